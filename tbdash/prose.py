"""Pieces of sentences."""

from collections.abc import Iterable


def listed(items: Iterable[str], joint: str = "and") -> str:
    """Such as "a, b and c"."""
    *others, last = items
    return f"{', '.join(others)} {joint} {last}" if others else last


def year_label(year: float, dated: bool = False) -> str:
    """Such as "2041" in a scenario with a calendar, and "year 15" in one without."""
    return f"{year:g}" if dated else f"year {year:g}"
