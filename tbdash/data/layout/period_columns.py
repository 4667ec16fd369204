"""Periods that take several cells: a year and its month, a start and an end, or a footnote."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import islice

from tbdash.data.formats.sheets import Sheet
from tbdash.data.layout.table import LongTable
from tbdash.data.parsing import cells, headings, vocabulary
from tbdash.data.parsing.labels import is_breakdown
from tbdash.data.parsing.words import fold, words
from tbdash.data.periods import ReportingPeriod, read_period
from tbdash.data.periods.grammar import Convention
from tbdash.data.periods.inference import PLURALS, read_times
from tbdash.data.periods.remarks import FOOTNOTE_MARK, with_remark
from tbdash.data.questions import Answers
from tbdash.errors import InputError, quoted

_SAMPLE_ROWS, _SAMPLE_LABELS, _FOOTNOTE_ROWS = 1000, 20, 60
_FOOTNOTE = re.compile(
    r"(?:Notes?: ?)?[\[(]?([*†‡§#]+|[¹²³⁴ᵃᵇᶜ]|[a-z\d](?=[\]) ]))[\])]?[ :=]*(\S.*)"
)
_TWELVE = {str(number) for number in range(1, 13)}


def with_whole_periods(table: LongTable, sheet: Sheet, answers: Answers) -> LongTable:
    """The table with any column of end dates, parts of a year or days moved into its periods.

    A period with a mark, such as `2024*`, takes the footnote at the sheet's end as its remark.
    """
    for joint, find in ((" to ", _ending_column), (" ", _part_column), ("-", _day_column)):
        if (at := find(table)) is not None:
            table = _joined(table, at, joint, answers)
    periods = _with_months_reported(table)
    lines = (" ".join(filter(None, row)) for row in sheet.rows[-_FOOTNOTE_ROWS:])
    footnotes = {found[1]: found[2] for line in lines if (found := _FOOTNOTE.fullmatch(line))}
    if footnotes:
        remarked = {each: _with_footnote(each, footnotes) for each in set(periods)}
        periods = [remarked[each] for each in periods]
    return replace(table, periods=periods)


def _with_footnote(period: ReportingPeriod, footnotes: dict[str, str]) -> ReportingPeriod:
    mark = FOOTNOTE_MARK.search(period.label)
    footnote = footnotes.get((mark[1] or mark[2]).strip("[]()")) if mark else None
    if footnote is None:
        return period
    text = footnote.rstrip(".").removesuffix(" only")
    named = read_period(f"{FOOTNOTE_MARK.sub('', period.label)} {text}")
    if named is not None and named.kind == "part":
        return named._replace(label=period.label, remark=footnote)
    return with_remark(period, footnote)


def _with_months_reported(table: LongTable) -> Sequence[ReportingPeriod]:
    """A column may count the months that each year's figure covers."""
    for heading, column in zip(table.headings, table.columns, strict=True):
        is_count = not vocabulary.MONTHS_COUNTED.isdisjoint(words(heading))
        if is_count and "12" in column and set(column) <= _TWELVE:
            return [
                period
                if count == "12"
                else period._replace(kind="unknown", label=f"{period.label} ({count} months)")
                for period, count in zip(table.periods, column, strict=True)
            ]
    return table.periods


def _ending_column(table: LongTable) -> int | None:
    if vocabulary.BEGINNING.isdisjoint(words(table.time_heading)):
        return None
    for at, heading in enumerate(table.headings):
        is_ending = not vocabulary.ENDING.isdisjoint(words(heading))
        if is_ending and read_period(table.columns[at][0]):
            return at
    return None


def _day_column(table: LongTable) -> int | None:
    days = (at for at, each in enumerate(table.headings) if headings.part_of_year(each) == "day")
    is_monthly = table.periods[0].kind == "month"
    return next((at for at in days if is_monthly and table.columns[at][0].isdecimal()), None)


def _part_column(table: LongTable) -> int | None:
    """The column that tells the parts of a year apart most finely."""
    if table.periods[0].kind not in ("year", "fiscal"):
        return None
    found = {at: _parts_in(table, at) for at in range(len(table.headings))}
    lengths = {at: min(each.length for each in parts) for at, parts in found.items() if parts}
    return min(lengths, key=lengths.__getitem__, default=None)


def _parts_in(table: LongTable, at: int) -> list[ReportingPeriod]:
    """Some of the parts of a year that a column holds, going by its cells and its heading."""
    heading = table.headings[at]
    unit = headings.part_of_year(heading)
    sample = list(dict.fromkeys(filter(None, table.columns[at][:_SAMPLE_ROWS])))[:_SAMPLE_LABELS]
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
    has_repeats = len(set(table.extents)) < len(table.extents)
    return found if has_repeats and (not is_dated or _lies_within_years(table, at)) else []


def _part(year: ReportingPeriod, text: str, convention: Convention) -> ReportingPeriod | None:
    if not (text.isdecimal() or re.search(r"[^\W\d]|\d{4}", text)):  # such as the ages 5-9
        return None
    period = read_period(_label(year.label, " ", text), convention)
    return period if period and 0 < period.length < 1 and not period.remark else None


def _lies_within_years(table: LongTable, at: int) -> bool:
    """Whether a column's dates lie in their rows' years, with several in some year."""
    pairs = set(zip(table.periods, table.columns[at], strict=True))
    dates = ((year, read_period(text)) for year, text in islice(pairs, _SAMPLE_ROWS))
    is_inside = all(day is None or abs(day.start - year.start - 0.5) < 0.55 for year, day in dates)
    return is_inside and len(pairs) > len(set(table.extents))


def _is_a_cycle(table: LongTable, at: int) -> bool:
    """Whether a column counts from 1 to 12 within years, and no column of text names the twelve."""
    column = table.columns[at]
    if {each.lstrip("0") for each in column[:_SAMPLE_ROWS]} != _TWELVE:
        return False
    names = (each for each in table.columns if not cells.is_number(each[0]))
    is_named = any(
        len(set(each)) == len(set(zip(each, column, strict=True))) == 12 for each in names
    )
    is_counting = int(column[1]) == int(column[0]) % 12 + 1
    return is_counting and not is_named and max(Counter(table.extents).values()) >= 12


def _label(time: str, joint: str, part: str) -> str:
    if joint == " " and re.search(r"\d{4}", part) and read_period(part):
        return part
    return f"{time}{joint}{part}" if part and not cells.is_missing(part) else time


def _joined(table: LongTable, at: int, joint: str, answers: Answers) -> LongTable:
    heading, column = table.headings[at], table.columns[at]
    label = cache(_label)
    labels = [label(each.label, joint, column[row]) for row, each in enumerate(table.periods)]
    unit = headings.part_of_year(heading)
    periods, notes = read_times(labels, "", answers, unit if unit in PLURALS else None)
    if unit is None and joint == " " and column[0].isdecimal() and len(column[0]) <= 2:
        notes.append(f"The numbers under {quoted(heading)} were taken as months.")
    if None in periods:
        row = periods.index(None)
        cause = f"{quoted(labels[row])} is not a date"
        raise InputError(f"row {table.row_numbers[row]:,}: {cause}; correct or remove it")
    return replace(
        table,
        periods=list(filter(None, periods)),
        headings=[*table.headings[:at], *table.headings[at + 1 :]],
        columns=[*table.columns[:at], *table.columns[at + 1 :]],
        notes=(*(each for each in table.notes if "--year-start" not in each), *notes),
    )
