"""Periods that take several columns: a year and its month, or a start and an end."""

import re
from collections import Counter
from dataclasses import replace
from itertools import islice

from tbdash.data import cells, headings
from tbdash.data.labels import is_breakdown
from tbdash.data.names import fold, words
from tbdash.data.periods import ReportingPeriod, read_period, vocabulary
from tbdash.data.periods.spellings import Convention
from tbdash.data.periods.timeline import PLURALS, read_times
from tbdash.data.questions import Answers
from tbdash.data.table import Table
from tbdash.errors import InputError, quoted

_SAMPLE_ROWS, _SAMPLE_LABELS = 1000, 20
_TWELVE = {str(number) for number in range(1, 13)}


def with_whole_periods(table: Table, answers: Answers) -> Table:
    """The table with any column of end dates, parts of a year or days moved into its periods."""
    for joint, find in ((" to ", _ending_column), (" ", _part_column), ("-", _day_column)):
        if (at := find(table)) is not None:
            table = _joined(table, at, joint, answers)
    return _with_months_reported(table)


def _with_months_reported(table: Table) -> Table:
    """A column may count the months that each year's figure covers."""
    for heading, column in zip(table.headings, table.columns, strict=True):
        is_count = not vocabulary.MONTHS_COUNTED.isdisjoint(words(heading))
        if is_count and "12" in column and set(column) <= _TWELVE:
            periods = [
                period
                if count == "12"
                else period._replace(kind="unknown", label=f"{period.label} ({count} months)")
                for period, count in zip(table.periods, column, strict=True)
            ]
            return replace(table, periods=periods)
    return table


def _ending_column(table: Table) -> int | None:
    if vocabulary.BEGINNING.isdisjoint(words(table.time_heading)):
        return None
    for at, heading in enumerate(table.headings):
        is_ending = not vocabulary.ENDING.isdisjoint(words(heading))
        if is_ending and read_period(cells.tidy(table.columns[at][0])):
            return at
    return None


def _day_column(table: Table) -> int | None:
    days = (at for at, each in enumerate(table.headings) if headings.part_of_year(each) == "day")
    is_monthly = table.periods[0].kind == "month"
    return next((at for at in days if is_monthly and table.columns[at][0].isdecimal()), None)


def _part_column(table: Table) -> int | None:
    """The column that tells the parts of a year apart most finely."""
    if table.periods[0].kind not in ("year", "fiscal"):
        return None
    found = {at: _parts_in(table, at) for at in range(len(table.headings))}
    lengths = {at: min(each.length for each in parts) for at, parts in found.items() if parts}
    return min(lengths, key=lengths.__getitem__, default=None)


def _parts_in(table: Table, at: int) -> list[ReportingPeriod]:
    """Some of the parts of a year that a column holds, going by its cells and its heading."""
    heading = table.headings[at]
    unit = headings.part_of_year(heading)
    texts = map(cells.tidy, dict.fromkeys(table.columns[at][:_SAMPLE_ROWS]))
    sample = list(islice(filter(None, texts), _SAMPLE_LABELS))
    if not sample or unit == "day" or fold(heading) in headings.PLACE or is_breakdown(heading):
        return []
    if unit is None and cells.is_number(sample[0]) and not _is_a_cycle(table, at):
        return []
    convention = Convention(numbered=unit if unit in PLURALS else None)
    parts = {text: _part(table.periods[0], text, convention) for text in sample}
    found = [each for each in parts.values() if each is not None]
    # A range of months is a part of a year wherever it stands, even among remarks.
    if any(each.kind == "part" for each in found) or (unit and 2 * len(found) >= len(parts)):
        return found
    # All but a total must be parts: Q1 to Q5 are quintiles, and I to III regions.
    others = [text for text, each in parts.items() if each is None]
    if len(found) < 3 or len(others) > 1 or any(map(str.isdigit, "".join(others))):
        return []
    if len({each.kind for each in found}) > 1 or ("I" in parts and len(found) not in (4, 12)):
        return []
    # A date may be that of a report.
    is_dated = any(re.search(r"\d{4}", text) for text in parts)
    has_repeats = len(set(table.times)) < len(table.times)
    return found if has_repeats and (not is_dated or _lies_within_years(table, at)) else []


def _part(year: ReportingPeriod, text: str, convention: Convention) -> ReportingPeriod | None:
    if not (text.isdecimal() or re.search(r"[^\W\d]|\d{4}", text)):  # such as the ages 5-9
        return None
    period = read_period(_label(year.label, " ", text), convention)
    return period if period and 0 < period.length < 1 and not period.remark else None


def _lies_within_years(table: Table, at: int) -> bool:
    """Whether a column's dates lie in their rows' years, with several in some year."""
    pairs = set(zip(table.periods, table.columns[at], strict=True))
    dates = ((year, read_period(cells.tidy(text))) for year, text in islice(pairs, _SAMPLE_ROWS))
    is_inside = all(day is None or abs(day.start - year.start - 0.5) < 0.55 for year, day in dates)
    return is_inside and len(pairs) > len(set(table.times))


def _is_a_cycle(table: Table, at: int) -> bool:
    """Whether a column counts from 1 to 12 within years, and no column of text names the twelve."""
    column = table.columns[at]
    if {each.lstrip("0") for each in column[:_SAMPLE_ROWS]} != _TWELVE:
        return False
    names = (each for each in table.columns if not cells.is_number(cells.tidy(each[0])))
    is_named = any(
        len(set(each)) == len(set(zip(each, column, strict=True))) == 12 for each in names
    )
    is_counting = int(column[1]) == int(column[0]) % 12 + 1
    return is_counting and not is_named and max(Counter(table.times).values()) >= 12


def _label(time: str, joint: str, part: str) -> str:
    if joint == " " and re.search(r"\d{4}", part) and read_period(part):
        return part
    return f"{time}{joint}{part}" if part and not cells.is_missing(part) else time


def _joined(table: Table, at: int, joint: str, answers: Answers) -> Table:
    heading, column = table.headings[at], table.columns[at]
    pairs = list(zip((each.label for each in table.periods), column, strict=True))
    labels = {pair: _label(pair[0], joint, cells.tidy(pair[1])) for pair in dict.fromkeys(pairs)}
    unit = headings.part_of_year(heading)
    periods, notes = read_times(labels.values(), "", answers, unit if unit in PLURALS else None)
    if unit is None and joint == " " and column[0].isdecimal() and len(column[0]) <= 2:
        notes.append(f"The numbers under {quoted(heading)} were taken as months.")
    found = []
    for pair, number in zip(pairs, table.row_numbers, strict=True):
        if (period := periods[labels[pair]]) is None:
            raise InputError(
                f"row {number:,}: {quoted(labels[pair])} is not a date; correct or remove it"
            )
        found.append(period)
    return replace(
        table,
        periods=found,
        headings=[*table.headings[:at], *table.headings[at + 1 :]],
        columns=[*table.columns[:at], *table.columns[at + 1 :]],
        notes=(*(each for each in table.notes if "--year-start" not in each), *notes),
    )
