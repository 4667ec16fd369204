"""A run split by the groups of a stratum, and a model with too many states to draw each one."""

import colorsys
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from tbdash.figures import style
from tbdash.figures.over_time import main_graph_layout, two_panels
from tbdash.figures.style import Figure, Trace
from tbdash.models.model import Model
from tbdash.models.schema import Stratum
from tbdash.numerals import Array
from tbdash.scenario import Scenario
from tbdash.solver.trajectory import GroupTrajectory, Trajectory

# Beyond these many curves, none can be told from its neighbours.
MOST_STATES, MOST_GROUPS = 30, 20
RATE_IN_GROUP = "Per 100,000 in group a year"


class Quantity(NamedTuple):
    """What a curve shows. `live` names it for the browser, and `read` finds it in a run."""

    label: str
    live: dict[str, Any]
    read: Callable[[Trajectory | GroupTrajectory], Array]


def output_rate(model: Model, name: str) -> Quantity:
    """An output per 100,000 people."""
    live = {"output": model.outputs.index(name)}
    return Quantity(style.OUTPUTS[name][0], live, lambda run: run.outputs[f"{name}_rate"])


def people_in(model: Model, names: Sequence[str], *, label: str = "", shares: bool) -> Quantity:
    """The sum of some compartments, or with `shares`, that as a share of the population."""

    def read(run: Trajectory | GroupTrajectory) -> Array:
        counts = run.compartments
        total: Array = np.sum([counts[name] for name in names], axis=0)
        return total / np.where(run.population > 0, run.population, np.nan) if shares else total

    live = {"compartment": [model.compartment_index(name) for name in names], "share": shares}
    return Quantity(label or style.compartment_label(model, names[0]), live, read)


def summed_states(model: Model, *, shares: bool) -> list[Quantity]:
    """The infected, and those of them whom the file puts on a scale of their own."""
    infected = model.names(model.infected_people) or model.names(model.infected)
    active = [name for name in infected if model.compartments[name].own_scale]
    if 0 < len(active) < len(infected):
        sums = {"Infected": infected, "Active and recent TB": active}
    else:
        others = [name for name in model.names(model.people) if name not in infected]
        sums = {"Not infected": others, "Infected": infected}
    return [people_in(model, own, label=key, shares=shares) for key, own in sums.items() if own]


def drawn_groups(stratum: Stratum) -> list[str]:
    """All its groups, or `MOST_GROUPS` of them evenly spaced from the first to the last."""
    count = len(stratum.groups)
    places = np.linspace(0, count - 1, min(count, MOST_GROUPS)).round().astype(int)
    return [stratum.groups[place] for place in places]


def quantities_figure(
    scenario: Scenario,
    run: Trajectory,
    baseline: Trajectory | None,
    quantities: Sequence[Quantity],
    y_axis: dict[str, Any],
    *,
    by: str | None = None,
    titled: bool = True,
) -> Figure:
    """Draw one or two quantities, each on a panel of its own.

    Args:
        scenario: The scenario of the run, for its time axis.
        run: What is drawn.
        baseline: Drawn dashed, if it is a run of the same model.
        quantities: One for each panel.
        y_axis: From `style.axis`.
        by: A stratum, for a curve in each of its groups. Without it there is one, for everyone.
        titled: Whether a single panel is headed by its quantity, as two always are. If not, its
            legend stands there.
    """
    runs = [run, baseline] if baseline and baseline.model == run.model else [run]
    curves = _by_stratum(runs, by) if by else [_Curve("Everyone", style.look(0), {}, runs)]
    traces: list[Trace] = []
    for quantity, suffix in zip(quantities, ("", "2"), strict=False):
        panel = {"xaxis": "x2", "yaxis": "y2"} if suffix else {}
        for name, look, live, (own, *before) in curves:
            heading = f"{quantity.label}: {name}" if by else quantity.label
            drawn = [style.curve(run.time, quantity.read(own), name, **look, **panel)]
            drawn[0] |= {"showlegend": not suffix, "meta": {"live": quantity.live | live}}
            drawn += [
                style.ghost(runs[1].time, quantity.read(each), name, look["colour"], **panel)
                for each in before
            ]
            for trace, ending in zip(drawn, ("", ", baseline"), strict=False):
                meta = trace.get("meta", {}) | {"heading": style.plain(heading + ending)}
                traces.append(trace | {"uid": f"{trace['uid']}y{suffix}", "meta": meta})
    labels = [each.label for each in quantities]
    layout = {"showlegend": bool(by), "uirevision": f"{scenario.model.id} {by} {labels}"}
    if len(quantities) > 1:
        return two_panels(scenario, traces, y_axis, labels, **layout)
    title = {"annotations": [style.panel_title(labels[0])], "margin": {"t": 24}}
    top = title if titled else main_graph_layout(long_legend=True)
    return style.time_figure(scenario, traces, y_axis, **top | layout)


class _Curve(NamedTuple):
    name: str
    look: dict[str, str]
    live: dict[str, Any]
    runs: Sequence[Trajectory | GroupTrajectory]


def _by_stratum(runs: Sequence[Trajectory], name: str) -> list[_Curve]:
    strata = runs[0].model.strata
    stratum, groups = strata[name], drawn_groups(strata[name])
    return [
        _Curve(
            stratum.label_of(group) if stratum.labels else f"{stratum.label} {group}",
            _look(index, len(groups)),
            {"group": [list(strata).index(name), stratum.groups.index(group)]},
            [each.by(name)[group] for each in runs],
        )
        for index, group in enumerate(groups)
    ]


def _look(index: int, count: int) -> dict[str, str]:
    """More groups than there are named colours run through the hues, from blue to red."""
    if count <= len(style.COLOURS):
        return style.look(index)
    channels = colorsys.hls_to_rgb(0.62 * (1 - index / (count - 1)), 0.42, 0.65)
    return style.look(index) | {"colour": f"#{bytes(round(255 * x) for x in channels).hex()}"}
