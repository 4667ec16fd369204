"""Parsing a period, such as `2015`, `2015Q3`, `Jan-Jun 2024` or `1/12/2016`.

A label is cut into tokens, and their order (year, month, number) says which period it names.
"""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, timedelta
from typing import NamedTuple

from tbdash.data.parsing import vocabulary
from tbdash.data.parsing.words import fold
from tbdash.data.periods.period import (
    MONTHS_IN,
    YEARS,
    ReportingPeriod,
    between,
    of_days,
    of_months,
)

_CENTURY_PIVOT = 40
YEAR = r"(?:1[6-9]|2[01])\d\d"
_HAS_YEAR = re.compile(rf"{YEAR}|\d\d?[-/.]\d\d?[-/.]\d\d|[^\W\d]\d?\.?[-/ ']*\d\d(?!\d)")
_CLOCK = re.compile(r"[T ]\d\d?:\d\d[\d:. ]*([ap]m|z|utc|[+-][\d:]+)?$", re.IGNORECASE)
_WHOLE_YEAR = re.compile(rf"[Xx]?({YEAR})([.,]0*|JJ00)?|([12])[,. ']([6-901]\d\d)")
_DECIMAL_YEAR = re.compile(rf"{YEAR}[.,]\d+")
_PACKED = re.compile(rf"({YEAR})(\d\d)(\d\d)?")
# Chinese and Japanese put no spaces between words.
_UNSPACED = re.compile(
    r"年度|四半期|半[年期]|季度|个月|截至|月份|[一二三四五六七八九十]+|[年月日第上下至到]"
)
_TOKEN = re.compile(r"\d+|[^\W\d_]+")
_ORDINAL = re.compile(r"(?<=\d)(to|do|ro|mo|a)(?= [^\W\d])")
_JOINT = re.compile(r"[-–—~～/至到]|(?<![^\W\d])[^\W\d]{1,7}(?= )")
_PLAIN_CHARACTERS = re.compile(r"[^%<>=+]*")


class Convention(NamedTuple):
    """What one label cannot tell, but its column or its owner can.

    `numbered` is what the 03 of `2015-03` counts, or "span" if it is the year in which a span
    ends. `year_start` is the month in which a fiscal year begins.
    """

    day_first: bool = True
    numbered: str | None = None
    year_start: int = 1


USUAL = Convention()


def tokens(text: str) -> list[str]:
    """The runs of digits, and the folded words."""
    if not text.isascii():
        spaced = _UNSPACED.sub(r" \g<0> ", unicodedata.normalize("NFKD", text))
        text = "".join(each for each in spaced if unicodedata.category(each)[0] != "M")
    return [fold(each) for each in _TOKEN.findall(_ORDINAL.sub("", text))]


def numbered_pair(bare: str) -> tuple[int, int] | None:
    """The year and the number in `2015-03`, `201503` or `2015 S1`, whatever that number counts."""
    if (packed := _PACKED.fullmatch(bare)) and not packed[3]:
        return int(packed[1]), int(packed[2])
    parts = _Tokens.of(bare) if not _WHOLE_YEAR.fullmatch(bare) else None
    if parts is None or len(parts.years) != 1 or len(parts.numbers) != 1 or parts.months:
        return None
    is_plain = any(len(candidates) == 1 for candidates in parts.units)
    return None if is_plain else (parts.years[0], parts.numbers[0])


def parse_period(text: str, convention: Convention) -> ReportingPeriod | None:
    """The period that the whole of a text names, or `None`."""
    return _single(text, convention) or _range(text, convention)


class _Tokens(NamedTuple):
    """A label's tokens by role. `shape` gives the order of its years, months and numbers."""

    shape: str
    years: list[int]
    months: list[int]
    numbers: list[int]
    units: list[tuple[str, ...]]
    is_fiscal: bool

    @classmethod
    def of(cls, text: str) -> "_Tokens | None":
        """`None` if any token has no place in a date."""
        shape, units, is_fiscal = "", [], False
        found: dict[str, list[int]] = {"Y": [], "M": [], "N": []}
        for token in tokens(text):
            role, number = "", 0
            if token.isdecimal():
                role, number = "N" if len(token) <= 2 else "Y", int(token)
                if role == "Y" and number not in YEARS:
                    return None
            elif token in vocabulary.PERIOD_NAMES:
                units.append(vocabulary.PERIOD_NAMES[token])
            elif token in vocabulary.NUMERALS:
                role, number = "N", vocabulary.NUMERALS[token]
            elif token in vocabulary.FISCAL:
                is_fiscal = True
            elif token not in vocabulary.FILLERS:
                role, number = "M", vocabulary.month_number(token) or 0
                if not number:
                    return None
            if role:
                shape += role
                found[role].append(number)
        return cls(shape, found["Y"], found["M"], found["N"], units, is_fiscal)


def _single(text: str, convention: Convention) -> ReportingPeriod | None:
    text = _CLOCK.sub("", text)
    if whole := _WHOLE_YEAR.fullmatch(text):
        year = int(whole[1] or whole[3] + whole[4])
        return of_months(year, 0, "year") if year in YEARS else None
    if _DECIMAL_YEAR.fullmatch(text) and convention.numbered in (None, "span"):
        time = float(text.replace(",", "."))
        return ReportingPeriod(time, time, "instant")
    if packed := _PACKED.fullmatch(text):
        text = "-".join(filter(None, packed.groups()))
        convention = convention._replace(numbered=convention.numbered or "month")
    if not _HAS_YEAR.search(text) or not _PLAIN_CHARACTERS.fullmatch(text):
        return None
    # "6 mois" counts months, where "mois 6" names one.
    counted = re.search(r"(?<!\d)\d\d? ([^\W\d]{3,})", text)
    if counted and vocabulary.PERIOD_NAMES.get(fold(counted[1])) == ("month",):
        return None
    parts = _Tokens.of(text)
    with suppress(ValueError):  # there is no such date
        return None if parts is None else _period_of(_with_one_year(parts, text), convention, text)
    return None


def _with_century(year: int) -> int:
    return year + (2000 if year < _CENTURY_PIVOT else 1900)


def _with_one_year(parts: _Tokens, text: str) -> _Tokens:
    """`Dec-15` and `Q1 15` gain a century, and `2015/16 Q1` becomes a fiscal year's quarter."""
    shape, years, numbers = parts.shape, parts.years, parts.numbers
    if not years:
        is_dated = shape in ("MN", "NMN", "MNN") or re.fullmatch(r"\d\d?([/.-])\d\d?\1\d\d", text)
        is_numbered = (shape, len(parts.units), parts.is_fiscal) in (
            ("NN", 1, False),
            ("N", 0, True),
        )
        if (is_dated or is_numbered) and re.search(r"\d\d$", text):
            year = _with_century(numbers[-1])
            return parts._replace(shape=shape[:-1] + "Y", years=[year], numbers=numbers[:-1])
        return parts
    following = years[0] + 1
    ending = rf"{years[0]} ?[-–/] ?({following}|{following % 100:02})(?![-/.]?\d)"
    is_fiscal = len(shape) > 2 and (parts.months or parts.units) and re.search(ending, text)
    if is_fiscal and (rest := _Tokens.of(re.sub(ending, str(years[0]), text))):
        return rest._replace(is_fiscal=True)
    return parts


def _period_of(parts: _Tokens, convention: Convention, text: str) -> ReportingPeriod | None:
    """Raises `ValueError` for a date or a week that the calendar lacks."""
    if len(parts.years) != 1 or len(parts.months) > 1:
        return None
    year, numbers = parts.years[0], parts.numbers
    shift = convention.year_start - 1 if parts.is_fiscal else 0
    if parts.months and not parts.units and len(numbers) <= 1:
        year += parts.months[0] <= shift
        if numbers:
            return of_days(date(year, parts.months[0], numbers[0]))
        return of_months(year, parts.months[0] - 1, "month")
    if parts.shape == "Y" and not parts.units:
        return _fiscal(year, convention) if parts.is_fiscal else of_months(year, 0, "year")
    if parts.shape in ("YNN", "NNY") and parts.units in ([], [("month",), ("day",)]):
        is_day_first = parts.shape == "NNY" and (convention.day_first or "." in text)
        month, day = numbers[::-1] if is_day_first else numbers
        if month > 12 and parts.shape == "NNY":
            month, day = day, month
        return of_days(date(year, month, day))
    if parts.shape not in ("YN", "NY") or len(parts.units) > 1:
        return None
    if parts.units:
        candidates = parts.units[0]
        unit = convention.numbered if convention.numbered in candidates else candidates[0]
        return _nth(year, numbers[0], str(unit), shift)
    later = (numbers[0] - year) % 100
    may_end = parts.shape == "YN" and later > 0 and re.search(r"[-–—/] ?\d\d$", text)
    is_span = convention.numbered == "span" or (
        convention.numbered is None and (later == 1 or numbers[0] > 12) and later < 50
    )
    if may_end and is_span:
        return _years(year, year + later, convention)
    unit = convention.numbered if convention.numbered not in (None, "span") else "month"
    return _nth(year, numbers[0], str(unit), shift)


def _nth(year: int, number: int, unit: str, shift: int) -> ReportingPeriod | None:
    """Weeks are ISO's, from the Monday of the week with 4 January in it."""
    if unit == "week" and 1 <= number <= 53:
        return of_days(date.fromisocalendar(year, 1, 1) + timedelta(weeks=number - 1), 7)
    if unit in MONTHS_IN and 1 <= number <= 12 // MONTHS_IN[unit]:
        return of_months(year, shift + (number - 1) * MONTHS_IN[unit], unit)
    return None


def _fiscal(year: int, convention: Convention) -> ReportingPeriod:
    return of_months(year, convention.year_start - 1, "year")._replace(kind="fiscal")


def _years(first: int, last: int, convention: Convention) -> ReportingPeriod:
    if last == first + 1:
        return _fiscal(first, convention)
    return ReportingPeriod(first, last + 1, "span" if last > first else "year")


def _range(text: str, convention: Convention) -> ReportingPeriod | None:
    """Two periods with a dash or a word such as "to" between them. They may share one year."""
    if short := re.fullmatch(r"(\D+[-–]\D+)[ -](\d\d)", text):  # Jan-Mar 18
        text = f"{short[1]} {_with_century(int(short[2]))}"
    if not re.search(YEAR, text):
        return None
    for joint in _JOINT.finditer(text):
        is_word = joint[0].isalpha()
        if is_word and fold(joint[0]) not in vocabulary.UNTIL:
            continue
        sides = [side.strip(" ()") for side in (text[: joint.start()], text[joint.end() :])]
        first, last = _ends(sides, convention)
        if first is None or last is None or last.start < first.start:
            continue
        if first.kind in ("year", "fiscal") and last.kind in ("year", "fiscal"):
            return _years(int(first.start), int(last.start), convention)
        if "instant" != first.kind == last.kind or (is_word and first.kind == "year"):
            return _spanning(first, last)
    return None


def _spanning(first: ReportingPeriod, last: ReportingPeriod) -> ReportingPeriod:
    """From the first of a month to the last of one is so many twelfths, like any months."""
    if first.day and last.day and first.day.day == (last.day + timedelta(1)).day == 1:
        first, last = (of_months(day.year, day.month - 1, "month") for day in (first.day, last.day))
    return between(first.start, last.end)


def _ends(sides: Sequence[str], convention: Convention) -> list[ReportingPeriod | None]:
    """In `Oct-Mar 2016` October is 2015's, and in `2015 Oct-Mar` March is 2016's."""
    dated = [re.search(rf"(?<!\d){YEAR}", side) for side in sides]
    ends = [
        _single(side, convention) if year else None for side, year in zip(sides, dated, strict=True)
    ]
    for lacking, step in ((0, -1), (1, 1)):
        other = ends[1 - lacking]
        if dated[lacking] or other is None or sides[lacking].isdecimal():
            continue
        for year in (int(other.start), int(other.start) + step):
            own = ends[lacking] = _single(f"{sides[lacking]} {year}", convention)
            if own is not None and own.kind == "year":
                ends[lacking] = None
            if own is None or step * (own.start - other.start) >= 0:
                break
    return ends
