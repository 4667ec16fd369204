"""What a heading, a title or a cell says about the unit of the numbers beside it."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from tbdash.data.parsing import vocabulary
from tbdash.data.parsing.words import fold, words

_LONGEST = 400
_PER = "per|pour|por|pro|par|je|na|op|cada|every|tren|kwa|на|ανα|لكل|x|/"
_GROUPED = re.compile(r"(?<=\d)[ ,.'’](?=\d{2,3}(?!\d))")
_DENOMINATOR = re.compile(rf"(?:(?<![^\W\d])(?:{_PER})|/) ?(?:cada )?(10*)? ?([^\W\d]*)")
# Nothing but a rate mentions 100,000.
_PER_100_000 = re.compile(
    r"(?<!\d)(100 ?k(?![a-z])|100000(?!\d)|10 ?(万|萬|만)|1e\+?0?5|10\^5)|十万|แสน"
)
_MULTIPLE = re.compile(r"(?:\(|\bin |\ben |\bem |, |^)(?:x ?)?(?:('?000|1000)s?\b|([^\W\d]+)\)?$)")
_YEARLY = re.compile(
    r"\b(per (person.?)?year|a year|annual|yearly|anual|annuel|j.?hrlich|pro jahr|par an|por ano)"
    r"|/ ?y(ea)?r|person.?years|年均|в год"
)
_AVERAGE = re.compile(r"\b(average|avg|mean|promedio|media|moyenne|durchschnitt|mittel)|平均")
_CUMULATIVE = re.compile(
    r"\b(cum\b|a?c?cumul|kumul|skumul|running (total|sum)|to date|so far|ytd|since\b|birikimli)"
    r"|нараста|накоп|кумул|累计|累計|累積|누적|luy ke|تراكمي"
)


class Unit(NamedTuple):
    """`None` stands for whatever is not stated.

    `per` is the number of people that a rate is for, and `multiple` is 1,000 for a count in
    thousands. `is_yearly` figures are for a year, however long their row's period is.
    """

    is_rate: bool | None = None
    per: float | None = None
    multiple: float = 1
    is_yearly: bool = False
    is_cumulative: bool = False

    @property
    def is_stated(self) -> bool:
        """Whether the scale is given, as in "per 100,000" or "thousands"."""
        return self.per is not None or self.multiple != 1


def read_unit(text: str) -> Unit:
    """The unit in text such as "Tasa por 100.000 hab." or "Cumulative cases (thousands)"."""
    plain = _plain(text)
    per, stated = _denominator(plain), set(words(text))
    multiple = 1 if per else _multiple(plain)
    is_rate: bool | None = None
    if per or stated & vocabulary.RATE or "率" in text:
        is_rate = True
    elif multiple != 1 or stated & vocabulary.COUNTED or text.endswith(("数", "數")):
        is_rate = False
    is_yearly = bool(_YEARLY.search(plain) or _AVERAGE.search(plain))
    return Unit(is_rate, per, multiple, is_yearly, bool(_CUMULATIVE.search(plain)))


def in_context(own: Unit, labels: Iterable[str], title: str, is_alone: bool) -> Unit:
    """A heading's unit, completed by its rows' labels and then by the table's title.

    A title leaves `is_rate` open if it contradicts the heading, or unless the column `is_alone`.
    """
    stated = [own, *map(read_unit, labels)]
    # A title's "annual report" or "since 2010" says nothing about the numbers.
    titled = read_unit(re.sub(r"(?i)since|to date", "", title))._replace(is_yearly=False)
    is_cumulative = any(each.is_cumulative for each in stated) or (
        titled.is_cumulative and is_alone
    )
    is_yearly = any(each.is_yearly for each in stated)
    options = [each for each in (*stated, titled) if each.is_rate or not own.is_rate]
    best = next((each for each in options if each.is_stated), None)
    best = best or next((each for each in options if each.is_rate is not None), own)
    if best is titled and titled.is_rate and not own.is_rate:
        best = best._replace(is_rate=True if is_alone and own.is_rate is None else None)
    return best._replace(is_yearly=is_yearly, is_cumulative=is_cumulative)


def says_number(text: str) -> bool:
    """Whether it must head a count: "Deaths" may head a rate, but "Number of deaths" cannot."""
    return not vocabulary.NUMBER.isdisjoint(words(text))


def _plain(text: str) -> str:
    """In lower case, without accents or the marks that group digits."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", text[:_LONGEST]).replace("10⁵", "100000")
    letters = unicodedata.normalize("NFD", spaced.casefold())
    bare = "".join(each for each in letters if not unicodedata.combining(each))
    return _GROUPED.sub("", unicodedata.normalize("NFKC", " ".join(bare.split())))


def _denominator(plain: str) -> float | None:
    if _PER_100_000.search(plain):
        return 1e5
    for digits, word in _DENOMINATOR.findall(plain[:_LONGEST]):
        size = float(digits[:12] or 1) * vocabulary.SIZES.get(fold(word), 1)
        if size >= 100 and f"x{digits}" not in plain.replace(" ", ""):
            return size
    if "‰" in plain:
        return 1000
    return 100 if re.search(r"(?<!95)(?<!95 )%|\b(percent(age)?|pct|prct)\b", plain) else None


def _multiple(plain: str) -> float:
    for digits, word in _MULTIPLE.findall(plain):
        if (size := 1000 if digits else vocabulary.SIZES.get(fold(word), 1)) >= 1000:
            return size
    return 1
