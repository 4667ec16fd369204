"""Looking up a place or a column by what someone typed: its name, a code or a synonym."""

import re
from collections.abc import Iterable, Mapping
from difflib import get_close_matches

from tbdash.data.formats.decoding import CODE_PAGES
from tbdash.data.parsing.words import LONGEST_NAME, fold
from tbdash.data.questions import list_choices, quote_choice
from tbdash.errors import InputError, quoted

_MOST_COMPARED = 5_000
_CODED = re.compile(r"([A-Z]{0,3}\d+)[ .:_-]+(\D+)|(\D+?)[ (\[-]+([A-Z]{0,3}\d+)[)\]]?")

# Countries that WHO, the World Bank and everyday speech call by different names.
_SYNONYMS = (
    "ARE|United Arab Emirates|UAE",
    "BHS|Bahamas|The Bahamas|Bahamas, The",
    "BIH|Bosnia and Herzegovina|Bosnia",
    "BRN|Brunei Darussalam|Brunei",
    "CIV|Côte d'Ivoire|Ivory Coast",
    "COD|Democratic Republic of the Congo|Democratic Republic of Congo|Congo, Dem. Rep.|DR "
    "Congo|DRC|Congo-Kinshasa",
    "COG|Congo|Congo, Rep.|Republic of the Congo|Republic of Congo|Congo-Brazzaville",
    "CPV|Cabo Verde|Cape Verde",
    "CZE|Czechia|Czech Republic",
    "GBR|United Kingdom of Great Britain and Northern Ireland|United Kingdom|UK|Great Britain|"
    "Britain",
    "GMB|Gambia|The Gambia|Gambia, The",
    "HKG|China, Hong Kong SAR|Hong Kong SAR, China|Hong Kong",
    "KGZ|Kyrgyzstan|Kyrgyz Republic",
    "KNA|Saint Kitts and Nevis|St Kitts and Nevis",
    "KOR|Republic of Korea|Korea, Rep.|South Korea",
    "LAO|Lao People's Democratic Republic|Lao PDR|Laos",
    "LCA|Saint Lucia|St Lucia",
    "MAC|China, Macao SAR|Macao SAR, China|Macao|Macau",
    "MDA|Republic of Moldova|Moldova",
    "MKD|North Macedonia|Macedonia",
    "MMR|Myanmar|Burma",
    "NLD|Netherlands|The Netherlands|Holland",
    "PRK|Democratic People's Republic of Korea|Korea, Dem. People's Rep.|North Korea",
    "PSE|West Bank and Gaza|Palestine",
    "RUS|Russian Federation|Russia",
    "SVK|Slovakia|Slovak Republic",
    "SWZ|Eswatini|Swaziland",
    "SYR|Syrian Arab Republic|Syria",
    "TLS|Timor-Leste|East Timor",
    "TUR|Türkiye|Turkey",
    "TZA|United Republic of Tanzania|Tanzania",
    "USA|United States of America|United States|US",
    "VCT|Saint Vincent and the Grenadines|St Vincent and the Grenadines",
    "VNM|Viet Nam|Vietnam",
)
_FOLDED_SYNONYMS = [list(map(fold, group.split("|"))) for group in _SYNONYMS]


def everyday_names(code: str) -> list[str]:
    """The names that a country goes by, if it has several, given its three-letter ISO code."""
    return next((group.split("|")[1:] for group in _SYNONYMS if group.startswith(f"{code}|")), [])


class NameIndex:
    """The names of a file's places or columns, each with the codes that also stand for it."""

    def __init__(
        self, kind: str, codes: Mapping[str, Iterable[str]], code_page: str | None = None
    ) -> None:
        self._kind, self._names = kind, dict.fromkeys(codes)
        # In order of precedence: the name, a code, and the Iran of "Iran (Islamic Republic of)".
        self._indexes: list[dict[str, list[str]]] = [{}, {}, {}]
        for name, own in codes.items():
            spellings = ([name], own, [*_short_forms(name), *_redecoded(name, code_page)])
            for index, texts in zip(self._indexes, spellings, strict=True):
                for key in set(map(fold, texts)) - {""}:
                    index.setdefault(key, []).append(name)

    def get(self, typed: str) -> str | None:
        """The one name that `typed` stands for, or `None`."""
        if typed in self._names:
            return typed
        if "…" in typed:  # as a question cut it short
            cut = [name for name in self._names if quote_choice(name)[1:-1] == typed]
            if len(cut) == 1:
                return cut[0]
        keys = [fold(typed)]
        if self._kind == "place":
            keys += next((group for group in _FOLDED_SYNONYMS if keys[0] in group), [])
        for index in self._indexes:
            for key in keys:
                if len(found := index.get(key, [])) == 1:
                    return found[0]
        return None

    def find(self, typed: str) -> str:
        """As `get`, but a miss is an `InputError` that suggests the nearest names."""
        if (name := self.get(typed)) is not None:
            return name
        key, (names, codes, short_forms) = fold(typed), self._indexes
        # A code is too short to be told from a slip, but another name is not.
        others = {each: own for each, own in (short_forms | codes).items() if len(each) > 3}
        index = names | {each: own for each, own in others.items() if each not in names}
        keys = [each for each in index if len(key) > 2 and key in each][:3]
        keys += get_close_matches(key, list(index)[:_MOST_COMPARED], n=3, cutoff=0.7)
        near = list(dict.fromkeys(name for each in keys for name in index[each]))[:3]
        advice = (
            f"did you mean {' or '.join(map(quote_choice, near))}?"
            if near
            else f"choose from {list_choices(self._names)}"
        )
        raise InputError(f"there is no {self._kind} {quoted(typed)}; {advice}")


def _short_forms(name: str) -> list[str]:
    """A name without its qualifier, and either half of one with a code, such as "12 Litoral"."""
    coded = _CODED.fullmatch(name[:LONGEST_NAME])
    return [re.split(r"[(,]", name)[0], *(filter(None, coded.groups()) if coded else ())]


def _redecoded(name: str, code_page: str | None) -> list[str]:
    """What the name would be if the guess at its code page were wrong."""
    if code_page is None or name.isascii():
        return []
    content = name[:LONGEST_NAME].encode(code_page, "replace")
    return [content.decode(other, "replace") for other in CODE_PAGES]
