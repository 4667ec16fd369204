"""The bifurcation diagram: stable branches solid, unstable ones dashed."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from tbdash.analysis.stability import Analysis
from tbdash.analysis.thresholds.bifurcation import Bifurcation, Branch
from tbdash.analysis.thresholds.measures import measures
from tbdash.figures import style
from tbdash.figures.steady import control_axis, measure_labels, named_once, points
from tbdash.figures.style import Figure, Trace

_COLOURS = {"disease-free": style.COLOURS["green"], "endemic": style.COLOURS["red"]}


def bifurcation_figure(
    found: Bifurcation, analysis: Analysis, measure: str, *, log: bool = False
) -> Figure:
    """`analysis` is that of the scenario itself, whose steady states are marked."""
    control, label = found.control, measure_labels(found.control.model)[measure]
    branches = sorted(found.branches, key=lambda branch: (branch.kind, not branch.stable))
    traces = [_branch(branch, measure) for branch in branches]
    if len(found.fold_values):
        traces.append(points(found.fold_values, found.fold_measures[measure], "Fold", "diamond"))
    traces += _own_states(found, analysis, measure)
    top = max(float(branch.measures[measure].max()) for branch in branches) or 1.0
    # An endemic branch falls to zero where it ends, which a log axis would chase for ever.
    heights = [np.log10(top) - 5, np.log10(top) + 0.2] if log else [-0.04 * top, 1.06 * top]
    return style.figure(
        named_once(traces),
        xaxis=control_axis(control, found.span),
        yaxis=style.axis(label, log=log, range=heights),
        shapes=list(_shapes(found)),
        showlegend=True,
        hovermode="closest",
        uirevision=f"{control.model.id} {control.name} {found.span} {measure} {log}",
    )


def _branch(branch: Branch, measure: str) -> Trace:
    name = f"{branch.kind.capitalize()}, {'stable' if branch.stable else 'unstable'}"
    trace = style.curve(branch.values, branch.measures[measure], name, _COLOURS[branch.kind])
    trace["line"] |= {"width": 3, "dash": "solid" if branch.stable else "dash"}
    return trace | {
        "customdata": branch.r0,
        "hovertemplate": "%{y} at %{x}<br>R0 %{customdata:.3f}",
    }


def _own_states(found: Bifurcation, analysis: Analysis, measure: str) -> Iterator[Trace]:
    control = found.control
    for stable, name, symbol in ((True, "stable", "circle"), (False, "unstable", "circle-open")):
        states = [list(each.cells) for each in analysis.equilibria if each.stable == stable]
        if states and found.span[0] <= control.current <= found.span[1]:
            levels = measures(control.model, np.array(states).T, control.values)[measure]
            yield points([control.current] * len(states), levels, f"This scenario, {name}", symbol)


def _shapes(found: Bifurcation) -> Iterator[dict[str, Any]]:
    low, high = found.span
    for left, right in found.bistable:
        yield style.shading(left, right, "orange", 0.16) | {
            "name": "Outcome depends on the start",
            "showlegend": (left, right) == found.bistable[0],
        }
    for value in found.threshold.crossings:
        if low <= value <= high:
            line = style.guide(x=value, label="R0 = 1")
            line["label"] |= {"xanchor": "right", "yanchor": "bottom"}
            yield line
    if low <= found.control.current <= high:
        yield style.guide(x=found.control.current) | {"line": {"color": style.INK, "width": 0.75}}
