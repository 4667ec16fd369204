"""From a file's bytes to a dataset."""

import os
from pathlib import Path
from typing import cast

from tbdash.data.cells import Decimal
from tbdash.data.dataset import Dataset
from tbdash.data.layout import find_table
from tbdash.data.limits import LIMITS, Limits
from tbdash.data.names import Names
from tbdash.data.questions import DECIMALS, REPEATS, AmbiguityError
from tbdash.data.sheets import SheetReader
from tbdash.data.structure import structure_of
from tbdash.errors import InputError, quoted, unknown


def read_dataset(
    content: bytes,
    name: str,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    repeated: str | None = None,
    limits: Limits = LIMITS,
) -> Dataset:
    """The table in a file. Its content tells its format; `name` is only for messages.

    The keywords answer what a file may leave open: see `AmbiguityError`.
    """
    if decimal is not None and decimal not in DECIMALS:
        raise unknown("decimal mark", decimal, DECIMALS)
    if repeated is not None and repeated not in REPEATS:
        raise unknown("way to merge a repeated year", repeated, REPEATS)
    try:
        sheets = SheetReader(limits, encoding).read(content, name)
    except InputError as error:
        raise _about(name, error) from None
    if sheet is not None:
        wanted = Names("sheet", {each.name: () for each in sheets}).find(sheet)
        sheets = [each for each in sheets if each.name == wanted][:1]
    found: list[Dataset] = []
    failures = []
    for each in sorted(sheets, key=lambda each: "metadata" in each.name.lower()):
        if found and "metadata" in each.name.lower():
            break
        try:
            table = find_table(each, limits)
            structure = structure_of(table, limits)
            found.append(
                Dataset(name, each, table, structure, cast(Decimal | None, decimal), repeated)
            )
        except InputError as error:
            failures.append((len(each.rows), error))
    if len(found) > 1:
        options = {each.sheet.name: each.sheet.name for each in found}
        raise AmbiguityError(f"the file has {len(found)} sheets with a table", "sheet", options)
    if not found:
        _, cause = max(failures, key=lambda each: each[0], default=(0, InputError("is empty")))
        raise _about(name, cause)
    return found[0]


def read_file(path: str | os.PathLike[str], **answers: str | None) -> Dataset:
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
