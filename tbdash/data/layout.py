"""Finding the table in a sheet, among titles and footnotes, and making a wide one long."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, pairwise, zip_longest

from tbdash.data import cells, headings
from tbdash.data.limits import Limits
from tbdash.data.names import fold
from tbdash.data.sheets import Row, Sheet
from tbdash.errors import InputError, quoted

WIDE_VALUES = "value"

_HEADER_WITHIN = 100
_LOOK_AHEAD = 4
_LATEST = 1e6
_LONGEST_STEP = 10
_FOOTNOTE = re.compile(r"\W{0,3}(data )?(source|note)s? ?:", re.I)
_SUMMARY = re.compile(
    r"\W*(grand |sub-?)?(total|sum|mean|average|median|all|overall|change|source|note)", re.I
)


@dataclass(frozen=True)
class Table:
    """A row for each time. `columns` holds every column but the time, as the file spells it."""

    time_heading: str
    times: Sequence[float]
    row_numbers: Sequence[int]
    headings: Sequence[str]
    columns: Sequence[Sequence[str]]
    notes: tuple[str, ...] = ()
    was_wide: bool = False


def find_table(sheet: Sheet, limits: Limits) -> Table:
    if not sheet.rows:
        raise InputError("is empty")
    # Short rows are padded, so it is the whole rectangle that takes room.
    _require_room(
        len(sheet.rows) * max(map(len, sheet.rows[: _HEADER_WITHIN + _LOOK_AHEAD])), limits
    )
    top = [tuple(map(cells.tidy, row)) for row in sheet.rows[: _HEADER_WITHIN + _LOOK_AHEAD]]
    candidates = [(at, row, top[at + 1 : at + 1 + _LOOK_AHEAD]) for at, row in enumerate(top)]
    for at, row, below in candidates:
        for column in headings.find(row, headings.TIME):
            if any(_time(_cell(each, column), row[column]) is not None for each in below):
                return _long(sheet, at + 1, _joined(row, below[0], column), column)
        if years := _years_across(row, below):
            return _wide(sheet, at + 1, row, years, limits)
    for at, row, below in candidates:
        if (unnamed := _years_down([row, *below])) is not None:
            has_header = at > 0 and sum(map(bool, top[at - 1])) >= max(sum(map(bool, row)) - 1, 1)
            if has_header and len(top[at - 1]) > 1:
                return _long(sheet, at, top[at - 1], unnamed)
            return _long(sheet, at, ("",) * max(map(len, [row, *below])), unnamed)
    if len(top) == 1:
        raise InputError("has headings but no rows of data")
    raise InputError(
        "has no years: it needs a column headed 'year' or 'time', or years as its headings"
    )


def _require_room(size: int, limits: Limits) -> None:
    if size > limits.cells:
        raise InputError(f"has more than the limit of {limits.cells:,} cells")


def _cell(row: Row, column: int) -> str:
    return row[column] if column < len(row) else ""


def _time(text: str, heading: str) -> float | None:
    """A calendar year, or under a heading that names the time, any number."""
    name = fold(heading)
    numbers = {mark: each for mark, each in cells.readings(text).items() if abs(each) < _LATEST}
    if numbers and name in headings.CLOCK:
        return min(numbers.values(), key=abs)
    if (year := cells.calendar_year(text)) is not None:
        return year
    if not numbers or name not in headings.TIME:
        return None
    number = min(numbers.values(), key=abs)
    return cells.year_of_day(number) if int(number) in cells.SPREADSHEET_DAYS else number


def _times(spelled: set[str], heading: str) -> dict[str, float | None]:
    """Among calendar years, a number like 201 or 12081 is a slip or a total, and not a time."""
    years = sum(cells.calendar_year(cells.tidy(text)) is not None for text in spelled)
    times = {text: _time(cells.tidy(text), heading) for text in spelled}
    if fold(heading) in headings.CLOCK or 2 * years <= sum(
        each is not None for each in times.values()
    ):
        return times
    return {text: _time(cells.tidy(text), "") or _between_years(text) for text in spelled}


def _between_years(text: str) -> float | None:
    numbers = cells.readings(cells.tidy(text)).values()
    return next((each for each in numbers if cells.calendar_year(f"{each:.0f}")), None)


def _joined(header: Row, below: Row, time: int) -> Row:
    """A header of two rows, in which `Cases` may span `Men` and `Women`, as one."""
    pairs = list(zip_longest(header, below, fillvalue=""))
    if _cell(below, time) or any(map(cells.is_number, below)):
        return header
    if not any(lower and not upper for upper, lower in pairs):
        return header
    joined, spanning = [], ""
    for upper, lower in pairs:
        spanning = upper or (spanning if lower else "")
        joined.append(f"{spanning} {lower}".strip())
    return tuple(joined)


def _years_across(row: Row, below: Sequence[Row]) -> dict[int, int]:
    """The year of each column, if this is the header of a wide table."""
    years = {at: year for at, text in enumerate(row) if (year := cells.calendar_year(text))}
    if not years or any(cells.is_number(text) for at, text in enumerate(row) if at not in years):
        return {}
    if not headings.find(row, (*headings.PLACE, *headings.INDICATOR)):
        steps = [abs(later - earlier) for earlier, later in pairwise(sorted(years.values()))]
        if not any(steps) or min(filter(None, steps)) > _LONGEST_STEP:
            return {}
        # Counts near 2,000 look like years too, but then the true years run on downwards.
        if len(years) < _LOOK_AHEAD and _years_down([row, *below]) is not None:
            return {}
    return years if below else {}


def _years_down(rows: Sequence[Row]) -> int | None:
    """The first column that holds years, close together, from the first of these rows on."""
    for column, text in enumerate(rows[0]):
        if cells.calendar_year(text):
            years = [cells.calendar_year(_cell(row, column)) or 0 for row in rows[:3]]
            steps = [abs(later - earlier) for earlier, later in pairwise(years)]
            if steps and steps[0] <= _LONGEST_STEP and sum(map(bool, rows[0])) > 1:
                return column
    return None


def _long(sheet: Sheet, first: int, header: Row, column: int) -> Table:
    heading = _cell(header, column)
    width = max(len(header), column + 1)
    body = list(zip(sheet.numbers[first:], sheet.rows[first:], strict=True))
    notes = []
    if (second := _second_table(body, sheet.rows[first - 1], column, heading)) is not None:
        notes.append(f"Another table begins at row {body[second][0]:,}, and is left out.")
        del body[second:]
    body = [(number, row) for number, row in body if not _FOOTNOTE.match(row[0])]
    spelled = {_cell(row, column) for _, row in body}
    times = _times(spelled, heading)
    kept = [(number, row) for number, row in body if times[_cell(row, column)] is not None]
    if not kept:
        raise InputError(f"has no years under {quoted(heading)}")
    for number, row in body:
        if times[_cell(row, column)] is None and _holds_data(row, column):
            _require_summary(number, row, column, is_last=number > kept[-1][0])
            notes.append(f"Row {number:,} is left out: it has no single year.")
    _require_width(sheet, kept, width)
    # Slicing one flat tuple scales better than zip(*rows), which makes an iterator per row.
    padding = ("",) * width
    flat = tuple(chain.from_iterable((row + padding)[:width] for _, row in kept))
    columns = [flat[at::width] for at in range(width)]
    others = [at for at in range(width) if at != column]
    return Table(
        heading,
        [times[text] or 0 for text in columns[column]],
        [number for number, _ in kept],
        [_cell(header, at) or f"column {at + 1}" for at in others],
        [columns[at] for at in others],
        tuple(notes[:3]),
    )


def _second_table(
    body: Sequence[tuple[int, Row]], header: Row, time: int, heading: str
) -> int | None:
    """Where the time's heading comes again beside other headings. A page break repeats them all."""
    spellings = {
        text for text in {_cell(row, time) for _, row in body} if fold(text) == fold(heading)
    }
    for at, (_, row) in enumerate(body if fold(heading) else ()):
        if _cell(row, time) in spellings and fold("".join(row)) != fold("".join(header)):
            return at
    return None


def _holds_data(row: Row, time: int) -> bool:
    """Whether a row with no year has numbers. A footnote cut at its commas may have a year."""
    texts = [text for at, cell in enumerate(row) if at != time and (text := cells.tidy(cell))]
    is_prose = len(cells.tidy(row[0]).split()) > 2 and (time == 0 or len(texts) < 3)
    return not is_prose and any(map(cells.is_number, texts))


def _require_summary(number: int, row: Row, column: int, *, is_last: bool) -> None:
    text = cells.tidy(_cell(row, column))
    if any(_SUMMARY.match(cell[:40]) for cell in row[: column + 1]) or cells.is_span(text):
        return
    if is_last and not any(map(str.isdigit, text)):
        return
    cause = f"{quoted(text)} is not a year" if text else "the year is empty"
    raise InputError(f"row {number:,}: {cause}; correct it or remove the row")


def _require_width(sheet: Sheet, rows: Sequence[tuple[int, Row]], width: int) -> None:
    """An unquoted 1,234 in a comma-separated file would shift every cell after it."""
    for number, row in rows if sheet.delimiter else ():
        if len(row) > width and any(cells.is_number(cells.tidy(cell)) for cell in row[width:]):
            raise InputError(
                f"row {number:,} has {len(row)} cells under {width} headings; put quotation marks "
                f"around any cell with {quoted(sheet.delimiter)} in it"
            )


def _is_wide_row(row: Row, header: Row, years: dict[int, int]) -> bool:
    """Not a repeated header, a row of units or a footnote. A place may have no values at all."""
    filled = [text for at in years if not cells.is_missing(text := _cell(row, at))]
    if filled:
        return row != header and any(
            cells.is_number(text) or cells.is_censored(text) for text in filled
        )
    return sum(bool(text) for at, text in enumerate(row) if at not in years) > 1


def _wide(sheet: Sheet, first: int, header: Row, years: dict[int, int], limits: Limits) -> Table:
    body = [
        (number, row)
        for number, row in zip(sheet.numbers[first:], sheet.rows[first:], strict=True)
        if _is_wide_row(tuple(map(cells.tidy, row[: len(header)])), header, years)
    ]
    _require_width(sheet, body, len(header))
    labels = [
        at for at in range(len(header)) if at not in years and (header[at] or at < min(years))
    ]
    _require_room(len(body) * len(years) * (len(labels) + 3), limits)
    return Table(
        "year",
        [*years.values()] * len(body),
        [number for number, _ in body for _ in years],
        [*(header[at] or f"column {at + 1}" for at in labels), WIDE_VALUES],
        [
            *([_cell(row, label) for _, row in body for _ in years] for label in labels),
            [_cell(row, at) for _, row in body for at in years],
        ],
        was_wide=True,
    )
