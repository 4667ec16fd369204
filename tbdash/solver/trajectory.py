"""A solved run, and the cached way to get one."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tbdash.models.model import Model
from tbdash.numerals import Array
from tbdash.scenario import Period
from tbdash.solver.cache import cached
from tbdash.solver.integrate import integrate

PER = 100_000


@dataclass(frozen=True, eq=False)
class Solution(ABC):
    """`states` has a row for each compartment, and `running_totals` one for each output."""

    model: Model
    time: Array
    states: Array
    running_totals: Array

    @property
    def compartments(self) -> dict[str, Array]:
        return dict(zip(self.model.compartments, self.states, strict=True))

    @cached_property
    def population(self) -> Array:
        return self.model.population(self.states)

    @cached_property
    def outputs(self) -> dict[str, Array]:
        """Each output per year, and as `<name>_rate` per 100,000 people."""
        flows = dict(zip(self.model.outputs, self._output_flows(), strict=True))
        with np.errstate(invalid="ignore"):  # a population that has vanished has no rates
            rates = {f"{name}_rate": PER * flow / self.population for name, flow in flows.items()}
        return flows | rates

    @property
    def totals(self) -> dict[str, Array]:
        """Each output summed since the start, integrated with the model."""
        return dict(zip(self.model.outputs, self.running_totals, strict=True))

    @abstractmethod
    def _output_flows(self) -> Array: ...


@dataclass(frozen=True, eq=False)
class Trajectory(Solution):
    """One run."""

    periods: Sequence[Period]

    @cached_property
    def values(self) -> Sequence[float | Array]:
        """Each parameter's value, as an array over time where it changes."""
        return values_in_force(self.periods, self.time)

    def _output_flows(self) -> Array:
        return self.model.output_rates(self.states, self.values)


def solve(
    model: Model, start: Sequence[float], periods: Sequence[Period], times: Array
) -> Trajectory:
    """The run at ascending `times`, from the cache if it is there."""
    inputs = (
        "run",
        tuple(map(float, start)),
        tuple(periods),
        hashlib.sha256(times.tobytes()).hexdigest(),
    )
    states, totals = cached(model, inputs, lambda: integrate(model, start, periods, times))
    return Trajectory(model, times, states, totals, periods)


def values_in_force(periods: Sequence[Period], times: Array) -> Sequence[float | Array]:
    if len(periods) == 1 and periods[0].first == periods[0].last:
        return periods[0].first
    begin, end, first, last = (np.array(column) for column in zip(*periods, strict=True))
    index = np.maximum(np.searchsorted(begin, times, side="right") - 1, 0)
    progress = (times - begin[index]) / (end - begin)[index]
    return list(first[index].T + (last - first)[index].T * progress)
