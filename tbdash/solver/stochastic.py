"""A model's flows as random events among whole people, for many runs at once.

A population `scale` times the model's has the rates `scale * rate(people / scale)`. That is the
usual density-dependent process: R0 is the same at any size, and large runs follow the equations.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from tbdash.errors import SolveError
from tbdash.models.model import Model
from tbdash.numerals import Array
from tbdash.progress import Progress
from tbdash.scenario import Period

Method = Literal["exact", "tau"]
Rates = Callable[[Array], Array]
IndexArray = NDArray[np.intp]

# In a leap, nobody's chance of leaving a compartment is above this,
LEAVING = 0.2
# and no compartment is expected to change by more than this share.
_DRIFT = 0.05
# A count below this is small. Where so few are infected, their events are taken one by one.
_FEW = 30
# A ramp is climbed in this many level steps, or more.
_STAIRS = 100
# Beyond this a float no longer counts in whole people.
_COUNTABLE = 2.0**52


def simulate_stochastic(
    model: Model,
    start: Array,
    scale: float,
    periods: Sequence[Period],
    times: Array,
    *,
    runs: int,
    method: Method,
    seed: int,
    most_steps: int,
    progress: Progress,
) -> Array:
    """The compartments, then the outputs' running totals, by row, time and run."""
    process = _Process(model, np.random.default_rng(seed))
    advance = process.next_event if method == "exact" else process.leap
    state = np.zeros((len(start) + len(model.outputs), runs))
    state[: len(start)] = start[:, None]
    path = np.repeat(state[:, None], len(times), axis=1)
    steps = 0
    # Waiting times have no memory, so every run can be stopped and restarted at these moments.
    for begin, end, values in _stretches(periods, times):
        rates = _scaled_rates(model, values, scale)
        running, current, left = np.arange(runs), state, np.full(runs, end - begin)
        while len(running):
            if (steps := steps + 1) > most_steps:
                raise SolveError(
                    f"the runs need more than the limit of {most_steps:,} steps; "
                    f"try a shorter horizon or fewer runs"
                )
            with np.errstate(all="ignore"):
                left = left - advance(current, rates, left)
            if not (going := left > 0).all():
                state[:, running] = current
                running, current, left = running[going], current[:, going], left[going]
        path[:, times == end] = state[:, None]
        progress((end - times[0]) / (times[-1] - times[0]))
    return path


def _stretches(periods: Sequence[Period], times: Array) -> Iterator[tuple[float, float, Array]]:
    """Spans with no wanted time inside them, and the values that hold in their middle."""
    for begin, end, first, last in periods:
        stairs = np.linspace(begin, end, 2 if first == last else _STAIRS + 1)
        for early, late in pairwise(np.union1d(stairs, times[(begin < times) & (times < end)])):
            share = ((early + late) / 2 - begin) / (end - begin)
            yield early, late, first + np.subtract(last, first) * share


def _scaled_rates(model: Model, values: Array, scale: float) -> Rates:
    with np.errstate(all="ignore"):
        bound, size = model.flow_rates.bind_arrays(values), model.size

    def rates(state: Array) -> Array:
        result = np.empty((len(model.flows), state.shape[1]))
        for index, row in enumerate(bound(state[:size] / scale)):
            result[index] = row
        # A population that has died out has rates of 0/0, which `fmax` turns into 0.
        result = np.fmax(result * scale, 0.0)
        if not result.max() < _COUNTABLE:
            raise SolveError(
                "the population or a rate grows beyond counting; try a shorter horizon"
            )
        return result

    return rates


class _Process:
    """Both methods move `state` on in place, by at most `left`, and return the time that took."""

    def __init__(self, model: Model, random: np.random.Generator) -> None:
        self._random, self._size, self._infected = random, model.size, model.infected
        counted = [
            [flow.name in names for flow in model.flows]
            for names in model.declaration.outputs.values()
        ]
        self._effects = np.vstack([model.stoichiometry, *counted])
        self._exits = (model.stoichiometry < 0).astype(float)
        self._of_the_infected = np.any(model.stoichiometry[model.infected], axis=0, keepdims=True).T
        self._arrivals = np.flatnonzero(~self._exits.any(axis=0))
        # Every compartment's first way out, then the second of those that have one, and so on.
        turn = self._exits * self._exits.cumsum(axis=1)
        self._turns = [np.nonzero(turn == number) for number in range(1, int(turn.max()) + 1)]

    def next_event(self, state: Array, rates: Rates, left: Array) -> Array:
        """Gillespie's direct method."""
        waited, flows, runs = self._race(rates(state), left)
        state[:, runs] += self._effects[:, flows]
        return waited

    def leap(self, state: Array, rates: Rates, left: Array) -> Array:
        """Many events at once, at the rates of the leap's midpoint where counts are large."""
        people, now = state[: self._size], rates(state)
        singly = self._of_the_infected & (people[self._infected].sum(axis=0) < _FEW)
        drift = self._effects[: self._size] @ np.where(singly, 0.0, now)
        haste = np.maximum(
            self._exits @ now / np.maximum(people, 1) / LEAVING,
            np.abs(drift) / np.maximum(people, _FEW) / _DRIFT,
        ).max(axis=0)
        span, flows, runs = self._race(now * singly, np.minimum(left, 1 / haste))
        midway = rates(np.maximum(people + drift * span / 2, 0))
        from_few = self._exits.T @ (people < _FEW) > 0
        expected = np.where(singly, 0.0, np.where(from_few, now, midway) * span)
        events = np.zeros_like(expected)
        events[flows, runs] = 1
        self._draw(events, expected, people - self._exits @ events)
        state += self._effects @ events
        return span

    def _race(self, rates: Array, longest: Array) -> tuple[Array, IndexArray, IndexArray]:
        """The wait for each run's next event, and the flows and runs of those that come in time."""
        cumulative = rates.cumsum(axis=0)
        wait = self._random.standard_exponential(len(longest)) / cumulative[-1]
        mark = self._random.random(len(longest)) * cumulative[-1]
        runs = np.flatnonzero(wait < longest)
        return np.fmin(wait, longest), (cumulative <= mark).sum(axis=0)[runs], runs

    def _draw(self, events: Array, expected: Array, people: Array) -> None:
        """Poisson arrivals and multinomial exits, so that no count can fall below zero."""
        events[self._arrivals] += self._random.poisson(expected[self._arrivals])
        staying, expected_to_stay = people.astype(np.int64), people
        for sources, flows in self._turns:
            chance = np.fmin(np.fmax(expected[flows] / expected_to_stay[sources], 0), 1)
            leaving = self._random.binomial(staying[sources], chance)
            events[flows] += leaving
            staying[sources] -= leaving
            expected_to_stay[sources] -= expected[flows]
