"""A dated scenario by calendar year, measured as WHO measures it."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tbdash.analysis.simulation import simulate_at
from tbdash.errors import InputError
from tbdash.numerals import Array
from tbdash.scenario import Scenario
from tbdash.solver.trajectory import PER, Trajectory

MIDDLES = slice(1, None, 2)


@dataclass(frozen=True)
class YearlyRun:
    """Nothing is solved until it is read."""

    scenario: Scenario

    @cached_property
    def years(self) -> NDArray[Any]:
        """The whole calendar years that the run covers."""
        return np.arange(math.ceil(self.scenario.begin), math.floor(self.scenario.end))

    @cached_property
    def run(self) -> Trajectory:
        """The run at the start and the middle of each year, and at the end of the last."""
        if not len(self.years):
            raise InputError("the run must cover a whole year")
        return simulate_at(self.scenario, self.years[0] + np.arange(2 * len(self.years) + 1) / 2)

    def yearly(self, output: str) -> Array:
        """An output's total in each calendar year, such as the number of "deaths"."""
        return np.diff(self.run.totals[output][::2])

    def rate(self, output: str) -> Array:
        """`yearly`, per 100,000 of the mid-year population."""
        return PER * self.yearly(output) / self.run.population[MIDDLES]

    def state_in(self, year: int) -> Array:
        """The people in each cell, in the middle of one of the `years`."""
        return self.run.states[:, 2 * (year - int(self.years[0])) + 1]
