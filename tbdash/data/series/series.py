"""One column at one place: its values in order, each with the period that it covers."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tbdash.data.parsing.units import Unit
from tbdash.data.periods import ReportingPeriod
from tbdash.numerals import Array


@dataclass(frozen=True, eq=False)
class Series:
    """One column at one place, years ascending. Years with no value are left out, never zero.

    `year` is the whole year in which a period starts, or where a year has several, the start
    itself. `low` and `high` are `None` if the file gives no bounds, and NaN in a year that lacks
    them. `merged` says how the parts of each year were made one value, if they were.
    """

    year: Array
    value: Array
    low: Array | None
    high: Array | None
    place: str | None
    column: str
    notes: tuple[str, ...] = ()
    periods: tuple[ReportingPeriod, ...] = ()
    unit: Unit = Unit()  # noqa: RUF009
    merged: str | None = None

    @property
    def is_plain(self) -> bool:
        """Whether `year` says all that there is to say about each value's period."""
        return all(each.kind in ("year", "instant") and each.day is None for each in self.periods)

    @property
    def arrays(self) -> dict[str, Any]:
        """The year, as integers if all are whole, the value, and any bounds, starts and ends."""
        year = self.year if (self.year % 1).any() else self.year.astype(int)
        bounds = {} if self.low is None else {"low": self.low, "high": self.high}
        arrays = {"year": year, "value": self.value, **bounds}
        if any(each.kind not in ("year", "fiscal", "instant") for each in self.periods):
            arrays["start"], arrays["end"] = np.array(
                [each.extent for each in self.periods], float
            ).T
        return arrays

    def where(self, kept: np.ndarray) -> "Series":
        """Only the values for which `kept` is true."""
        low, high = (None if each is None else each[kept] for each in (self.low, self.high))
        periods = tuple(each for each, is_kept in zip(self.periods, kept, strict=False) if is_kept)
        return replace(
            self, year=self.year[kept], value=self.value[kept], low=low, high=high, periods=periods
        )
