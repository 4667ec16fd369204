"""Reading a table in long form, whose periods run down a column."""

import re
from itertools import chain

from tbdash.data.formats.sheets import Sheet, SheetRow
from tbdash.data.layout.table import LongTable
from tbdash.data.notes import list_rows
from tbdash.data.parsing import cells, headings
from tbdash.data.parsing.labels import forward_fill
from tbdash.data.parsing.words import fold
from tbdash.data.periods import ReportingPeriod, read_period
from tbdash.data.periods.inference import read_times
from tbdash.data.questions import Answers
from tbdash.errors import InputError, quoted

# Each row, after its number in the file.
NumberedRows = list[tuple[int, SheetRow]]

_FOOTNOTE = re.compile(r"\W{0,3}(data )?(source|note)s? ?:", re.I)
_SUMMARY = re.compile(
    r"\W*((grand |sub-?)?(total|sum|mean|average|median|all|overall|change|source|note)"
    r"|(ins)?gesamt|ensemble|jumlah|toplam|razem|всего|итого|[合总總][计計]|합계)",
    re.I,
)


def cell_at(row: SheetRow, column: int) -> str:
    """The text in a column, which is blank beyond the end of a short row."""
    return row[column] if column < len(row) else ""


def read_long_form(
    sheet: Sheet, first: int, header: SheetRow, column: int, answers: Answers
) -> LongTable:
    """The table whose rows start at position `first`, with its periods in `column`."""
    heading = cell_at(header, column)
    width = max(len(header), column + 1)
    body = list(zip(sheet.numbers[first:], sheet.rows[first:], strict=True))
    notes = []
    if (second := _second_table(body, sheet.rows[first - 1], column, heading)) is not None:
        notes.append(f"Another table begins at row {body[second][0]:,}, and is left out.")
        del body[second:]
    body = [(number, row) for number, row in body if not _FOOTNOTE.match(row[0])]
    texts = _time_cells(body, header, column, notes)
    times, assumed = read_times(texts, heading, answers)
    kept, periods, others = [], [], []
    for numbered, period in zip(body, times, strict=True):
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
        notes.append(f"Left out, with no year or date: {list_rows(each for each, _ in summaries)}.")
    require_width(sheet, kept, width)
    # Slicing one flat tuple scales better than zip(*rows), which makes an iterator per row.
    padding = ("",) * width
    flat = tuple(chain.from_iterable((row + padding)[:width] for _, row in kept))
    names = {at: cell_at(header, at) or f"column {at + 1}" for at in range(width) if at != column}
    above = [row for number, row in others if number < kept[0][0]]
    return LongTable(
        heading,
        periods,
        [number for number, _ in kept],
        list(names.values()),
        [flat[at::width] for at in names],
        (*notes, *assumed),
        units={name: " ".join(cell_at(row, at) for row in above) for at, name in names.items()},
        totals={name: [cell_at(row, at) for _, row in summaries] for at, name in names.items()},
    )


def _time_cells(body: NumberedRows, header: SheetRow, column: int, notes: list[str]) -> list[str]:
    """Each row's time. A year that is given once for its months or places holds for them all."""
    texts = [cell_at(row, column) for _, row in body]
    # In our own results, a pin with a calendar and one without have a column each.
    for other in headings.find(header, headings.CLOCK[2:]):
        texts = [text or cell_at(row, other) for text, (_, row) in zip(texts, body, strict=True)]
    if all(texts):
        return texts
    parts = [at for at, heading in enumerate(header) if headings.part_of_year(heading)]

    def labels(row: SheetRow) -> SheetRow:
        return tuple(
            text
            for at, text in enumerate(row)
            if at != column and not cells.is_missing(text)
            if at in parts or not cells.is_number(text)
        )

    filled = forward_fill(texts, (labels(row) for _, row in body))
    changed = [
        at
        for at, (_, row) in enumerate(body)
        if filled[at] != texts[at] and labels(row) and _holds_data(row, column)
    ]
    for at in changed:
        texts[at] = filled[at]
    if changed:
        rows = list_rows(body[at][0] for at in changed)
        notes.append(
            f"A year that is given once was taken to hold for the blanks below it: {rows}."
        )
    return texts


def _second_table(body: NumberedRows, header: SheetRow, time: int, heading: str) -> int | None:
    """Where the time's heading comes again beside other headings. A page break repeats them all."""
    spellings = {
        text for text in {cell_at(row, time) for _, row in body} if fold(text) == fold(heading)
    }
    # A heading that is merged over two rows comes again at once.
    for at, (_, row) in enumerate(body[1:] if fold(heading) else (), start=1):
        if cell_at(row, time) in spellings and fold("".join(row)) != fold("".join(header)):
            return at
    return None


def _numbers(row: SheetRow, time: int) -> list[str]:
    texts = row[:time] + row[time + 1 :]
    return [text for text in texts if cells.is_number(text) or text == cells.UNSAVED]


def _is_a_sentence(period: ReportingPeriod, row: SheetRow, time: int) -> bool:
    """Such as the footnote "2020 data are provisional"."""
    return bool(period.remark) and not period.label.endswith(")") and not _numbers(row, time)


def _holds_data(row: SheetRow, time: int) -> bool:
    """Whether a row has numbers. A footnote that is cut at its commas may have a year."""
    numbers = _numbers(row, time)
    return bool(numbers) and not (_is_prose(row) and all(map(read_period, numbers)))


def _is_prose(row: SheetRow) -> bool:
    return len(row[0].split()) > 2


def _require_summary(number: int, row: SheetRow, column: int, *, is_last: bool) -> None:
    text = cell_at(row, column)
    if any(_SUMMARY.match(cell[:40]) for cell in row[: column + 1]):
        return
    if text == cells.UNSAVED:
        raise InputError(f"row {number:,}: the year is {cells.ABOUT_UNSAVED}")
    if _is_prose(row) or (is_last and not any(map(str.isdigit, text))):
        return
    cause = f"{quoted(text)} is not a year" if text else "the year is empty"
    raise InputError(f"row {number:,}: {cause}; correct it or remove the row")


def require_width(sheet: Sheet, rows: NumberedRows, width: int) -> None:
    """An unquoted 1,234 in a comma-separated file would shift every cell after it."""
    for number, row in rows if sheet.delimiter else ():
        if len(row) > width and any(map(cells.is_number, row[width:])):
            raise InputError(
                f"row {number:,} has {len(row)} cells under {width} headings; put quotation marks "
                f"around any cell with {quoted(sheet.delimiter)} in it"
            )
