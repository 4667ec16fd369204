"""What a fit may move, and the scenario at any point of its search."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from tbdash.analysis.fitting.observations import Observation
from tbdash.analysis.simulation import start_state
from tbdash.analysis.stability import stable_endemic_state
from tbdash.errors import InputError, quoted, unknown
from tbdash.models.schema import MAX_PEOPLE
from tbdash.numerals import Array, exact
from tbdash.scenario import Scenario, Values
from tbdash.solver.trajectory import PER

Start = Literal["given", "fitted", "endemic"]
STARTS: tuple[Start, ...] = get_args(Start)
MAX_FREE = 8
# The one factor on every infected compartment that no series measures.
INFECTED = "start.infected"
_PREFIX = "start."
_LINEAR_BELOW = 1e-2


@dataclass(frozen=True)
class Unknown:
    """`usual` is the range in which other first guesses are tried."""

    name: str
    label: str
    guess: float
    valid: tuple[float, float]
    usual: tuple[float, float]

    @property
    def size(self) -> float:
        """A value of the kind that matters. A guess of 0.001 on a slider from 0 to 1 is not one."""
        low, high = self.usual
        return min(max(self.guess, low or high / 20), high)


class Unknowns:
    """The search moves in asinh(value / unit): like a logarithm, but it can reach zero."""

    def __init__(
        self,
        scenario: Scenario,
        observations: Sequence[Observation],
        free: Sequence[str],
        start: Start,
    ) -> None:
        _check_choices(free, start)
        self._scenario, self._start = scenario, start
        model = scenario.model
        if scenario.country:
            _check_country(scenario, observations, free, start)
        self._cells = () if start == "endemic" else start_state(scenario)
        given = model.by_compartment(self._cells).tolist() if self._cells else []
        self._given = dict(zip(model.compartments, given, strict=False))
        names = list(free)
        if start == "fitted":
            measured = [each.measure for each in observations if each.measure in self._given]
            names = list(dict.fromkeys([*names, *(_PREFIX + name for name in measured)]))
        self._scaled = [
            name
            for name in model.names(model.infected)
            if self._given.get(name) and _PREFIX + name not in names
        ]
        self.each = list(self._described(names, observations))
        if not self.each:
            raise InputError("nothing is free: choose at least one parameter to fit")
        self._unit = np.array([_LINEAR_BELOW * each.size for each in self.each])
        self._unit = np.abs(np.where(self._unit, self._unit, _LINEAR_BELOW))
        self._valid = np.transpose([each.valid for each in self.each])
        self.guess = self.point([each.guess for each in self.each])
        self.lower, self.upper = map(self.point, self._valid)
        self.usual = [self.point([each.usual[end] for each in self.each]) for end in (0, 1)]

    def point(self, values: Sequence[float] | Array) -> Array:
        return np.asarray(np.arcsinh(np.divide(values, self._unit)))

    def values(self, point: Array) -> Array:
        inside = np.clip(self._unit * np.sinh(point), *self._valid)
        return np.select([point <= self.lower, point >= self.upper], list(self._valid), inside)

    def scenario(self, point: Array) -> Scenario:
        """Its start is always numbers, so it means the same whatever the baseline is."""
        return self.trial(point)[0]

    def trial(self, point: Array) -> tuple[Scenario, Values]:
        """The scenario, and its start by cell, of which it holds only each compartment's sum.

        A country holds its own cells, so none are given.
        """
        names = (each.name for each in self.each)
        values = dict(zip(names, self.values(point).tolist(), strict=True))
        scenario = self._scenario.but(
            {name: value for name, value in values.items() if not name.startswith(_PREFIX)}
        )
        if self._start == "endemic":
            endemic = stable_endemic_state(scenario)
            return scenario.but(start=endemic.state), endemic.cells
        if scenario.country:
            return scenario, ()
        people = {name: values.get(_PREFIX + name, count) for name, count in self._given.items()}
        for name in self._scaled:
            people[name] *= values.get(INFECTED, 1.0)
        if scenario.model.declaration.unit == "shares":
            self._keep_the_total(people, [name for name in people if _PREFIX + name not in values])
        cells = scenario.model.spread(list(people.values()), like=self._cells)
        return scenario.but(start=people), cells

    def _keep_the_total(self, people: dict[str, float], fixed: list[str]) -> None:
        counted = self._scenario.model.names(self._scenario.model.people)
        if healthy := [name for name in fixed if name in counted and name not in self._scaled]:
            largest = max(healthy, key=people.__getitem__)
            people[largest] += self._population(self._given) - self._population(people)

    def _population(self, state: dict[str, float]) -> float:
        model = self._scenario.model
        return float(sum(state[name] for name in model.names(model.people)))

    def _described(
        self, names: Sequence[str], observations: Sequence[Observation]
    ) -> Iterator[Unknown]:
        for name in names:
            if name.startswith(_PREFIX):
                yield self._compartment(name.removeprefix(_PREFIX), observations)
                continue
            value = self._scenario.values[self._scenario.model.parameter_index(name)]
            parameter = self._scenario.model.parameters[name]
            guess = value or parameter.slider[1] / 20
            yield Unknown(
                name, f"{parameter.label} ({name})", guess, parameter.valid, parameter.slider
            )
        if self._start == "fitted" and self._scaled:
            label = "The multiple of the given start's infected people"
            yield Unknown(INFECTED, label, 1.0, (0.0, 1e6), (0.1, 10.0))

    def _compartment(self, name: str, observations: Sequence[Observation]) -> Unknown:
        self._scenario.model.compartment_index(name)
        total = self._population(self._given)
        firsts = [
            float(each.values[0]) * (total / PER if each.rate else 1)
            for each in observations
            if each.measure == name and each.times[0] == self._scenario.begin and each.values[0] > 0
        ]
        guess = min(firsts[0] if firsts else self._given[name] or total * 1e-6, MAX_PEOPLE / 2)
        label = f"The start of {name}"
        return Unknown(_PREFIX + name, label, guess, (0.0, MAX_PEOPLE), (guess / 2, guess * 2))


def _check_choices(free: Sequence[str], start: str) -> None:
    if start not in STARTS:
        raise unknown("start", start, STARTS)
    if len(free) > MAX_FREE:
        raise InputError(f"at most {MAX_FREE} parameters can be free, not {len(free)}")
    for name in free:
        if free.count(name) > 1:
            raise InputError(f"{quoted(name)} is listed as free twice")
        if start == "endemic" and name.startswith(_PREFIX):
            raise InputError(f"{quoted(name)} cannot be free when the start is the endemic state")


def _check_country(
    scenario: Scenario, observations: Sequence[Observation], free: Sequence[str], start: str
) -> None:
    assert scenario.country is not None
    name, model = scenario.country.name, scenario.model
    if start != "given" or any(each.startswith(_PREFIX) for each in free):
        raise InputError(f"the start is fitted to {name} already, and cannot be estimated again")
    if all(np.max(each.times + each.window(model)) <= scenario.acts_from for each in observations):
        raise InputError(
            f"in {name}, values act from {exact(scenario.acts_from)}, when these data have ended: "
            "let the sliders act from an earlier year, or fit the model without a country"
        )
