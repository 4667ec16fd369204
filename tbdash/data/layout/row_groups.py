"""Grouping a table's rows by place, and by indicator, sex, age or whatever sets them apart."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from tbdash.data.layout.table import LongTable
from tbdash.data.lookup import NameIndex
from tbdash.data.notes import list_rows, list_some
from tbdash.data.parsing import headings
from tbdash.data.parsing.labels import are_codes, could_be_places, forward_fill
from tbdash.data.parsing.units import read_unit
from tbdash.data.parsing.words import fold
from tbdash.errors import quoted

UNNAMED = "(blank)"

_MOST_SPLITS = 6
# With fewer repeats than this, a repeated year is a slip and not a breakdown by sex or age.
_REGULAR_REPEATS = 0.3
_MOST_UNITS = 12

# The text of each column of labels, by its position in the table.
Labels = dict[int, Sequence[str]]


@dataclass(frozen=True)
class RowGroups:
    """`rows` lists the rows of each place and group. A table with no places has the place "".

    `places` gives each one's codes, and `splits` holds the columns whose labels name the groups.
    """

    places: Mapping[str, Sequence[str]]
    rows: Mapping[tuple[str, str], Sequence[int]]
    labels: Labels
    splits: Sequence[Sequence[str]]
    notes: tuple[str, ...]


def group_rows(
    table: LongTable, texts: Sequence[int], place: str | None, *, guess_places: bool
) -> RowGroups:
    """Group the rows by the columns of text, whose positions are `texts`.

    The places are in whichever of them holds `place`, or is headed as places. Failing both,
    and if `guess_places`, they are the finest breakdown that could be one of places.
    """
    given: Labels = {at: table.columns[at] for at in texts}
    labels = _with_blocks_filled(table, given)
    place_columns = _place_columns(table, labels, place, guess_places=guess_places)
    codes = [labels.get(at) or table.columns[at] for at in place_columns[1:]]
    notes: list[str] = []
    place_of = _place_of_each_row(table, labels, place_columns, codes, notes)
    others = {at: each for at, each in labels.items() if at not in place_columns}
    splits = _splitting_columns(table, others, place_of)
    split_labels = [labels[at] for at in splits]
    rows: dict[tuple[str, str], list[int]] = {}
    for row, (name, *group) in enumerate(zip(place_of, *split_labels, strict=True)):
        rows.setdefault((name, ", ".join(filter(None, group))), []).append(row)
    for at in (*place_columns[:1], *splits):
        pairs = zip(table.row_numbers, given[at], labels[at], strict=True)
        if filled := [number for number, before, after in pairs if before != after]:
            notes.append(
                f"Under {quoted(table.headings[at])}, a label that is given once was taken to hold "
                f"for the blanks below it: {list_rows(filled)}."
            )
    if not place_columns and not splits:
        notes += _about_splicing(table, labels)
    firsts = {name: own[0] for (name, _), own in reversed(rows.items())}
    places = {name: [each[firsts[name]] for each in codes] for name, _ in rows if name}
    return RowGroups(places, rows, labels, split_labels, tuple(notes))


def _with_blocks_filled(table: LongTable, given: Labels) -> Labels:
    """Inner labels stand to the right of outer ones, and are filled first."""
    labels = dict(given)
    # A wide table's row has become a row for each period, of which the first will do.
    step = table.row_numbers.count(table.row_numbers[0]) if table.was_wide else 1
    codes = headings.find(table.headings, headings.PLACE_CODE)
    for at in sorted(given, key=lambda at: (at not in codes, -at)):
        if given[at][0] and not all(given[at]):
            others = (each[::step] for other, each in labels.items() if other != at)
            keys = zip(table.extents[::step], *others, strict=True)
            filled = forward_fill(given[at][::step], keys)
            labels[at] = [label for label in filled for _ in range(step)]
            if _is_wrongly_filled(table, labels, at, codes):
                labels[at] = given[at]
    return labels


def _is_wrongly_filled(table: LongTable, labels: Labels, at: int, codes: Sequence[int]) -> bool:
    """Whether a filled column gives one place two codes, or two rows for the same thing."""
    coded = _distinct(labels[at], *(labels[code] for code in codes if code in labels))
    if fold(table.headings[at]) in headings.PLACE and coded > _distinct(labels[at]):
        return True
    repeats = _distinct(table.extents, *labels.values()) < 0.9 * len(table.extents)
    return repeats and at == min(labels)


def _distinct(*columns: Iterable[object]) -> int:
    """How many different rows these columns have."""
    return len(set(zip(*columns, strict=True)))


def _place_columns(
    table: LongTable, labels: Labels, place: str | None, *, guess_places: bool
) -> list[int]:
    """The column of names, then those of codes."""
    named = [at for at in headings.find(table.headings, headings.PLACE) if at in labels]
    codes = headings.find(table.headings, headings.PLACE_CODE)
    # In a country's table by district, the district is the place.
    known = [*named, *(at for at in codes if at in labels)]
    varied = [at for at in known if len(set(labels[at])) > 1]
    if place is not None:
        indexes = {at: NameIndex("place", dict.fromkeys(labels[at], ())) for at in labels}
        varied = [at for at in (*known, *labels) if indexes[at].get(place) is not None]
    elif guess_places and not varied:
        varied = _possible_places(table, labels)
    if not (varied or known):
        return []
    first = (varied or known)[0]
    name, *code = [first] if first in named else _name_and_code(labels, first)
    return list(dict.fromkeys([name, *codes, *code]))


def _possible_places(table: LongTable, labels: Labels) -> list[int]:
    """The columns that tell rows apart and could name places, the finest first."""
    possible = [
        at
        for at in _splitting_columns(table, labels, [""] * len(table.extents))
        if fold(table.headings[at]) not in headings.INDICATOR
        and _distinct(labels[at]) > 1
        and could_be_places(table.headings[at], labels[at])
    ]
    return sorted(possible, key=lambda at: -_distinct(labels[at]))


def _name_and_code(labels: Labels, found: int) -> list[int]:
    """A column of names and one of codes stand side by side, and either may have been found."""
    count = _distinct(labels[found])
    for other in (at for at in (found + 1, found - 1) if at in labels):
        if _distinct(labels[found], labels[other]) == _distinct(labels[other]) == count:
            name, code = sorted((found, other), key=lambda at: are_codes(set(labels[at])))
            if are_codes(set(labels[code])) and (count > 1 or code == found):
                return [name, code]
    return [found]


def _place_of_each_row(
    table: LongTable,
    labels: Labels,
    place_columns: list[int],
    codes: list[Sequence[str]],
    notes: list[str],
) -> list[str]:
    """Spellings that differ only in case or accents are one place."""
    if not place_columns:
        return [""] * len(table.extents)
    column, heading = labels[place_columns[0]], table.headings[place_columns[0]]
    spellings: dict[str, str] = {}
    names = {text: spellings.setdefault(fold(text), text) for text in dict.fromkeys(column)}
    place_of = [names[text] for text in column]
    merged = {text: name for text, name in names.items() if name and text != name}
    if merged:
        pairs = (f"{quoted(text)} as {quoted(name)}" for text, name in merged.items())
        notes.append(f"Spellings of one place were merged: {list_some(pairs)}.")
    if blanks := [row for row, name in enumerate(place_of) if not name]:
        # Such rows mostly stand for the whole, which another column may name.
        wider = [labels[at] for at in headings.find(table.headings, headings.PLACE) if at in labels]
        if _is_parent(table, labels, place_columns[0] - 1, column):
            wider.append(labels[place_columns[0] - 1])
        coded = {each for each in zip(*codes[:1], place_of, strict=True) if codes and all(each)}
        # A code that several places share is that of the whole.
        by_code = dict(coded) if len(dict(coded)) == len(coded) else {}
        for row in blanks:
            own = next(filter(None, (each[row] for each in (*wider, *codes))), "")
            known = by_code.get(codes[0][row]) if by_code else None
            place_of[row] = known or (own if own and fold(own) not in spellings else UNNAMED)
        notes.append(
            f"{quoted(heading)} is blank in {list_rows(table.row_numbers[at] for at in blanks)}, "
            f"listed under {list_some(quoted(place_of[row]) for row in blanks)}."
        )
    return place_of


def _is_parent(table: LongTable, labels: Labels, at: int, places: Sequence[str]) -> bool:
    """Whether a column names several wider places, with each of these in just one."""
    if at not in labels or not could_be_places(table.headings[at], labels[at]):
        return False
    pairs = {pair for pair in zip(places, labels[at], strict=True) if pair[0]}
    return len(pairs) == len(dict(pairs)) and _distinct(labels[at]) > 1


def _about_splicing(table: LongTable, labels: Labels) -> Iterator[str]:
    """Places whose years do not overlap look like one series."""
    for at, column in labels.items():
        counts = Counter(column)
        are_blocks = 1 < len(counts) <= len(column) / 2 and "" not in counts
        if are_blocks and could_be_places(table.headings[at], counts):
            yield (
                f"The rows for {list_some(map(quoted, counts))} under "
                f"{quoted(table.headings[at])} were read as one series."
            )


def _splitting_columns(table: LongTable, labels: Labels, place_of: Sequence[str]) -> list[int]:
    """The columns of text that tell apart the rows of one place and period, or their units."""
    splits = [at for at in headings.find(table.headings, headings.INDICATOR) if at in labels][:1]
    if table.was_wide and not splits and not any(place_of):
        splits = list(labels)[:1]

    def keys_with(columns: Sequence[int]) -> int:
        return _distinct(place_of, table.extents, *(labels[at] for at in columns))

    count = keys_with(splits)
    for at in labels if count <= (1 - _REGULAR_REPEATS) * len(place_of) else ():
        if count == len(place_of) or len(splits) == _MOST_SPLITS:
            break
        is_usable = fold(table.headings[at]) not in headings.PART_OF_YEAR
        if is_usable and (finer := keys_with([*splits, at])) > count:
            splits, count = [*splits, at], finer
    for at, column in labels.items():
        series = [place_of, *(labels[each] for each in splits)]
        if _mixes_units(column) and _distinct(*series, column) > _distinct(*series):
            splits = [*splits, at]
    return splits


def _mixes_units(column: Sequence[str]) -> bool:
    distinct = set(filter(None, column))
    if not 1 < len(distinct) <= _MOST_UNITS:
        return False
    found = [read_unit(text) for text in distinct]
    return all(each.is_rate is not None for each in found) and len({each[:3] for each in found}) > 1
