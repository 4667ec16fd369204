"""Which of a table's columns name places, which hold numbers, and which bound others."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from tbdash.data import cells, headings
from tbdash.data.layout import WIDE_VALUES, Table
from tbdash.data.limits import Limits
from tbdash.data.names import fold
from tbdash.errors import InputError

_SAMPLE = 40
_MOST_SPLITS = 6
# With fewer repeats than this, a repeated year is a slip and not a breakdown by sex or age.
_REGULAR_REPEATS = 0.3
_GENERIC = (WIDE_VALUES, "val", *headings.MAIN[1:])


@dataclass(frozen=True)
class Column:
    """Positions in the table. `group` picks out the rows of one indicator, sex or age.

    An auxiliary column bounds or repeats another: it is not listed, but can be asked for by name.
    """

    values: int
    bounds: tuple[int, int] | None = None
    group: str = ""
    codes: tuple[str, ...] = ()
    is_auxiliary: bool = False


@dataclass(frozen=True)
class Structure:
    """`rows` lists the rows of each place and group. A table with no places has the place ""."""

    places: Mapping[str, Sequence[str]]
    columns: Mapping[str, Column]
    rows: Mapping[tuple[str, str], Sequence[int]]


def structure_of(table: Table, limits: Limits) -> Structure:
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
    place_columns = _place_columns(table, texts)
    place_of = _place_of_each_row(table, place_columns)
    splits = _splitting_columns(table, [at for at in texts if at not in place_columns], place_of)
    group_of = _labels(table, splits)
    if len(splits) == 1 and fold(table.headings[splits[0]]) in headings.INDICATOR:
        group_of = _run_on(group_of)
    rows: dict[tuple[str, str], list[int]] = {}
    for row, key in enumerate(zip(place_of, group_of, strict=True)):
        rows.setdefault(key, []).append(row)
    places = {
        place: [cells.tidy(table.columns[at][own[0]]) for at in place_columns[1:]]
        for (place, _), own in rows.items()
        if place
    }
    groups = {group: own[0] for (_, group), own in rows.items()}
    if len(groups) * len(numeric) > limits.columns:
        raise InputError(f"has more than the limit of {limits.columns:,} columns or indicators")
    return Structure(places, _named(table, _with_bounds(table, numeric), groups), rows)


def _holds_numbers(column: Sequence[str]) -> bool | None:
    """`None` for a column with nothing in it."""
    texts = (cells.tidy(cell) for cell in dict.fromkeys(column))
    sample = list(islice((text for text in texts if not cells.is_missing(text)), _SAMPLE))
    numbers = sum(cells.is_number(text) or cells.is_censored(text) for text in sample)
    return 2 * numbers >= len(sample) if sample else None


def _is_label(table: Table, at: int, numeric_columns: int) -> bool:
    heading = table.headings[at]
    if numeric_columns > 1 and heading == "column 1":  # the row numbers of R and pandas
        return list(table.columns[at][:2]) in (["0", "1"], ["1", "2"])
    return numeric_columns > 1 and headings.is_bookkeeping(heading)


def _place_columns(table: Table, texts: Sequence[int]) -> list[int]:
    """The column of names, then those of codes."""
    named = [at for at in headings.find(table.headings, headings.PLACE) if at in texts]
    codes = headings.find(table.headings, headings.PLACE_CODE)
    # In a country's table by district, the district is the place.
    varied = [at for at in named if len(set(table.columns[at])) > 1]
    return [*(varied or named)[:1], *(at for at in codes if named or at in texts)]


def _place_of_each_row(table: Table, place_columns: Sequence[int]) -> list[str]:
    """Spellings that differ only in case or accents are one place."""
    spellings: dict[str, str] = {}
    labels = _labels(table, place_columns[:1])
    names = {text: spellings.setdefault(fold(text), text) for text in dict.fromkeys(labels)}
    return _run_on(names[text] for text in labels)


def _run_on(labels: Iterable[str]) -> list[str]:
    """A merged cell, or a label that is given once, holds for the blank cells below it."""
    above = ""
    return [above := label or above for label in labels]


def _labels(table: Table, columns: Sequence[int]) -> list[str]:
    if not columns:
        return [""] * len(table.times)
    rows = list(zip(*(table.columns[at] for at in columns), strict=True))
    labels = {row: ", ".join(filter(None, map(cells.tidy, row))) for row in set(rows)}
    return [labels[row] for row in rows]


def _splitting_columns(table: Table, texts: Sequence[int], place_of: Sequence[str]) -> list[int]:
    """The columns of text that tell apart the rows of one place and year."""
    splits = [at for at in headings.find(table.headings, headings.INDICATOR) if at in texts][:1]
    if table.was_wide and not splits and not any(place_of):
        splits = list(texts[:1])

    def distinct(columns: Sequence[int]) -> int:
        chosen = (table.columns[at] for at in columns)
        return len(set(zip(place_of, table.times, *chosen, strict=True)))

    count = distinct(splits)
    if count > (1 - _REGULAR_REPEATS) * len(place_of):
        return splits
    for at in texts:
        if count == len(place_of) or len(splits) == _MOST_SPLITS:
            break
        is_usable = fold(table.headings[at]) not in headings.PART_OF_YEAR
        if is_usable and (finer := distinct([*splits, at])) > count:
            splits, count = [*splits, at], finer
    return splits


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


def _named(table: Table, columns: Sequence[Column], groups: Mapping[str, int]) -> dict[str, Column]:
    """A name for each column in each group. `groups` gives the first row of each."""
    code_columns = headings.find(table.headings, headings.INDICATOR_CODE)
    measures = [each for each in columns if not each.is_auxiliary]
    main = min(measures, key=lambda each: fold(table.headings[each.values]) not in headings.MAIN)
    is_generic = len(measures) == 1 or fold(table.headings[main.values]) in _GENERIC
    named, seen = {}, Counter[str]()
    for group, row in groups.items():
        for column in columns:
            heading = table.headings[column.values]
            codes = [heading] if group else []
            if group and column is main and is_generic:
                name = group
                codes += [table.columns[at][row] for at in code_columns]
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
