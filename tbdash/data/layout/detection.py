"""Detecting a sheet's table among titles and footnotes, and whether it is long or wide."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise, zip_longest

from tbdash.data.formats.sheets import Sheet, SheetRow
from tbdash.data.layout.long_form import cell_at, read_long_form
from tbdash.data.layout.period_columns import with_whole_periods
from tbdash.data.layout.table import LongTable
from tbdash.data.layout.wide_form import read_wide_form
from tbdash.data.limits import Limits
from tbdash.data.parsing import cells, headings
from tbdash.data.periods import read_period
from tbdash.data.periods.inference import read_time
from tbdash.data.questions import Answers
from tbdash.errors import InputError

_HEADER_WITHIN = 100
_LOOK_AHEAD = 4
_LONGEST_STEP = 10
_LONGEST_TITLE = 400


def find_table(sheet: Sheet, limits: Limits, answers: Answers) -> LongTable:
    """The sheet's first table, in long form: with a row for each period."""
    if not sheet.rows:
        raise InputError("is empty")
    sheet = _without_comments(sheet)
    top = sheet.rows[: _HEADER_WITHIN + _LOOK_AHEAD]
    # Short rows are padded, so it is the whole rectangle that takes room.
    limits.require("cells", len(sheet.rows) * max(map(len, top)))
    header, table = _first_table(sheet, top, limits, answers)
    title = " ".join(text for row in top[:header] for text in row if text)[:_LONGEST_TITLE]
    return with_whole_periods(replace(table, title=title), sheet, answers)


def _without_comments(sheet: Sheet) -> Sheet:
    """Lines that begin with `# ` may stand above a table, as the inputs do in our own CSV."""
    rows = sheet.rows
    if rows[0][0] == "#" and sheet.delimiter == " ":  # NumPy writes its header so
        return replace(sheet, rows=[rows[0][1:] or ("",), *rows[1:]])
    are_comments = (row[0].startswith("# ") or "".join(row) == "#" for row in rows)
    first = next((at for at, is_comment in enumerate(are_comments) if not is_comment), 0)
    if not first or any(map(cells.is_number, rows[first])):
        return sheet  # the last of them may be the header
    return replace(sheet, rows=rows[first:], numbers=sheet.numbers[first:])


def _first_table(
    sheet: Sheet, top: Sequence[SheetRow], limits: Limits, answers: Answers
) -> tuple[int, LongTable]:
    """The position of the header, and the table. Known headings are tried before contents."""
    candidates = [(at, row, top[at + 1 : at + 1 + _LOOK_AHEAD]) for at, row in enumerate(top)]
    for at, row, below in candidates:
        for column in headings.find(row, headings.TIME):
            under = [cell_at(each, column) for each in below]
            if any(read_time(text, row[column]) or text == cells.UNSAVED for text in under):
                header = _two_row_header(row, below[0], column)
                return at, read_long_form(sheet, at + 1, header, column, answers)
        if _has_unsaved_years(row):
            raise InputError(f"row {sheet.numbers[at]:,}: a year is {cells.ABOUT_UNSAVED}")
        if columns := _periods_across(row, below):
            return at, read_wide_form(sheet, at, columns, limits, answers)
    for at, row, below in candidates:
        if (unnamed := _periods_down([row, *below])) is not None:
            has_header = at > 0 and sum(map(bool, top[at - 1])) >= max(sum(map(bool, row)) - 1, 1)
            if has_header and len(top[at - 1]) > 1:
                return at - 1, read_long_form(sheet, at, top[at - 1], unnamed, answers)
            blank = ("",) * max(map(len, [row, *below]))
            return at, read_long_form(sheet, at, blank, unnamed, answers)
    if len(top) == 1:
        raise InputError("has headings but no rows of data")
    raise InputError(
        "has no years: it needs a column of years, months or dates, or years as its headings"
    )


def _two_row_header(header: SheetRow, below: SheetRow, time: int) -> SheetRow:
    """A header of two rows, in which `Cases` may span `Men` and `Women`, as one."""
    # A heading that is merged over both rows stands in each.
    pairs = [
        (upper, "" if lower == upper else lower)
        for upper, lower in zip_longest(header, below, fillvalue="")
    ]
    if pairs[time][1] or any(map(cells.is_number, below)):
        return header
    if not any(lower and not upper for upper, lower in pairs):
        return header
    joined, spanning = [], ""
    for upper, lower in pairs:
        spanning = upper or (spanning if lower else "")
        joined.append(f"{spanning} {lower}".strip())
    return tuple(joined)


def _has_unsaved_years(row: SheetRow) -> bool:
    """A header in which each year but the first is a formula, such as `=B1+1`."""
    numbers = list(filter(cells.is_number, row))
    return (
        cells.UNSAVED in row
        and not cells.is_number(row[0])
        and any(map(read_period, numbers[:1]))
        and len(numbers) == 1
    )


def _start(text: str) -> float | None:
    period = read_period(text)
    return None if period is None else period.start


def _periods_across(row: SheetRow, below: Sequence[SheetRow]) -> list[int]:
    """The columns that are headed by periods, if this is the header of a wide table."""
    starts = {at: start for at, text in enumerate(row) if (start := _start(text))}
    if not starts or any(cells.is_number(text) for at, text in enumerate(row) if at not in starts):
        return []
    if not headings.find(row, (*headings.PLACE, *headings.INDICATOR)):
        steps = [later - earlier for earlier, later in pairwise(sorted(starts.values()))]
        if not any(steps) or min(filter(None, steps)) > _LONGEST_STEP:
            return []
        # Counts near 2,000 look like years too, but then the true years run on downwards.
        if len(starts) < _LOOK_AHEAD and _periods_down([row, *below]) is not None:
            return []
    # Headings such as "Population 2020" may stand beside a column of years.
    elif below and any(_periods_down(below) == at for at in range(len(row)) if at not in starts):
        return []
    # One date in a title is no header, though a table's first places may have no values.
    texts = (cell_at(each, at) for each in below for at in starts)
    has_values = bool(below) and (len(starts) > 1 or any(map(cells.is_number, texts)))
    return list(starts) if has_values else []


def _periods_down(rows: Sequence[SheetRow]) -> int | None:
    """The first column that holds periods, close together, from the first of these rows on."""
    if len(rows) < 2 or sum(map(bool, rows[0])) < 2:
        return None
    for column, text in enumerate(rows[0]):
        if (first := read_period(text)) is None:
            continue
        # A year may be given once for its months, with blanks below it.
        under = [cell_at(row, column) for row in rows[1:]]
        if not under[0] and not first.remark and _lists_parts(rows, column):
            return column
        second = _start(under[0])
        if second and abs(second - first.start) <= max(_LONGEST_STEP, first.length + 1):
            return column
    return None


def _lists_parts(rows: Sequence[SheetRow], column: int) -> bool:
    parts = (read_period(f"{rows[0][column]} {cell_at(row, column + 1)}") for row in rows[:2])
    return all(each is not None and each.length < 1 for each in parts)
