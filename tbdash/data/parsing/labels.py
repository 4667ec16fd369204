"""Columns of labels: which blanks belong to the label above, and which labels are places."""

import re
from collections.abc import Hashable, Iterable, Sequence
from itertools import pairwise

from tbdash.data.parsing import vocabulary
from tbdash.data.parsing.units import read_unit
from tbdash.data.parsing.words import fold, words

_LONGEST_PLACE = 60
_FEW = 8
_AGE = re.compile(r"\d ?([-–+]|to\b|a\b|plus)(?! ?[^\W\d]{3})|[<>≤≥] ?\d|^\d+ ?[ya]", re.IGNORECASE)
_STATE = re.compile(r"[A-Za-z][a-z]?\d?")


def forward_fill(labels: Sequence[str], keys: Iterable[Hashable]) -> list[str]:
    """The labels, with each copied into the blanks below it if they are given once for a block.

    `keys` tell the rows of one block apart, so a block ends where a key comes again. Where labels
    are written on every row, a blank is a label of its own, such as the whole country's.
    """
    below = [lower for upper, lower in pairwise(labels) if upper]
    is_repeated = any(upper and upper == lower for upper, lower in pairwise(labels))
    if is_repeated or 2 * below.count("") <= len(below):
        return list(labels)
    filled, above, seen = [], "", set[Hashable]()
    for label, key in zip(labels, keys, strict=True):
        if label or key in seen:
            above, seen = label, set()
        seen.add(key)
        filled.append(above)
    return filled


def could_be_places(heading: str, labels: Iterable[str]) -> bool:
    """Places have every kind of name, so they are known by what they are not.

    That is sexes, ages, units, things measured, a model's states, or whole sentences.
    """
    distinct = set(filter(None, labels))
    if fold(heading) == "scenario":  # in our own results, each is a series of its own
        return True
    others = sum(
        bool(_AGE.search(label))
        or len(label) > _LONGEST_PLACE
        or not vocabulary.CATEGORIES.isdisjoint(words(label))
        or read_unit(label).is_rate is not None
        or (len(distinct) <= _FEW and bool(_STATE.fullmatch(label)))
        for label in distinct
    )
    return not is_breakdown(heading) and 2 * others < len(distinct)


def is_breakdown(heading: str) -> bool:
    """Whether a heading names a way to divide people or figures, other than by place or time."""
    return not vocabulary.BREAKDOWNS.isdisjoint(words(heading))


def are_codes(labels: Iterable[str]) -> bool:
    """Whether all are like `PER` or `E06`, and none is a name."""
    return all(re.fullmatch(r"[A-Z]{0,4}|[A-Z_-]*\d[\dA-Z_-]*", label) for label in labels)
