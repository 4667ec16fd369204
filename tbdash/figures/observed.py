"""Data as it was read, and beside a model."""

from calendar import month_abbr
from collections.abc import Sequence
from typing import Any

import numpy as np

from tbdash.analysis.fitting import POPULATION, Curve, Observation
from tbdash.data import Series
from tbdash.data.dataset import FIRST_CALENDAR_YEAR
from tbdash.data.parsing.who_columns import in_plain_words
from tbdash.figures import style
from tbdash.figures.style import Figure, Trace
from tbdash.models.model import Model
from tbdash.numerals import Array
from tbdash.scenario import Scenario

_LONGEST_TITLE = 45
_MOST_LARGE_MARKERS = 80
_MOST_MONTH_TICKS = 4


def data_figure(series: Series, *, calendar: bool) -> Figure:
    """The line breaks where years are missing, so that it never suggests a value for them."""
    colour = style.COLOURS["blue"]
    steps = np.diff(series.year)
    gaps = np.flatnonzero(steps > 1.5 * (np.median(steps) if len(steps) else 0)) + 1
    year, value = (np.insert(each, gaps, np.nan) for each in (series.year, series.value))
    line = style.curve(year, value, "Trend", colour, **_DECORATION)
    title = in_plain_words(series.column) if len(series.column) <= _LONGEST_TITLE else "Value"
    return style.figure(
        [line, data_points(series.year, series.value, series.low, series.high, colour)],
        xaxis=_time_axis(series.year, "Year" if calendar else "Time, in years"),
        yaxis=style.axis(title, rangemode="tozero"),
        showlegend=False,
    )


def measure_label(model: Model, measure: str) -> str:
    if measure in model.compartments:
        return style.compartment_label(model, measure)
    return "Population" if measure == POPULATION else style.OUTPUTS[measure][0]


def guess_figure(scenario: Scenario, observation: Observation, guessed: Array | None) -> Figure:
    """The data, and the model as it stands before any fit."""
    colour = _look(scenario.model, observation)["colour"]
    lines = (
        [] if guessed is None else [style.curve(observation.times, guessed, "First guess", colour)]
    )
    for line in lines:
        line["line"]["dash"] = "dash"
    return _against_data(scenario, observation, lines)


def fit_figure(scenario: Scenario, curve: Curve) -> Figure:
    times, colour = curve.observation.times, _look(scenario.model, curve.observation)["colour"]
    traces = [
        *style.band(times, curve.low, curve.high, "95% band", colour),
        style.curve(times, curve.fitted, "Fitted model", colour),
    ]
    return _against_data(scenario, curve.observation, traces)


def residuals_figure(scenario: Scenario, curves: Sequence[Curve]) -> Figure:
    """Misses in standard deviations, so that all the series share an axis."""
    traces = []
    for curve in curves:
        times, look = curve.observation.times, _look(scenario.model, curve.observation)
        label = measure_label(scenario.model, curve.observation.measure)
        label += " per 100,000" if curve.observation.rate else ""
        marker = {"color": look["colour"], "symbol": look["symbol"], "size": _marker_size(times)}
        points: dict[str, Any] = {"mode": "markers", "marker": marker}
        traces.append(style.curve(times, curve.standardised, label, look["colour"], **points))
    every = np.concatenate([curve.observation.times for curve in curves])
    return style.figure(
        traces,
        xaxis=_time_axis(every, style.time_title(scenario)),
        yaxis=style.axis("Standard deviations"),
        shapes=[style.guide(y=-2), style.guide(y=2)],
        showlegend=True,
    )


_DECORATION: dict[str, Any] = {"showlegend": False, "hoverinfo": "skip", "meta": {"table": False}}


def _against_data(scenario: Scenario, observation: Observation, traces: list[Trace]) -> Figure:
    model = scenario.model
    unit = "Per 100,000 people" if observation.rate else style.amount_label(model)
    years = observation.window(model)
    if observation.measure in model.outputs:
        is_yearly = observation.per_year or not np.any(years) or np.allclose(years, 1)
        unit += " a year" if is_yearly else " in each period"
    data = data_points(
        observation.times, observation.values, observation.low, observation.high, style.INK
    )
    return style.figure(
        [*traces, data],
        xaxis=_time_axis(observation.times, style.time_title(scenario)),
        yaxis=style.axis(unit, rangemode="tozero"),
        hovermode="x unified",
        showlegend=True,
    )


def data_points(x: Array, y: Array, low: Array | None, high: Array | None, colour: str) -> Trace:
    marker = {"color": colour, "size": _marker_size(x)}
    trace = style.curve(x, y, "Data", colour, mode="markers", marker=marker)
    if low is not None and high is not None:
        bars = {"array": np.nan_to_num(high - y), "arrayminus": np.nan_to_num(y - low)}
        trace["error_y"] = {"color": style.MUTED, "thickness": 1, "width": 2, **bars}
    return trace


def _marker_size(x: Array) -> int:
    return 7 if len(x) <= _MOST_LARGE_MARKERS else 4


def _look(model: Model, observation: Observation) -> dict[str, str]:
    if observation.measure in model.compartments:
        return style.compartment_look(model, observation.measure)
    return style.look(0, style.OUTPUTS.get(observation.measure, ("", "grey"))[1])


def _time_axis(times: Array, title: str) -> dict[str, Any]:
    few_whole_years = np.ptp(times) < 6 and not (times % 1).any()
    ticks: dict[str, Any] = {"dtick": 1} if few_whole_years else {}
    months = np.arange(np.ceil(12 * times.min() - 1e-6), 12 * times.max() + 1e-6).astype(int)
    if times.min() >= FIRST_CALENDAR_YEAR and not ticks and 1 < len(months) <= 36:
        shown = months[:: -(-len(months) // _MOST_MONTH_TICKS)].tolist()
        names = [f"{month_abbr[each % 12 + 1]} {each // 12}" for each in shown]
        ticks = {"tickvals": [each / 12 for each in shown], "ticktext": names}
    return style.axis(title, hoverformat=".6~g", tickformat=".6~g", **ticks)
