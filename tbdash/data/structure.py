"""Which of a table's columns hold numbers, which bound others, and what each is called."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from tbdash.data import cells, headings
from tbdash.data.breakdown import Breakdown, break_down
from tbdash.data.limits import Limits
from tbdash.data.names import fold
from tbdash.data.periods import read_period
from tbdash.data.table import WIDE_VALUES, Table
from tbdash.errors import InputError

_SAMPLE = 40
_GENERIC = (WIDE_VALUES, "val", *headings.MAIN[1:])


@dataclass(frozen=True)
class Column:
    """Positions in the table. `group` picks out the rows of one indicator, sex or age.

    An auxiliary column bounds or repeats another: it is not listed, but can be asked for by name.
    `parts` are the columns that this one gathers, where a year's months stand side by side.
    """

    values: int
    bounds: tuple[int, int] | None = None
    group: str = ""
    codes: tuple[str, ...] = ()
    is_auxiliary: bool = False
    parts: tuple[int, ...] = ()


@dataclass(frozen=True)
class Structure:
    breakdown: Breakdown
    columns: Mapping[str, Column]


def structure_of(
    table: Table, limits: Limits, place: str | None = None, *, guess_places: bool = True
) -> Structure:
    """`place` and `guess_places` are passed to `break_down`."""
    kinds = [_holds_numbers(column) for column in table.columns]
    if table.was_wide:
        kinds = [False] * (len(kinds) - 1) + kinds[-1:]
    numeric = [
        at
        for at, kind in enumerate(kinds)
        if kind and not _is_label(table, at, sum(map(bool, kinds)))
    ]
    if not numeric:
        raise InputError("has years but no column of numbers")
    texts = [at for at, kind in enumerate(kinds) if kind is False]
    codes = headings.find(table.headings, headings.PLACE_CODE)
    texts = texts or [at for at in codes if at not in numeric][:1]  # places known only by number
    breakdown = break_down(table, texts, place, guess_places=guess_places)
    groups = {group: own[0] for (_, group), own in breakdown.rows.items()}
    if len(groups) * len(numeric) > limits.columns:
        raise InputError(f"has more than the limit of {limits.columns:,} columns or indicators")
    columns = _with_parts(table, _with_bounds(table, numeric))
    return Structure(breakdown, _named(table, columns, groups, breakdown))


def _holds_numbers(column: Sequence[str]) -> bool | None:
    """`None` for a column with nothing in it."""
    texts = (cells.tidy(cell) for cell in dict.fromkeys(column))
    sample = list(islice((text for text in texts if not cells.is_missing(text)), _SAMPLE))
    numbers = sum(cells.is_number(text) or cells.is_censored(text) for text in sample)
    if not sample:
        return True if cells.UNSAVED in column else None
    return 2 * numbers >= len(sample)


def _is_label(table: Table, at: int, numeric_columns: int) -> bool:
    heading = table.headings[at]
    if numeric_columns > 1 and heading == "column 1":  # the row numbers of R and pandas
        return list(table.columns[at][:2]) in (["0", "1"], ["1", "2"])
    return numeric_columns > 1 and headings.is_bookkeeping(heading)


def _with_bounds(table: Table, numeric: Sequence[int]) -> list[Column]:
    bounds = {at: headings.bound(table.headings[at]) for at in numeric}
    measures = [at for at in numeric if bounds[at] is None]
    by_stem = {headings.stem(table.headings[at]): at for at in reversed(measures)}
    sides: dict[int, dict[str, int]] = {}
    for at, bound in bounds.items():
        if bound is not None and measures:
            stem, side = bound
            # A bare `low` belongs to the column before it.
            before = max((each for each in measures if each < at), default=measures[0])
            if (owner := by_stem.get(stem) if stem else before) is not None:
                sides.setdefault(owner, {})[side] = at
    pairs = {owner: (own["low"], own["high"]) for owner, own in sides.items() if len(own) == 2}
    used = {at for pair in pairs.values() for at in pair}
    return [Column(at, pairs.get(at), is_auxiliary=at in used) for at in numeric]


def _with_parts(table: Table, columns: list[Column]) -> list[Column]:
    """Columns headed by months or quarters make one series. Each can still be had by its name."""
    first = table.periods[0]
    periods = (
        (each.values, read_period(f"{first.label} {table.headings[each.values]}"))
        for each in (columns if first.kind in ("year", "fiscal") else ())
    )
    found = {at: each for at, each in periods if each and each.length < 1 and not each.remark}
    # A model's states may be called I, V and X, or T1 and T2.
    if len(found) < 2 or sum(each.length for each in found.values()) < 0.99:
        return columns
    rest = [
        replace(each, is_auxiliary=True)
        if each.values in found or fold(table.headings[each.values]).startswith("total")
        else each
        for each in columns
    ]
    return [Column(min(found), parts=tuple(found)), *rest]


def _named(
    table: Table, columns: Sequence[Column], groups: Mapping[str, int], breakdown: Breakdown
) -> dict[str, Column]:
    """A name for each column in each group. `groups` gives the first row of each."""
    code_columns = headings.find(table.headings, headings.INDICATOR_CODE)
    measures = [each for each in columns if not each.is_auxiliary]
    main = min(measures, key=lambda each: fold(table.headings[each.values]) not in headings.MAIN)
    is_generic = len(measures) == 1 or fold(table.headings[main.values]) in _GENERIC
    named, seen = {}, Counter[str]()
    for group, row in groups.items():
        for column in columns:
            heading = WIDE_VALUES if column.parts else table.headings[column.values]
            codes = [heading] if group else []
            if group and column is main and is_generic:
                name = group
                codes += [table.columns[at][row] for at in code_columns]
                codes += [labels[row] for labels in breakdown.splits]
            else:
                name = f"{heading} ({group})" if group else heading
            # The Observatory spells each value twice: as numbers, and as `123 [98-150]`.
            is_copy = (
                column is not main and is_generic and fold(heading) in (*_GENERIC, "displayvalue")
            )
            seen[name] += 1
            named[name if seen[name] == 1 else f"{name} ({seen[name]})"] = replace(
                column,
                group=group,
                codes=tuple(codes),
                is_auxiliary=column.is_auxiliary
                or (is_copy and fold(table.headings[main.values]) in headings.MAIN),
            )
    return named
