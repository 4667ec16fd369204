"""Reading a table whose periods run across the top, and making it long."""

from collections.abc import Mapping, Sequence

from tbdash.data import cells, notes
from tbdash.data.limits import Limits, require_room
from tbdash.data.long_tables import cell_at, require_width
from tbdash.data.periods import ReportingPeriod
from tbdash.data.periods.timeline import read_times
from tbdash.data.questions import Answers
from tbdash.data.sheets import Row, Sheet
from tbdash.data.table import WIDE_VALUES, Table
from tbdash.errors import InputError, quoted


def wide_table(
    sheet: Sheet, position: int, dated: Sequence[int], limits: Limits, answers: Answers
) -> Table:
    """The table whose header is at `position`, and has periods in the columns `dated`."""
    header, below = (tuple(map(cells.tidy, row)) for row in sheet.rows[position : position + 2])
    times, assumed = read_times((header[at] for at in dated), "", answers)
    periods = {at: period for at in dated if (period := times[header[at]])}
    if not periods:
        raise InputError(f"has no years: {quoted(header[dated[0]])} is not one")
    periods, subheadings = _with_subheadings(periods, header, below)
    first = position + 1
    if subheadings and all(subheadings[at] == cell_at(below, at) for at in periods):
        first += 1
        header = tuple(cell_at(header, at) or text for at, text in enumerate(below))
    rows = zip(sheet.numbers[first:], sheet.rows[first:], strict=True)
    tidied = ((number, row, tuple(map(cells.tidy, row[: len(header)]))) for number, row in rows)
    body, wordy = [], []
    for number, row, texts in tidied:
        if texts != header and _is_data(texts, periods):
            body.append((number, row))
        elif body and texts != header and all(cell_at(texts, at) for at in periods):
            wordy.append(number)
    require_width(sheet, body, len(header))
    others = [
        at for at in range(len(header)) if at not in periods and (header[at] or at < dated[0])
    ]
    # Numbers after the periods are totals or changes, where those before them are codes.
    totals = [
        at
        for at in others
        if at > dated[0]
        and any(cells.is_number(cells.tidy(cell_at(row, at))) for _, row in body[:20])
    ]
    labels = [at for at in others if at not in totals]
    require_room(len(body) * len(periods) * (len(labels) + 3), limits)
    if totals:
        listed = notes.some(quoted(header[at]) for at in totals)
        assumed.append(f"Left out, with no year or date: the column {listed}.")
    if wordy:
        assumed.append(f"Left out, with no numbers: {notes.rows(wordy)}.")
    names = [header[at] or f"column {at + 1}" for at in labels]
    columns = [
        [text for _, row in body for text in [cell_at(row, at)] * len(periods)] for at in labels
    ]
    if subheadings:
        names.append("series")
        columns.append([subheadings[at] for at in periods] * len(body))
    if not body:
        raise InputError("has years but no column of numbers")
    return Table(
        "year",
        [*periods.values()] * len(body),
        [number for number, _ in body for _ in periods],
        [*names, WIDE_VALUES],
        [*columns, [cell_at(row, at) for _, row in body for at in periods]],
        tuple(assumed),
        was_wide=True,
        totals={number: [cell_at(row, at) for at in totals] for number, row in body if totals},
    )


def _with_subheadings(
    periods: dict[int, ReportingPeriod], header: Row, below: Row
) -> tuple[dict[int, ReportingPeriod], dict[int, str]]:
    """Where a year has several columns, the period of each, and the text that tells them apart.

    That is the row below, as with quarters under their year, or the "Cases" of "Cases 2019".
    """
    spanned, above = {}, None
    for at, text in enumerate(below):
        above = periods.get(at) or (None if cell_at(header, at) else above)
        if above is not None and not cells.is_missing(text) and not cells.is_number(text):
            spanned[at] = above
    if spanned.keys() >= periods.keys() and len(set(spanned.values())) < len(spanned):
        return spanned, {at: below[at] for at in spanned}
    remarks = {at: each.remark for at, each in periods.items()}
    if all(remarks.values()) and len({each[:2] for each in periods.values()}) < len(periods):
        return {at: each._replace(remark="") for at, each in periods.items()}, remarks
    return periods, {}


def _is_data(row: Row, periods: Mapping[int, ReportingPeriod]) -> bool:
    """Not a row of units or a footnote. A place may have no values at all."""
    texts = [cell_at(row, at) for at in periods]
    if filled := [text for text in texts if not cells.is_missing(text)]:
        return any(cells.is_number(text) or cells.is_censored(text) for text in filled)
    return any(texts) or sum(bool(text) for at, text in enumerate(row) if at not in periods) > 1
