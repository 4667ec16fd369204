"""One measure of several scenarios, on one pair of axes."""

from collections.abc import Mapping

from tbdash.analysis.outcomes.series import ComparedSeries, TimeSeries
from tbdash.figures import style
from tbdash.figures.interventions import intervention_marks
from tbdash.figures.style import Figure, Trace
from tbdash.links.scenario_set import UNNAMED, ScenarioSet

_RATE = "Per 100,000 people a year"


def series_on_offer(shown: ScenarioSet, *, shares: bool = False) -> dict[str, ComparedSeries]:
    """The outputs that any of the scenarios has, and the current model's compartments."""
    model = shown.scenarios[shown.current].model
    outputs = {name for each in shown.scenarios.values() for name in each.model.outputs}
    amount = "Share of the population" if shares else style.amount_label(model)
    return {
        **{
            name: ComparedSeries(label, _RATE, model, output=name)
            for name, (label, _) in style.OUTPUTS.items()
            if name in outputs
        },
        **{
            f"in.{name}": ComparedSeries(
                style.compartment_label(model, name), amount, model, None, index, shares
            )
            for index, name in enumerate(model.compartments)
        },
        "reproduction": ComparedSeries(
            "Effective reproduction number", "New infections per infection", model
        ),
    }


def scenario_look(shown: ScenarioSet, name: str) -> dict[str, str]:
    if name in shown.pins:
        return style.look(shown.pins.index(name))
    return {"colour": style.MUTED if name == shown.baseline else style.INK}


def overlay_figure(
    shown: ScenarioSet,
    series: ComparedSeries,
    curves: Mapping[str, TimeSeries],
    *,
    log: bool = False,
    live: bool = True,
) -> Figure:
    """Draw the `curves` of a series, by scenario. With `live`, the preview can move one of them."""
    dated = all(each.calendar is not None for each in shown.scenarios.values())
    current = shown.scenarios[shown.current]

    def draw(name: str, label: str, look: dict[str, str]) -> Trace:
        time, values = curves[name]
        years = time if dated else time - shown.scenarios[name].begin
        return style.curve(years, values, label, **look)

    traces = {}
    for name in curves:
        label = f"{name} (baseline)" if name == shown.baseline else name
        traces[name] = draw(name, label, scenario_look(shown, name))
        if name == shown.baseline:
            traces[name]["line"]["dash"] = "dash"
    drawn = list(traces.values())
    # The sliders' curve is there for the preview to move, even while it lies under its twin.
    twin = shown.current in (shown.baseline, *shown.pins)
    if live and shown.current in curves:
        moving = traces[shown.current]
        if twin:
            moving = draw(shown.current, UNNAMED, {"colour": style.INK})
        moving |= {"uid": "current", "legendgroup": "current", "meta": {"live": _live(series)}}
        moving["showlegend"] = not twin
        moving["line"]["width"] = 1.25 if twin else 3
        drawn = [moving, *(trace for trace in drawn if trace is not moving)]
    span = [
        min(each.begin if dated else 0 for each in shown.scenarios.values()),
        max(each.end if dated else each.years for each in shown.scenarios.values()),
    ]
    undated = (each for each in shown.scenarios.values() if each.calendar is None)
    x_axis = style.time_axis(next(undated, current))
    return style.figure(
        drawn,
        xaxis=x_axis | {"range": span, "uirevision": str(span)},
        yaxis=style.axis(series.unit, log=log, rangemode="tozero", uirevision=str(log)),
        shapes=_change_marks(shown, dated),
        hovermode="x unified",
        showlegend=True,
        uirevision=f"{series.label} {series.unit}",
    )


def _live(series: ComparedSeries) -> dict[str, object]:
    if series.output:
        return {"output": series.model.outputs.index(series.output)}
    if series.compartment is None:
        return {"reproduction": True}
    return {"compartment": series.compartment, "share": series.share}


def _change_marks(shown: ScenarioSet, dated: bool) -> list[dict[str, object]]:
    """A line in the scenario's colour wherever one of its interventions starts or is undone.

    Those that all of several scenarios share, or a country's history, explain no gap.
    """
    marks: dict[float, dict[str, object]] = {}
    changes = [set(each.changes) for each in shown.scenarios.values()]
    shared = set.intersection(*changes) if len(changes) > 1 else set(shown.history)
    for name, scenario in shown.scenarios.items():
        own = {year for each in set(scenario.changes) - shared for year in (each.year, each.until)}
        for mark in intervention_marks(scenario.changes, scenario.end):
            if mark["x0"] in own:
                year = mark["x0"] - (0 if dated else scenario.begin)
                marks[year] = guide = style.guide(x=year)
                guide["line"]["color"] = scenario_look(shown, name)["colour"]
    return list(marks.values())
