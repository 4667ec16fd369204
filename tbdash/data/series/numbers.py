"""A table's cells as numbers. The decimal mark of `1,234` is inferred from others, or asked."""

import math
from collections.abc import Iterable, Sequence

from tbdash.data.layout.table import LongTable
from tbdash.data.parsing import cells
from tbdash.data.parsing.cells import DecimalMark
from tbdash.data.questions import DECIMALS, AmbiguityError
from tbdash.errors import InputError, quoted
from tbdash.numerals import exact

_MOST_EVIDENCE = 20_000
# 987 beside 1,234 is a step of a quarter, or one of 800 times. This much difference decides it.
_DECISIVE = 100
_MANY = 30


class NumberReader:
    """Reads the `numeric` columns of a table. `decimal` is the mark, if the user has given it."""

    def __init__(
        self,
        table: LongTable,
        numeric: Iterable[int],
        delimiter: str | None,
        decimal: DecimalMark | None,
    ) -> None:
        self.table, self._numeric, self._delimiter = table, sorted(set(numeric)), delimiter
        self._given = decimal
        # By column, where the mark is a judgement that the reader should hear of.
        self.notes: dict[int, str] = {}
        self._marks: dict[int, DecimalMark | None] = {}

    def read(self, column: int, row: int) -> tuple[float, ...]:
        """The cell's value, then its bounds if it has them. A missing value is NaN."""
        text = self.table.columns[column][row]
        if cells.is_missing(text) or cells.is_censored(text):
            return (math.nan,)
        return tuple(self._number(part, column, row) for part in cells.split_bounds(text))

    def _number(self, text: str, column: int, row: int) -> float:
        found = cells.parse_number(text)
        if self._given is None and len(values := set(found.values())) == 1:
            return values.pop()
        where = self._where(column, row)
        if not found:
            raise InputError(
                f"{where}: {quoted(text)} is not a number; correct it or leave it empty"
            )
        if not self._given and column not in self._marks:
            self._marks[column] = self._infer_mark(column)
        mark = self._given or self._marks[column]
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
        table = self.table
        heading = table.periods[row].label if table.was_wide else table.headings[column]
        return f"row {table.row_numbers[row]:,}, column {quoted(heading)}"

    def _infer_mark(self, column: int) -> DecimalMark | None:
        """By a cell that allows only one mark, here or elsewhere; else by delimiter or size."""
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

    def _readings(self, column: int) -> list[dict[DecimalMark, float]]:
        distinct = list(dict.fromkeys(self.table.columns[column]))
        share = _MOST_EVIDENCE // min(len(self._numeric), 100)
        parts = (part for cell in distinct[:share] for part in cells.split_bounds(cell))
        return [found for part in parts if (found := cells.parse_number(part))]


def _marks_shown(readings: Sequence[dict[DecimalMark, float]]) -> set[DecimalMark]:
    return {mark for found in readings if len(found) == 1 for mark in found}


def _mark_by_size(readings: Sequence[dict[DecimalMark, float]]) -> DecimalMark | None:
    """The mark under which the numbers are of one size, if the other scatters them."""

    def spread(mark: DecimalMark) -> float:
        sizes = [abs(found[mark]) for found in readings if found[mark]] or [1]
        return max(sizes) / min(sizes)

    if spread("comma") > _DECISIVE * spread("point"):
        return "point"
    return "comma" if spread("point") > _DECISIVE * spread("comma") else None
