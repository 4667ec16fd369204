"""Reading a table whose periods run down a column."""

import re
from collections.abc import Sequence
from itertools import chain

from tbdash.data import cells, headings, notes
from tbdash.data.labels import run_on
from tbdash.data.names import fold
from tbdash.data.periods import ReportingPeriod, read_period
from tbdash.data.periods.timeline import read_times
from tbdash.data.questions import Answers
from tbdash.data.sheets import Row, Sheet
from tbdash.data.table import Table
from tbdash.errors import InputError, quoted

# Each row with its number in the file.
Body = list[tuple[int, Row]]

_FOOTNOTE = re.compile(r"\W{0,3}(data )?(source|note)s? ?:", re.I)
_SUMMARY = re.compile(
    r"\W*((grand |sub-?)?(total|sum|mean|average|median|all|overall|change|source|note)"
    r"|(ins)?gesamt|ensemble|jumlah|toplam|razem|всего|итого|[合总總][计計]|합계)",
    re.I,
)


def cell_at(row: Row, column: int) -> str:
    return row[column] if column < len(row) else ""


def long_table(sheet: Sheet, first: int, header: Row, column: int, answers: Answers) -> Table:
    """The table whose rows start at position `first`, with its periods in `column`."""
    heading = cell_at(header, column)
    width = max(len(header), column + 1)
    body = list(zip(sheet.numbers[first:], sheet.rows[first:], strict=True))
    said = []
    if (second := _second_table(body, sheet.rows[first - 1], column, heading)) is not None:
        said.append(f"Another table begins at row {body[second][0]:,}, and is left out.")
        del body[second:]
    body = [(number, row) for number, row in body if not _FOOTNOTE.match(row[0])]
    texts = _time_cells(body, header, column, said)
    times, assumed = read_times(texts, heading, answers)
    kept, periods, others = [], [], []
    for numbered, period in zip(body, map(times.get, texts), strict=True):
        if period is None or _is_a_sentence(period, numbered[1], column):
            others.append(numbered)
        else:
            kept.append(numbered)
            periods.append(period)
    summaries = [(number, row) for number, row in others if _holds_data(row, column)]
    for number, row in summaries if kept or cells.UNSAVED in texts else ():
        _require_summary(number, row, column, is_last=not kept or number > kept[-1][0])
    if not kept:
        raise InputError(f"has no years under {quoted(heading)}")
    if summaries:
        said.append(f"Left out, with no year or date: {notes.rows(each for each, _ in summaries)}.")
    require_width(sheet, kept, width)
    # Slicing one flat tuple scales better than zip(*rows), which makes an iterator per row.
    padding = ("",) * width
    flat = tuple(chain.from_iterable((row + padding)[:width] for _, row in kept))
    names = {at: cell_at(header, at) or f"column {at + 1}" for at in range(width) if at != column}
    above = [row for number, row in others if number < kept[0][0]]
    return Table(
        heading,
        periods,
        [number for number, _ in kept],
        list(names.values()),
        [flat[at::width] for at in names],
        (*said, *assumed),
        units={name: " ".join(cell_at(row, at) for row in above) for at, name in names.items()},
        totals={name: [cell_at(row, at) for _, row in summaries] for at, name in names.items()},
    )


def _time_cells(body: Body, header: Row, column: int, said: list[str]) -> list[str]:
    """Each row's time. A year that is given once for its months or places holds for them all."""
    texts = [cell_at(row, column) for _, row in body]
    # In our own results, a pin with a calendar and one without have a column each.
    for other in headings.find(header, headings.CLOCK[2:]):
        texts = [text or cell_at(row, other) for text, (_, row) in zip(texts, body, strict=True)]
    if all(texts):
        return texts
    parts = [at for at, heading in enumerate(header) if headings.part_of_year(heading)]

    def labels(row: Row) -> Row:
        tidied = ((at, cells.tidy(cell)) for at, cell in enumerate(row) if at != column)
        return tuple(
            text
            for at, text in tidied
            if not cells.is_missing(text) and (at in parts or not cells.is_number(text))
        )

    filled = run_on(texts, (labels(row) for _, row in body))
    changed = [
        at
        for at, (_, row) in enumerate(body)
        if filled[at] != texts[at] and labels(row) and _holds_data(row, column)
    ]
    for at in changed:
        texts[at] = filled[at]
    if changed:
        rows = notes.rows(body[at][0] for at in changed)
        said.append(f"A year that is given once was taken to hold for the blanks below it: {rows}.")
    return texts


def _second_table(body: Body, header: Row, time: int, heading: str) -> int | None:
    """Where the time's heading comes again beside other headings. A page break repeats them all."""
    spellings = {
        text for text in {cell_at(row, time) for _, row in body} if fold(text) == fold(heading)
    }
    # A heading that is merged over two rows comes again at once.
    for at, (_, row) in enumerate(body[1:] if fold(heading) else (), start=1):
        if cell_at(row, time) in spellings and fold("".join(row)) != fold("".join(header)):
            return at
    return None


def _numbers(row: Row, time: int) -> list[str]:
    texts = (cells.tidy(cell) for at, cell in enumerate(row) if at != time)
    return [text for text in texts if cells.is_number(text) or text == cells.UNSAVED]


def _is_a_sentence(period: ReportingPeriod, row: Row, time: int) -> bool:
    """Such as the footnote "2020 data are provisional"."""
    return bool(period.remark) and not period.label.endswith(")") and not _numbers(row, time)


def _holds_data(row: Row, time: int) -> bool:
    """Whether a row has numbers. A footnote that is cut at its commas may have a year."""
    numbers = _numbers(row, time)
    return bool(numbers) and not (_is_prose(row) and all(map(read_period, numbers)))


def _is_prose(row: Row) -> bool:
    return len(row[0].split()) > 2


def _require_summary(number: int, row: Row, column: int, *, is_last: bool) -> None:
    text = cells.tidy(cell_at(row, column))
    if any(_SUMMARY.match(cell[:40]) for cell in row[: column + 1]):
        return
    if text == cells.UNSAVED:
        raise InputError(f"row {number:,}: the year is {cells.ABOUT_UNSAVED}")
    if _is_prose(row) or (is_last and not any(map(str.isdigit, text))):
        return
    cause = f"{quoted(text)} is not a year" if text else "the year is empty"
    raise InputError(f"row {number:,}: {cause}; correct it or remove the row")


def require_width(sheet: Sheet, rows: Sequence[tuple[int, Row]], width: int) -> None:
    """An unquoted 1,234 in a comma-separated file would shift every cell after it."""
    for number, row in rows if sheet.delimiter else ():
        if len(row) > width and any(cells.is_number(cells.tidy(cell)) for cell in row[width:]):
            raise InputError(
                f"row {number:,} has {len(row)} cells under {width} headings; put quotation marks "
                f"around any cell with {quoted(sheet.delimiter)} in it"
            )
