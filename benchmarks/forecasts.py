"""Five-year forecasts of a country's rates: by the two models, and by rules that need none."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tbdash import Projection, Scenario
from tbdash.countries.calibration import Calibration
from tbdash.countries.national.records import MODEL, Record
from tbdash.countries.national.rounds import history_of
from tbdash.countries.trend import trend
from tbdash.numerals import Z95
from tbdash.solver.trajectory import PER

INCIDENCE, DEATHS, DEATHS_WITHOUT_HIV = "incidence", "all deaths", "HIV-negative deaths"
AHEAD = np.arange(1, 6)


class Forecast(NamedTuple):
    """Rates per 100,000 in the five years after the data, perhaps with a band."""

    rate: np.ndarray
    low: np.ndarray | None = None
    high: np.ndarray | None = None


# From the rates of the years so far.
Rule = Callable[[np.ndarray], Forecast]


def last_value(known: np.ndarray) -> Forecast:
    return Forecast(np.full(len(AHEAD), known[-1]))


def log_linear(years: int) -> Rule:
    """The least-squares line through the logarithms of the last years."""
    return lambda known: Forecast(np.exp(np.polyval(_line(known, years), AHEAD)))


def extended(years: int) -> Rule:
    """The last value, extended by the slope of that line."""
    return lambda known: Forecast(known[-1] * np.exp(_line(known, years)[0] * AHEAD))


def _line(known: np.ndarray, years: int) -> np.ndarray:
    return np.polyfit(np.arange(1 - years, 1), np.log(known[-years:]), 1)


def by_trend(known: np.ndarray, people: np.ndarray) -> Forecast:
    """The Gaussian process that both models are made to follow, with its 95% band."""
    found = trend(np.arange(1.0 - len(known), 1), known, people, AHEAD.astype(float))
    margin = np.exp(Z95 * found.spread)
    return Forecast(found.rate, found.rate / margin, found.rate * margin)


def by_combined(calibration: Calibration, last: int) -> dict[str, Forecast]:
    ahead = np.isin(calibration.years, last + AHEAD)
    band = calibration.low[ahead], calibration.high[ahead]
    return {
        INCIDENCE: Forecast(calibration.incidence[ahead], *band),
        DEATHS_WITHOUT_HIV: Forecast(calibration.deaths[ahead]),
    }


def by_national(record: Record) -> dict[str, Forecast]:
    """As a page runs it. The band spans the calibrations to WHO's estimates and to their bounds."""
    usual = Scenario.of(MODEL)
    runs = [
        _rates(Projection(usual.within(history_of(record, usual.parameters, estimate))))
        for estimate in ("best", "low", "high")
    ]
    ahead = record.present - 1 + AHEAD - record.begin
    rates = {measure: np.array([each[measure][ahead] for each in runs]) for measure in runs[0]}
    return {key: Forecast(each[0], each.min(0), each.max(0)) for key, each in rates.items()}


def _rates(projection: Projection) -> dict[str, np.ndarray]:
    run = projection.run
    without_hiv = run.by("hiv")["negative"].outputs["deaths"] / run.population
    return {
        INCIDENCE: projection.rate("incidence"),
        DEATHS: projection.rate("deaths"),
        DEATHS_WITHOUT_HIV: PER * without_hiv[1::2],
    }
