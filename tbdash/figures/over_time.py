"""A run over time. A trace's `meta.live` tells the browser's preview what to redraw in it."""

from collections.abc import Sequence
from typing import Any

from tbdash.analysis.outcomes.series import TimeSeries
from tbdash.figures import style
from tbdash.figures.style import Figure, Trace
from tbdash.models.model import Model
from tbdash.scenario import Scenario
from tbdash.solver.trajectory import Trajectory

# Infectious TB is drawn in red, and thick enough to show from under a curve that runs along it.
_INFECTIOUS_COLOUR, _THICK, _THIN = "red", 5, 1.5
# For the strip that stays in view on a phone: see assets/widgets/glance.js.
_SMALL = {
    "margin": {"l": 34, "r": 10, "t": 4, "b": 18},
    "font": {"size": 10},
    "xaxis": {"title": {"text": ""}},
    "yaxis": {"title": {"text": ""}},
    "showlegend": False,
}
# On a phone, a legend of several entries needs the room above the y-axis too.
_SLIM = {"legend": {"x": -0.1, "font": {"size": 11}}}


def main_graph_layout(*, long_legend: bool) -> dict[str, Any]:
    """The first screen's main graph has its legend on top, and shrinks into a phone's strip."""
    return {
        "showlegend": True,
        "legend": {"xref": "paper", "yref": "paper", "x": 0, "y": 1, "yanchor": "bottom"},
        "margin": {"t": 28},
        "meta": {"small": _SMALL} | ({"slim": _SLIM} if long_legend else {}),
    }


def cases_figure(
    scenario: Scenario, run: Trajectory, baseline: Trajectory | None = None, *, log: bool = False
) -> Figure:
    """Incidence per 100,000 against the baseline's, for a model that has that output."""
    live = {"live": {"output": scenario.model.outputs.index("incidence")}}
    colour = style.COLOURS[style.OUTPUTS["incidence"][1]]
    traces = [style.curve(run.time, run.outputs["incidence_rate"], "TB cases", colour, meta=live)]
    traces[0]["line"]["width"] = 3.5
    if baseline is not None and "incidence_rate" in baseline.outputs:
        rates = baseline.outputs["incidence_rate"]
        traces.append(style.curve(baseline.time, rates, "Baseline", style.MUTED))
        traces[1]["line"] |= {"dash": "dash", "width": 1.75}
    y_axis = style.axis("Per 100,000 people a year", log=log, rangemode="tozero")
    layout = main_graph_layout(long_legend=scenario.country is not None)  # it gains WHO's points
    return style.time_figure(scenario, traces, y_axis, **layout)


def compartments_figure(
    scenario: Scenario,
    run: Trajectory,
    baseline: Trajectory | None = None,
    *,
    log: bool = False,
    shares: bool = False,
) -> Figure:
    """The large groups, and beside them on a scale of its own, active TB."""
    model = scenario.model
    second = {name for name, each in model.compartments.items() if each.own_scale}
    traces: list[Trace] = []
    for index, (name, counts) in enumerate(run.compartments.items()):
        label, look = style.compartment_label(model, name), style.compartment_look(model, name)
        panel = {"xaxis": "x2", "yaxis": "y2"} if name in second else {}
        live = {"live": {"compartment": index, "share": shares}}
        amounts = counts / run.population if shares else counts
        traces.append(style.curve(run.time, amounts, label, **look, **panel, meta=live))
        if model.compartments[name].colour == _INFECTIOUS_COLOUR:
            traces[-1]["line"]["width"] = _THICK
        elif name in second:
            traces[-1]["line"]["width"] = _THIN
    if baseline is not None and baseline.model == model:
        for trace, amounts in zip(list(traces), baseline.compartments.values(), strict=True):
            panel = {key: trace[key] for key in ("xaxis", "yaxis") if key in trace}
            shown = amounts / baseline.population if shares else amounts
            traces.append(
                style.ghost(
                    baseline.time, shown, trace["legendgroup"], trace["line"]["color"], **panel
                )
            )
    y_axis = amount_axis(model, log=log, shares=shares)
    if not second:
        return style.time_figure(scenario, traces, y_axis)
    return two_panels(scenario, traces, y_axis, ("The large groups", "Active and recent TB"))


def amount_axis(
    model: Model, *, log: bool, shares: bool, whole: str = "population"
) -> dict[str, Any]:
    """The y-axis for compartments. Their `shares` are those of the `whole`."""
    amount = f"Share of the {whole}" if shares else style.amount_label(model)
    return style.axis(amount, log=log, rangemode="tozero")


def two_panels(
    scenario: Scenario,
    traces: list[Trace],
    y_axis: dict[str, Any],
    titles: Sequence[str],
    **layout: Any,
) -> Figure:
    """Two panels with scales of their own: side by side, or on a phone one above the other."""
    return style.time_figure(
        scenario,
        traces,
        y_axis,
        xaxis=style.time_axis(scenario, domain=[0, 0.45]),
        xaxis2=style.time_axis(scenario, domain=[0.55, 1], anchor="y2", matches="x"),
        yaxis2=y_axis | {"anchor": "x2", "title": {"text": ""}},
        annotations=[style.panel_title(titles[0]), style.panel_title(titles[1], "2")],
        margin={"t": 24},
        legend={"font": {"size": 11}},
        meta={"narrow": _STACKED},
        **layout,
    )


# Active TB goes on top on a phone, where it is what a slider's effect shows in first.
_STACKED = {
    "xaxis": {"domain": [0, 1]},
    "yaxis": {"domain": [0, 0.44]},
    "xaxis2": {"domain": [0, 1], "title": {"text": ""}},
    "yaxis2": {"domain": [0.56, 1]},
}


def outputs_figure(
    scenario: Scenario, run: Trajectory, baseline: Trajectory | None = None, *, log: bool = False
) -> Figure:
    """Incidence, deaths and notifications per 100,000: those that the model has."""
    traces = []
    for index, output in enumerate(scenario.model.outputs):
        (label, colour), key = style.OUTPUTS[output], f"{output}_rate"
        look = style.look(index, colour)
        traces.append(
            style.curve(run.time, run.outputs[key], label, **look, meta={"live": {"output": index}})
        )
        if baseline is not None and key in baseline.outputs:
            traces.append(style.ghost(baseline.time, baseline.outputs[key], label, look["colour"]))
    y_axis = style.axis("Per 100,000 people a year", log=log, rangemode="tozero")
    return style.time_figure(scenario, traces, y_axis, showlegend=True)


def reproduction_figure(
    scenario: Scenario, own: TimeSeries, baseline: TimeSeries | None = None
) -> Figure:
    """The effective reproduction number, with a mark at 1."""
    label = "Effective reproduction number"
    traces = [style.curve(*own, label, style.INK, meta={"live": {"reproduction": True}})]
    if baseline is not None:
        traces.append(style.ghost(*baseline, label, style.INK))
    y_axis = style.axis("New infections per infection", rangemode="tozero")
    return style.time_figure(scenario, traces, y_axis, shapes=[style.guide(y=1)], showlegend=False)
