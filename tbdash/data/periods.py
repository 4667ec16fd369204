"""What a label such as `2015`, `2015Q3`, `Jan-Jun 2024` or `1/12/2016` covers, in decimal years."""

import calendar
import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache
from typing import Literal, NamedTuple, cast

from tbdash.data import period_words as vocabulary
from tbdash.data.names import fold

Kind = Literal[
    "instant",
    "day",
    "week",
    "month",
    "quarter",
    "half",
    "part",
    "year",
    "fiscal",
    "span",
    "unknown",
]
MONTHS_IN: dict[str, int] = {"month": 1, "quarter": 3, "half": 6, "year": 12}
YEARS = range(1600, 2200)

_LONGEST = 120
_CENTURY_PIVOT = 40
_HALF_A_DAY = 0.5 / 366
_YEAR = r"(?:1[6-9]|2[01])\d\d"
_HAS_YEAR = re.compile(rf"{_YEAR}|\d\d?[-/.]\d\d?[-/.]\d\d|[^\W\d]\d?\.?[-/ ']*\d\d(?!\d)")
MARK = re.compile(
    r" ?([*†‡§#¹²³⁴⁵⁶⁷⁸⁹ᵃᵇᶜᵈᵉ]+|\[\w\]|\[\d\d\]|\([a-z\d]\)|\[YR\d{4}\])$"
    r"|(?<=\d{4}) ?([a-zEPR]|\d\)|(?<= )\w/)$"
)
_CLOCK = re.compile(r"[T ]\d\d?:\d\d[\d:. ]*([ap]m|z|utc|[+-][\d:]+)?$", re.IGNORECASE)
_WHOLE_YEAR = re.compile(rf"[Xx]?({_YEAR})([.,]0*|JJ00)?|([12])[,. ']([6-901]\d\d)")
_DECIMAL_YEAR = re.compile(rf"{_YEAR}[.,]\d+")
_ISO_DATE = re.compile(rf"{_YEAR}-\d\d-\d\d")
_DECADE = re.compile(r"((?:1[6-9]|2[01])\d0)'?s")
_PACKED = re.compile(rf"({_YEAR})(\d\d)(\d\d)?")
# Chinese and Japanese put no spaces between words.
_UNSPACED = re.compile(
    r"年度|四半期|半[年期]|季度|个月|截至|月份|[一二三四五六七八九十]+|[年月日第上下至到]"
)
_TOKEN = re.compile(r"\d+|[^\W\d_]+")
_ORDINAL = re.compile(r"(?<=\d)(to|do|ro|mo|a)(?= [^\W\d])")
_JOINT = re.compile(r"[-–—~～/至到]|(?<![^\W\d])[^\W\d]{1,7}(?= )")
_PLAIN_CHARACTERS = re.compile(r"[^%<>=+]*")
_NOT_A_PERIOD = re.compile(r"total|mean|average|source|note|since|target|report|updated", re.I)
_MOST_WORDS_BEFORE = 3


class ReportingPeriod(NamedTuple):
    """The stretch of time that a row covers. Every month is a twelfth of its year.

    A "part" is less than a year, a "span" is a year or more, and an "unknown" is some part of its
    year. `label` is the file's own text, and `remark` what it says beside the period. `day` is the
    date that the row gives, if it gives one.
    """

    start: float
    end: float
    kind: Kind
    label: str = ""
    remark: str = ""
    day: date | None = None

    @property
    def length(self) -> float:
        return self.end - self.start

    @property
    def moment(self) -> float:
        """When a stock is read: on the row's date, in the middle of a span, else at the start."""
        if self.day is not None:
            return decimal_year(self.day)
        return (self.start + self.end) / 2 if self.length > 1.5 else self.start


class Convention(NamedTuple):
    """What one label cannot tell, but its column or its owner can.

    `numbered` is what the 03 of `2015-03` counts, or "span" if it is the year in which a span
    ends. `year_start` is the month in which a fiscal year begins.
    """

    day_first: bool = True
    numbered: str | None = None
    year_start: int = 1


_USUAL = Convention()


def decimal_year(day: date) -> float:
    return day.year + (day.timetuple().tm_yday - 1) / (365 + calendar.isleap(day.year))


def of_months(year: int, first: int, kind: str) -> ReportingPeriod:
    """The month, quarter, half or year that begins `first` months after the start of `year`."""
    ends = (divmod(each, 12) for each in (first, first + MONTHS_IN[kind]))
    start, end = (year + years + months / 12 for years, months in ends)
    return ReportingPeriod(start, end, cast(Kind, kind))


def of_days(first: date, days: int = 1) -> ReportingPeriod:
    start, end = decimal_year(first), decimal_year(first + timedelta(days))
    return ReportingPeriod(start, end, "day" if days == 1 else "week", day=first)


def in_words(period: ReportingPeriod) -> str:
    """Such as "Apr 2015 to Mar 2016", for its owner to check."""
    if period.kind in ("unknown", "instant"):
        return f"part of {int(period.start)}" if period.length else f"{period.start:.6g}"
    if (
        all(abs(each * 12 - round(each * 12)) < 1e-6 for each in period[:2])
        and period.kind != "day"
    ):
        months = (
            divmod(each, 12) for each in (round(period.start * 12), round(period.end * 12) - 1)
        )
        ends = [f"{calendar.month_abbr[month + 1]} {year}" for year, month in months]
    else:
        days = (_day_at(each) for each in (period.start + _HALF_A_DAY, period.end - _HALF_A_DAY))
        ends = [f"{day.day} {calendar.month_abbr[day.month]} {day.year}" for day in days]
    return " to ".join(dict.fromkeys(ends))


def _day_at(time: float) -> date:
    year = int(time)
    return date(year, 1, 1) + timedelta(int(time % 1 * (365 + calendar.isleap(year))))


def tokens(text: str) -> list[str]:
    """The runs of digits, and the folded words."""
    if not text.isascii():
        spaced = _UNSPACED.sub(r" \g<0> ", unicodedata.normalize("NFKD", text))
        text = "".join(each for each in spaced if unicodedata.category(each)[0] != "M")
    return [fold(each) for each in _TOKEN.findall(_ORDINAL.sub("", text))]


@lru_cache(maxsize=4096)
def read_period(text: str, convention: Convention = _USUAL) -> ReportingPeriod | None:
    """The period that a tidied cell names, or `None`. Words beside it become its remark."""
    if len(text) > _LONGEST or _NOT_A_PERIOD.match(text):
        return None
    if _ISO_DATE.fullmatch(text):  # the commonest spelling in the longest files
        with suppress(ValueError):
            return of_days(date.fromisoformat(text))._replace(label=text)
    if decade := _DECADE.fullmatch(text):
        return ReportingPeriod(int(decade[1]), int(decade[1]) + 10, "span", text)
    bare = MARK.sub("", text)
    if found := _without_remark(bare, convention):
        return found._replace(label=text)
    for named, remark in _remarks(bare):
        if found := _without_remark(named, convention):
            return with_remark(found, remark)._replace(label=text)
    return None


def with_remark(period: ReportingPeriod, remark: str) -> ReportingPeriod:
    """A remark that speaks of months or of an incomplete year leaves the extent unknown."""
    said = tokens(remark)
    years = {int(each) for each in said if len(each) == 4 and each.isdigit()}
    if period.kind == "month" and _ends_a_year(said):
        return of_months(0, round(period.end * 12) - 12, "year")._replace(kind="span")
    is_partial = "to date" in remark.lower() or _names_a_part(said)
    # "Provisional, as of March 2024" says nothing against the whole of 2023.
    is_whole = "12" in said or any(year >= period.end for year in years)
    doubted = is_partial and not is_whole and period.kind in ("year", "fiscal")
    return period._replace(kind="unknown" if doubted else period.kind, remark=remark)


def numbered_pair(text: str) -> tuple[int, int] | None:
    """The year and the number in `2015-03`, `201503` or `2015 S1`, whatever that number counts."""
    bare = MARK.sub("", text[:_LONGEST])
    if (packed := _PACKED.fullmatch(bare)) and not packed[3]:
        return int(packed[1]), int(packed[2])
    parts = _Parts.of(bare) if not _WHOLE_YEAR.fullmatch(bare) else None
    if parts is None or len(parts.years) != 1 or len(parts.numbers) != 1 or parts.months:
        return None
    is_plain = any(len(candidates) == 1 for candidates in parts.units)
    return None if is_plain else (parts.years[0], parts.numbers[0])


def _ends_a_year(said: Sequence[str]) -> bool:
    """As in "Year ending March 2016" or "12 months to March 2016"."""
    is_a_year = "12" in said or any(word in vocabulary.YEAR for word in said)
    return is_a_year and said[-1] in vocabulary.ENDING


def _names_a_part(said: Sequence[str]) -> bool:
    """ "To June" does, but "lockdown in March" only tells of something in the year."""
    if any(word in vocabulary.INCOMPLETE for word in said):
        return True
    dated = [
        at
        for at, word in enumerate(said)
        if vocabulary.month_number(word)
        or vocabulary.UNITS.get(word) in (("quarter",), ("half",), ("week",))
        if len(word) > 2 or "".join(said[at + 1 : at + 2]).isdecimal()
    ]
    is_bounded = any(
        word in vocabulary.UNTIL or word in ("as", "only") for word in said if len(word) > 1
    )
    return len(dated) > 1 or (bool(dated) and (is_bounded or len(said) <= 2))


def _remarks(text: str) -> Iterator[tuple[str, str]]:
    """Each way to cut a label into a period and a remark, the longest period first."""
    if not re.search(_YEAR, text):
        return
    cuts = [found.start() for found in re.finditer(r"[ _(\[（]|(?<=[\d年])[^\W\d]", text)]
    for at in reversed(cuts):
        head, remark = text[:at], text[at:].strip(" _-–,:;()[]（）")
        is_open = head.count("(") + head.count("[") > head.count(")") + head.count("]")
        # In "2024 6 months" the 6 belongs to the remark, and "98x" is no year with a remark.
        if not is_open and not re.search(r" \d\d?$", head) and re.search(r"[^\W\d]", remark):
            yield head, remark
    for at in cuts[:_MOST_WORDS_BEFORE]:
        if not re.search(r"\d", text[:at]):
            yield text[at:].strip(" _()"), text[:at].strip(" -–,:;")


def _without_remark(text: str, convention: Convention) -> ReportingPeriod | None:
    return _single(text, convention) or _range(text, convention)


class _Parts(NamedTuple):
    """A label's tokens by role. `shape` gives the order of its years, months and numbers."""

    shape: str
    years: list[int]
    months: list[int]
    numbers: list[int]
    units: list[tuple[str, ...]]
    is_fiscal: bool

    @classmethod
    def of(cls, text: str) -> "_Parts | None":
        """`None` if any token has no place in a date."""
        shape, units, is_fiscal = "", [], False
        found: dict[str, list[int]] = {"Y": [], "M": [], "N": []}
        for token in tokens(text):
            role, number = "", 0
            if token.isdecimal():
                role, number = "N" if len(token) <= 2 else "Y", int(token)
                if role == "Y" and number not in YEARS:
                    return None
            elif token in vocabulary.UNITS:
                units.append(vocabulary.UNITS[token])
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
    if counted and vocabulary.UNITS.get(fold(counted[1])) == ("month",):
        return None
    parts = _Parts.of(text)
    with suppress(ValueError):  # there is no such date
        return None if parts is None else _assembled(_with_one_year(parts, text), convention, text)
    return None


def _with_century(year: int) -> int:
    return year + (2000 if year < _CENTURY_PIVOT else 1900)


def _with_one_year(parts: _Parts, text: str) -> _Parts:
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
    if is_fiscal and (rest := _Parts.of(re.sub(ending, str(years[0]), text))):
        return rest._replace(is_fiscal=True)
    return parts


def _assembled(parts: _Parts, convention: Convention, text: str) -> ReportingPeriod | None:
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
    if not re.search(_YEAR, text):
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
            return _through(first, last)
    return None


def _through(first: ReportingPeriod, last: ReportingPeriod) -> ReportingPeriod:
    """From the first of a month to the last of one is so many twelfths, like any months."""
    if first.day and last.day and first.day.day == (last.day + timedelta(1)).day == 1:
        first, last = (of_months(day.year, day.month - 1, "month") for day in (first.day, last.day))
    return between(first.start, last.end)


def _ends(sides: Sequence[str], convention: Convention) -> list[ReportingPeriod | None]:
    """In `Oct-Mar 2016` October is 2015's, and in `2015 Oct-Mar` March is 2016's."""
    dated = [re.search(rf"(?<!\d){_YEAR}", side) for side in sides]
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


def between(start: float, end: float) -> ReportingPeriod:
    if (start % 1, end - start) == (0, 1):
        return ReportingPeriod(start, end, "year")
    return ReportingPeriod(start, end, "part" if end - start < 0.99 else "span")
