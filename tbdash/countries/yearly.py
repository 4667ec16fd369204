"""A dated scenario by calendar year, measured as WHO measures it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tbdash.analysis.outcomes.comparison import Averted
from tbdash.analysis.simulation import plotted_times, simulate, simulate_at
from tbdash.errors import InputError
from tbdash.numerals import Array
from tbdash.scenario import Scenario
from tbdash.solver.trajectory import PER, Trajectory

MIDDLES = slice(1, None, 2)


@dataclass(frozen=True)
class YearlyRun:
    """Nothing is solved until it is read. If it `is_plotted`, the graphs' run is used."""

    scenario: Scenario
    is_plotted: bool = True

    @cached_property
    def years(self) -> NDArray[Any]:
        """The whole calendar years that the run covers."""
        return np.arange(math.ceil(self.scenario.begin), math.floor(self.scenario.end))

    @cached_property
    def run(self) -> Trajectory:
        """The run at the start and the middle of each year, and at the end of the last."""
        if not len(self.years):
            raise InputError("the run must cover a whole year")
        scenario, times = self.scenario, self.years[0] + np.arange(2 * len(self.years) + 1) / 2
        kept = np.isin(plotted_times(scenario), times)
        if not self.is_plotted or kept.sum() < len(times):
            return simulate_at(scenario, times)
        run = simulate(scenario)
        return replace(
            run, time=times, states=run.states[:, kept], running_totals=run.running_totals[:, kept]
        )

    def yearly(self, output: str) -> Array:
        """An output's total in each calendar year, such as the number of "deaths"."""
        return np.diff(self.run.totals[output][::2])

    def rate(self, output: str) -> Array:
        """`yearly`, per 100,000 of the mid-year population."""
        return PER * self.yearly(output) / self.run.population[MIDDLES]

    def averted(self, output: str) -> float:
        """How much less of an output there is over the whole run than with nothing moved."""
        totals = (each.yearly(output).sum() for each in (self._unmoved, self))
        return float(Averted.between(*totals).amount)

    @cached_property
    def _unmoved(self) -> "YearlyRun":
        return YearlyRun(self.scenario.baseline, self.is_plotted)

    def state_in(self, year: int) -> Array:
        """The people in each cell, in the middle of one of the `years`."""
        return self.run.states[:, 2 * (year - int(self.years[0])) + 1]
