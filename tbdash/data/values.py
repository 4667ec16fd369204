"""A table's cells as numbers. What `1,234` means is settled by the cells around it, or asked."""

import math
from collections.abc import Iterable, Sequence

from tbdash.data import cells
from tbdash.data.cells import Decimal
from tbdash.data.questions import DECIMALS, AmbiguityError
from tbdash.data.table import Table
from tbdash.errors import InputError, quoted
from tbdash.numerals import exact

_MOST_EVIDENCE = 20_000
# 987 beside 1,234 is a step of a quarter, or one of 800 times. This much difference decides it.
_DECISIVE = 100
_MANY = 30


class NumberReader:
    def __init__(
        self, table: Table, numeric: Iterable[int], delimiter: str | None, decimal: Decimal | None
    ) -> None:
        self._table, self._numeric, self._delimiter = table, sorted(set(numeric)), delimiter
        self._given = decimal
        # By column, where the mark is a judgement that the reader should hear of.
        self.notes: dict[int, str] = {}
        self._marks: dict[int, Decimal | None] = {}

    def read(self, column: int, row: int) -> tuple[float, ...]:
        """The cell's value, then its bounds if it has them. A missing value is NaN."""
        text = cells.tidy(self._table.columns[column][row])
        if cells.is_missing(text) or cells.is_censored(text):
            return (math.nan,)
        return tuple(self._number(part, column, row) for part in cells.split_bounds(text))

    def _number(self, text: str, column: int, row: int) -> float:
        found = cells.readings(text)
        if self._given is None and len(values := set(found.values())) == 1:
            return values.pop()
        where = self._where(column, row)
        if not found:
            raise InputError(
                f"{where}: {quoted(text)} is not a number; correct it or leave it empty"
            )
        mark = self._given or self._mark(column)
        if mark is None:
            meanings = {each: exact(value) for each, value in found.items()}
            raise AmbiguityError(
                f"{where}: {text} is {meanings['point']} if the decimal mark is a point, and "
                f"{meanings['comma']} if it is a comma",
                "decimal",
                {each: f"{text} is {meanings[each]}" for each in found},
            )
        if mark not in found:
            raise InputError(f"{where}: {quoted(text)} is not a number with a decimal {mark}")
        return found[mark]

    def _where(self, column: int, row: int) -> str:
        table = self._table
        heading = table.periods[row].label if table.was_wide else table.headings[column]
        return f"row {table.row_numbers[row]:,}, column {quoted(heading)}"

    def _mark(self, column: int) -> Decimal | None:
        if column not in self._marks:
            self._marks[column] = self._infer_mark(column)
        return self._marks[column]

    def _infer_mark(self, column: int) -> Decimal | None:
        own = self._readings(column)
        shown = _marks_shown(own)
        if not shown:
            shown = {mark for at in self._numeric for mark in _marks_shown(self._readings(at))}
        if shown:
            return shown.pop() if len(shown) == 1 else None
        # Nobody groups thousands with points in a file that is separated by commas.
        if self._delimiter == "," and all(each["point"] <= each["comma"] for each in own):
            return "point"
        # Nor do decimal commas fill such a file, with exactly three places every time.
        doubtful = sum(
            each["point"] > each["comma"] for at in self._numeric for each in self._readings(at)
        )
        mark = "point" if self._delimiter == "," and doubtful >= _MANY else _mark_by_size(own)
        if mark is not None:
            self.notes[column] = f"The decimal mark was taken to be {DECIMALS[mark].lower()}."
        return mark

    def _readings(self, column: int) -> list[dict[Decimal, float]]:
        distinct = list(dict.fromkeys(self._table.columns[column]))
        share = _MOST_EVIDENCE // min(len(self._numeric), 100)
        parts = (part for cell in distinct[:share] for part in cells.split_bounds(cells.tidy(cell)))
        return [found for part in parts if (found := cells.readings(part))]


def _marks_shown(readings: Sequence[dict[Decimal, float]]) -> set[Decimal]:
    return {mark for found in readings if len(found) == 1 for mark in found}


def _mark_by_size(readings: Sequence[dict[Decimal, float]]) -> Decimal | None:
    """The mark under which the numbers are of one size, if the other scatters them."""

    def spread(mark: Decimal) -> float:
        sizes = [abs(found[mark]) for found in readings if found[mark]] or [1]
        return max(sizes) / min(sizes)

    if spread("comma") > _DECISIVE * spread("point"):
        return "point"
    return "comma" if spread("point") > _DECISIVE * spread("comma") else None
