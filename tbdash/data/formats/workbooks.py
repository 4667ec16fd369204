"""A workbook's cells as text, as its owner sees them."""

import io
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from datetime import date
from functools import lru_cache
from itertools import starmap
from typing import Any, NamedTuple

from tbdash import progress
from tbdash.data.parsing.cells import UNSAVED, is_number
from tbdash.data.periods.period import YEARS

_LITERAL = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]')
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell [^>]*?ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')
_HIDDEN = re.compile(rb'<(?:\w+:)?row r="(\d+)"[^<>]* hidden="(?:1|true)"')
_FORMULA = re.compile(
    rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"([^<>]*)>\s*<(?:\w+:)?f\b[^<>]*(?:/>|>[^<]*</[\w:]+>)\s*'
    rb"(?:<(?:\w+:)?v>([^<]*))?"
)


class Worksheet(NamedTuple):
    """`rows` must be read before the next sheet is asked for."""

    name: str
    rows: Iterable[list[str]]
    hidden_rows: list[int]


class _Merge(NamedTuple):
    """A cell that is merged downwards, with rows counted from 1 and columns from 0."""

    top: int
    bottom: int
    column: int


def xlsx_sheets(content: bytes) -> Iterator[Worksheet]:
    """The visible sheets of an xlsx file, streamed by openpyxl."""
    import openpyxl

    with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        with closing(book):
            yield from (
                _xlsx_sheet(each) for each in book.worksheets if each.sheet_state == "visible"
            )


def _xlsx_sheet(sheet: Any) -> Worksheet:
    from openpyxl.utils import column_index_from_string

    def column(letters: bytes) -> int:
        return column_index_from_string(letters.decode()) - 1

    # The streaming reader tells of neither merges nor formulas, and the other takes gigabytes.
    with sheet._get_source() as source:
        markup = source.read()
    merged = _MERGED.findall(markup) if b"mergeCell" in markup else []
    merges = [_Merge(int(top), int(bottom), column(at)) for at, top, bottom in merged]
    formulas = _FORMULA.findall(markup) if b"<f" in markup or b":f>" in markup else []
    # Some programs save 0 for every formula, and leave the sums to whoever opens the file.
    is_stale = getattr(sheet.parent.calculation, "fullCalcOnLoad", False)
    are_placeholders = is_stale and len(formulas) > 2 and {each[-1] for each in formulas} == {b"0"}
    unsaved: dict[int, list[int]] = {}
    for at, row, attributes, value in formulas:
        if are_placeholders or not (value or b't="str"' in attributes):
            unsaved.setdefault(int(row), []).append(column(at))
    last_row = max(markup.count(b"row>"), 1)
    sheet.reset_dimensions()

    def texts(number: int, row: Sequence[Any]) -> list[str]:
        if number % 500 == 0:
            progress.report(min(number / last_row, 1))
        shown = [
            "" if cell.value is None else _shown(cell.value, cell.has_style and cell.number_format)
            for cell in row
        ]
        for at in unsaved.get(number, ()):
            shown[at] = UNSAVED
        return shown

    rows = starmap(texts, enumerate(sheet.rows, start=1))
    hidden = map(int, _HIDDEN.findall(markup)) if b" hidden=" in markup else ()
    return Worksheet(sheet.title, _unmerged(rows, merges), list(hidden))


def xls_sheets(content: bytes) -> Iterator[Worksheet]:
    """The visible sheets of an xls file, read by xlrd."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content,
        logfile=io.StringIO(),
        ragged_rows=True,
        on_demand=True,
        formatting_info=True,
    )

    def text(cell: "xlrd.sheet.Cell") -> str:
        if cell.ctype in (xlrd.XL_CELL_ERROR, xlrd.XL_CELL_BOOLEAN):
            return ""
        is_date = cell.ctype == xlrd.XL_CELL_DATE
        value = xlrd.xldate_as_datetime(cell.value, book.datemode) if is_date else cell.value
        spelling = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return _shown(value, spelling and spelling.format_str)

    for sheet in book:
        if not sheet.visibility:
            merges = [_Merge(top + 1, bottom, at) for top, bottom, at, _ in sheet.merged_cells]
            rows = (list(map(text, row)) for row in sheet.get_rows())
            hidden = (index + 1 for index, row in sheet.rowinfo_map.items() if row.hidden)
            yield Worksheet(sheet.name, _unmerged(rows, merges), list(hidden))


def _unmerged(rows: Iterable[list[str]], merges: Iterable[_Merge]) -> Iterator[list[str]]:
    """A merged label or year stands in each of its rows. A merged value would be counted twice."""
    starting: dict[int, list[_Merge]] = {}
    for merge in merges:
        starting.setdefault(merge.top, []).append(merge)
    running: dict[int, tuple[int, str]] = {}
    for number, row in enumerate(rows, start=1):
        running = {at: each for at, each in running.items() if each[0] >= number}
        for at, (_, text) in running.items() if any(row) else ():
            row.extend([""] * (at + 1 - len(row)))
            row[at] = text
        for merge in starting.get(number, ()):
            text = row[merge.column] if merge.column < len(row) else ""
            if not is_number(text) or (text.isdecimal() and int(text) in YEARS):
                running[merge.column] = merge.bottom, text
        yield row


def _shown(value: object, number_format: str | None) -> str:
    """A cell as text, with all its digits. An exponent keeps 1.234 from being taken for 1,234."""
    if isinstance(value, date):
        return value.isoformat()[: _date_length(number_format or "")]
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    scale, sign = _scale(number_format) if number_format else (1, "")
    number = float(value if scale == 1 else f"{value * scale:.15g}")
    if number.is_integer() and abs(number) < 1e15:
        return f"{int(number)}{sign}"
    digits = repr(number)
    return f"{digits}{'' if 'e' in digits else 'e0'}{sign}"


@lru_cache(maxsize=256)
def _scale(number_format: str) -> tuple[float, str]:
    """What a format multiplies by, and the sign that it adds. A last comma means thousands."""
    positive = number_format.split(";")[0]
    digits = _LITERAL.sub("", positive).strip()
    if "%" in positive:
        return 100 if "%" in digits else 1, "%"
    # With a suffix, as in 1.2K, its owner sees the whole number.
    commas = 0 if re.search(r'"|\\\w', positive) else len(digits) - len(digits.rstrip(","))
    return 1000.0**-commas, ""


@lru_cache(maxsize=256)
def _date_length(number_format: str) -> int:
    """How much of 2015-03-31 a format shows: a date that is shown as Mar-15 names a month."""
    letters = _LITERAL.sub("", number_format).lower()
    return 10 if "d" in letters or "y" not in letters else 7 if "m" in letters else 4
