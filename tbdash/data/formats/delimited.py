"""Delimited text (CSV, TSV, aligned columns) to rows of cells."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from tbdash.data.parsing import cells
from tbdash.data.periods import read_period
from tbdash.errors import InputError

# The comma comes last because it also turns up within numbers and names.
_DELIMITERS = "\t;|,"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_SAMPLE = 2**16
_SAMPLE_ROWS = 150
_SAMPLE_CELLS = 80


def detect_delimiter(text: str) -> str:
    """The delimiter that cuts out numbers on most lines, or else a space."""
    if declared := _DECLARED.match(text):
        return declared[1]
    scores = {each: _rows_with_numbers(text[:_SAMPLE], each) for each in _DELIMITERS}
    best = max(scores.values())
    if best < _rows_with_numbers(text[:_SAMPLE], " ") / 2 or not best:
        return " "
    return next(each for each, score in scores.items() if score >= 0.6 * best)


def split(text: str, delimiter: str) -> Iterator[list[str]]:
    """The cells of each row, by the rules of CSV. A quotation mark left open is an error."""
    if delimiter == " " and re.search(r"\S  +\S", text[:_SAMPLE]):
        # In aligned columns, a single space belongs to a name or a number.
        lines = (re.sub(r"\s{2,}", "\t", line.strip()) for line in text.splitlines())
        text, delimiter = "\n".join(lines), "\t"
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    begins = 1
    try:
        for row in reader:
            if reader.line_num > begins and _swallowed_rows(row, delimiter):
                raise csv.Error
            yield row
            begins = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"line {begins:,} has a quotation mark that is never closed, or a cell that is too long"
        ) from None


def _swallowed_rows(row: list[str], delimiter: str) -> bool:
    """Whether a cell of several lines holds what look like the table's own rows."""
    later_lines = (line for cell in row for line in cell.splitlines()[1:20])
    return any(
        delimiter in line and _is_period(part.strip()) and _has_number(parts[index + 1 :])
        for line in later_lines
        for parts in [line.split(delimiter)[:_SAMPLE_CELLS]]
        for index, part in enumerate(parts)
    )


def _is_period(text: str) -> bool:
    return (period := read_period(text)) is not None and not period.remark


def _rows_with_numbers(sample: str, delimiter: str) -> int:
    count = 0
    if delimiter == " ":
        lines = sample.splitlines()[:_SAMPLE_ROWS]
        return sum(
            not re.search(r'[\t;|"]|, |,.*,', line)
            and sum(map(cells.is_number, line.split()[:9])) > 1
            for line in lines
        )
    reader = csv.reader(io.StringIO(sample, newline=""), delimiter=delimiter)
    with suppress(csv.Error):
        for row in islice(reader, _SAMPLE_ROWS):
            count += len(row) > 1 and _has_number(row)
    return count


def _has_number(row: list[str]) -> bool:
    return any(cells.is_number(cells.tidy(cell)) for cell in row[:_SAMPLE_CELLS] if cell)
