"""A few chosen series on one panel: the figures of `over_time`, cut down to what matters."""

from collections.abc import Sequence

from tbdash.errors import InputError, unknown
from tbdash.figures import groups, over_time, style
from tbdash.figures.style import Figure
from tbdash.models.model import Model
from tbdash.scenario import Scenario
from tbdash.solver.trajectory import Trajectory


def series_kind(model: Model, names: Sequence[str]) -> str:
    """What the series are, which must be one thing for them to share an axis."""
    kinds = {"reproduction": "reproduction"}
    kinds |= {f"{name}_rate": "outputs" for name in model.outputs}
    kinds |= dict.fromkeys(model.compartments, "compartments")
    for name in names:
        if name not in kinds:
            raise unknown("series", name, kinds)
        if kinds[name] != kinds[names[0]]:
            raise InputError(f"{names[0]} and {name} have different units: use two graphs")
    return kinds[names[0]]


def series_figure(
    scenario: Scenario,
    run: Trajectory,
    baseline: Trajectory | None,
    names: Sequence[str],
    *,
    log: bool = False,
    by: str | None = None,
) -> Figure:
    """Compartments or `<output>_rate`s, with the live preview's marks kept.

    With `by`, a stratum, there is one name, and a curve for each group.
    """
    model = scenario.model
    if by:
        return _split_figure(scenario, run, baseline, names, by, log)
    if series_kind(model, names) == "outputs":
        whole = over_time.outputs_figure(scenario, run, baseline, log=log)
        labels = [style.OUTPUTS[name.removesuffix("_rate")][0] for name in names]
    else:
        whole = over_time.compartments_figure(scenario, run, baseline, log=log)
        labels = [style.compartment_label(model, name) for name in names]
    traces = (
        {key: value for key, value in trace.items() if key not in ("xaxis", "yaxis")}
        for trace in whole["data"]
        if trace["legendgroup"] in labels
    )
    return style.figure(
        traces,
        xaxis=style.time_axis(scenario),
        yaxis=whole["layout"]["yaxis"] | ({"tickformat": "~s"} if log else {}),
        hovermode="x unified",
        showlegend=len(names) > 1,
    )


def _split_figure(
    scenario: Scenario,
    run: Trajectory,
    baseline: Trajectory | None,
    names: Sequence[str],
    by: str,
    log: bool,
) -> Figure:
    model, (name,) = scenario.model, names
    if series_kind(model, names) == "outputs":
        quantity = groups.output_rate(model, name.removesuffix("_rate"))
        y_axis = style.axis(groups.RATE_IN_GROUP, log=log, rangemode="tozero")
    else:
        quantity = groups.people_in(model, names, shares=False)
        y_axis = over_time.amount_axis(model, log=log, shares=False)
    return groups.quantities_figure(
        scenario, run, baseline, [quantity], y_axis, by=by, titled=False
    )
