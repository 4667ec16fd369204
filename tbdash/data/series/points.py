"""Reading one column's cells at one place as data points, with notes on those that are missing."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tbdash.data.layout.table import LongTable
from tbdash.data.layout.value_columns import ValueColumn
from tbdash.data.notes import list_numbers, list_some
from tbdash.data.parsing import cells
from tbdash.data.periods import ReportingPeriod
from tbdash.data.periods.inference import read_times
from tbdash.data.questions import Answers
from tbdash.data.series.numbers import NumberReader


class DataPoint(NamedTuple):
    """A cell that has been read. A missing value or bound is NaN."""

    period: ReportingPeriod
    row_number: int
    heading: str
    text: str
    value: float
    low: float = math.nan
    high: float = math.nan


def read_points(
    numbers: NumberReader, rows: Sequence[int], column: ValueColumn, answers: Answers
) -> list[DataPoint]:
    """A point for each of the column's cells in these rows of the table that `numbers` reads."""
    table, points = numbers.table, []
    for row in rows:
        for at in column.positions:
            value, *bounds = numbers.read(at, row)
            bounds = [numbers.read(each, row)[0] for each in column.bounds] or bounds
            where = table.periods[row], table.row_numbers[row], table.headings[at]
            points.append(DataPoint(*where, table.columns[at][row], value, *bounds))
    if len(column.positions) == 1:
        return points
    periods = read_times([f"{each.period.label} {each.heading}" for each in points], "", answers)[0]
    return [
        each._replace(period=period or each.period)
        for each, period in zip(points, periods, strict=True)
    ]


def settle_dashes(
    points: list[DataPoint], table: LongTable, answer: str | None, notes: list[str]
) -> list[DataPoint]:
    """Dashes become zero if that is the `answer`, or if the rest add up to the table's total."""
    dashes = [each for each in points if each.text in cells.DASHES]
    if not dashes or answer == "missing":
        return points
    totals = table.totals.get(dashes[0].row_number if table.was_wide else dashes[0].heading, ())
    stated = (number for text in totals for number in cells.parse_number(text).values())
    total = sum(each.value for each in points if not math.isnan(each.value))
    if answer is None and not any(math.isclose(each, total) for each in stated):
        notes.append("A dash was read as a missing value; say so if it is zero (--dashes zero).")
        return points
    why = "" if answer else ", as the rest add up to the total (--dashes)"
    notes.append(f"A dash was read as zero in {_list_periods(dashes)}{why}.")
    return [each._replace(value=0.0) if each.text in cells.DASHES else each for each in points]


def about_missing(missing: Sequence[DataPoint]) -> Iterator[str]:
    """Notes on the points that have no value."""
    if censored := next((each.text for each in missing if cells.is_censored(each.text)), None):
        yield f"Values such as {censored} give no number, so they count as missing."
    if unsaved := [each for each in missing if each.text == cells.UNSAVED]:
        yield f"In {_list_periods(unsaved)} the cell is {cells.ABOUT_UNSAVED}."
    if missing:
        what = "Years" if all(each.period.length == 1 for each in missing) else "Rows"
        yield f"{what} with no value, left out: {len(missing):,} ({_list_periods(missing)})."


def _list_periods(points: Sequence[DataPoint]) -> str:
    if all(each.period.kind == "year" for each in points):
        return list_numbers(int(each.period.start) for each in points)
    return list_some(each.period.label for each in points)
