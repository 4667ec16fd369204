"""The End TB milestones on a graph, and a scenario's calendar years beside them."""

from collections.abc import Sequence

import numpy as np

from tbdash.analysis.outcomes.series import TimeSeries
from tbdash.countries.calibration import Calibration
from tbdash.countries.milestones import Measure, Standing
from tbdash.figures import style
from tbdash.figures.observed import data_points
from tbdash.figures.style import Figure, Trace
from tbdash.solver.trajectory import PER

_UNITS = {"incidence": "Per 100,000 people a year", "deaths": "Deaths from TB"}
_SYMBOLS = {"incidence": "star", "deaths": "star-diamond"}


def with_milestones(figure: Figure, found: Sequence[Standing]) -> Figure:
    """Mark them on a figure of rates over time."""
    marks = []
    for measure in _UNITS:
        if own := [each for each in found if each.measure == measure]:
            # A milestone is for a whole year, so on an axis of instants it stands in the middle.
            middles = [each.year + 0.5 for each in own]
            name = f"End TB: {measure}"
            marks.append(_marks(own, middles, [each.target_rate for each in own], name))
    return figure | {"data": [*figure["data"], *marks]}


def country_figure(calibration: Calibration, measure: Measure, found: Sequence[Standing]) -> Figure:
    """The data, the calibrated model and the milestones, in the units that those are set in."""
    country, years, colour = calibration.country, calibration.years, _colour(measure)
    traces = []
    if measure == "incidence":
        modelled, scale = calibration.incidence, np.ones(1)
        ahead = ~np.isnan(calibration.low)
        traces += style.band(
            years[ahead],
            calibration.low[ahead],
            calibration.high[ahead],
            "95% of forecasts",
            colour,
        )
    else:
        modelled = calibration.deaths * calibration.population / PER
    traces.append(style.curve(years, modelled, "Model", colour))
    if (series := getattr(country, measure)) is not None:
        if measure == "deaths":
            scale = np.interp(series.year, country.population.year, country.population.value) / PER
        low, high = (None if each is None else each * scale for each in (series.low, series.high))
        traces.append(data_points(series.year, series.value * scale, low, high, style.INK))
        # A wide bound on one early year must not flatten all the rest.
        modelled = np.append(modelled, series.value * scale)
    figure = _by_year(traces, measure, found, f"{country.name} {measure}")
    figure["layout"]["yaxis"]["range"] = [0, 1.5 * modelled.max()]
    return figure


def plan_figure(
    before: TimeSeries, after: TimeSeries | None, measure: Measure, found: Sequence[Standing]
) -> Figure:
    """The measure by year as the scenario stands, and with the levers moved."""
    traces = [style.curve(*before, "As it stands", _colour(measure))]
    if after is not None:
        traces[0]["line"] |= {"dash": "dash", "color": style.MUTED}
        traces.append(style.curve(*after, "With the move", _colour(measure)))
    return _by_year(traces, measure, found, measure)


def _by_year(
    traces: list[Trace], measure: Measure, found: Sequence[Standing], revision: str
) -> Figure:
    if own := [each for each in found if each.measure == measure]:
        years, targets = [each.year for each in own], [each.target for each in own]
        labelled = {"mode": "markers+text", "textposition": "top center"}
        traces = [*traces, _marks(own, years, targets, "End TB milestones") | labelled]
    return style.figure(
        traces,
        xaxis=style.axis("Year", hoverformat="d", tickformat="d"),
        yaxis=style.axis(_UNITS[measure], rangemode="tozero"),
        hovermode="x unified",
        showlegend=True,
        uirevision=revision,
    )


def _marks(found: Sequence[Standing], x: Sequence[float], y: Sequence[float], name: str) -> Trace:
    measure = found[0].measure
    marker = {"symbol": _SYMBOLS[measure], "size": 12, "color": _colour(measure)}
    return style.curve(
        np.array(x, float),
        np.array(y),
        name,
        _colour(measure),
        mode="markers",
        marker=marker,
        text=[f"−{each.needed:.0%}" for each in found],
        textfont={"color": style.INK, "size": 11},
        cliponaxis=False,
    )


def _colour(measure: Measure) -> str:
    return style.COLOURS[style.OUTPUTS[measure][1]]
