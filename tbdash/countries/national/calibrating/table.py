"""One of a round's files: checking that it is what it should be, and taking a place's figures."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tbdash.countries.national.calibrating.evidence import Yearly
from tbdash.countries.national.records import Place
from tbdash.data import read_file
from tbdash.data.parsing.words import fold
from tbdash.errors import InputError, quoted, within
from tbdash.numerals import exact

_CODE = re.compile("[A-Z]{3}")


class Column(NamedTuple):
    """A heading, the range of its values, and what they are divided by."""

    heading: str
    low: float
    high: float
    per: float = 1


def _parts(heading: str) -> tuple[str, ...]:
    """A heading made from several columns' labels is the same in whatever order they stand."""
    return tuple(sorted(map(fold, heading.split(", "))))


class Table:
    """One file, whose places are looked up by their ISO codes.

    It must have the `needed` columns, or if there are none, a single column of any name. `uncoded`
    names the places that have no code.
    """

    def __init__(self, path: Path, title: str, needed: Sequence[Column]) -> None:
        self.name = quoted(path.name)
        self._dataset = read_file(path)
        self.notes = [f"{path.name}: {note}" for note in self._dataset.notes]
        self._headings = headings = {_parts(each): each for each in self._dataset.columns}
        for column in needed:
            if _parts(column.heading) not in headings:
                raise InputError(
                    f"{self.name} has no column {quoted(column.heading)}, so it is not {title}"
                )
        if not needed and len(headings) > 1:
            raise InputError(
                f"{self.name} has {len(headings)} columns of numbers; {title} needs one"
            )
        self.places: dict[str, Place] = {}
        self.uncoded: list[str] = []
        for name in self._dataset.places:
            code, *others = map(str.upper, self._dataset.codes(name) or [""])
            if code in self.places:
                both = f"{quoted(self.places[code].name)} and {quoted(name)}"
                raise InputError(f"{self.name} gives the code {code} to both {both}")
            if _CODE.fullmatch(code):
                self.places[code] = Place(name=name, aliases=tuple(filter(str.isalpha, others)))
            else:
                self.uncoded.append(name)
        if not self.places:
            raise InputError(f"{self.name} needs a column of three-letter ISO codes, such as KEN")

    def series(self, code: str, column: Column) -> Yearly | None:
        """`None` if the place has no values."""
        if code not in self.places:
            return None
        place = self.places[code].name
        heading = self._headings[_parts(column.heading)]
        with within(self.name):
            if not self._dataset.has_values(place, heading):
                return None
            series = self._dataset.series(place, heading)
        what = f"{self.name}: {quoted(column.heading)} for {quoted(place)}"
        if (series.year % 1).any() or series.merged:
            raise InputError(f"{what} needs one value for each whole year")
        for year in series.year[(series.value < column.low) | (series.value > column.high)]:
            raise InputError(
                f"{what} in {exact(year)} must be from {exact(column.low)} to {column.high:,.0f}"
            )
        low, high = (
            None if each is None else each / column.per for each in (series.low, series.high)
        )
        return Yearly(series.year, series.value / column.per, low, high)

    def shares(self, code: str) -> Yearly | None:
        """The table's only column, which is a percentage."""
        return self.series(code, Column(self._dataset.columns[0], 0, 100, per=100))

    def by_age(self, code: str, columns: Sequence[Column]) -> Yearly | None:
        """A row for each year, with a column for each age. A year must have all of them or none."""
        found = [each for column in columns if (each := self.series(code, column))]
        if not found:
            return None
        years = found[0].year
        if len(found) < len(columns) or any(not np.array_equal(each.year, years) for each in found):
            raise InputError(f"{self.name} lacks some ages for {quoted(self.places[code].name)}")
        return Yearly(years, np.column_stack([each.value for each in found]))
