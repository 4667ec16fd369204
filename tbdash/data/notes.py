"""Lists for the notes that say what was left out, merged or assumed."""

from collections.abc import Iterable
from itertools import groupby

from tbdash.prose import listed

_MOST_LISTED = 8


def list_some(items: Iterable[str]) -> str:
    """The first few distinct items, and how many more there are."""
    every = list(dict.fromkeys(items))
    more = len(every) - _MOST_LISTED
    return listed([*every[:_MOST_LISTED], f"{more:,} more"] if more > 0 else every)


def list_numbers(numbers: Iterable[int]) -> str:
    """Such as "2, 5 to 9 and 12"."""
    texts: list[str] = []
    for _, consecutive in groupby(enumerate(sorted(set(numbers))), lambda pair: pair[1] - pair[0]):
        run = [str(number) for _, number in consecutive]
        texts += run if len(run) < 3 else [f"{run[0]} to {run[-1]}"]
    return list_some(texts)


def list_rows(numbers: Iterable[int]) -> str:
    """Such as "row 4" or "rows 2 to 9"."""
    distinct = set(numbers)
    return f"row{'s' if len(distinct) > 1 else ''} {list_numbers(distinct)}"
