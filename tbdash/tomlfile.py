"""Reading the TOML files that users write: models, scenarios and lessons."""

import codecs
import re
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from tbdash.errors import InputError, did_you_mean, quoted

MAX_BYTES = 1024 * 1024
# tomllib's time and memory grow with the square of a dotted key's length.
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){32}""")
_FENCE = re.compile(r"^[ \t]*(?:```|~~~)[\w-]*[ \t]*$", re.MULTILINE)
_INVISIBLE = str.maketrans(
    dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u200b\u200e\u200f\u2060\ufeff", "")
)
_HINTS = (
    (r"[=\[,]\s*[“”„‘’«]", 'use straight quotes ("), not curly ones'),
    (r"=\s*[−–]", "use a plain minus sign (-)"),
    (r"=\s*-?\d+,\d+\s*(#|$)", "write a number with a point, and no comma: 0.5 or 1000"),
    (r"=\s*-?(\.\d|\d+\.(\s|$))", "a number needs a digit on each side of its point: 0.5"),
    (r"=\s*(True|False|TRUE|FALSE)\b", "write true or false in lower case"),
    (r"=\s*[\d.]+\s*[-+*/%]", "work a number out first, or put a formula in quotes"),
    (r"^\s*\w+\s*=\s*[A-Za-z(]", "put text and formulas in quotes"),
)
_SECTION = "must be a table of keys, such as [a.section] or {{ a = 1 }}"
_CAUSES = {
    "extra_forbidden": "this key is not known",
    "missing": "this key is missing",
    "too_long": "has {count:,} entries, and the limit is {max_length:,}",
    "too_short": "has {count} entries, and needs at least {min_length}",
    "string_too_long": "is longer than the limit of {max_length} characters",
    "string_too_short": "must not be empty",
    "string_type": "must be text, in quotes",
    "greater_than": "must be greater than {gt}",
    "greater_than_equal": "must be greater than or equal to {ge}",
    "less_than": "must be less than {lt}",
    "less_than_equal": "must be at most {le}",
    "finite_number": "must be a finite number",
    "literal_error": "must be {expected}",
    "float_type": "must be a number",
    "int_type": "must be a whole number",
    "int_from_float": "must be a whole number",
    "bool_type": "must be true or false",
    "bool_parsing": "must be true or false",
    "list_type": "must be a list, in square brackets, or sections in double ones",
    "tuple_type": "must be a list in square brackets, such as [0, 1]",
    "dict_type": _SECTION,
    "model_type": _SECTION,
}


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
        parts = (str(part + 1) if isinstance(part, int) else part for part in first["loc"])
        # The names of the branches of a union, which pydantic adds, are no part of the key.
        key = ".".join(part for part in parts if not part.endswith("]"))
        cause = _cause(first)
        if first["type"] == "extra_forbidden":
            cause += did_you_mean(first["loc"][-1], _keys_at(schema, first["loc"][:-1]))
        where = key if key.isprintable() and len(key) < 100 else quoted(key)
        raise InputError(f"{where}: {cause}" if key else cause) from None


def _keys_at(schema: type[Table], path: tuple[int | str, ...]) -> dict[str, Any]:
    """The keys that the table at this path may have. Names and numbers on the way are skipped."""
    keys = _keys_of(schema)
    for part in path:
        keys = _keys_of(keys.get(str(part))) or keys
    return keys


def _keys_of(kind: Any) -> dict[str, Any]:
    """The keys, with their types, of every table that a type holds."""
    if inner := get_args(kind):
        return {key: own for each in inner for key, own in _keys_of(each).items()}
    fields = kind.model_fields if isinstance(kind, type) and issubclass(kind, BaseModel) else {}
    return {each.alias or name: each.annotation for name, each in fields.items()}


def decoded(content: bytes) -> str:
    """The text, with plain line ends. It may be UTF-8, or UTF-16 as Notepad saves it."""
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = content.decode("utf-16" if wide else "utf-8-sig")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _table(content: bytes) -> dict[str, Any]:
    if len(content) > MAX_BYTES:
        raise InputError(f"is larger than the limit of {MAX_BYTES // 1024} KB")
    try:
        text = decoded(content)
        if _DEEP_KEY.search(text):
            raise RecursionError
        table = _as_pasted(text)
    except UnicodeDecodeError:
        raise InputError("is not UTF-8 text: save it again as UTF-8") from None
    except RecursionError:
        raise InputError("is nested too deeply") from None
    except ValueError as error:
        raise InputError(f"is not valid TOML: {error}") from None
    if not table:
        raise InputError("is empty")
    return table


def _as_pasted(text: str) -> dict[str, Any]:
    """Valid TOML is read as it stands. Other text loses what a chat or a web page adds."""
    with suppress(tomllib.TOMLDecodeError):
        return tomllib.loads(text)
    cleaned = _FENCE.sub("", text.translate(_INVISIBLE))
    if _DEEP_KEY.search(cleaned):
        raise RecursionError
    try:
        return tomllib.loads(cleaned)
    except tomllib.TOMLDecodeError as error:
        found = re.search(r"at line (\d+)", str(error))
        line = cleaned.split("\n")[int(found[1]) - 1] if found else ""
        hint = next((f"; {hint}" for pattern, hint in _HINTS if re.search(pattern, line[:500])), "")
        raise ValueError(f"{error}{hint}") from None


def _cause(error: ErrorDetails) -> str:
    """Why a value was refused, in the file's terms rather than pydantic's."""
    kind, given, limits = error["type"], error["input"], error.get("ctx", {})
    is_number = isinstance(given, int | float) and not isinstance(given, bool)
    if kind == "string_type" and is_number:
        example = f': "{given}"' if abs(given) < 1e15 else ""
        return f"must be text or a formula, so put it in quotes{example}"
    if kind.startswith(("float_", "int_")) and isinstance(given, str):
        return f"must be a plain number, without quotes, units or arithmetic, not {quoted(given)}"
    if kind == "literal_error" and isinstance(given, str) and given == limits["expected"]:
        return f"must be {given}, without quotes"
    if kind == "string_pattern_mismatch":
        if limits["pattern"].startswith("^[A-Za-z]"):
            return "a name must begin with a letter, and hold only A to Z, a to z, digits and _"
        return "an id may hold only a to z in lower case, digits, - and _"
    if kind == "value_error":
        return str(limits["error"])
    plain = {name: f"{x:g}" if isinstance(x, float) else x for name, x in limits.items()}
    plain["count"] = len(given) if isinstance(given, list | dict) else 1
    return _CAUSES.get(kind, "is not a value that this key can have").format(**plain)


def files_in(folder: Path, kind: str) -> list[Path]:
    """The files in a folder of `kind`, such as models. There must be one."""
    if not folder.is_dir():
        what = "is a file; give the folder that holds it" if folder.exists() else "does not exist"
        raise InputError(f"the {kind} folder {folder} {what}")
    files = sorted(folder.glob("[!.]*.[tT][oO][mM][lL]"))
    if not files:
        # Notepad adds .txt to a name, and Windows then hides it.
        near = next(folder.glob("*.[tT][oO][mM][lL].*"), None)
        hint = f"; {quoted(near.name)} ends in {quoted(near.suffix)}, so rename it" if near else ""
        raise InputError(f"the {kind} folder {folder} holds no .toml file{hint}")
    return files
