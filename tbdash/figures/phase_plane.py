"""Runs and equilibria in the plane of two compartments."""

from collections.abc import Iterator

import numpy as np

from tbdash.analysis.thresholds.phase_plane import PhasePlane
from tbdash.figures import style
from tbdash.figures.steady import named_once, points
from tbdash.figures.style import Figure, Trace
from tbdash.numerals import Array

_OWN, _OTHERS = style.INK, style.COLOURS["blue"]
_DECADES = 7


def phase_figure(found: PhasePlane, *, log: bool = False) -> Figure:
    model, runs = found.own.model, [*found.others, found.own]
    paths = [np.array([run.compartments[name] for name in found.names]) for run in runs]
    top = max(float(path[1].max()) for path in paths)
    log = log and top > 0
    floor = max(top / 10**_DECADES, min(float(path[1].min()) for path in paths) / 2)
    drawn = [np.array([x, np.log(np.maximum(y, floor)) if log else y]) for x, y in paths]
    extent = np.maximum(np.ptp(np.hstack(drawn), axis=1, keepdims=True), 1e-300)
    lines, marks = [], list[Trace]()
    for run, path, seen in zip(runs, paths, drawn, strict=True):
        own = run is found.own
        name, colour = ("This scenario", _OWN) if own else ("From other starts", _OTHERS)
        line = style.curve(path[0], path[1], name, colour, customdata=run.time)
        line["line"]["width"] = 3 if own else 1.25
        line["hovertemplate"] = "%{x}, %{y}<br>year %{customdata:.4~g}"
        lines.append(line)
        marks += _direction(line, path, seen / extent)
    x_axis, y_axis = (style.compartment_label(model, name) for name in found.names)
    unit = model.declaration.unit
    return style.figure(
        [*named_once(lines), *marks, *_equilibria(found)],
        xaxis=style.axis(f"{x_axis}, {unit}", hoverformat=",.4~g"),
        yaxis=style.axis(f"{y_axis}, {unit}", log=log)
        | ({"range": np.log10([floor, 1.5 * top]).tolist()} if log else {}),
        hovermode="closest",
        uirevision=f"{model.id} {found.names} {log}",
    )


def _direction(line: Trace, path: Array, scaled: Array) -> Iterator[Trace]:
    """A square at the start, and an arrowhead part of the way along."""
    travelled = np.cumsum(np.hypot(*np.diff(scaled)))
    step = int(np.searchsorted(travelled, min(0.4 * travelled[-1], 0.3)))
    marks = [([0], {"symbol": "square", "size": 6})]
    if travelled[-1] > 0.02:
        # Plotly turns a marker away from the one before it, and leaves out the first.
        marks.append(([step, step + 1], {"symbol": "arrow", "size": 11, "angleref": "previous"}))
    for steps, marker in marks:
        yield {
            "type": "scatter",
            "mode": "markers",
            "x": path[0, steps],
            "y": path[1, steps],
            "marker": marker | {"color": line["line"]["color"]},
            "legendgroup": line["legendgroup"],
            "showlegend": False,
            "hoverinfo": "skip",
            "meta": {"table": False},
        }


def _equilibria(found: PhasePlane) -> Iterator[Trace]:
    for stable, name, symbol in ((True, "Stable", "circle"), (False, "Unstable", "circle-open")):
        if chosen := [each for each in found.analysis.equilibria if each.stable == stable]:
            x, y = ([each.state[axis] for each in chosen] for axis in found.names)
            kinds = [each.kind for each in chosen]
            yield points(x, y, f"{name} steady state", symbol, 13, text=kinds)
