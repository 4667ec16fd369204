"""A model's flows as random events among whole people, for many runs at once.

A population `scale` times the model's has the rates `scale * rate(people / scale)`. That is the
usual density-dependent process: R0 is the same at any size, and large runs follow the equations.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from tbdash.errors import SolveError
from tbdash.kernels.kernel import Kernel
from tbdash.models.flows import Flow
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
# A ramp is climbed in level steps, each at most one in this many of a value's highest size.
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
    record: Callable[[Array], Array],
    progress: Progress,
) -> Array:
    """What `record` keeps of the cells and the outputs' running totals, by row, time and run."""
    stretches = list(_stretches(periods, times))
    kernel, effects = _events(model, start, np.array([values for _, _, values in stretches]))
    process = _Process(model, effects, np.random.default_rng(seed))
    advance = process.next_event if method == "exact" else process.leap
    state = np.zeros((len(start) + len(model.outputs), runs))
    state[: len(start)] = start[:, None]
    path = np.repeat(record(state)[:, None], len(times), axis=1)
    steps = 0
    # Waiting times have no memory, so every run can be stopped and restarted at these moments.
    for begin, end, values in stretches:
        rates = _scaled_rates(model, kernel, values, scale)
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
        if end in times:
            path[:, times == end] = record(state)[:, None]
        progress((end - times[0]) / (times[-1] - times[0]))
    return path


def _stretches(periods: Sequence[Period], times: Array) -> Iterator[tuple[float, float, Array]]:
    """Spans with no wanted time inside them, and the values that hold in their middle."""
    highest = np.abs([each for period in periods for each in period[2:]]).max(axis=0)
    for begin, end, first, last in periods:
        rise = (np.abs(np.subtract(last, first)) / np.where(highest, highest, 1)).max(initial=0)
        stairs = np.linspace(begin, end, max(int(np.ceil(_STAIRS * rise)), 1) + 1)
        for early, late in pairwise(np.union1d(stairs, times[(begin < times) & (times < end)])):
            share = ((early + late) / 2 - begin) / (end - begin)
            yield early, late, first + np.subtract(last, first) * share


def _events(model: Model, start: Array, values: Array) -> tuple[Kernel, Array]:
    """The rates of the flows that can run under some row of `values`, and their effects.

    Those have a column for each flow, and a row for each cell and each output. A way out whose
    rate turns negative, as deaths less net immigration may, is also a way in.
    """
    coefficients = model.kernel(each.coefficient for each in model.factored_rates)(
        start, list(np.unique(values, axis=0).T)
    )
    flows, forwards = model.flows, list(range(len(model.flows)))
    if model.is_large:
        forwards = _reachable(flows, np.asarray(coefficients.any(axis=1)), start) or [0]
    backwards = [
        index
        for index in forwards
        if flows[index].target is None and (coefficients[index] < 0).any()
    ]
    counted = [
        [flow.name in names and flow.stratum is None for flow in flows]
        for names in model.declaration.outputs.values()
    ]
    effects = np.vstack([model.stoichiometry, *counted])
    rates = [*(flows[at].rate for at in forwards), *(-flows[at].rate for at in backwards)]
    return model.kernel(rates), np.hstack([effects[:, forwards], -effects[:, backwards]])


def _reachable(flows: Sequence[Flow], runs: NDArray[np.bool_], start: Array) -> list[int]:
    """Of the flows that run, those whose source can come to hold anyone."""
    occupied: set[int | None] = {None, *np.flatnonzero(start).tolist()}
    while True:
        found = [at for at, flow in enumerate(flows) if runs[at] and flow.source in occupied]
        if (entered := {flows[at].target for at in found}) <= occupied:
            return found
        occupied |= entered


def _scaled_rates(model: Model, kernel: Kernel, values: Array, scale: float) -> Rates:
    with np.errstate(all="ignore"):
        bound = kernel.bind_arrays(values)

    def rates(state: Array) -> Array:
        result: Array = bound(state[: model.size] / scale)
        if not isinstance(result, np.ndarray):
            rows, result = result, np.empty((len(result), state.shape[1]))
            for index, row in enumerate(rows):
                result[index] = row
        result *= scale
        # A population that has died out has rates of 0/0, which `fmax` turns into 0.
        np.fmax(result, 0.0, out=result)
        if not result.max() < _COUNTABLE:
            raise SolveError(
                "the population or a rate grows beyond counting; try a shorter horizon"
            )
        return result

    return rates


class _Process:
    """Both methods move `state` on in place, by at most `left`, and return the time that took."""

    def __init__(self, model: Model, effects: Array, random: np.random.Generator) -> None:
        from scipy.sparse import csr_array

        self._random, self._size, self._infected = random, model.size, model.infected
        exits = (effects[: model.size] < 0).astype(float)
        matrix: Callable[[Array], Any] = csr_array if model.is_large else np.asarray
        self._of_each, self._effects, self._exits = effects.T.copy(), matrix(effects), matrix(exits)
        self._of_the_infected = np.any(effects[model.infected], axis=0, keepdims=True).T
        self._arrivals, self._sources = np.flatnonzero(~exits.any(axis=0)), exits.argmax(axis=0)
        # Every cell's first way out, then the second of those that have one, and so on.
        turn = exits * exits.cumsum(axis=1)
        self._turns = [np.nonzero(turn == number) for number in range(1, int(turn.max()) + 1)]

    def next_event(self, state: Array, rates: Rates, left: Array) -> Array:
        """Gillespie's direct method."""
        waited, flows, runs = self._race(rates(state), left)
        state[:, runs] += self._of_each[flows].T
        return waited

    def leap(self, state: Array, rates: Rates, left: Array) -> Array:
        """Many events at once, at the rates of the leap's midpoint where counts are large."""
        people, now = state[: self._size], rates(state)
        singly = self._of_the_infected & (people[self._infected].sum(axis=0) < _FEW)
        drift = (self._effects @ np.where(singly, 0.0, now))[: self._size]
        haste = np.maximum(
            self._exits @ now / np.maximum(people, 1) / LEAVING,
            np.abs(drift) / np.maximum(people, _FEW) / _DRIFT,
        ).max(axis=0)
        racing = now * singly if singly.any() else np.zeros_like(now[:1])
        span, flows, runs = self._race(racing, np.minimum(left, 1 / haste))
        midway = rates(np.maximum(people + drift * span / 2, 0))
        from_few = (people < _FEW)[self._sources]
        from_few[self._arrivals] = False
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
