"""Which of a table's columns hold values, which bound others, and what each is called."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import filterfalse, islice

from tbdash.data.layout.row_groups import RowGroups, group_rows
from tbdash.data.layout.table import WIDE_VALUES, LongTable
from tbdash.data.limits import Limits
from tbdash.data.parsing import cells, headings
from tbdash.data.parsing.words import fold
from tbdash.data.periods import read_period
from tbdash.errors import InputError

_SAMPLE = 40
_GENERIC = (WIDE_VALUES, "val", *headings.MAIN[1:])
_COPIES = (*_GENERIC, "displayvalue")


@dataclass(frozen=True)
class ValueColumn:
    """A column that can be chosen. `group` picks out the rows of one indicator, sex or age.

    It has several `positions` in the table where a year's months stand side by side, and `bounds`
    has those of its low and high bounds. An auxiliary column bounds or repeats another: it is not
    listed, but can be asked for by name.
    """

    positions: tuple[int, ...]
    bounds: tuple[int, ...] = ()
    group: str = ""
    codes: tuple[str, ...] = ()
    is_auxiliary: bool = False

    def heading(self, table: LongTable) -> str:
        return table.headings[self.positions[0]]


def classify_columns(
    table: LongTable, limits: Limits, place: str | None, *, guess_places: bool
) -> tuple[RowGroups, dict[str, ValueColumn]]:
    """The groups that the columns of text make, and the columns of values by name.

    A column holds values if most of a sample are numbers. See `group_rows` for the last arguments.
    """
    kinds = [_holds_numbers(column) for column in table.columns]
    if table.was_wide:
        kinds = [False] * (len(kinds) - 1) + kinds[-1:]
    numeric = [at for at, kind in enumerate(kinds) if kind]
    numeric = [at for at in numeric if len(numeric) == 1 or not _is_identifier(table, at)]
    if not numeric:
        raise InputError("has years but no column of numbers")
    texts = [at for at, kind in enumerate(kinds) if kind is False]
    codes = headings.find(table.headings, headings.PLACE_CODE)
    texts = texts or [at for at in codes if at not in numeric][:1]  # places known only by number
    row_groups = group_rows(table, texts, place, guess_places=guess_places)
    groups = {group: own[0] for (_, group), own in row_groups.rows.items()}
    if len(groups) * len(numeric) > limits.columns:
        raise InputError(f"has more than the limit of {limits.columns:,} columns or indicators")
    columns = _with_parts(table, _with_bounds(table, numeric))
    return row_groups, _named(table, columns, groups, row_groups)


def _holds_numbers(column: Sequence[str]) -> bool | None:
    """`None` for a column with nothing in it."""
    sample = list(islice(filterfalse(cells.is_missing, dict.fromkeys(column)), _SAMPLE))
    numbers = sum(cells.is_number(text) or cells.is_censored(text) for text in sample)
    if not sample:
        return True if cells.UNSAVED in column else None
    return 2 * numbers >= len(sample)


def _is_identifier(table: LongTable, at: int) -> bool:
    if table.headings[at] == "column 1":  # the row numbers of R and pandas
        return list(table.columns[at][:2]) in (["0", "1"], ["1", "2"])
    return headings.is_identifier(table.headings[at])


def _with_bounds(table: LongTable, numeric: Sequence[int]) -> list[ValueColumn]:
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
    return [ValueColumn((at,), pairs.get(at, ()), is_auxiliary=at in used) for at in numeric]


def _with_parts(table: LongTable, columns: list[ValueColumn]) -> list[ValueColumn]:
    """Columns headed by months or quarters make one series. Each can still be had by its name."""
    first = table.periods[0]
    periods = (
        (each.positions[0], read_period(f"{first.label} {each.heading(table)}"))
        for each in (columns if first.kind in ("year", "fiscal") else ())
    )
    found = {at: each for at, each in periods if each and each.length < 1 and not each.remark}
    # A model's states may be called I, V and X, or T1 and T2.
    if len(found) < 2 or sum(each.length for each in found.values()) < 0.99:
        return columns
    rest = [
        replace(each, is_auxiliary=True)
        if each.positions[0] in found or fold(each.heading(table)).startswith("total")
        else each
        for each in columns
    ]
    return [ValueColumn(tuple(found)), *rest]


def _named(
    table: LongTable,
    columns: Sequence[ValueColumn],
    groups: Mapping[str, int],
    row_groups: RowGroups,
) -> dict[str, ValueColumn]:
    """A name for each column in each group. `groups` gives the first row of each."""
    code_columns = headings.find(table.headings, headings.INDICATOR_CODE)
    measures = [each for each in columns if not each.is_auxiliary]
    main = min(measures, key=lambda each: fold(each.heading(table)) not in headings.MAIN)
    is_generic = len(measures) == 1 or fold(main.heading(table)) in _GENERIC
    has_known_main = fold(main.heading(table)) in headings.MAIN
    named, seen = {}, Counter[str]()
    for group, row in groups.items():
        for column in columns:
            heading = WIDE_VALUES if len(column.positions) > 1 else column.heading(table)
            codes = [heading] if group else []
            if group and column is main and is_generic:
                name = group
                codes += [table.columns[at][row] for at in code_columns]
                codes += [labels[row] for labels in row_groups.splits]
            else:
                name = f"{heading} ({group})" if group else heading
            # The Observatory spells each value twice: as numbers, and as `123 [98-150]`.
            is_copy = has_known_main and column is not main and fold(heading) in _COPIES
            is_auxiliary = column.is_auxiliary or (is_copy and is_generic)
            seen[name] += 1
            named[name if seen[name] == 1 else f"{name} ({seen[name]})"] = replace(
                column, group=group, codes=tuple(codes), is_auxiliary=is_auxiliary
            )
    return named
