"""Pieces of the notes that say what was left out, merged or assumed."""

from collections.abc import Iterable

from tbdash.prose import listed

_MOST_LISTED = 8


def some(items: Iterable[str]) -> str:
    """The first few, and how many more there are."""
    every = list(dict.fromkeys(items))
    more = len(every) - _MOST_LISTED
    return listed([*every[:_MOST_LISTED], f"{more:,} more"] if more > 0 else every)


def runs(numbers: Iterable[int]) -> str:
    """Such as "2, 5 to 9 and 12"."""
    found: list[list[int]] = []
    for number in sorted(set(numbers)):
        if found and found[-1][-1] == number - 1:
            found[-1].append(number)
        else:
            found.append([number])
    return some(
        text
        for run in found
        for text in (map(str, run) if len(run) < 3 else [f"{run[0]} to {run[-1]}"])
    )


def rows(numbers: Iterable[int]) -> str:
    """Such as "row 4" or "rows 2 to 9"."""
    distinct = set(numbers)
    return f"row{'s' if len(distinct) > 1 else ''} {runs(distinct)}"
