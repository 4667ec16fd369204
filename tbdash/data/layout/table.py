"""A table in long form, whatever shape the file gave it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from tbdash.data.periods import ReportingPeriod

WIDE_VALUES = "value"


@dataclass(frozen=True)
class LongTable:
    """A row for each period. `columns` holds every column but the time, as the file spells it.

    `title` is the text above the headings, and `units` what stands under each in a row of units.
    `totals` has the cells of the totals that were left out: by column, or if the table was wide,
    by the number of their row.
    """

    time_heading: str
    periods: Sequence[ReportingPeriod]
    row_numbers: Sequence[int]
    headings: Sequence[str]
    columns: Sequence[Sequence[str]]
    notes: tuple[str, ...] = ()
    was_wide: bool = False
    title: str = ""
    units: Mapping[str, str] = field(default_factory=dict)
    totals: Mapping[str | int, Sequence[str]] = field(default_factory=dict)

    @cached_property
    def extents(self) -> list[tuple[float, float]]:
        """Each row's start and end, which are equal for rows about the same period."""
        return [each.extent for each in self.periods]
