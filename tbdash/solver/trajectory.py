"""A solved run, and the series that are read from it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tbdash.models.model import Model
from tbdash.numerals import Array
from tbdash.scenario import Period

PER = 100_000


@dataclass(frozen=True, eq=False)
class Solution(ABC):
    """`states` has a row for each cell, and `running_totals` one for each output."""

    model: Model
    time: Array
    states: Array
    running_totals: Array

    @property
    def compartments(self) -> dict[str, Array]:
        """The people in each compartment, summed over any groups."""
        return _named_compartments(self.model, self.states)

    @cached_property
    def population(self) -> Array:
        return self.model.population(self.states)

    @cached_property
    def outputs(self) -> dict[str, Array]:
        """Each output per year, and as `<name>_rate` per 100,000 people."""
        return _named_outputs(self.model, self._output_flows(), self.population)

    @property
    def totals(self) -> dict[str, Array]:
        """Each output summed since the start, integrated with the model."""
        return dict(zip(self.model.outputs, self.running_totals, strict=True))

    @abstractmethod
    def _output_flows(self) -> Array: ...


class GroupTrajectory(NamedTuple):
    """The part of a run that lies within one group."""

    compartments: dict[str, Array]
    population: Array
    outputs: dict[str, Array]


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

    def by(self, stratum: str) -> dict[str, GroupTrajectory]:
        """The run within each group of a stratum.

        Args:
            stratum: Its name in the model file, such as "age".

        Returns:
            For each group, its compartments, population and outputs. Rates are per 100,000 of
            the group, and NaN while it is empty.
        """
        if stratum not in self._splits:
            self._splits[stratum] = self._split(stratum)
        return self._splits[stratum]

    @cached_property
    def _splits(self) -> dict[str, dict[str, GroupTrajectory]]:
        """Kept, as a page draws several graphs of one run, and its baseline again and again."""
        return {}

    def _split(self, stratum: str) -> dict[str, GroupTrajectory]:
        model, parts = self.model, {}
        groups = model.layout.groups_of(stratum)
        flows = model.output_rates_by(stratum)(self.states, self.values)
        for group, own in zip(groups, np.split(flows, len(groups)), strict=True):
            states, cells = np.zeros_like(self.states), model.cells_of(**{stratum: group})
            states[cells] = self.states[cells]
            population = model.population(states)
            parts[group] = GroupTrajectory(
                _named_compartments(model, states),
                population,
                _named_outputs(model, own, population),
            )
        return parts


def _named_compartments(model: Model, states: Array) -> dict[str, Array]:
    return dict(zip(model.compartments, model.by_compartment(states), strict=True))


def _named_outputs(model: Model, flows: Array, population: Array) -> dict[str, Array]:
    people = np.where(population > 0, population, np.nan)  # nobody has no rates
    named = dict(zip(model.outputs, flows, strict=True))
    return named | {f"{name}_rate": PER * flow / people for name, flow in named.items()}


def values_in_force(periods: Sequence[Period], times: Array) -> Sequence[float | Array]:
    if len(periods) == 1 and periods[0].first == periods[0].last:
        return periods[0].first
    begin, end, first, last = (np.array(column) for column in zip(*periods, strict=True))
    index = np.maximum(np.searchsorted(begin, times, side="right") - 1, 0)
    progress = (times - begin[index]) / (end - begin)[index]
    return list(first[index].T + (last - first)[index].T * progress)
