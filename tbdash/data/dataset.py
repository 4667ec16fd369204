"""A file that has been read, and the series in it."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace
from itertools import product
from typing import cast

from tbdash.data.formats.decoding import CODE_PAGES
from tbdash.data.formats.sheets import Sheet
from tbdash.data.layout.detection import find_table
from tbdash.data.layout.value_columns import ValueColumn, classify_columns
from tbdash.data.limits import Limits
from tbdash.data.lookup import NameIndex
from tbdash.data.parsing import cells, headings, vocabulary
from tbdash.data.parsing.units import Unit, in_context, read_unit, says_number
from tbdash.data.parsing.words import fold, words
from tbdash.data.questions import AmbiguityError, Answers
from tbdash.data.series.aggregation import aggregate
from tbdash.data.series.numbers import NumberReader
from tbdash.data.series.points import about_missing, read_points, settle_dashes
from tbdash.data.series.series import Series
from tbdash.errors import InputError, quoted

FIRST_CALENDAR_YEAR = 1000


class Dataset:
    """A table that has been read, from which `series` takes one column at one place.

    `places` is empty for a table of one unnamed place. `columns` leaves out those of bounds.
    `notes` are about the whole file, and each series has its own.
    """

    def __init__(self, name: str, sheet: Sheet, limits: Limits, answers: Answers) -> None:
        table = find_table(sheet, limits, answers)
        self.name, self.sheet = name, sheet
        self.time_heading = table.time_heading
        self.has_clock = fold(table.time_heading) in headings.CLOCK
        self.first_time = min(table.extents)[0]
        self.has_calendar = self.first_time >= FIRST_CALENDAR_YEAR
        self._table, self._limits, self._answers = table, limits, answers
        self._arrange(None, guess_places=True)

    def _arrange(self, place: str | None, *, guess_places: bool) -> None:
        """Find the places and the columns: see `group_rows`."""
        table, sheet, page = self._table, self.sheet, self.sheet.guessed_encoding
        groups, columns = classify_columns(table, self._limits, place, guess_places=guess_places)
        self._groups, self._columns = groups, columns
        self.places = tuple(groups.places)
        self.columns = tuple(name for name, each in columns.items() if not each.is_auxiliary)
        self.notes = (*sheet.notes, *table.notes, *groups.notes)
        if page:
            note = f"The text is not Unicode, and was read as {page} ({CODE_PAGES[page]})."
            self.notes += (note,)
        self._place_names = NameIndex("place", groups.places, page)
        codes = {name: each.codes for name, each in columns.items()}
        self._column_names = NameIndex("column", codes, page)
        numeric = (each.positions[0] for each in columns.values())
        decimal = cast(cells.DecimalMark | None, self._answers.get("decimal"))
        self._numbers = NumberReader(table, numeric, sheet.delimiter, decimal)

    def arranged_for(self, place: str | None, columns: Iterable[str | None] = ()) -> "Dataset":
        """The same table, sorted so that it has this place and these columns if it can.

        A table cannot always show which of its labels are places, but the one who asks knows.
        """
        wanted = [column for column in columns if column is not None]

        def has_all(dataset: Dataset) -> bool:
            has_place = place is None or dataset._place_names.get(place) is not None
            return has_place and all(map(dataset._column_names.get, wanted))

        if has_all(self):
            return self
        other = copy(self)
        with suppress(InputError):
            other._arrange(place, guess_places=False)
        return other if has_all(other) else self

    def find_place(self, place: str | None = None) -> str | None:
        """The file's own name for a place given by name or code, or else its only place."""
        if place is None:
            if len(self.places) > 1:
                options = {each: each for each in self.places}
                raise AmbiguityError(f"the file has {len(options):,} places", "place", options)
            return next(iter(self.places), None)
        if not self.places:
            advice = "; it is a column: use --column" if self._column_names.get(place) else ""
            raise InputError(
                f"the file names no places, so {quoted(place)} cannot be chosen{advice}"
            )
        return self._place_names.find(place)

    def codes(self, place: str) -> tuple[str, ...]:
        """The codes that the file gives a place, the three-letter ISO code first."""
        return tuple(filter(None, self._groups.places[self._place_names.find(place)]))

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

    def labels(self, column: str, place: str | None = None) -> list[str]:
        """What the columns of text say in all of this column's rows, such as its unit."""
        rows = self._rows_anywhere(place, self._columns[column])
        # One may be given in the first row only, unlike a remark on some later year.
        columns = [each for each in self._groups.labels.values() if each[rows[0]]]
        texts = ({column[row] for row in rows} - {""} for column in columns)
        return [each.pop() for each in texts if len(each) == 1 and each.isdisjoint(self.places)]

    def unit(self, column: str, place: str | None = None) -> Unit:
        """From the heading, or else the cells, a row or column of units, or the table's title."""
        chosen, table = self._columns[column], self._table
        own = read_unit(f"{column} {table.units.get(chosen.heading(table), '')}".strip())
        if own.is_stated or says_number(column) or fold(column) in headings.POPULATION:
            return own
        values = table.columns[chosen.positions[0]]
        if any(values[row].endswith("%") for row in self._rows_anywhere(place, chosen)):
            return own._replace(is_rate=True, per=100)
        siblings = [each for each in self.columns if self._columns[each].group == chosen.group]
        if not own.is_rate and any(read_unit(each).is_rate for each in siblings):
            return own  # whatever else is said is about that rate
        return in_context(own, self.labels(column, place), table.title, len(self.columns) == 1)

    def has_values(self, place: str | None, column: str) -> bool:
        """Whether `series` would find any."""
        place, chosen = self.find_place(place), self._columns[self.find_column(column)]
        positions = product(self._rows(place, chosen), chosen.positions)
        return any(not math.isnan(self._numbers.read(at, row)[0]) for row, at in positions)

    def series(self, place: str | None = None, column: str | None = None) -> Series:
        """The values of a column at a place, as `find_column` and `find_place` choose them.

        Raises `InputError` if there are none.
        """
        if (arranged := self.arranged_for(place, [column])) is not self:
            return arranged.series(place, column)
        if place and column is None and not self.places and self._column_names.get(place):
            place, column = None, place  # a table with a column for each place
        place, column = self.find_place(place), self.find_column(column)
        chosen = self._columns[column]
        points = read_points(self._numbers, self._rows(place, chosen), chosen, self._answers)
        notes = [note] if (note := self._numbers.notes.get(chosen.positions[0])) else []
        points = settle_dashes(points, self._table, self._answers.get("dashes"), notes)
        missing = [each for each in points if math.isnan(each.value)]
        if len(missing) == len(points):
            is_unsaved = any(each.text == cells.UNSAVED for each in points)
            raise InputError(
                f"the column {quoted(column)} has no values"
                + (f" for {quoted(place)}" if place else "")
                + (f", only {cells.ABOUT_UNSAVED}" if is_unsaved else "")
            )
        is_ending = not vocabulary.ENDING.isdisjoint(words(self.time_heading))
        series = aggregate(points, self._answers.get("repeated"), is_ending)
        notes += [*series.notes, *about_missing(missing)]
        unit = self.unit(column, place)
        return replace(series, place=place, column=column, notes=tuple(notes), unit=unit)

    def _rows(self, place: str | None, column: ValueColumn) -> Sequence[int]:
        return self._groups.rows.get((place or "", column.group), ())

    def _rows_anywhere(self, place: str | None, column: ValueColumn) -> Sequence[int]:
        """Those at the place, or if it has none, at every place."""
        every = (own for (_, group), own in self._groups.rows.items() if group == column.group)
        return self._rows(place, column) or [row for own in every for row in own]
