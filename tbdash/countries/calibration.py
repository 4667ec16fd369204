"""Calibrating the model to a country, so that it follows the data and then their trend."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np

from tbdash.analysis.fitting import POPULATION, Observation, predict
from tbdash.analysis.fitting.shooting import descend, or_nan
from tbdash.countries.country import Country, find_preset, preset_country
from tbdash.countries.history import YEARS_BETWEEN_BENDS, History
from tbdash.countries.milestones import BASE_YEAR, Standing, covers_base_year, standings
from tbdash.countries.population import fit_logistic
from tbdash.countries.schema import recipe
from tbdash.countries.trend import Trend, trend
from tbdash.data import Series
from tbdash.errors import SolveError, TbdashError, quoted
from tbdash.numerals import Z95, Array, percent, readable
from tbdash.progress import Progress, silently
from tbdash.scenario import Scenario
from tbdash.solver.trajectory import PER

# How closely each part is followed, as a standard deviation of its logarithm.
_LOOSELY, _CLOSELY, _DEATHS = 0.03, 0.01, 0.06
_RATE_MOVES = 1.0
_MOST_STEPS = 8
_USUAL_RUNS = 60
_POOR_MATCH = 0.15
_FEW_CASES = 20
_FEW_YEARS = 3
_DOUBTFUL_SUCCESS = 0.5


@dataclass(frozen=True, eq=False)
class Calibration:
    """The scenario, and its rates per 100,000 in each calendar year.

    `low` and `high` bound 95% of the figures for incidence that are yet to come, and are NaN up
    to the end of the data. They leave out the uncertainty of the data themselves.
    """

    country: Country
    scenario: Scenario
    years: Array
    incidence: Array
    deaths: Array
    population: Array
    low: Array
    high: Array

    def miss(self, measure: str) -> float | None:
        """The median relative gap between the model and the data's values above zero."""
        series: Series | None = getattr(self.country, measure)
        if series is None:
            return None
        usable = (series.value > 0) & np.isin(series.year, self.years)
        modelled = np.interp(series.year[usable], self.years, getattr(self, measure))
        gaps = np.abs(modelled / series.value[usable] - 1)
        return float(np.median(gaps)) if usable.any() else None

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.country.notes, *_warnings(self))

    @property
    def standings(self) -> list[Standing]:
        """Empty for a place whose data begin after 2015."""
        return standings(self.scenario) if covers_base_year(self.scenario) else []

    def to_dict(self) -> dict[str, Any]:
        series = ("incidence", "low", "high", "deaths", "population")
        return {
            "place": self.country.name,
            "parameters": self.scenario.parameters,
            "changes": [str(each) for each in self.scenario.changes],
            "year": self.years.astype(int).tolist(),
            **{name: getattr(self, name).tolist() for name in series},
            "misses": {name: self.miss(name) for name in ("incidence", "deaths", "population")},
            "milestones": [each.to_dict() for each in self.standings],
            "warnings": list(self.warnings),
        }


def calibrate_country(country: Country, progress: Progress = silently) -> Calibration:
    base, last = _base(country), country.incidence.year[-1]
    years = np.arange(base.begin, last + YEARS_BETWEEN_BENDS + 1)
    past = years <= last
    incidence, deaths = _trend(country, country.incidence, years).rate, _deaths(country, years)
    tb_deaths = 0.0 if deaths is None else float(deaths[past].mean()) / PER
    counted = country.population.year
    population = fit_logistic(counted + 0.5 - base.begin, country.population.value, tb_deaths)
    history = History(base, population, last + 1, fit_detection=deaths is not None)
    targets = [Observation("incidence", years, incidence, rate=True)]
    if deaths is not None:
        # Deaths that the model cannot reach must not drag incidence away.
        deaths = np.clip(deaths, *np.outer(history.fatality_range(), incidence))
        targets.append(Observation("deaths", years[past], deaths[past], rate=True))
    allowed = np.where((years >= last) | (years == BASE_YEAR), _CLOSELY, _LOOSELY)
    runs = count(1)

    def residuals(point: Array) -> Array:
        progress(1 - 0.5 ** (2 * next(runs) / _USUAL_RUNS))
        fitted = predict(history.scenario(point), targets)
        cases, *died = (
            np.log(own / each.values) for own, each in zip(fitted, targets, strict=True)
        )
        misses = [cases / allowed, *(each / _DEATHS for each in died)]
        moves = [np.diff(np.log(rates)) / _RATE_MOVES for rates in history.split(point)[1:]]
        return np.concatenate([*misses, *moves])

    def at_bends(rates: Array) -> Array:
        return np.asarray(np.interp(history.bends, years + 0.5, rates))

    guess = history.guess(at_bends(incidence), None if deaths is None else at_bends(deaths))
    failures: list[TbdashError] = []
    attempt = or_nan(residuals, 1, failures)
    point, cost = descend(attempt, guess, history.box, steps=_MOST_STEPS, tolerance=2e-2)
    if not np.isfinite(cost):
        raise SolveError(f"the model cannot follow the figures for {quoted(country.name)}")
    return project(country, history.scenario(point, rounded=True))


def preset_calibration(name: str) -> Calibration:
    """A country's preset beside its figures. It was calibrated once, so this is instant."""
    preset = find_preset(name)
    return project(preset_country(preset), Scenario.of(recipe().model, preset))


def project(country: Country, scenario: Scenario) -> Calibration:
    years = np.arange(scenario.begin, scenario.end)
    series = [Observation(name, years, years, rate=True) for name in ("incidence", "deaths")]
    incidence, deaths, people = predict(
        scenario, [*series, Observation(POPULATION, years + 0.5, years)]
    )
    spread = _trend(country, country.incidence, years).spread
    factor = np.where(years > country.incidence.year[-1], np.exp(Z95 * spread), np.nan)
    return Calibration(
        country, scenario, years, incidence, deaths, people, incidence / factor, incidence * factor
    )


def _base(country: Country) -> Scenario:
    roles, (first, last) = recipe().roles, country.incidence.year[[0, -1]]
    known = {roles.success: country.success, roles.coverage: country.coverage}
    return Scenario.of(recipe().model).but(
        recipe().set | {name: value for name, value in known.items() if value is not None},
        calendar=first,
        years=max(recipe().last_year, last + 2 * YEARS_BETWEEN_BENDS) + 1 - first,
    )


def _trend(country: Country, series: Series, wanted: Array) -> Trend:
    people = np.interp(series.year, country.population.year, country.population.value)
    return trend(series.year, series.value, people, wanted)


def _deaths(country: Country, years: Array) -> Array | None:
    if country.deaths is None or not country.deaths.value.any():
        return None
    return _trend(country, country.deaths, years).rate


def _warnings(calibration: Calibration) -> Iterator[str]:
    country = calibration.country
    values = country.incidence.value
    cases = values.mean() * country.population.value.mean() / PER
    if cases < _FEW_CASES:
        yield (
            f"With about {readable(cases, 2)} cases a year, chance decides most of what happens, "
            "and a smooth curve is only an average."
        )
    if len(values) < _FEW_YEARS:
        yield "There are too few years to show a trend, so the usual decline is assumed."
    elif (values == values[0]).all():
        yield (
            "The estimate of incidence is the same in every year. That reflects a lack of data, "
            "so a close match proves little."
        )
    if country.success is not None and country.success < _DOUBTFUL_SUCCESS:
        yield (
            f"Reported treatment success is only {percent(country.success)}. That often means few "
            "patients, or outcomes that were not recorded; the model takes it as it stands."
        )
    if calibration.miss("deaths") is None:
        yield "There are no deaths to calibrate to, so case detection keeps its default."
    for measure in ("incidence", "deaths"):
        if (miss := calibration.miss(measure) or 0) > _POOR_MATCH:
            yield f"The model follows {measure} poorly here: it is typically {percent(miss)} off."
