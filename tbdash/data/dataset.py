"""A file that has been read, and the series in it."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple, cast

from tbdash.data import cells, headings, notes
from tbdash.data.assembly import Entry, assembled
from tbdash.data.cells import Decimal
from tbdash.data.decoding import CODE_PAGES
from tbdash.data.limits import Limits
from tbdash.data.names import Names, fold, words
from tbdash.data.periods import ReportingPeriod, vocabulary
from tbdash.data.periods.timeline import read_times
from tbdash.data.questions import AmbiguityError, Answers
from tbdash.data.series import Series
from tbdash.data.sheets import Sheet
from tbdash.data.structure import Column, Structure, structure_of
from tbdash.data.table import Table
from tbdash.data.units import Unit, in_context, read_unit, says_number
from tbdash.data.values import NumberReader
from tbdash.errors import InputError, quoted

FIRST_CALENDAR_YEAR = 1000


class _Cell(NamedTuple):
    period: ReportingPeriod
    column: int
    row: int
    text: str


class Dataset:
    """`places` is empty for a table of one unnamed place. `columns` leaves out those of bounds.

    `notes` are about the whole file, and each series has its own.
    """

    def __init__(
        self,
        name: str,
        sheet: Sheet,
        table: Table,
        limits: Limits,
        answers: Answers,
        structure: Structure | None = None,
    ) -> None:
        structure = structure or structure_of(table, limits)
        self.name, self.sheet = name, sheet
        self.places = tuple(structure.breakdown.places)
        self.columns = tuple(
            key for key, each in structure.columns.items() if not each.is_auxiliary
        )
        page = sheet.guessed_encoding
        self.notes = (*sheet.notes, *table.notes, *structure.breakdown.notes)
        if page:
            self.notes += (
                f"The text is not Unicode, and was read as {page} ({CODE_PAGES[page]}).",
            )
        self.time_heading = table.time_heading
        self.has_clock = fold(table.time_heading) in headings.CLOCK
        self.first_time = min(table.times)[0]
        self.has_calendar = self.first_time >= FIRST_CALENDAR_YEAR
        self._table, self._limits, self._answers = table, limits, answers
        self._breakdown, self._columns = structure.breakdown, structure.columns
        self._place_names = Names("place", structure.breakdown.places, page)
        self._column_names = Names(
            "column", {key: each.codes for key, each in structure.columns.items()}, page
        )
        numeric = (each.values for each in structure.columns.values())
        decimal = cast(Decimal | None, answers.get("decimal"))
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
        with suppress(InputError):
            structure = structure_of(self._table, self._limits, place, guess_places=False)
            other = Dataset(
                self.name, self.sheet, self._table, self._limits, self._answers, structure
            )
            if has_all(other):
                return other
        return self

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
        return tuple(filter(None, self._breakdown.places[self._place_names.find(place)]))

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
        columns = [each for each in self._breakdown.labels.values() if each[rows[0]]]
        texts = ({column[row] for row in rows} - {""} for column in columns)
        return [each.pop() for each in texts if len(each) == 1 and each.isdisjoint(self.places)]

    def unit(self, column: str, place: str | None = None) -> Unit:
        """From the heading, or else the cells, a row or column of units, or the table's title."""
        chosen, table = self._columns[column], self._table
        own = read_unit(f"{column} {table.units.get(table.headings[chosen.values], '')}".strip())
        if own.is_stated or says_number(column) or fold(column) in headings.POPULATION:
            return own
        values = table.columns[chosen.values]
        if any(values[row].rstrip().endswith("%") for row in self._rows_anywhere(place, chosen)):
            return own._replace(is_rate=True, per=100)
        siblings = [each for each in self.columns if self._columns[each].group == chosen.group]
        if not own.is_rate and any(read_unit(each).is_rate for each in siblings):
            return own  # whatever else is said is about that rate
        return in_context(own, self.labels(column, place), table.title, len(self.columns) == 1)

    def has_values(self, place: str | None, column: str) -> bool:
        found = self._cells(self.find_place(place), self._columns[self.find_column(column)])
        return any(not math.isnan(self._numbers.read(each.column, each.row)[0]) for each in found)

    def series(self, place: str | None = None, column: str | None = None) -> Series:
        """The values of a column at a place. It is an error if there are none."""
        if (arranged := self.arranged_for(place, [column])) is not self:
            return arranged.series(place, column)
        if place and column is None and not self.places and self._column_names.get(place):
            place, column = None, place  # a table with a column for each place
        place, column = self.find_place(place), self.find_column(column)
        chosen = self._columns[column]
        found = self._cells(place, chosen)
        readings = [self._read(chosen, each) for each in found]
        said = [note] if (note := self._numbers.notes.get(chosen.values)) else []
        if self._dashes_are_zero(found, readings, said):
            readings = [
                (0.0, *reading[1:]) if cells.is_dash(each.text) else reading
                for each, reading in zip(found, readings, strict=True)
            ]
        numbers = self._table.row_numbers
        pairs = list(zip(found, readings, strict=True))
        entries = [Entry(each.period, reading, numbers[each.row]) for each, reading in pairs]
        missing = [each for each, reading in pairs if math.isnan(reading[0])]
        if len(missing) == len(found):
            is_unsaved = any(each.text == cells.UNSAVED for each in found)
            raise InputError(
                f"the column {quoted(column)} has no values"
                + (f" for {quoted(place)}" if place else "")
                + (f", only {cells.ABOUT_UNSAVED}" if is_unsaved else "")
            )
        is_ending = not vocabulary.ENDING.isdisjoint(words(self.time_heading))
        series = assembled(entries, self._answers.get("repeated"), is_ending)
        said += [*series.notes, *self._about_missing(missing)]
        unit = self.unit(column, place)
        return replace(series, place=place, column=column, notes=tuple(said), unit=unit)

    def _rows(self, place: str | None, column: Column) -> Sequence[int]:
        return self._breakdown.rows.get((place or "", column.group), ())

    def _rows_anywhere(self, place: str | None, column: Column) -> Sequence[int]:
        """Those at the place, or if it has none, at every place."""
        every = (own for (_, group), own in self._breakdown.rows.items() if group == column.group)
        return self._rows(place, column) or [row for own in every for row in own]

    def _cells(self, place: str | None, column: Column) -> list[_Cell]:
        table = self._table
        found = [
            _Cell(table.periods[row], at, row, cells.tidy(table.columns[at][row]))
            for row in self._rows(place, column)
            for at in column.parts or [column.values]
        ]
        if not column.parts:
            return found
        labels = [f"{each.period.label} {table.headings[each.column]}" for each in found]
        periods, _ = read_times(labels, "", self._answers)
        return [
            each._replace(period=periods[label] or each.period)
            for each, label in zip(found, labels, strict=True)
        ]

    def _read(self, column: Column, cell: _Cell) -> tuple[float, ...]:
        value, *bounds = self._numbers.read(cell.column, cell.row)
        if column.bounds:
            bounds = [self._numbers.read(at, cell.row)[0] for at in column.bounds]
        return value, *(bounds or (math.nan, math.nan))

    def _dashes_are_zero(
        self, found: Sequence[_Cell], readings: Sequence[tuple[float, ...]], said: list[str]
    ) -> bool:
        """As answered, or else if the other values already add up to the table's own total."""
        dashes = [each for each in found if cells.is_dash(each.text)]
        if not dashes:
            return False
        table, first = self._table, dashes[0]
        key = table.row_numbers[first.row] if table.was_wide else table.headings[first.column]
        totals = (cells.readings(cells.tidy(text)).values() for text in table.totals.get(key, ()))
        total = sum(each[0] for each in readings if not math.isnan(each[0]))
        adds_up = any(math.isclose(each, total) for own in totals for each in own)
        answer = self._answers.get("dashes")
        if answer == "zero" or (answer is None and adds_up):
            why = "" if answer else ", as the rest add up to the total (--dashes)"
            said.append(f"A dash was read as zero in {_named(dashes)}{why}.")
            return True
        if answer is None:
            said.append("A dash was read as a missing value; say so if it is zero (--dashes zero).")
        return False

    def _about_missing(self, missing: Sequence[_Cell]) -> Iterator[str]:
        if censored := next((each.text for each in missing if cells.is_censored(each.text)), None):
            yield f"Values such as {censored} give no number, so they count as missing."
        if unsaved := [each for each in missing if each.text == cells.UNSAVED]:
            yield f"In {_named(unsaved)} the cell is {cells.ABOUT_UNSAVED}."
        if missing:
            what = "Years" if all(each.period.length == 1 for each in missing) else "Rows"
            yield f"{what} with no value, left out: {len(missing):,} ({_named(missing)})."


def _named(found: Sequence[_Cell]) -> str:
    if all(each.period.kind == "year" for each in found):
        return notes.runs(int(each.period.start) for each in found)
    return notes.some(each.period.label for each in found)
