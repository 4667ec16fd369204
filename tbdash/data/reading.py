"""From a file's bytes to a dataset."""

import os
from pathlib import Path
from typing import Any

from tbdash.data.dataset import Dataset
from tbdash.data.layout import find_table
from tbdash.data.limits import LIMITS, Limits
from tbdash.data.names import Names
from tbdash.data.questions import AmbiguityError, checked_answers
from tbdash.data.sheets import SheetReader
from tbdash.errors import InputError, quoted

# A workbook with these is one of our own.
_OWN_SHEETS = {"Results", "Comparison", "Assumptions", "About"}


def read_dataset(
    content: bytes,
    name: str,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    repeated: str | None = None,
    dates: str | None = None,
    dashes: str | None = None,
    year_start: str | int | None = None,
    limits: Limits = LIMITS,
) -> Dataset:
    """The table in a file. Its content tells its format; `name` is only for messages.

    The keywords answer what a file may leave open: see `AmbiguityError`.
    """
    answers = checked_answers(
        decimal=decimal, repeated=repeated, dates=dates, dashes=dashes, year_start=year_start
    )
    try:
        sheets = SheetReader(limits, encoding).read(content, name)
    except InputError as error:
        raise _about(name, error) from None
    if sheet is None and {each.name for each in sheets} >= _OWN_SHEETS:
        sheet = "Results"
    if sheet is not None:
        wanted = Names("sheet", {each.name: () for each in sheets}).find(sheet)
        sheets = [each for each in sheets if each.name == wanted][:1]
    found: list[Dataset] = []
    tables: list[str] = []
    failures: list[tuple[int, InputError]] = []
    for each in sorted(sheets, key=lambda each: "metadata" in each.name.lower()):
        if tables and "metadata" in each.name.lower():
            break
        try:
            found.append(Dataset(name, each, find_table(each, limits, answers), limits, answers))
            tables.append(each.name)
        except AmbiguityError as question:
            tables.append(each.name)
            failures.append((limits.rows, question))
        except InputError as error:
            failures.append((len(each.rows), error))
    if len(tables) > 1:
        options = {each: each for each in tables}
        raise AmbiguityError(f"the file has {len(tables)} sheets with a table", "sheet", options)
    if not found:
        _, cause = max(failures, key=lambda each: each[0], default=(0, InputError("is empty")))
        raise cause if isinstance(cause, AmbiguityError) else _about(name, cause)
    return found[0]


def read_file(path: str | os.PathLike[str], **answers: Any) -> Dataset:
    """`read_dataset` on a file, which is read no further than the limit on size."""
    try:
        with Path(path).open("rb") as file:
            content = file.read(LIMITS.size + 1)
    except OSError as error:
        raise InputError(f"{quoted(os.fspath(path))} cannot be read: {error.strerror}") from None
    return read_dataset(content, Path(path).name, limits=LIMITS, **answers)


def _about(name: str, error: InputError) -> InputError:
    is_predicate = str(error).startswith(("is ", "has ", "holds ", "unpacks "))
    return InputError(f"{quoted(name)}{' ' if is_predicate else ': '}{error}")
