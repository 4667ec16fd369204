"""A file's sheets of cells: one for text, several for a workbook or a zip."""

import gzip
import io
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache
from itertools import starmap
from pathlib import PurePosixPath

from tbdash.data.formats import delimited, workbooks
from tbdash.data.formats.decoding import decode
from tbdash.data.limits import Limits, megabytes
from tbdash.data.notes import list_rows
from tbdash.data.parsing import cells
from tbdash.errors import InputError

SheetRow = tuple[str, ...]

_ZIP, _GZIP, _XLS = b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0"
_TABLES = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xls")
_OTHER_KINDS = {
    b"%PDF": "a PDF",
    b"<": "a web page or XML",
    b"{": "JSON",
    b"[{": "JSON",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}


@dataclass(frozen=True)
class Sheet:
    """The rows that hold something, as `cells.tidy` gives their text.

    `numbers` has the number of each row in the file, counting from 1.
    """

    name: str
    rows: list[SheetRow]
    numbers: list[int]
    delimiter: str | None = None
    guessed_encoding: str | None = None
    notes: tuple[str, ...] = ()

    def as_text(self) -> str:
        """Tab-separated text that reads as the same table, with the same row numbers."""
        lines = [""] * self.numbers[-1]
        for number, row in zip(self.numbers, self.rows, strict=True):
            lines[number - 1] = "\t".join(row).replace('"', "”")
        return "\n".join(lines)


class SheetReader:
    """Reads one file, and counts all its sheets against the same limits."""

    def __init__(self, limits: Limits, encoding: str | None) -> None:
        self._limits, self._encoding = limits, encoding
        self._unpacked = self._rows = self._cells = self._sheets = 0

    def read(self, content: bytes, name: str) -> list[Sheet]:
        """Every sheet in `content`, whose first bytes tell its format. Text takes the `name`."""
        if len(content) > self._limits.size:
            raise InputError(f"is larger than the limit of {megabytes(self._limits.size)}")
        if content.startswith(_GZIP):
            with _damage_reported("gzip file"), gzip.open(io.BytesIO(content)) as packed:
                content = packed.read(self._limits.unpacked + 1)
            self._count_unpacked(len(content))
        return list(self._sheets_of(content, name, may_be_archive=True))

    def _sheets_of(self, content: bytes, name: str, *, may_be_archive: bool) -> Iterator[Sheet]:
        if content.startswith(_XLS):
            with _damage_reported("xls file"):
                yield from starmap(self._sheet, workbooks.xls_sheets(content))
        elif content.startswith(_ZIP):
            with _damage_reported("zip or xlsx file"), zipfile.ZipFile(io.BytesIO(content)) as zip_:
                # A member never yields more than its declared size, so this bounds the work.
                self._count_unpacked(sum(member.file_size for member in zip_.infolist()))
                if "xl/workbook.xml" in zip_.namelist():
                    yield from starmap(self._sheet, workbooks.xlsx_sheets(content))
                elif may_be_archive:
                    yield from self._members(zip_)
        else:
            yield self._text(content, name)

    def _members(self, archive: zipfile.ZipFile) -> Iterator[Sheet]:
        paths = {name: PurePosixPath(name) for name in archive.namelist()}
        tables = [
            name
            for name, path in paths.items()
            if path.suffix.lower() in _TABLES
            and not path.name.lower().startswith((".", "metadata", "readme", "licen"))
        ]
        if not tables:
            raise InputError("holds no CSV, TSV, xlsx or xls file: save the table as one of those")
        for name in tables:
            yield from self._sheets_of(archive.read(name), name, may_be_archive=False)

    def _text(self, content: bytes, name: str) -> Sheet:
        for mark, kind in _OTHER_KINDS.items():
            if content[:200].removeprefix(b"\xef\xbb\xbf").lstrip().startswith(mark):
                raise InputError(f"is {kind}, not a table: save it as CSV or xlsx")
        # Refuse early by counting separators. Every other line may be blank.
        self._limits.require("rows", max(content.count(b"\n"), content.count(b"\r")) / 2)
        text, guessed = decode(content, self._encoding)
        delimiter = delimited.detect_delimiter(text)
        if delimiter != " ":
            self._limits.require("cells", text.count(delimiter))
        sheet = self._sheet(name, delimited.split(text, delimiter))
        return replace(sheet, delimiter=delimiter, guessed_encoding=guessed)

    def _sheet(self, name: str, rows: Iterable[list[str]], hidden: Sequence[int] = ()) -> Sheet:
        notes = (f"Hidden in the workbook, but read: {list_rows(hidden)}.",) if hidden else ()
        limits, sheet = self._limits, Sheet(name, [], [], notes=notes)
        self._sheets += 1
        limits.require("sheets", self._sheets)
        # Cells repeat a lot, and sharing their text takes a fraction of the memory.
        tidy = cache(cells.tidy)
        for number, row in enumerate(rows, start=1):
            self._cells += len(row) or 1
            limits.require("cells", self._cells)
            if any(row[limits.columns :]):
                limits.require("columns", len(row))
            if any(tidied := tuple(map(tidy, row[: limits.columns]))):
                self._rows += 1
                limits.require("rows", self._rows)
                sheet.rows.append(tidied)
                sheet.numbers.append(number)
        return sheet

    def _count_unpacked(self, size: int) -> None:
        self._unpacked += size
        if self._unpacked > self._limits.unpacked:
            raise InputError(
                f"unpacks to more than the limit of {megabytes(self._limits.unpacked)}"
            )


@contextmanager
def _damage_reported(kind: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # on a damaged file, these libraries raise errors of every type
        raise InputError(f"is a damaged or password-protected {kind}: save it again") from error
