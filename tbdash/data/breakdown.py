"""Sorting a table's rows by place, and by indicator, sex, age or whatever else sets them apart."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from tbdash.data import cells, headings, notes
from tbdash.data.labels import are_codes, could_be_places, run_on
from tbdash.data.names import Names, fold
from tbdash.data.table import Table
from tbdash.data.units import read_unit
from tbdash.errors import quoted

UNNAMED = "(blank)"

_MOST_SPLITS = 6
# With fewer repeats than this, a repeated year is a slip and not a breakdown by sex or age.
_REGULAR_REPEATS = 0.3
_MOST_UNITS = 12

# The tidied text of each column of labels, by its position in the table.
Labels = dict[int, Sequence[str]]


@dataclass(frozen=True)
class Breakdown:
    """`rows` lists the rows of each place and group. A table with no places has the place "".

    `places` gives each one's codes, and `splits` holds the columns whose labels name the groups.
    """

    places: Mapping[str, Sequence[str]]
    rows: Mapping[tuple[str, str], Sequence[int]]
    labels: Labels
    splits: Sequence[Sequence[str]]
    notes: tuple[str, ...]


def break_down(
    table: Table, texts: Sequence[int], place: str | None, *, guess_places: bool
) -> Breakdown:
    """The places are in whichever of the columns `texts` holds `place`, or is headed as places.

    Failing both, and if `guess_places`, they are the finest breakdown that could be one of places.
    """
    given: Labels = {at: _tidied(table.columns[at]) for at in texts}
    labels = _with_blocks_filled(table, given)
    place_columns = _place_columns(table, labels, place, guess_places=guess_places)
    codes = [labels.get(at) or _tidied(table.columns[at]) for at in place_columns[1:]]
    place_of, said = _place_of_each_row(table, labels, place_columns, codes)
    others = {at: each for at, each in labels.items() if at not in place_columns}
    splits = _splitting_columns(table, others, place_of)
    group_of = _joined([labels[at] for at in splits], len(place_of))
    rows: dict[tuple[str, str], list[int]] = {}
    for row, key in enumerate(zip(place_of, group_of, strict=True)):
        rows.setdefault(key, []).append(row)
    for at in (*place_columns[:1], *splits):
        if labels[at] != given[at]:
            pairs = zip(table.row_numbers, given[at], labels[at], strict=True)
            filled = notes.rows(number for number, before, after in pairs if before != after)
            said.append(
                f"Under {quoted(table.headings[at])}, a label that is given once was taken to hold "
                f"for the blanks below it: {filled}."
            )
    if not place_columns and not splits:
        said += _about_splicing(table, labels)
    firsts = {name: own[0] for (name, _), own in reversed(rows.items())}
    places = {name: [each[firsts[name]] for each in codes] for name, _ in rows if name}
    return Breakdown(places, rows, labels, [labels[at] for at in splits], tuple(said))


def _tidied(column: Sequence[str]) -> list[str]:
    texts = {cell: cells.tidy(cell) for cell in set(column)}
    return list(map(texts.__getitem__, column))


def _with_blocks_filled(table: Table, given: Labels) -> Labels:
    """Inner labels stand to the right of outer ones, and are filled first."""
    labels = dict(given)
    # A wide table's row has become a row for each period, of which the first will do.
    step = table.row_numbers.count(table.row_numbers[0]) if table.was_wide else 1
    codes = headings.find(table.headings, headings.PLACE_CODE)
    for at in sorted(given, key=lambda at: (at not in codes, -at)):
        if given[at][0] and not all(given[at]):
            others = (each[::step] for other, each in labels.items() if other != at)
            filled = run_on(given[at][::step], zip(table.times[::step], *others, strict=True))
            labels[at] = [label for label in filled for _ in range(step)]
            if _joins_strangers(table, labels, at, codes):
                labels[at] = given[at]
    return labels


def _joins_strangers(table: Table, labels: Labels, at: int, codes: Sequence[int]) -> bool:
    """Whether a filled column gives one place two codes, or two rows for the same thing."""
    coded = _count(labels[at], *(labels[code] for code in codes if code in labels))
    if fold(table.headings[at]) in headings.PLACE and coded > _count(labels[at]):
        return True
    return at == min(labels) and _count(table.times, *labels.values()) < 0.9 * len(table.times)


def _count(*columns: Iterable[object]) -> int:
    """How many different rows these columns have."""
    return len(set(zip(*columns, strict=True)))


def _place_columns(
    table: Table, labels: Labels, place: str | None, *, guess_places: bool
) -> list[int]:
    """The column of names, then those of codes."""
    named = [at for at in headings.find(table.headings, headings.PLACE) if at in labels]
    codes = headings.find(table.headings, headings.PLACE_CODE)
    # In a country's table by district, the district is the place.
    known = [*named, *(at for at in codes if at in labels)]
    varied = [at for at in known if len(set(labels[at])) > 1]
    if place is not None:
        varied = [at for at in dict.fromkeys([*known, *labels]) if _holds(labels[at], place)]
    elif guess_places and not varied:
        varied = _possible_places(table, labels)
    if not (varied or known):
        return []
    first = (varied or known)[0]
    name, *code = [first] if first in named else _name_and_code(labels, first)
    return list(dict.fromkeys([name, *codes, *code]))


def _holds(column: Sequence[str], place: str) -> bool:
    return Names("place", dict.fromkeys(column, ())).get(place) is not None


def _possible_places(table: Table, labels: Labels) -> list[int]:
    """The columns that tell rows apart and could name places, the finest first."""
    possible = [
        at
        for at in _splitting_columns(table, labels, [""] * len(table.times))
        if fold(table.headings[at]) not in headings.INDICATOR
        and _count(labels[at]) > 1
        and could_be_places(table.headings[at], labels[at])
    ]
    return sorted(possible, key=lambda at: -_count(labels[at]))


def _name_and_code(labels: Labels, found: int) -> list[int]:
    """A column of names and one of codes stand side by side, and either may have been found."""
    count = _count(labels[found])
    for other in (found + 1, found - 1):
        if (
            other in labels
            and _count(labels[found], labels[other]) == _count(labels[other]) == count
        ):
            name, code = sorted((found, other), key=lambda at: are_codes(set(labels[at])))
            if are_codes(set(labels[code])) and (count > 1 or code == found):
                return [name, code]
    return [found]


def _place_of_each_row(
    table: Table, labels: Labels, place_columns: Sequence[int], codes: Sequence[Sequence[str]]
) -> tuple[list[str], list[str]]:
    """With notes. Spellings that differ only in case or accents are one place."""
    if not place_columns:
        return [""] * len(table.times), []
    column, heading = labels[place_columns[0]], table.headings[place_columns[0]]
    spellings: dict[str, str] = {}
    names = {text: spellings.setdefault(fold(text), text) for text in dict.fromkeys(column)}
    place_of = [names[text] for text in column]
    said = []
    if merged := [
        f"{quoted(text)} as {quoted(name)}" for text, name in names.items() if name and text != name
    ]:
        said.append(f"Spellings of one place were merged: {notes.some(merged)}.")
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
        said.append(
            f"{quoted(heading)} is blank in {notes.rows(table.row_numbers[at] for at in blanks)}, "
            f"listed under {notes.some(quoted(place_of[row]) for row in blanks)}."
        )
    return place_of, said


def _is_parent(table: Table, labels: Labels, at: int, places: Sequence[str]) -> bool:
    """Whether a column names several wider places, with each of these in just one."""
    if at not in labels or not could_be_places(table.headings[at], labels[at]):
        return False
    pairs = {pair for pair in zip(places, labels[at], strict=True) if pair[0]}
    return len(pairs) == len(dict(pairs)) and _count(labels[at]) > 1


def _about_splicing(table: Table, labels: Labels) -> Iterator[str]:
    """Places whose years do not overlap look like one series."""
    for at, column in labels.items():
        counts = Counter(column)
        are_blocks = 1 < len(counts) <= len(column) / 2 and "" not in counts
        if are_blocks and could_be_places(table.headings[at], counts):
            yield (
                f"The rows for {notes.some(map(quoted, counts))} under "
                f"{quoted(table.headings[at])} were read as one series."
            )


def _joined(columns: Sequence[Sequence[str]], length: int) -> list[str]:
    if not columns:
        return [""] * length
    rows = list(zip(*columns, strict=True))
    labels = {row: ", ".join(filter(None, row)) for row in set(rows)}
    return [labels[row] for row in rows]


def _splitting_columns(table: Table, labels: Labels, place_of: Sequence[str]) -> list[int]:
    """The columns of text that tell apart the rows of one place and period, or their units."""
    splits = [at for at in headings.find(table.headings, headings.INDICATOR) if at in labels][:1]
    if table.was_wide and not splits and not any(place_of):
        splits = list(labels)[:1]

    def distinct(columns: Sequence[int]) -> int:
        return _count(place_of, table.times, *(labels[at] for at in columns))

    count = distinct(splits)
    for at in labels if count <= (1 - _REGULAR_REPEATS) * len(place_of) else ():
        if count == len(place_of) or len(splits) == _MOST_SPLITS:
            break
        is_usable = fold(table.headings[at]) not in headings.PART_OF_YEAR
        if is_usable and (finer := distinct([*splits, at])) > count:
            splits, count = [*splits, at], finer
    for at, column in labels.items():
        series = [place_of, *(labels[each] for each in splits)]
        if _mixes_units(column) and _count(*series, column) > _count(*series):
            splits = [*splits, at]
    return splits


def _mixes_units(column: Sequence[str]) -> bool:
    distinct = set(filter(None, column))
    if not 1 < len(distinct) <= _MOST_UNITS:
        return False
    found = [read_unit(text) for text in distinct]
    return all(each.is_rate is not None for each in found) and len({each[:3] for each in found}) > 1
