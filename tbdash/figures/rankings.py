"""Parameters as ranked bars: elasticities, Sobol indices and PRCC."""

import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from tbdash.analysis.uncertainty.sensitivity import Sensitivity
from tbdash.figures import style
from tbdash.figures.style import COLOURS, Figure, Trace
from tbdash.models.model import Model
from tbdash.numerals import Array, readable

# Two lines of this length leave a phone room for the bars.
_LINE = 20


def elasticities_figure(model: Model, elasticities: Mapping[str, float]) -> Figure:
    values = np.array(list(elasticities.values()))
    bars = _signed_bars("Elasticity", model, elasticities, values) | {
        "text": [f"{'+' if value > 0 else ''}{readable(value, 2)}" for value in values],
        "textposition": "outside",
        "cliponaxis": False,
    }
    # Room for the numbers beside the longest bars.
    room = 0.3 * (max(values.max(), 0) - min(values.min(), 0))
    ends = [min(values.min(), 0) - room, max(values.max(), 0) + room]
    return _ranking([bars], "% change in R0 for 1% more", range=ends)


def sobol_figure(model: Model, found: Sensitivity) -> Figure:
    columns = found.columns
    traces = [
        _bars(label, model, columns["parameter"].tolist(), columns[key])
        | {"marker": {"color": COLOURS[colour], "pattern": {"shape": pattern}}}
        | _intervals(columns, key)
        for key, label, colour, pattern in (
            ("total", "With interactions (total)", "blue", ""),
            ("first_order", "Alone (first order)", "orange", "/"),
        )
    ]
    return _ranking(traces, "Share of the variance")


def prcc_figure(model: Model, found: Sensitivity) -> Figure:
    order = np.argsort(-np.abs(found.columns["prcc"]), kind="stable")
    columns = {key: column[order] for key, column in found.columns.items()}
    bars = _signed_bars("PRCC", model, columns["parameter"].tolist(), columns["prcc"])
    return _ranking([bars | _intervals(columns, "prcc")], "Correlation", range=[-1.05, 1.05])


def _bars(title: str, model: Model, names: Iterable[str], values: Array) -> Trace:
    labels = [each.label for each in model.parameters.values()]

    def label(name: str) -> str:
        text = model.parameters[name].label
        # Plotly would put two bars with one label in one place.
        lines = textwrap.wrap(text if labels.count(text) == 1 else f"{text} ({name})", _LINE)
        return "<br>".join(map(style.plain, lines))

    return {
        "type": "bar",
        "orientation": "h",
        "name": title,
        "x": values,
        "y": list(map(label, names)),
        "hovertemplate": "%{y}: %{x:.3~g}<extra></extra>",
    }


def _signed_bars(title: str, model: Model, names: Iterable[str], values: Array) -> Trace:
    colours = [COLOURS["red" if value > 0 else "green"] for value in values]
    return _bars(title, model, names, values) | {"marker": {"color": colours}}


def _intervals(columns: Mapping[str, Array], key: str) -> Trace:
    above, below = columns[f"{key}_high"] - columns[key], columns[key] - columns[f"{key}_low"]
    look = {"color": style.INK, "thickness": 1.25, "width": 3}
    return {"error_x": {"type": "data", "array": above, "arrayminus": below, **look}}


def _ranking(traces: list[Trace], title: str, **across: Any) -> Figure:
    return style.figure(
        traces,
        xaxis=style.axis(title, zerolinecolor=style.MUTED, fixedrange=True, **across),
        yaxis={
            "type": "category",
            "autorange": "reversed",
            "dtick": 1,
            "fixedrange": True,
            "tickfont": {"size": 11},
            "ticklabelstandoff": 6,
        },
        showlegend=len(traces) > 1,
        bargap=0.3,
    )
