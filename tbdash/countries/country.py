"""A place's figures: from WHO's files, or those cited for a preset."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from tbdash.countries.schema import recipe
from tbdash.data import Dataset, Series
from tbdash.data.names import fold
from tbdash.errors import InputError, quoted, unknown
from tbdash.numerals import exact
from tbdash.solver.trajectory import PER

FIRST_YEAR, LAST_YEAR = 1950, 2100
MAX_SPAN = 50
_LARGEST_POPULATION = 2e10


@dataclass(frozen=True, eq=False)
class Country:
    """Incidence and deaths are per 100,000 people; success and coverage are shares."""

    name: str
    incidence: Series
    deaths: Series | None
    population: Series
    success: float | None = None
    coverage: float | None = None
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        self._check(self.incidence, 0, PER / 10)
        self._check(self.population, 1, _LARGEST_POPULATION)
        if self.deaths is not None:
            self._check(self.deaths, 0, PER / 10)
        if not self.incidence.value.any():
            raise InputError(
                f"{quoted(self.name)} has no cases in any year, so there is nothing to calibrate to"
            )

    def _check(self, series: Series, low: float, high: float) -> None:
        what = f"{quoted(series.column)} for {quoted(self.name)}"
        if (series.year % 1).any() or series.year[0] < FIRST_YEAR or series.year[-1] > LAST_YEAR:
            raise InputError(f"{what} needs whole years from {FIRST_YEAR} to {LAST_YEAR}")
        if series.year[-1] - series.year[0] > MAX_SPAN:
            raise InputError(f"{what} spans more than the limit of {MAX_SPAN} years")
        if series.value.min() < low or series.value.max() > high:
            raise InputError(f"{what} must be from {exact(low)} to {high:,.0f} in every year")


def find_preset(name: str) -> str:
    """A preset's id, from that or from the country's name."""
    presets = recipe().presets
    for preset, figures in presets.items():
        if fold(name) in (fold(preset), fold(figures.name)):
            return preset
    raise InputError(f"{unknown('country', name, presets)}; other places need WHO's file")


def preset_country(preset: str) -> Country:
    figures = recipe().presets[find_preset(preset)]

    def series(column: str, by_year: Mapping[int, float]) -> Series:
        years, values = np.array(sorted(by_year.items()), float).T
        return Series(years, values, None, None, figures.name, column)

    return Country(
        figures.name,
        series("incidence", figures.incidence),
        series("deaths", figures.deaths),
        series("population", figures.population),
        figures.success,
        figures.coverage,
    )


def check_burden(burden: Dataset) -> None:
    columns = recipe().columns
    for column in (columns.incidence, columns.population):
        if not _has(burden, column):
            raise InputError(
                f"{quoted(burden.name)} has no column {column}: a country needs WHO's burden "
                "estimates; other tables can be fitted instead"
            )


def read_country(
    burden: Dataset,
    place: str | None,
    outcomes: Dataset | None = None,
    bcg: Dataset | None = None,
    until: float = LAST_YEAR,
) -> Country:
    """A place in WHO's burden file. Nothing after the year `until` is read from any file."""
    check_burden(burden)
    columns, place = recipe().columns, burden.find_place(place)
    name = place or burden.name
    incidence, population, deaths = (
        _series(burden, place, column, until)
        for column in (columns.incidence, columns.population, columns.deaths)
    )
    if incidence is None or population is None:
        missing = "incidence" if incidence is None else "population"
        when = "" if until == LAST_YEAR else f" up to {exact(until)}"
        raise InputError(f"the file gives no {missing} for {quoted(name)}{when}")
    # Files spell names differently, so codes go first.
    spellings = [*(burden.codes(place)[:1] if place else ()), name]
    notes: list[str] = []

    def share(
        what: str, file: Dataset | None, pick: Callable[[Dataset], list[str]], least: float
    ) -> float | None:
        if file is None:
            return None
        found = _latest_share(file, spellings, pick(file), incidence.year[-1], least)
        if found is None:
            notes.append(f"{file.name} has no {what} for {name}, so the default is used.")
        return found

    # WHO's file has a success of 0% in years for which no outcome was recorded.
    success = share("treatment success", outcomes, _success_columns, least=1)
    coverage = share("BCG coverage", bcg, _coverage_columns, least=0)
    return Country(name, incidence, deaths, population, success, coverage, tuple(notes))


def _has(file: Dataset, column: str) -> bool:
    return fold(column) in map(fold, file.columns)


def _success_columns(file: Dataset) -> list[str]:
    known = recipe().columns.success
    if not any(_has(file, column) for column in known):
        raise InputError(f"{quoted(file.name)} has no column {known[0]}: it is not WHO's outcomes")
    return known


def _coverage_columns(file: Dataset) -> list[str]:
    named = [column for column in file.columns if "bcg" in fold(column)]
    if not named and len(file.columns) > 1:
        raise InputError(f"{quoted(file.name)} has no column for BCG coverage")
    return named or list(file.columns)


def _series(file: Dataset, place: str | None, column: str, until: float) -> Series | None:
    if not _has(file, column):
        return None
    try:
        series = file.series(place, column)
    except InputError as error:
        if "has no values" not in str(error):
            raise
        return None
    kept = series.year <= until
    arrays = {name: getattr(series, name) for name in ("year", "value", "low", "high")}
    cut = {name: array[kept] for name, array in arrays.items() if array is not None}
    return replace(series, **cut) if kept.any() else None


def _latest_share(
    file: Dataset, spellings: Iterable[str], columns: Iterable[str], until: float, least: float
) -> float | None:
    places: list[str | None] = [] if file.places else [None]
    for spelling in spellings:
        with suppress(InputError):
            places.append(file.find_place(spelling))
    for column in columns if places else ():
        series = _series(file, places[0], column, until)
        if series is None:
            continue
        if series.value.min() < 0 or series.value[-1] > 100:
            raise InputError(f"{quoted(column)} in {quoted(file.name)} must be a percentage")
        if (values := series.value[series.value >= least]).size:
            return min(float(values[-1]) / 100, 1)
    return None
