"""The equilibria's eigenvalues in the complex plane."""

import numpy as np

from tbdash.analysis.stability import Analysis
from tbdash.figures import style
from tbdash.figures.style import Figure
from tbdash.numerals import Array, exact


def eigenvalues_figure(analysis: Analysis) -> Figure:
    """The real axis is stretched near zero, to show the slow rates that decide stability."""
    every = np.array([value for each in analysis.equilibria for value in each.eigenvalues] or [0j])
    top = int(np.ceil(np.log10(max(np.abs(every.real).max(), 1e-3))))
    linear_below = 10.0 ** (top - 3)

    def stretched(real: Array) -> Array:
        return np.asarray(np.arcsinh(real / linear_below))

    traces = []
    several = sum(each.kind == "endemic" for each in analysis.equilibria) > 1
    number = 0
    for index, equilibrium in enumerate(analysis.equilibria):
        number += equilibrium.kind == "endemic"
        title = "Disease-free" if not number else f"Endemic {number}" if several else "Endemic"
        look = style.look(index, ("blue", "red", "purple", "olive")[min(number, 3)])
        values = np.array(equilibrium.eigenvalues)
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
    decades = 10.0 ** np.arange(top - 3, top + 1)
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
        uirevision="eigenvalues",
    )
