"""Reading the TOML files that users write: models, scenarios and lessons."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from tbdash.errors import InputError, quoted

MAX_BYTES = 256 * 1024
# tomllib's time and memory grow with the square of a dotted key's length.
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){32}""")


class Table(BaseModel):
    """The base of a file's schema: a misspelt key is an error, not a silent default."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


Schema = TypeVar("Schema", bound=Table)


def read_bytes(path: Path) -> bytes:
    """The file's content, read no further than it takes to see that it is too large."""
    try:
        with path.open("rb") as file:
            return file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None


def parse(content: bytes, schema: type[Schema]) -> Schema:
    """The checked content. An error names the key; the caller adds the file's name."""
    try:
        return schema.model_validate(_table(content))
    except ValidationError as error:
        # A misspelt key is also a missing one, and the misspelling is the better clue.
        first = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
        key = ".".join(str(part + 1) if isinstance(part, int) else part for part in first["loc"])
        cause = {"extra_forbidden": "this key is not known", "missing": "this key is missing"}.get(
            first["type"], first["msg"].removeprefix("Value error, ")
        )
        where = key if key.isprintable() and len(key) < 100 else quoted(key)
        raise InputError(f"{where}: {cause}" if key else cause) from None


def _table(content: bytes) -> dict[str, Any]:
    if len(content) > MAX_BYTES:
        raise InputError(f"is larger than the limit of {MAX_BYTES // 1024} KB")
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if wide else "utf-8-sig")
        if _DEEP_KEY.search(text):
            raise RecursionError
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except UnicodeDecodeError:
        raise InputError("is not UTF-8 text: save it again as UTF-8") from None
    except RecursionError:
        raise InputError("is nested too deeply") from None
    except ValueError as error:
        raise InputError(f"is not valid TOML: {error}") from None


def files_in(folder: Path, kind: str) -> list[Path]:
    """The files in a folder of `kind`, such as models. There must be one."""
    if not folder.is_dir():
        what = "is a file; give the folder that holds it" if folder.exists() else "does not exist"
        raise InputError(f"the {kind} folder {folder} {what}")
    files = sorted(folder.glob("[!.]*.toml"))
    if not files:
        raise InputError(f"the {kind} folder {folder} holds no .toml file")
    return files
