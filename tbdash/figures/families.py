"""Several curves of one quantity, and a printed form's curves over the consistent ones."""

from collections.abc import Mapping, Sequence
from typing import Any

from tbdash.figures import style
from tbdash.figures.over_time import compartments_figure
from tbdash.figures.style import Figure
from tbdash.numerals import Array
from tbdash.scenario import Scenario
from tbdash.solver.trajectory import Trajectory

_COLOURS = ("blue", "red", "green", "purple", "olive")
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash")


def family_figure(
    curves: Mapping[str, tuple[Array, Array]],
    x_axis: dict[str, Any],
    y_axis: dict[str, Any],
    guides: Sequence[dict[str, Any]] = (),
) -> Figure:
    """Each curve has a dash of its own, so that one which covers another hides nothing."""
    traces = []
    for index, (name, (x, y)) in enumerate(curves.items()):
        trace = style.curve(x, y, name, style.COLOURS[_COLOURS[index]])
        trace["line"]["dash"] = _DASHES[index]
        traces.append(trace)
    return style.figure(
        traces,
        xaxis=x_axis,
        yaxis=y_axis,
        shapes=list(guides),
        hovermode="x unified",
        showlegend=True,
    )


def flag(x: float, label: str, axis: str = "") -> dict[str, Any]:
    """An upright guide with a level label at its top."""
    mark = style.guide(x=x, label=f" {label}", axis=axis)
    mark["label"] |= {"textangle": 0, "xanchor": "left", "yanchor": "top"}
    return mark


def as_printed_figure(
    scenario: Scenario,
    consistent: Trajectory,
    time: Array,
    printed: Mapping[str, Array],
    stop: float | None,
) -> Figure:
    """The printed run is dotted. A state that only it has, such as N, is drawn in ink."""
    model, figure = scenario.model, compartments_figure(scenario, consistent)
    # The browser's preview knows only the consistent form, so the whole graph waits for the server.
    solid = {}
    for name, trace in zip(model.compartments, figure["data"], strict=True):
        del trace["meta"]
        solid[name] = trace
    for name, amounts in printed.items():
        twin = solid.get(name, {})
        colour = twin["line"]["color"] if twin else style.INK
        shared = {key: twin[key] for key in ("xaxis", "yaxis", "legendgroup") if key in twin}
        trace = style.curve(time, amounts, f"{name}, as printed", colour, **shared)
        trace["line"] |= {"dash": "dot", "width": 3.5}
        figure["data"].append(trace | {"showlegend": not twin})
    if stop is not None:
        figure["layout"]["shapes"] = [flag(stop, "stops", axis) for axis in style.panels(figure)]
    return figure


def grid_figure(
    x: Array, y: Array, z: Array, x_axis: dict[str, Any], y_axis: dict[str, Any], measure: str
) -> Figure:
    """A small grid with each value written in its cell. Cells are evenly spaced, whatever x is."""
    cells = {
        "type": "heatmap",
        "x": [f"{value:.3g}" for value in x],
        "y": [f"{value:.3g}" for value in y],
        "z": z.tolist(),
        "texttemplate": "%{z:.2f}",
        "hovertemplate": f"{style.plain(measure)}: %{{z:.3g}}<extra></extra>",
        "hoverongaps": False,
        "colorscale": "Cividis",
        "showscale": False,
        "xgap": 1,
        "ygap": 1,
    }
    spaced = {"type": "category", "showgrid": False}
    return style.figure([cells], xaxis=x_axis | spaced, yaxis=y_axis | spaced)
