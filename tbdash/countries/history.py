"""A country's history as a scenario: a steady start, then two rates that move in straight lines."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from tbdash.analysis.fitting.shooting import Box, descend
from tbdash.analysis.stability.steady_state import SteadyStateSolver
from tbdash.changes import Change
from tbdash.countries.population import Logistic
from tbdash.countries.schema import recipe
from tbdash.numerals import Array
from tbdash.scenario import Scenario
from tbdash.solver.trajectory import PER

YEARS_BETWEEN_BENDS = 5
_SHORTEST_LINE = 3
_FORCES = (1e-6, 2.0)
_USUAL_FORCE = 0.005
# Enough to move no result by more than about 0.1%, and short in a link.
_DIGITS = 4


class History:
    """A point is the logarithms of the first force of infection, then of the trend's rate at
    each bend but the first, then of detection at each bend up to the end of the data.
    """

    def __init__(
        self, base: Scenario, population: Logistic, data_end: float, *, fit_detection: bool
    ) -> None:
        self._base, self._population = base, population
        inner = np.arange(data_end, base.begin + _SHORTEST_LINE - 1, -YEARS_BETWEEN_BENDS)
        self.bends = np.unique([base.begin, *inner, data_end, data_end + YEARS_BETWEEN_BENDS])
        ranges, lines = recipe().ranges, len(self.bends) - 1
        limits = np.log(
            [_FORCES, *[ranges.trend] * lines, *[ranges.detection] * lines * fit_detection]
        )
        self.box = Box(*limits.T)

    def split(self, point: Array) -> tuple[float, Array, Array]:
        """The force, and the trend's rate and detection at their bends."""
        force, trend, detection = np.split(np.exp(point), [1, len(self.bends)])
        roles, usual = recipe().roles, self._base.parameters
        if not detection.size:
            detection = np.array([usual[roles.detection]])
        return float(force[0]), np.append(usual[roles.trend], trend), detection

    def fatality_range(self) -> Array:
        """The deaths per case at the fastest detection, and at the slowest."""
        rates = [self._steady_rates(_USUAL_FORCE, each) for each in recipe().ranges.detection[::-1]]
        return np.exp(np.diff(rates).ravel())

    def guess(self, incidence: Array, deaths: Array | None) -> Array:
        """A point that would match these rates at the bends if the model had no memory."""
        roles, usual = recipe().roles, self._base.parameters
        rates = np.log([incidence] if deaths is None else [incidence, deaths])
        own, unfitted = [0, len(self.bends)][: len(rates)], [_USUAL_FORCE, usual[roles.detection]]

        def misses(point: Array) -> Array:
            force, detection = np.append(np.exp(point), unfitted[len(rates) :])
            return np.asarray(self._steady_rates(force, detection)[: len(rates)] - rates[:, 0])

        box = Box(self.box.lower[own], self.box.upper[own])
        first, _ = descend(misses, np.log(unfitted[: len(rates)]), box, steps=12, tolerance=1e-2)
        rises = rates - rates[:, :1]
        parts = [first[:1], np.log(usual[roles.trend]) + rises[0, 1:]]
        if deaths is not None:
            parts.append(first[1] + (rises[0] - rises[1])[:-1])
        return np.asarray(np.clip(np.concatenate(parts), self.box.lower, self.box.upper))

    def scenario(self, point: Array, *, rounded: bool = False) -> Scenario:
        def tidy(value: float) -> float:
            return float(f"{value:.{_DIGITS}g}" if rounded else value)

        roles, (force, trend, detection) = recipe().roles, self.split(point)
        shares, transmission = self._steady(force, detection[0])
        values = {
            roles.transmission: transmission,
            roles.detection: detection[0],
            roles.growth: self._population.growth,
            roles.capacity: self._population.capacity,
        }
        people = zip(self._base.model.compartments, shares * self._population.start, strict=True)
        return self._base.but(
            {name: tidy(value) for name, value in values.items()},
            start={name: tidy(count) for name, count in people},
            changes=[
                *self._lines(roles.detection, list(map(tidy, detection))),
                *self._lines(roles.trend, list(map(tidy, trend))),
            ],
        )

    def _lines(self, name: str, values: list[float]) -> Iterator[Change]:
        for (year, before), (end, value) in pairwise(
            zip(self.bends.tolist(), values, strict=False)
        ):
            if value != before:
                yield Change(year, name, value, ramp=end - year)

    def _values(self, detection: float) -> list[float]:
        roles, values = recipe().roles, self._base.parameters
        # In shares, a population that grows is one whose people are replaced that much faster.
        turnover = values[roles.death_rate] + self._population.first_rate
        steady = {
            roles.transmission: 1.0,
            roles.detection: detection,
            roles.death_rate: max(turnover, values[roles.death_rate] / 2),
            roles.growth: 1.0,
        }
        return list((values | steady).values())

    def _steady(self, force: float, detection: float) -> tuple[Array, float]:
        """The shares that this force of infection holds steady, and the transmission it needs."""
        model = self._base.model
        solver = SteadyStateSolver(model, self._values(detection), model.default_start)
        state, (produced,) = solver.solve([force])
        return state / state.sum(), force / float(produced)

    def _steady_rates(self, force: float, detection: float) -> Array:
        model = self._base.model
        rates = model.output_rates(self._steady(force, detection)[0], self._values(detection))
        return np.log(PER * rates[[model.outputs.index(name) for name in ("incidence", "deaths")]])
