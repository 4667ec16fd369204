"""What one cell's text means: a number, a number with its bounds, a year, or nothing."""

import math
import re
from datetime import date, timedelta
from typing import Literal

Decimal = Literal["point", "comma"]

_LONGEST = 120
_MISSING = re.compile(
    r"[-–—.…:?*_ ]*|#?n[./]?[ad]\.?|nan|null|none|missing|unknown|no data|x|<na>|\\n"
    r"|not (available|applicable|reported)|#(div/0!|value!|ref!|num!|null!|name\?)",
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
_MARKS: dict[Decimal, tuple[str, str]] = {"point": (".", ","), "comma": (",", ".")}
# Thousands may be grouped in threes, or in the Indian way: 12,34,567.
_SPELLINGS: dict[Decimal, re.Pattern[str]] = {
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

_YEAR = r"(?P<year>1[6-9]\d\d|2[01]\d\d)"
_CLOCK = r"([T ]\d\d?:\d\d[\d:. ]*([ap]m|z|utc|[+-][\d:]+)?)?"
_MONTH = r"[^\W\d]{3,10}\.?"
_DAY = r"\d\d?(st|nd|rd|th|\.)?"
_YEARS = [
    re.compile(spelling, re.IGNORECASE)
    for spelling in (
        rf"(fy|cy|yr|year|[xyf])?[ _]?{_YEAR}([.,]0*|[a-z年]| \[yr\d{{4}}\])?",
        rf"{_YEAR}([-/]\d\d?|[-/.]\d\d?[-/.]\d\d?{_CLOCK}|[01]\d[0-3]\d)",
        rf"{_YEAR}([- ]?[qm]\d\d?|[- ]{_MONTH})",
        rf"(\d\d?[-/]|\d\d?[-/.] ?\d\d?[-/.] ?|q[1-4][- ]){_YEAR}{_CLOCK}",
        rf"({_MONTH}, )?({_DAY}[- /])?{_MONTH}[- /]({_DAY},? )?{_YEAR}{_CLOCK}",
    )
]
_SPAN = re.compile(rf"(?:fy ?)?{_YEAR} ?[-–/] ?(?P<end>\d\d|\d{{4}})", re.IGNORECASE)
_SHORT_DATE = re.compile(rf"(\d\d?[/.]\d\d?[/.]|(\d\d?[- ])?[a-zA-Z]{{3}}[- ])(\d\d){_CLOCK}")
_GROUPED_YEAR = re.compile(r"[12][,. ']\d{3}")
_NOT_A_MONTH = re.compile(r"total|mean|average|source|note|since|target|report|updated", re.I)
_CENTURY_PIVOT = 40
SPREADSHEET_DAYS = range(3_000, 80_000)


def tidy(cell: str) -> str:
    """Single plain spaces, and none of a spreadsheet's ways of marking text: ="12" or '12."""
    text = " ".join(cell.split())
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    return text.removeprefix("'") if text.isascii() else text.translate(_TYPESET)


def is_missing(text: str) -> bool:
    return _MISSING.fullmatch(text) is not None


def is_censored(text: str) -> bool:
    """Such as `<5`: the source withholds the number."""
    return text[:1] in ("<", ">", "≤", "≥") and bool(readings(text[1:].lstrip("= ")))


def split_bounds(text: str) -> tuple[str, ...]:
    """The value's text, and after it those of the bounds in a cell like `123 [98-150]`."""
    if len(text) > _LONGEST:
        return (text,)
    bare = _FOOTNOTE.sub("", text)
    match = _WITH_BOUNDS.fullmatch(bare)
    return tuple(each.strip() for each in match.groups()) if match else (bare.rstrip("% "),)


def readings(text: str) -> dict[Decimal, float]:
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
    return bool(readings(split_bounds(text)[0]))


def calendar_year(text: str) -> int | None:
    """The year of `2015`, `2015*`, `2015/16`, `FY2015` or a date in any common spelling."""
    if len(text) > _LONGEST or _NOT_A_MONTH.match(text):
        return None
    bare = _FOOTNOTE.sub("", text)
    if _GROUPED_YEAR.fullmatch(bare):
        bare = bare[0] + bare[2:]
    if span := _SPAN.fullmatch(bare):
        year, end = int(span["year"]), int(span["end"])
        if end in (year + 1, (year + 1) % 100):
            return year
        if end > 12:
            return None
    for spelling in _YEARS:
        if match := spelling.fullmatch(bare):
            return int(match["year"])
    if short := _SHORT_DATE.fullmatch(bare):
        return int(short[3]) + (2000 if int(short[3]) < _CENTURY_PIVOT else 1900)
    return None


def is_span(text: str) -> bool:
    return _SPAN.fullmatch(text) is not None


def year_of_day(serial: float) -> int:
    """A spreadsheet holds a date as the number of days since the end of 1899."""
    return (date(1899, 12, 30) + timedelta(days=serial)).year
