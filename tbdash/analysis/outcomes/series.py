"""One quantity over time, in each of several scenarios."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from tbdash.analysis.outcomes.groups import Subgroup, part_in
from tbdash.analysis.simulation import simulate
from tbdash.analysis.stability import effective_over_time
from tbdash.errors import TbdashError
from tbdash.models.model import Model
from tbdash.numerals import Array
from tbdash.scenario import Scenario
from tbdash.solver.trajectory import Trajectory

# The times, and the value at each.
TimeSeries = tuple[Array, Array]


@dataclass(frozen=True)
class ComparedSeries:
    """An output, a compartment of `model`, or with neither, the effective reproduction number."""

    label: str
    unit: str
    model: Model
    output: str | None = None
    compartment: int | None = None
    share: bool = False
    group: Subgroup | None = None

    def curves(self, scenarios: Mapping[str, Scenario]) -> dict[str, TimeSeries]:
        """Solve each scenario. One that fails, or whose model lacks this series, is left out."""
        found = {}
        for name, scenario in scenarios.items():
            with suppress(TbdashError):
                run = simulate(scenario)
                if (values := self._of(run)) is not None:
                    found[name] = run.time, values
        return found

    def _of(self, run: Trajectory) -> Array | None:
        """Nothing for another model's compartment: a name may mean something else there."""
        part = part_in(self.group, run)
        if self.output:
            return part.outputs.get(f"{self.output}_rate")
        if self.compartment is None:
            return effective_over_time(run)
        if run.model != self.model:
            return None
        amounts = list(part.compartments.values())[self.compartment]
        with np.errstate(invalid="ignore"):
            return amounts / part.population if self.share else amounts
