"""The years at which a calibration's parameters may bend. Each bend restarts the solver."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tbdash.countries.national.records import END
from tbdash.numerals import Array

STEP, PERIOD = 2.5, 5
# The years past the data for which the fit follows their statistical trend.
LEAD = 5
# The least time for the rough first state to settle before the data begin.
_BURN_IN = 10


@dataclass(frozen=True)
class Timeline:
    """The data run from `begin` to just before `present`, from which all knots are counted."""

    begin: int
    present: int

    @property
    def origin(self) -> int:
        """The year in which the run starts."""
        return self.present - PERIOD * math.ceil((self.present - self.begin + _BURN_IN) / PERIOD)

    @cached_property
    def edges(self) -> Array:
        """The ends of demography's five-year periods, from the origin to about the run's end."""
        return np.arange(self.origin, END + PERIOD - 1, PERIOD, dtype=float)

    @cached_property
    def middles(self) -> Array:
        return self.edges[:-1] + PERIOD / 2

    @cached_property
    def knots(self) -> Array:
        """Every bend, with the run's two ends."""
        fine = self.every(STEP, self.begin, self.present + LEAD)
        inside = np.union1d(fine, self.middles)
        return np.union1d(inside[inside < END], [self.origin, self.begin, END])

    def every(self, step: float, first: float, last: float) -> Array:
        """Knots `step` apart, back from `last` to `first` or just before it."""
        count = math.ceil((last - first) / step)
        return last - step * np.arange(count, -1, -1, dtype=float)
