"""A place's figures: from WHO's files, or those cited for a preset."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from tbdash.countries.schema import recipe
from tbdash.data import Dataset, Series
from tbdash.data.notes import list_some
from tbdash.data.parsing.words import fold
from tbdash.errors import InputError, quoted, unknown
from tbdash.numerals import exact
from tbdash.solver.trajectory import PER

FIRST_YEAR, LAST_YEAR = 1950, 2100
MAX_SPAN = 50
_LARGEST_POPULATION = 2e10
_MOST_COLUMNS = 50
_COUNTS = re.compile(r"doses|target|number", re.IGNORECASE)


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
    notes = list(burden.notes)
    incidence, population, deaths = (
        _series(burden, place, column, until, notes)
        for column in (columns.incidence, columns.population, columns.deaths)
    )
    if incidence is None or population is None:
        missing = "incidence" if incidence is None else "population"
        when = "" if until == LAST_YEAR else f" up to {exact(until)}"
        raise InputError(f"the file gives no {missing} for {quoted(name)}{when}")
    # Files spell names differently, so codes go first.
    spellings = [*(burden.codes(place)[:1] if place else ()), name]

    def share(
        what: str, file: Dataset | None, pick: Callable[[Dataset], list[str]], least: float
    ) -> float | None:
        if file is None:
            return None
        found = _latest_share(file, spellings, pick(file), incidence.year[-1], least, notes)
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
    """The likeliest first. WHO's own table has a row for each vaccine and each kind of estimate."""
    columns = list(file.columns)
    named = [column for column in columns if "bcg" in fold(column)] or [
        column for column in columns[:_MOST_COLUMNS] if "bcg" in fold("".join(file.labels(column)))
    ]
    if not named and len(columns) > 1:
        raise InputError(f"{quoted(file.name)} has no column for BCG coverage")
    shares = [column for column in named if not _COUNTS.match(column)]
    return sorted(
        shares or columns,
        key=lambda column: [word not in fold(column) for word in ("wuenic", "official")],
    )


def _series(
    file: Dataset, place: str | None, column: str, until: float, notes: list[str]
) -> Series | None:
    """Whole years up to `until`. Any part of a year is left out, and added to `notes`."""
    if not _has(file, column) or not file.has_values(place, column):
        return None
    series = file.series(place, column)
    is_part = np.array([each.kind in ("part", "unknown") for each in series.periods])
    kept = series.year <= until
    if parts := series.where(kept & is_part).periods:
        labels = list_some(quoted(each.label) for each in parts)
        notes.append(f"{quoted(column)}: left out, as only part of a year is covered: {labels}.")
    return series.where(kept & ~is_part) if (kept & ~is_part).any() else None


def _latest_share(
    file: Dataset,
    spellings: Iterable[str],
    columns: Sequence[str],
    until: float,
    least: float,
    notes: list[str],
) -> float | None:
    places: list[str | None] = [] if file.places else [None]
    for spelling in spellings:
        with suppress(InputError):
            places.append(file.find_place(spelling))
    for column in columns if places else ():
        series = _series(file, places[0], column, until, notes)
        if series is None:
            continue
        if series.value.min() < 0 or series.value[-1] > 100:
            raise InputError(f"{quoted(column)} in {quoted(file.name)} must be a percentage")
        if (values := series.value[series.value >= least]).size:
            is_settled = "wuenic" in fold(column) or column in recipe().columns.success
            if len(columns) > 1 and not is_settled:
                notes.append(f"Of the columns in {file.name}, {quoted(column)} is used.")
            return min(float(values[-1]) / 100, 1)
    return None
