"""Pieces of sentences."""

from collections.abc import Iterable


def listed(items: Iterable[str], joint: str = "and") -> str:
    """Such as "a, b and c"."""
    *others, last = items
    return f"{', '.join(others)} {joint} {last}" if others else last


def year_label(year: float, dated: bool = False) -> str:
    """Such as "2041" in a scenario with a calendar, and "year 15" in one without."""
    return f"{year:g}" if dated else f"year {year:g}"


def lowered(label: str) -> str:
    """A label for the middle of a sentence. An abbreviation keeps its capitals."""
    return label if label[:2].isupper() else label[:1].lower() + label[1:]
