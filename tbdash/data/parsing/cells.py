"""What one cell's text means: a number, a number with its bounds, or nothing."""

import math
import re
from typing import Literal

DecimalMark = Literal["point", "comma"]

# What a workbook's cell becomes if it holds a formula that was never worked out.
UNSAVED = "#UNSAVED!"
ABOUT_UNSAVED = "a formula with no saved value: open the workbook in a spreadsheet and save it"
# Many statistical offices print a dash for zero, and others for a missing value.
DASHES = ("-", "–", "—", "--")

_LONGEST = 120
_MISSING = re.compile(
    r"[-–—.…:?*_ ]*|#?n[./]?[ad]\.?|nan|null|none|missing|unknown|no data|x|<na>|\\n"
    r"|not (available|applicable|reported)|s[./]d\.?|k\. ?a\.|н/д"
    # A spreadsheet's errors, in any language, and a cell too narrow for its number.
    r"|#[¡¿]?[^\W\d][\w/]*[!?]|#(nv|n/b|н/д|getting_data|#+)|err:\d{3}",
    re.IGNORECASE,
)
_FOOTNOTE = re.compile(
    r"(?<=[\d\])%]) ?([*†‡§#¹²³⁴⁵⁶⁷⁸⁹ᵃᵇᶜᵈᵉ]+|\([^\W\d][^()\d]*\)|\[\w{1,2}\]| [a-z])$"
)
_DIGITS = r"[\d.,' ]*\d"
_WITH_BOUNDS = re.compile(
    rf"({_DIGITS}) ?[\[(](?:95 ?% ?[CU]I:? ?)? ?"
    rf"<?({_DIGITS}) ?(?:[-–—;]|to|, ) ?({_DIGITS}) ?[\])]",
    re.IGNORECASE,
)
_EXPONENT = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)[eE][+-]?\d+")
_MARKS: dict[DecimalMark, tuple[str, str]] = {"point": (".", ","), "comma": (",", ".")}
# Thousands may be grouped in threes, or in the Indian way: 12,34,567.
_SPELLINGS: dict[DecimalMark, re.Pattern[str]] = {
    name: re.compile(
        rf"[+-]?((\d+|[1-9]\d{{0,2}}([{group} ']\d{{3}})+|[1-9]\d?([{group}]\d\d)+[{group}]\d{{3}})"
        rf"([{mark}]\d*)?|[{mark}]\d+)"
    )
    for name, (mark, group) in _MARKS.items()
}
_PLAINLY = {
    "point": str.maketrans("", "", ", '"),
    "comma": str.maketrans(",", ".", ". '"),
}
# The zeros are those of full-width, Arabic, Persian, Devanagari and Bengali digits.
_TYPESET = str.maketrans("\N{MINUS SIGN}’．，", "-'.,", "\N{ZERO WIDTH SPACE}\u200e\u200f") | {
    zero + digit: ord("0") + digit
    for zero in (0xFF10, 0x660, 0x6F0, 0x966, 0x9E6)
    for digit in range(10)
}


def tidy(cell: str) -> str:
    """Single plain spaces, and none of a spreadsheet's ways of marking text: ="12" or '12."""
    text = " ".join(cell.split())
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    return text.removeprefix("'") if text.isascii() else text.translate(_TYPESET)


def is_missing(text: str) -> bool:
    """Whether a cell is blank, or says that there is no value: `n/a`, `..`, `#DIV/0!`."""
    return _MISSING.fullmatch(text) is not None


def is_censored(text: str) -> bool:
    """Such as `<5`: the source withholds the number."""
    return text[:1] in ("<", ">", "≤", "≥") and bool(parse_number(text[1:].lstrip("= ")))


def split_bounds(text: str) -> tuple[str, ...]:
    """The value's text, and after it those of the bounds in a cell like `123 [98-150]`."""
    if len(text) > _LONGEST:
        return (text,)
    bare = _FOOTNOTE.sub("", text)
    match = _WITH_BOUNDS.fullmatch(bare)
    return tuple(each.strip() for each in match.groups()) if match else (bare.rstrip("% "),)


def parse_number(text: str) -> dict[DecimalMark, float]:
    """The number under each decimal mark with which it makes sense: `1,234` has two."""
    if len(text) > _LONGEST:
        return {}
    if _EXPONENT.fullmatch(text):
        found = dict.fromkeys(_SPELLINGS, float(text.replace(",", ".")))
    else:
        found = {
            mark: float(text.translate(_PLAINLY[mark]))
            for mark, spelling in _SPELLINGS.items()
            if spelling.fullmatch(text)
        }
    return {mark: value for mark, value in found.items() if math.isfinite(value)}


def is_number(text: str) -> bool:
    """Under either decimal mark, and with any bounds, footnote mark or percent sign."""
    return bool(parse_number(split_bounds(text)[0]))
