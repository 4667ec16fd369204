"""Many runs of one model at once, by Dormand and Prince's method on arrays of members.

A group of members takes the same steps, which makes a step a few dozen array operations and the
output one matrix product. A step stands only if it is accurate for every compartment of every
member. Members that would hold the others back, or that plain counts cannot be trusted with,
are handed to the single solver.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import RK45

from tbdash.errors import SolveError
from tbdash.models.kernel import Kernel
from tbdash.models.model import Model
from tbdash.numerals import Array
from tbdash.progress import Progress, silently
from tbdash.scenario import Period
from tbdash.solver.integrate import integrate

# A group's arrays should fit the processor's cache.
GROUP = 1024
_TOLERANCE = 2e-6
# Errors add up over a long run, so after this many steps each is allowed less.
_SHORT_RUN = 400
# Errors are relative down to this share of the population,
_FLOOR = 1e-9
# but infection can regrow from a trace, so there they are relative for as long as floats last.
_TINY = 1e-280
# A compartment's first step from empty cannot be accurate relative to itself.
_EMPTY_FLOOR = 1e-30
# Errors add up while an infected compartment is below this share of its peak, and shift the next
# outbreak.
_TROUGH = 0.01
# Their estimates are of the fourth order, several times the true errors of the fifth.
_MOST_DOUBT = 5e-5
# The longest stable step, times the fastest rate of decay.
_STABLE = 3.3
# A step costs as much as a single run times this, plus as much again for each `GROUP` members.
_STEP_COST = 0.06
_STEPS_BETWEEN_REVIEWS = 64
_MOST_STEPS = 20_000
_MOST_REJECTIONS = 12

# The method's tableau, over a step's terms: five trial states, the new state, and its error.
_WEIGHTS = np.zeros((7, 8))
_WEIGHTS[:5, 1:6], _WEIGHTS[5, 1:7], _WEIGHTS[6, 1:] = RK45.A[1:], RK45.B, RK45.E
_NODES = [*RK45.C[1:].tolist(), 1.0]


class Stage(NamedTuple):
    """A `Period` for a batch: `first` and `last` have a row a parameter and a column a member."""

    begin: float
    end: float
    first: Array
    last: Array

    def at(self, time: float) -> Array:
        return self.first + (self.last - self.first) * (time - self.begin) / (self.end - self.begin)

    def of(self, members: slice) -> "Stage":
        return self._replace(first=self.first[:, members], last=self.last[:, members])

    def period(self, member: int) -> Period:
        first, last = (tuple(values[:, member].tolist()) for values in (self.first, self.last))
        return Period(self.begin, self.end, first, last)


class MemberError(SolveError):
    """One member could not be solved."""

    def __init__(self, member: int, cause: str) -> None:
        super().__init__(f"member {member}: {cause}")
        self.member, self.cause = member, cause


def integrate_batch(
    model: Model,
    start: Sequence[float],
    stages: Sequence[Stage],
    times: Array,
    progress: Progress = silently,
) -> Array:
    """The compartments, then the outputs' running totals, by row, ascending time and member."""
    size, count = len(start), stages[0].first.shape[1]
    result = np.empty((size + len(model.outputs), len(times), count))
    for indices in np.array_split(np.arange(count), -(-count // GROUP)):
        members = slice(indices[0], indices[-1] + 1)
        own = [stage.of(members) for stage in stages]
        with np.errstate(all="ignore"):
            kept = _Group(model, start, own, times, result[..., members]).solve()
        for done, member in enumerate(indices[~kept].tolist(), start=indices[0] + kept.sum()):
            progress(done / count)
            try:
                alone = integrate(model, start, [stage.period(member) for stage in stages], times)
            except SolveError as error:
                raise MemberError(member, str(error)) from None
            result[:size, :, member], result[size:, :, member] = alone
        progress(members.stop / count)
    return result


class _Group:
    """Members that step together. One that is dropped stays in the arrays, and is ignored."""

    def __init__(
        self,
        model: Model,
        start: Sequence[float],
        stages: Sequence[Stage],
        times: Array,
        path: Array,
    ) -> None:
        self._model, self._stages, self._times, self._size = model, stages, times, len(start)
        shape = (len(start) + len(model.outputs), stages[0].first.shape[1])
        # The state, then the seven slopes of a step: whatever is needed is a weighted sum of them.
        self._terms = np.zeros((8, *shape))
        self._terms[0, : len(start)] = np.array(start)[:, None]
        self._path = path
        path[:, times <= stages[0].begin] = self._terms[0, :, None]
        self._population = sum(start)
        self._floor = np.full((shape[0], 1), _FLOOR * self._population)
        self._floor[model.infected] = _TINY
        self._peak = self._terms[0, model.infected]
        self._doubt = np.zeros_like(self._peak)
        self._kept = np.ones(shape[1], bool)
        self._steps = 0

    def solve(self) -> NDArray[np.bool_]:
        """Fill the path, and say for which members it holds."""
        for stage in self._stages:
            self._cross(stage)
        return self._kept

    def _cross(self, stage: Stage) -> None:
        terms, slope = self._terms, self._slope_over(stage)
        time, step, earlier_error, rejections = stage.begin, 0.01, 1e-4, 0
        slope(time, terms[0], terms[1])
        while time < stage.end:
            if self._steps % _STEPS_BETWEEN_REVIEWS == 0:
                self._drop_the_stiff(stage, time)
            if not self._kept.any():
                return
            self._steps += 1
            reached = min(time + step, stage.end)
            state, mistakes = self._attempt(slope, time, reached - time)
            errors = self._worst(state, mistakes)
            error = max(float(errors.max(where=self._kept, initial=0.0)), 1e-10)
            if error <= 1:
                self._record(time, reached)
                self._drop_the_doubtful(state, mistakes)
                terms[0], terms[1] = state, terms[7]
                # Remembering the last error keeps the step steady at the edge of stability.
                growth = min(0.9 * error**-0.17 * earlier_error**0.04, 1 if rejections else 5)
                time, step = reached, (reached - time) * growth
                earlier_error, rejections = max(error, 1e-4), 0
            elif rejections < _MOST_REJECTIONS:
                step = (reached - time) * (max(0.2, 0.9 * error**-0.2) if error < np.inf else 0.2)
                rejections += 1
            else:
                self._kept &= errors <= 1
                rejections = 0

    def _slope_over(self, stage: Stage) -> Callable[[float, Array, Array], None]:
        kernel, size = self._model.derivative, self._size
        fixed = kernel.bind_arrays(stage.first) if (stage.first == stage.last).all() else None

        def slope(time: float, state: Array, out: Array) -> None:
            bound = fixed or kernel.bind_arrays(stage.at(time))
            for index, row in enumerate(bound(state[:size])):
                out[index] = row

        return slope

    def _attempt(
        self, slope: Callable[[float, Array, Array], None], time: float, step: float
    ) -> tuple[Array, Array]:
        """The state after a step, and the estimate of its error."""
        weights = step * _WEIGHTS
        weights[:-1, 0] = 1
        for known, node in enumerate(_NODES, start=2):
            state = self._sum(weights[known - 2, :known])
            slope(time + node * step, state, self._terms[known])
        return state, self._sum(weights[-1])

    def _worst(self, state: Array, mistakes: Array) -> Array:
        """Each member's largest error as a share of that allowed; infinite if it is undefined."""
        scale = np.maximum(state, self._terms[0])
        scale += self._floor
        scale[self._terms[0] == 0] += _EMPTY_FLOOR * self._population
        shares = np.abs(np.divide(mistakes, scale, out=scale), out=scale)
        allowed = _TOLERANCE * _SHORT_RUN / max(self._steps, _SHORT_RUN)
        return np.asarray(np.fmin(shares.max(axis=0) / allowed, np.inf))

    def _sum(self, weights: Array) -> Array:
        terms = self._terms[: len(weights)]
        return np.asarray(weights @ terms.reshape(len(weights), -1)).reshape(terms.shape[1:])

    def _record(self, time: float, reached: float) -> None:
        """Interpolate the wanted times within a step, and drop any member that turns negative."""
        first, last = np.searchsorted(self._times, (time, reached), side="right")
        if reached == self._stages[-1].end:
            last = len(self._times)
        if last > first:
            step, weights = reached - time, np.ones((last - first, 8))
            share = np.minimum((self._times[first:last, None] - time) / step, 1.0)
            weights[:, 1:] = step * share ** np.arange(1, 5) @ RK45.P.T
            out = np.matmul(weights, self._terms.swapaxes(0, 1), out=self._path[:, first:last])
            self._kept &= out.min(axis=(0, 1)) >= 0

    def _drop_the_doubtful(self, state: Array, mistakes: Array) -> None:
        """An infection that falls through its floor, or returns from far down, needs logarithms."""
        rows = self._model.infected
        now = state[rows]
        np.maximum(self._peak, now, out=self._peak)
        if (low := now < _TROUGH * self._peak).any():
            self._doubt += np.where(low, np.abs(mistakes[rows]) / now, 0)
            self._doubt[low & (now < 1e3 * _TINY)] = np.inf
        self._kept &= (self._doubt * now <= _MOST_DOUBT * self._peak).all(axis=0)

    def _drop_the_stiff(self, stage: Stage, time: float) -> None:
        """Keep as many of the least stiff members as makes the rest of the run cheapest."""
        members = np.flatnonzero(self._kept)
        decay = _decay(self._model)(self._terms[0, : self._size], stage.at(time)).max(axis=0)
        steps = np.nan_to_num(decay[members], nan=np.inf) * (stage.end - time) / _STABLE
        order = np.argsort(steps)
        cost = _STEP_COST * (1 + len(self._kept) / GROUP) * np.maximum(steps[order], 0)
        saving = np.where(
            self._steps + steps[order] < _MOST_STEPS, np.arange(1, len(order) + 1) - cost, -1
        )
        self._kept[members[order[int(np.append(0, saving).argmax()) :]]] = False


@cache
def _decay(model: Model) -> Kernel:
    """How fast each compartment relaxes by itself: the Jacobian's diagonal, negated."""
    pairs = zip(model.change_formulas, model.state_symbols, strict=True)
    return model.kernel(-change.diff(symbol) for change, symbol in pairs)
