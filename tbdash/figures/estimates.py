"""WHO's estimates for a country, on a graph of its model."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from tbdash.countries.national.records import Measure, Observed, Record
from tbdash.figures import style
from tbdash.figures.families import flag
from tbdash.figures.observed import data_points
from tbdash.figures.style import Figure, Trace
from tbdash.numerals import Array
from tbdash.scenario import Scenario
from tbdash.solver.trajectory import Trajectory

# Short, so that a legend keeps to one line on a phone.
_WHO = "WHO"
# The top of an axis against the highest curve or point, and against all that is drawn.
_MOST_ROOM, _MARGIN = 1.5, 1.05
_RATES: dict[str, Measure] = {
    "incidence": "incidence_rate",
    "deaths": "deaths_rate",
    "notifications": "notifications_rate",
}
_SHARES: dict[Measure, tuple[str, str, str]] = {
    "hiv_share": ("With HIV", "red", "solid"),
    "child_share": ("Under 15", "blue", "dash"),
}


def estimate_points(
    observed: Observed, name: str, hue: str = "", scale: Array | float = 1, shift: float = 0.5
) -> Trace:
    """Points with their bounds. A year's figure stands in its middle on an axis of instants."""
    colour = style.COLOURS[hue] if hue else style.INK
    year, value = np.array(observed.year) + shift, np.array(observed.value) * scale
    low, high = (
        None if each is None else np.array(each, float) * scale
        for each in (observed.low, observed.high)
    )
    trace = data_points(year, value, low, high, colour)
    named = style.curve(year, value, name, colour)
    trace["marker"]["size"] = 5
    return trace | {key: named[key] for key in ("name", "uid", "legendgroup")}


def _beside(curve: str, points: Trace) -> Trace:
    """Points that share a curve's entry in the legend."""
    return points | {"legendgroup": curve, "showlegend": False}


def with_estimates(
    figure: Figure, scenario: Scenario, record: Record, outputs: Sequence[str]
) -> Figure:
    """A figure of rates over time, with WHO's figures and the year from which sliders act."""
    points = []
    for output in outputs:
        observed, (label, hue) = record.observed.get(_RATES[output]), style.OUTPUTS[output]
        if observed and len(outputs) > 1:
            points.append(_beside(label, estimate_points(observed, f"{label}: {_WHO}", hue)))
        elif observed:
            points.append(estimate_points(observed, _WHO))
    marks = [flag(scenario.acts_from, "Sliders act")] if scenario.acts_from < scenario.end else []
    layout = figure["layout"] | {
        "shapes": [*figure["layout"].get("shapes", ()), *marks],
        "uirevision": record.code,
    }
    traces = [*figure["data"], *points]
    return {"data": traces, "layout": layout | {"yaxis": _with_room(layout["yaxis"], traces)}}


def _with_room(axis: dict[str, Any], traces: Sequence[Trace]) -> dict[str, Any]:
    """The y axis, with room for WHO's bounds unless a wide one would flatten the curves."""
    bounds = [np.max(each["y"] + each["error_y"]["array"]) for each in traces if "error_y" in each]
    bounds += [each["y"].max() for each in traces if "fill" in each]
    highest = max(np.nan_to_num(each["y"]).max() for each in traces if "fill" not in each)
    if axis["type"] == "log" or not bounds or not highest > 0:
        return axis
    top = np.clip(max(bounds), highest, _MOST_ROOM * highest)
    return axis | {"range": [0, float(_MARGIN * top)]}


def rate_figure(
    scenario: Scenario,
    record: Record,
    output: str,
    run: Trajectory,
    baseline: Trajectory | None,
    bounds: Array | None,
) -> Figure:
    """One output per 100,000 against WHO's figures. `bounds` has the range's ends for each year."""
    key = _RATES[output]
    colour = style.COLOURS[style.OUTPUTS[output][1]]
    traces = []
    if bounds is not None:
        low, high = bounds
        middles = np.arange(len(low), dtype=np.float64) + scenario.begin + 0.5
        traces += style.band(middles, low, high, "Range", colour)
    live = {"live": {"output": scenario.model.outputs.index(output)}}
    traces.append(style.curve(run.time, run.outputs[key], "Model", colour, meta=live))
    if baseline is not None:
        traces.append(style.curve(baseline.time, baseline.outputs[key], "Baseline", style.MUTED))
        traces[-1]["line"] |= {"dash": "dash", "width": 1.75}
    y_axis = style.axis("Per 100,000 people a year", rangemode="tozero")
    figure = style.time_figure(scenario, traces, y_axis, showlegend=True)
    return with_estimates(figure, scenario, record, [output])


def shares_figure(scenario: Scenario, record: Record, series: Mapping[str, Array]) -> Figure:
    """The shares of new cases that are in people with HIV and in children, against WHO's."""
    traces = []
    for measure, (label, hue, dash) in _SHARES.items():
        shares = 100 * series[measure]
        traces.append(style.curve(series["year"] + 0.5, shares, label, style.COLOURS[hue]))
        traces[-1]["line"]["dash"] = dash
        if observed := record.observed.get(measure):
            traces.append(_beside(label, estimate_points(observed, f"{label}: {_WHO}", hue, 100)))
    y_axis = style.axis("% of new cases", rangemode="tozero")
    return style.time_figure(scenario, traces, y_axis, showlegend=True, uirevision=record.code)


def with_yearly_estimates(figure: Figure, record: Record, output: str) -> Figure:
    """A figure by calendar year in the milestones' units: deaths are a number, and not a rate."""
    observed, people = record.observed.get(_RATES[output]), record.observed.get("population")
    if not observed or not people:
        return figure
    earlier = sum(year < figure["data"][0]["x"][0] for year in observed.year)
    if earlier == len(observed.year):
        return figure
    observed = Observed(**{key: row and row[earlier:] for key, row in observed})
    scale = np.interp(observed.year, people.year, people.value) / 1e5 if output == "deaths" else 1
    points = estimate_points(observed, _WHO, scale=scale, shift=0)
    traces, layout = [*figure["data"], points], figure["layout"]
    return {"data": traces, "layout": layout | {"yaxis": _with_room(layout["yaxis"], traces)}}
