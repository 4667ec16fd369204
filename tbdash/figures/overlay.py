"""One measure of several scenarios, on one pair of axes."""

from dataclasses import dataclass

from tbdash.analysis.simulation import simulate
from tbdash.analysis.stability import effective_reproduction
from tbdash.errors import TbdashError
from tbdash.figures import style
from tbdash.figures.style import Figure, Trace
from tbdash.links.scenario_set import UNNAMED, ScenarioSet
from tbdash.models.model import Model
from tbdash.numerals import Array
from tbdash.scenario import Scenario
from tbdash.solver.trajectory import Trajectory

_RATE = "Per 100,000 people a year"


@dataclass(frozen=True)
class OverlaidSeries:
    """An output, a compartment of `model`, or with neither, the effective reproduction number."""

    label: str
    unit: str
    model: Model
    output: str | None = None
    compartment: int | None = None
    share: bool = False

    def of(self, run: Trajectory) -> Array | None:
        """Nothing for another model's compartment: a name may mean something else there."""
        if self.output:
            return run.outputs.get(f"{self.output}_rate")
        if self.compartment is None:
            return effective_reproduction(run.model, run.states, run.values)
        if run.model != self.model:
            return None
        amounts: Array = run.states[self.compartment]
        return amounts / run.population if self.share else amounts

    @property
    def live(self) -> dict[str, object]:
        if self.output:
            return {"output": self.model.outputs.index(self.output)}
        if self.compartment is None:
            return {"reproduction": True}
        return {"compartment": self.compartment, "share": self.share}


def measures(shown: ScenarioSet, *, shares: bool = False) -> dict[str, OverlaidSeries]:
    """The outputs that any of the scenarios has, and the current model's compartments."""
    model = shown.scenarios[shown.current].model
    outputs = {name for each in shown.scenarios.values() for name in each.model.outputs}
    amount = "Share of the population" if shares else style.amount_label(model)
    return {
        **{
            name: OverlaidSeries(label, _RATE, model, output=name)
            for name, (label, _) in style.OUTPUTS.items()
            if name in outputs
        },
        **{
            f"in.{name}": OverlaidSeries(
                style.compartment_label(model, name), amount, model, None, index, shares
            )
            for index, name in enumerate(model.compartments)
        },
        "reproduction": OverlaidSeries(
            "Effective reproduction number", "New infections per infection", model
        ),
    }


def scenario_look(shown: ScenarioSet, name: str) -> dict[str, str]:
    if name in shown.pins:
        return style.look(shown.pins.index(name))
    return {"colour": style.MUTED if name == shown.baseline else style.INK}


def overlay_figure(
    shown: ScenarioSet, measure: OverlaidSeries, *, log: bool = False, live: bool = True
) -> tuple[Figure, list[str]]:
    """The figure, and the names of the scenarios that have no curve in it."""
    dated = all(each.calendar is not None for each in shown.scenarios.values())
    current = shown.scenarios[shown.current]

    def draw(name: str, scenario: Scenario, look: dict[str, str]) -> Trace | None:
        try:
            run = simulate(scenario)
        except TbdashError:
            return None
        heights = measure.of(run)
        years = run.time if dated else run.time - scenario.begin
        return None if heights is None else style.curve(years, heights, name, **look)

    traces: dict[str, Trace | None] = {}
    for name, scenario in shown.scenarios.items():
        label = f"{name} (baseline)" if name == shown.baseline else name
        traces[name] = trace = draw(label, scenario, scenario_look(shown, name))
        if trace and name == shown.baseline:
            trace["line"]["dash"] = "dash"
    drawn = [trace for trace in traces.values() if trace]
    # The sliders' curve is there for the preview to move, even while it lies under its twin.
    twin = shown.current in (shown.baseline, *shown.pins)
    moving = draw(UNNAMED, current, {"colour": style.INK}) if twin else traces[shown.current]
    if live and moving:
        moving |= {"uid": "current", "legendgroup": "current", "meta": {"live": measure.live}}
        moving["showlegend"] = not twin
        moving["line"]["width"] = 1.25 if twin else 3
        drawn = [moving, *(trace for trace in drawn if trace is not moving)]
    span = [
        min(each.begin if dated else 0 for each in shown.scenarios.values()),
        max(each.end if dated else each.years for each in shown.scenarios.values()),
    ]
    x_axis = style.time_axis(current if dated else current.but(changes=(), calendar=None))
    figure = style.figure(
        drawn,
        xaxis=x_axis | {"range": span, "uirevision": str(span)},
        yaxis=style.axis(measure.unit, log=log, rangemode="tozero", uirevision=str(log)),
        shapes=_change_marks(shown, dated),
        hovermode="x unified",
        showlegend=True,
        uirevision=f"{measure.label} {measure.unit}",
    )
    return figure, [name for name, trace in traces.items() if trace is None]


def _change_marks(shown: ScenarioSet, dated: bool) -> list[dict[str, object]]:
    """A line in the scenario's colour wherever one of its interventions starts or is undone.

    Those that all of several scenarios share, or a country's history, explain no gap.
    """
    marks: dict[float, dict[str, object]] = {}
    changes = [set(each.changes) for each in shown.scenarios.values()]
    shared = set.intersection(*changes) if len(changes) > 1 else set(shown.history)
    for name, scenario in shown.scenarios.items():
        own = {year for each in set(scenario.changes) - shared for year in (each.year, each.until)}
        for mark in (each for each in style.change_marks(scenario) if each["x0"] in own):
            year = mark["x0"] - (0 if dated else scenario.begin)
            marks[year] = guide = style.guide(x=year)
            guide["line"]["color"] = scenario_look(shown, name)["colour"]
    return list(marks.values())
