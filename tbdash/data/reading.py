"""From a file's bytes to a dataset."""

import os
from pathlib import Path
from typing import Any

from tbdash.data.dataset import Dataset
from tbdash.data.formats.sheets import Sheet, SheetReader
from tbdash.data.limits import LIMITS, Limits
from tbdash.data.lookup import NameIndex
from tbdash.data.questions import AmbiguityError, checked_answers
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

    `sheet` names a workbook's sheet or a file in a zip, and `encoding` a code page. The next five
    answer the `QUESTIONS`. Raises `AmbiguityError` if the file needs an answer that is missing.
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
        wanted = NameIndex("sheet", {each.name: () for each in sheets}).find(sheet)
        sheets = [each for each in sheets if each.name == wanted][:1]
    # A sheet that raises a question has a table too.
    tables: list[tuple[str, Dataset | AmbiguityError]] = []
    failures: dict[int, InputError] = {}
    for each in sorted(sheets, key=_is_metadata):
        if tables and _is_metadata(each):
            break
        try:
            tables.append((each.name, Dataset(name, each, limits, answers)))
        except AmbiguityError as question:
            tables.append((each.name, question))
        except InputError as error:
            failures.setdefault(len(each.rows), error)
    if len(tables) > 1:
        options = {each: each for each, _ in tables}
        raise AmbiguityError(f"the file has {len(tables)} sheets with a table", "sheet", options)
    if not tables:  # the longest sheet was most likely meant
        raise _about(name, failures[max(failures)] if failures else InputError("is empty"))
    if isinstance(found := tables[0][1], AmbiguityError):
        raise found
    return found


def read_file(path: str | os.PathLike[str], **answers: Any) -> Dataset:
    """`read_dataset` on a file, which is read no further than the limit on size."""
    try:
        with Path(path).open("rb") as file:
            content = file.read(LIMITS.size + 1)
    except OSError as error:
        raise InputError(f"{quoted(os.fspath(path))} cannot be read: {error.strerror}") from None
    return read_dataset(content, Path(path).name, limits=LIMITS, **answers)


def _is_metadata(sheet: Sheet) -> bool:
    return "metadata" in sheet.name.lower()


def _about(name: str, error: InputError) -> InputError:
    is_predicate = str(error).startswith(("is ", "has ", "holds ", "unpacks "))
    return InputError(f"{quoted(name)}{' ' if is_predicate else ': '}{error}")
