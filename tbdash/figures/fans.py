"""Many runs over time: uncertainty bands, the fan of random runs and the chance of extinction."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tbdash.analysis.uncertainty.ensemble import MANY_COMPARTMENTS
from tbdash.analysis.uncertainty.quantities import infectious_states
from tbdash.analysis.uncertainty.sensitivity import PercentileSeries
from tbdash.analysis.uncertainty.stochastic_runs import StochasticEnsemble
from tbdash.figures import style
from tbdash.figures.style import COLOURS, Figure, Trace
from tbdash.numerals import Array
from tbdash.scenario import Scenario

_RUNS_DRAWN = 12
_TOTALS = (
    ("all_infectious", "Everyone infectious", "red"),
    ("all_infected", "Everyone infected", "orange"),
)


def output_bands_figure(
    scenario: Scenario, time: Array, spread: PercentileSeries, own: Mapping[str, Array]
) -> Figure:
    """The first output is shown, and the legend brings in the others."""
    traces = []
    for index, output in enumerate(scenario.model.outputs):
        (label, colour), key = style.OUTPUTS[output], f"{output}_rate"
        fan = _fan(time, spread[key], own[key], label, style.look(index, colour))
        traces += fan if index == 0 else _put_away(fan)
    return _over_time(scenario, traces, "Per 100,000 people a year")


def compartment_bands_figure(
    scenario: Scenario, time: Array, spread: PercentileSeries, own: Mapping[str, Array], amount: str
) -> Figure:
    """The infectious are shown, and the legend brings in the others, or their sum if many."""
    model, traces = scenario.model, []
    if len(model.compartments) > MANY_COMPARTMENTS:
        infectious, infected = (
            _fan(time, spread[key], own[key], label, style.look(index, colour))
            for index, (key, label, colour) in enumerate(_TOTALS)
        )
        return _over_time(scenario, infectious + _put_away(infected), amount)
    shown = {model.cells[index].compartment for index in infectious_states(model)}
    for name in model.compartments:
        label, look = style.compartment_label(model, name), style.compartment_look(model, name)
        fan = _fan(time, spread[name], own[name], label, look)
        traces += fan if name in shown else _put_away(fan)
    return _over_time(scenario, traces, amount)


def runs_figure(ensemble: StochasticEnsemble, spread: PercentileSeries) -> Figure:
    """The infected: a few single runs, the fan of all of them, and the equations' curve."""
    time, counts = ensemble.time, ensemble.series["all_infected"]
    thin = {"line": {"color": style.MUTED, "width": 0.75}, "opacity": 0.5, "hoverinfo": "skip"}
    drawn = min(ensemble.runs, _RUNS_DRAWN)
    singles = [
        style.curve(time, run, f"Run {number}", style.MUTED, legendgroup="runs")
        | thin
        | {"showlegend": number == 1, "meta": {"table": False}}
        for number, run in enumerate(np.ascontiguousarray(counts.T[:drawn]), start=1)
    ]
    singles[0]["name"] = f"The first {drawn} runs" if drawn > 1 else "The run"
    equations = style.curve(
        time, ensemble.deterministic["all_infected"], "Without chance", style.INK
    )
    equations["line"]["dash"] = "dash"
    fan = _fan(time, spread["all_infected"], None, "Median of all runs", style.look(0, "red"))
    traces = [*singles, *fan, equations]
    return _over_time(ensemble.community.scenario, traces, "People infected, ill or not")


def extinction_figure(ensemble: StochasticEnsemble) -> Figure:
    time, extinct, label = ensemble.time, ensemble.extinct, "Nobody infected"
    quiet = 100 * ensemble.none_infectious.value
    traces = [
        *_band(time, 100 * extinct.low, 100 * extinct.high, label, COLOURS["green"], 95),
        style.curve(time, 100 * extinct.value, label, **style.look(0, "green")),
    ]
    if len(infectious_states(ensemble.model)) < len(ensemble.model.infected):
        traces.append(style.curve(time, quiet, "Nobody infectious", **style.look(0, "blue")))
    if (theory := ensemble.community.branching_chance) is not None:
        level = style.curve(time, np.full(len(time), 100 * theory), "Branching theory", style.INK)
        traces.append(level | {"line": {"color": style.INK, "width": 1.5, "dash": "dash"}})
    return _over_time(ensemble.community.scenario, traces, "% of runs", range=[-2, 102])


def _fan(
    time: Array, spread: Mapping[str, Array], own: Array | None, label: str, look: Mapping[str, str]
) -> list[Trace]:
    """The middle 95% and 50%, the median, and dashed, the run that they are spread around."""
    colour = look["colour"]
    traces = [
        *_band(time, spread["low95"], spread["high95"], label, colour, 95),
        *_band(time, spread["low50"], spread["high50"], label, colour, 50),
        style.curve(time, spread["median"], label, colour, look["symbol"]),
    ]
    if own is not None:
        traces.append(
            style.ghost(time, own, label, colour) | {"name": style.plain(f"{label}, as set")}
        )
    return traces


def _band(
    time: Array, low: Array, high: Array, label: str, colour: str, middle: int
) -> list[Trace]:
    red, green, blue = bytes.fromhex(colour[1:])
    edge: dict[str, Any] = {
        "line": {"width": 0, "color": colour},
        "legendgroup": label,
        "showlegend": False,
    }
    if middle < 95:
        edge |= {"hoverinfo": "skip", "meta": {"table": False}}
    fill = {"fill": "tonexty", "fillcolor": f"rgba({red},{green},{blue},0.2)"}
    return [
        style.curve(time, low, f"{label}, {middle}% from", colour) | edge,
        style.curve(time, high, f"{label}, {middle}% to", colour) | edge | fill,
    ]


def _put_away(traces: list[Trace]) -> list[Trace]:
    return [trace | {"visible": "legendonly"} for trace in traces]


def _over_time(scenario: Scenario, traces: list[Trace], title: str, **up: Any) -> Figure:
    y_axis = style.axis(title, rangemode="tozero", **up)
    return style.time_figure(scenario, traces, y_axis, showlegend=True)
