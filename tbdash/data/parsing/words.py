"""Case folding, so that words compare alike however they were typed."""

import re
import unicodedata

LONGEST_NAME = 200
# Letters that carry no separate accent to strip.
_LETTERS = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "ı": "i", "æ": "ae", "œ": "oe", "&": "and"})


def fold(name: str) -> str:
    """A name without its case, accents, spaces and punctuation."""
    letters = unicodedata.normalize("NFKD", name[:LONGEST_NAME]).casefold().translate(_LETTERS)
    return "".join(filter(str.isalnum, letters))


def word_list(text: str) -> list[str]:
    """The folded words of a list that has spaces between them."""
    return [fold(word) for word in text.split()]


def word_set(text: str) -> frozenset[str]:
    return frozenset(word_list(text))


def words(name: str) -> list[str]:
    """The folded words of `e_inc_100k`, `FactValueNumericLow` or `Cases (total)`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFC", name[:LONGEST_NAME]))
    return [word for word in map(fold, re.split(r"[\W_]+", spaced)) if word]
