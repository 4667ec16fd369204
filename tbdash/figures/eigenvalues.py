"""The equilibria's eigenvalues in the complex plane."""

from collections.abc import Sequence

import numpy as np

from tbdash.analysis.stability import Analysis
from tbdash.figures import style
from tbdash.figures.style import Figure
from tbdash.numerals import Array, exact

LEADING = 6


def leading(eigenvalues: Sequence[complex]) -> Sequence[complex]:
    """The `LEADING` furthest right, with any others that grow, and no conjugate pair parted."""
    count = max(LEADING, sum(value.real > 0 for value in eigenvalues))
    while count < len(eigenvalues) and sum(np.sign(np.imag(eigenvalues[:count]))):
        count += 1
    return eigenvalues[:count]


def eigenvalues_figure(analysis: Analysis, *, leading_only: bool = False) -> Figure:
    """The real axis is stretched near zero, to show the slow rates that decide stability."""
    spectra = [
        np.array(leading(each.eigenvalues) if leading_only else each.eigenvalues, complex)
        for each in analysis.equilibria
    ]
    every = np.concatenate(spectra or [np.zeros(1)])
    top = int(np.ceil(np.log10(max(np.abs(every.real).max(), 1e-3))))
    bottom = top - (2 if leading_only else 3)
    linear_below = 10.0**bottom

    def stretched(real: Array) -> Array:
        return np.asarray(np.arcsinh(real / linear_below))

    traces = []
    several = sum(each.kind == "endemic" for each in analysis.equilibria) > 1
    number = 0
    for index, (equilibrium, values) in enumerate(zip(analysis.equilibria, spectra, strict=True)):
        number += equilibrium.kind == "endemic"
        title = "Disease-free" if not number else f"Endemic {number}" if several else "Endemic"
        look = style.look(index, ("blue", "red", "purple", "olive")[min(number, 3)])
        traces.append(
            {
                "type": "scatter",
                "mode": "markers",
                "uid": f"e{index}",
                "name": f"{title}: {'stable' if equilibrium.stable else 'unstable'}",
                "x": stretched(values.real),
                "y": values.imag.copy(),
                "customdata": values.real.copy(),
                "meta": {"tableX": "customdata"},
                "hovertemplate": "%{customdata:.3g} %{y:+.3g}i per year",
                "marker": {
                    "symbol": look["symbol"] + ("" if equilibrium.stable else "-open"),
                    "color": look["colour"],
                    "size": 10,
                    "line": {"width": 0 if equilibrium.stable else 2},
                },
            }
        )
    decades = 10.0 ** np.arange(bottom, top + 1)
    ticks = np.concatenate([-decades[::-1], [0], decades])
    right = max(float(every.real.max()) * 2, linear_below * 4)
    span = stretched(np.array([-1.3 * 10.0**top, right])).tolist()
    height = 1.3 * float(np.abs(every.imag).max()) or 0.01
    growing = style.shading(0, span[1], "red", 0.08) | {"xref": "x"}
    return style.figure(
        traces,
        xaxis=style.axis(
            "Real part, per year",
            range=span,
            tickvals=stretched(ticks).tolist(),
            ticktext=[exact(float(f"{tick:.1g}")) for tick in ticks],
        ),
        yaxis=style.axis("Imaginary part, per year", range=[-height, height]),
        shapes=[growing, style.guide(x=0)],
        showlegend=True,
        uirevision=f"eigenvalues {leading_only}",
    )
