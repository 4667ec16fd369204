"""Reading a table in wide form, whose periods run across the top, by melting it to long form."""

from collections.abc import Mapping, Sequence

from tbdash.data.formats.sheets import Sheet, SheetRow
from tbdash.data.layout.long_form import cell_at, require_width
from tbdash.data.layout.table import WIDE_VALUES, LongTable
from tbdash.data.limits import Limits
from tbdash.data.notes import list_rows, list_some
from tbdash.data.parsing import cells
from tbdash.data.periods import ReportingPeriod
from tbdash.data.periods.inference import read_times
from tbdash.data.questions import Answers
from tbdash.errors import InputError, quoted


def read_wide_form(
    sheet: Sheet, position: int, dated: Sequence[int], limits: Limits, answers: Answers
) -> LongTable:
    """The table whose header is at `position`, and has periods in the columns `dated`."""
    header, below = sheet.rows[position : position + 2]
    times, notes = read_times([header[at] for at in dated], "", answers)
    periods = {at: period for at, period in zip(dated, times, strict=True) if period}
    if not periods:
        raise InputError(f"has no years: {quoted(header[dated[0]])} is not one")
    periods, subheadings = _with_subheadings(periods, header, below)
    first = position + 1
    if subheadings and all(subheadings[at] == cell_at(below, at) for at in periods):
        first += 1
        header = tuple(cell_at(header, at) or text for at, text in enumerate(below))
    body, wordy = [], []
    for number, row in zip(sheet.numbers[first:], sheet.rows[first:], strict=True):
        if row[: len(header)] == header:  # repeated after a page break
            continue
        if _is_data(row[: len(header)], periods):
            body.append((number, row))
        elif body and all(cell_at(row, at) for at in periods):
            wordy.append(number)
    if not body:
        raise InputError("has years but no column of numbers")
    require_width(sheet, body, len(header))
    others = [
        at for at in range(len(header)) if at not in periods and (header[at] or at < dated[0])
    ]
    # Numbers after the periods are totals or changes, where those before them are codes.
    totals = [
        at
        for at in others
        if at > dated[0] and any(cells.is_number(cell_at(row, at)) for _, row in body[:20])
    ]
    labels = [at for at in others if at not in totals]
    limits.require("cells", len(body) * len(periods) * (len(labels) + 3))
    if totals:
        listed = list_some(quoted(header[at]) for at in totals)
        notes.append(f"Left out, with no year or date: the column {listed}.")
    if wordy:
        notes.append(f"Left out, with no numbers: {list_rows(wordy)}.")
    names = [header[at] or f"column {at + 1}" for at in labels]
    columns = [
        [text for _, row in body for text in [cell_at(row, at)] * len(periods)] for at in labels
    ]
    if subheadings:
        names.append("series")
        columns.append([subheadings[at] for at in periods] * len(body))
    return LongTable(
        "year",
        [*periods.values()] * len(body),
        [number for number, _ in body for _ in periods],
        [*names, WIDE_VALUES],
        [*columns, [cell_at(row, at) for _, row in body for at in periods]],
        tuple(notes),
        was_wide=True,
        totals={number: [cell_at(row, at) for at in totals] for number, row in body if totals},
    )


def _with_subheadings(
    periods: dict[int, ReportingPeriod], header: SheetRow, below: SheetRow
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
    if all(remarks.values()) and len({each.extent for each in periods.values()}) < len(periods):
        return {at: each._replace(remark="") for at, each in periods.items()}, remarks
    return periods, {}


def _is_data(row: SheetRow, periods: Mapping[int, ReportingPeriod]) -> bool:
    """Not a row of units or a footnote. A place may have no values at all."""
    texts = [cell_at(row, at) for at in periods]
    if filled := [text for text in texts if not cells.is_missing(text)]:
        return any(cells.is_number(text) or cells.is_censored(text) for text in filled)
    return any(texts) or sum(bool(text) for at, text in enumerate(row) if at not in periods) > 1
