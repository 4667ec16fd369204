"""A file that has been read, and the series in it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tbdash.data import cells, headings
from tbdash.data.cells import Decimal
from tbdash.data.decoding import CODE_PAGES
from tbdash.data.layout import Table
from tbdash.data.names import Names, fold
from tbdash.data.questions import REPEATS, AmbiguityError
from tbdash.data.sheets import Sheet
from tbdash.data.structure import Column, Structure
from tbdash.data.values import NumberReader
from tbdash.errors import InputError, quoted
from tbdash.numerals import Array, exact

FIRST_CALENDAR_YEAR = 1000


@dataclass(frozen=True, eq=False)
class Series:
    """One column at one place, years ascending. Years with no value are left out, never zero.

    `low` and `high` are `None` if the file gives no bounds, and NaN in a year that lacks them.
    """

    year: Array
    value: Array
    low: Array | None
    high: Array | None
    place: str | None
    column: str
    notes: tuple[str, ...] = ()

    @property
    def arrays(self) -> dict[str, Any]:
        """The year, as integers if all are whole, the value, and the bounds if there are any."""
        year = self.year if (self.year % 1).any() else self.year.astype(int)
        bounds = {} if self.low is None else {"low": self.low, "high": self.high}
        return {"year": year, "value": self.value, **bounds}


class Dataset:
    """`places` is empty for a table of one unnamed place. `columns` leaves out those of bounds."""

    def __init__(
        self,
        name: str,
        sheet: Sheet,
        table: Table,
        structure: Structure,
        decimal: Decimal | None = None,
        repeated: str | None = None,
    ) -> None:
        self.name, self.sheet = name, sheet
        self.places = tuple(structure.places)
        self.columns = tuple(
            key for key, each in structure.columns.items() if not each.is_auxiliary
        )
        page = sheet.guessed_encoding
        self.notes = table.notes
        if page:
            self.notes += (
                f"The text is not Unicode, and was read as {page} ({CODE_PAGES[page]}).",
            )
        self.has_clock = fold(table.time_heading) in headings.CLOCK
        self.first_time = min(table.times)
        self.has_calendar = self.first_time >= FIRST_CALENDAR_YEAR
        # Whether each row stands for a whole year, and not for an instant.
        self.is_yearly = all(time % 1 == 0 for time in set(table.times)) and (
            self.has_calendar or not self.has_clock
        )
        self._table, self._structure, self._repeated = table, structure, repeated
        self._place_names = Names("place", structure.places, page)
        self._column_names = Names(
            "column", {key: each.codes for key, each in structure.columns.items()}, page
        )
        numeric = (each.values for each in structure.columns.values())
        self._numbers = NumberReader(table, numeric, sheet.delimiter, decimal)

    def find_place(self, place: str | None = None) -> str | None:
        """The file's own name for a place given by name or code, or else its only place."""
        if place is None:
            if len(self.places) > 1:
                options = {each: each for each in self.places}
                raise AmbiguityError(f"the file has {len(options):,} places", "place", options)
            return next(iter(self.places), None)
        if not self.places:
            raise InputError(f"the file names no places, so {quoted(place)} cannot be chosen")
        return self._place_names.find(place)

    def codes(self, place: str) -> tuple[str, ...]:
        """The codes that the file gives a place, the three-letter ISO code first."""
        return tuple(filter(None, self._structure.places[self._place_names.find(place)]))

    def find_column(self, column: str | None = None) -> str:
        """The file's own name for a column, or else its main or only one."""
        if column is not None:
            return self._column_names.find(column)
        main = [self.columns[at] for at in headings.find(self.columns, headings.MAIN)]
        others = [each for each in self.columns if fold(each) not in headings.POPULATION]
        candidates = main[:1] or others or self.columns
        if len(candidates) > 1:
            options = {each: each for each in self.columns}
            raise AmbiguityError(
                f"the file has {len(options):,} columns of numbers", "column", options
            )
        return candidates[0]

    def has_values(self, place: str | None, column: str) -> bool:
        chosen = self._structure.columns[self.find_column(column)]
        rows = self._structure.rows.get((self.find_place(place) or "", chosen.group), ())
        return any(not np.isnan(self._numbers.read(chosen.values, row)[0]) for row in rows)

    def series(self, place: str | None = None, column: str | None = None) -> Series:
        """The values of a column at a place. It is an error if there are none."""
        if place and column is None and not self.places and self._column_names.get(place):
            place, column = None, place  # a table with a column for each place
        place, column = self.find_place(place), self.find_column(column)
        chosen = self._structure.columns[column]
        rows = self._structure.rows.get((place or "", chosen.group), ())
        by_year: dict[float, list[tuple[int, tuple[float, ...]]]] = {}
        for row in rows:
            reading = self._read(chosen, row)
            if not np.isnan(reading[0]):
                by_year.setdefault(self._table.times[row], []).append((row, reading))
        if not by_year:
            raise InputError(
                f"the column {quoted(column)} has no values"
                + (f" for {quoted(place)}" if place else "")
            )
        years = sorted(by_year)
        value, low, high = np.array([self._one(year, by_year[year]) for year in years]).T.copy()
        bounded = not (np.isnan(low).all() and np.isnan(high).all())
        return Series(
            np.array(years, float),
            value,
            low if bounded else None,
            high if bounded else None,
            place,
            column,
            self._notes_on(chosen, rows, kept=sum(map(len, by_year.values())), years=len(years)),
        )

    def _read(self, column: Column, row: int) -> tuple[float, ...]:
        value, *bounds = self._numbers.read(column.values, row)
        if column.bounds:
            bounds = [self._numbers.read(at, row)[0] for at in column.bounds]
        return value, *(bounds or (np.nan, np.nan))

    def _one(self, year: float, found: list[tuple[int, tuple[float, ...]]]) -> tuple[float, ...]:
        """One value and its bounds from all the rows of a year."""
        readings = [reading for _, reading in found]
        if len(found) == 1 or self._repeated == "first":
            return readings[0]
        if self._repeated == "last":
            return readings[-1]
        if self._repeated is not None:
            divisor = len(found) if self._repeated == "mean" else 1
            return tuple(
                sum(each / divisor for each in part) for part in zip(*readings, strict=True)
            )
        rows = " and ".join(f"{self._table.row_numbers[row]:,}" for row, _ in found[:2])
        values = " and ".join(exact(reading[0]) for reading in readings[:2])
        more = ", and others" if len(found) > 2 else ""
        raise AmbiguityError(
            f"the year {exact(year)} is repeated: rows {rows} give {values}{more}",
            "repeated",
            REPEATS,
        )

    def _notes_on(
        self, column: Column, rows: Sequence[int], kept: int, years: int
    ) -> tuple[str, ...]:
        texts = (cells.tidy(self._table.columns[column.values][row]) for row in rows)
        notes = [note] if (note := self._numbers.notes.get(column.values)) else []
        if censored := next(filter(cells.is_censored, texts), None):
            notes.append(f"Values such as {censored} give no number, so they count as missing.")
        if missing := len(rows) - kept:
            notes.append(f"Years with no value, left out: {missing:,}.")
        if kept > years:
            notes.append(f"Repeated years were merged ({self._repeated}).")
        return tuple(notes)
