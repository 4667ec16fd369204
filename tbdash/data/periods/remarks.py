"""A period's label with a footnote mark or a remark, such as `2024*` or `2024 (to June)`."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date
from functools import lru_cache
from itertools import pairwise

from tbdash.data.parsing import vocabulary
from tbdash.data.periods.grammar import USUAL, YEAR, Convention, parse_period, tokens
from tbdash.data.periods.period import ReportingPeriod, of_days, of_months

_LONGEST = 120
FOOTNOTE_MARK = re.compile(
    r" ?([*†‡§#¹²³⁴⁵⁶⁷⁸⁹ᵃᵇᶜᵈᵉ]+|\[\w\]|\[\d\d\]|\([a-z\d]\)|\[YR\d{4}\])$"
    r"|(?<=\d{4}) ?([a-zEPR]|\d\)|(?<= )\w/)$"
)
_ISO_DATE = re.compile(rf"{YEAR}-\d\d-\d\d")
_DECADE = re.compile(r"((?:1[6-9]|2[01])\d0)'?s")
_NOT_A_PERIOD = re.compile(r"total|mean|average|source|note|since|target|report|updated", re.I)
_MOST_WORDS_BEFORE = 3
_SHORT_UNITS = (("quarter",), ("half",), ("week",))


@lru_cache(maxsize=4096)
def read_period(text: str, convention: Convention = USUAL) -> ReportingPeriod | None:
    """The period that a tidied cell names, or `None`. Words beside it become its remark."""
    if len(text) > _LONGEST or _NOT_A_PERIOD.match(text):
        return None
    if _ISO_DATE.fullmatch(text):  # the commonest spelling in the longest files
        with suppress(ValueError):
            return of_days(date.fromisoformat(text))._replace(label=text)
    if decade := _DECADE.fullmatch(text):
        return ReportingPeriod(int(decade[1]), int(decade[1]) + 10, "span", text)
    bare = FOOTNOTE_MARK.sub("", text)
    if found := parse_period(bare, convention):
        return found._replace(label=text)
    for named, remark in _remarks(bare):
        if found := parse_period(named, convention):
            return with_remark(found, remark)._replace(label=text)
    return None


def with_remark(period: ReportingPeriod, remark: str) -> ReportingPeriod:
    """A remark that speaks of months or of an incomplete year leaves the extent unknown."""
    words = tokens(remark)
    years = {int(each) for each in words if len(each) == 4 and each.isdigit()}
    if period.kind == "month" and _ends_a_year(words):
        return of_months(0, round(period.end * 12) - 12, "year")._replace(kind="span")
    is_partial = "to date" in remark.lower() or _names_a_part(words)
    # "Provisional, as of March 2024" says nothing against the whole of 2023.
    is_whole = "12" in words or any(year >= period.end for year in years)
    doubted = is_partial and not is_whole and period.kind in ("year", "fiscal")
    return period._replace(kind="unknown" if doubted else period.kind, remark=remark)


def _ends_a_year(words: Sequence[str]) -> bool:
    """As in "Year ending March 2016" or "12 months to March 2016"."""
    is_a_year = "12" in words or any(word in vocabulary.YEAR for word in words)
    return is_a_year and words[-1] in vocabulary.ENDING


def _names_a_part(words: Sequence[str]) -> bool:
    """A remark such as "to June" does, but "lockdown in March" only tells of an event."""
    if any(word in vocabulary.INCOMPLETE for word in words):
        return True
    dated = [
        word
        for word, following in pairwise([*words, ""])
        if (len(word) > 2 or following.isdecimal())  # a letter needs its number, as in Q2
        and (vocabulary.month_number(word) or vocabulary.PERIOD_NAMES.get(word) in _SHORT_UNITS)
    ]
    is_bounded = any(
        word in vocabulary.UNTIL or word in ("as", "only") for word in words if len(word) > 1
    )
    return len(dated) > 1 or (bool(dated) and (is_bounded or len(words) <= 2))


def _remarks(text: str) -> Iterator[tuple[str, str]]:
    """Each way to cut a label into a period and a remark, the longest period first."""
    if not re.search(YEAR, text):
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
