"""Dormand and Prince's method for one model, written as a routine in machine code.

Every run takes its own steps, with its compartments and running totals in one vector. An
explicit method is slow on stiff equations, so such a run is given up early and left to LSODA.
"""

from collections.abc import Iterable, Sequence
from functools import reduce
from typing import Generic, NamedTuple, TypeVar

from scipy.integrate import RK45

from tbdash.models.model import Model
from tbdash.solver.compiled.equations import Equations
from tbdash.kernels.machine import Compiled, Memory, Routine, Value

# Below this many people, floats no longer hold a compartment to full precision.
_TINY = 1e-280
_FIRST_STEP = 1e-5
# A compartment that starts empty cannot be accurate relative to itself at once. For the length of
# the first step, its errors are judged by this share of the smallest other one, or of one person.
_HEAD_START = 1e-20
# Errors add up over a long run, so after this many steps each is allowed less.
_SHORT_RUN = 400
# LSODA is faster than more steps than these: some at once, the rest as the period goes by.
_STEPS_AT_ONCE, _STEPS_ON_THE_WAY = 4_000, 30_000
# The estimate of a step's error is far too low where a `max` changes sides within it.
_AT_A_KINK = 0.01
_HOPELESS = 1e10
_SMALL_LOG_ERROR = -9.0

Number = TypeVar("Number")
Numbers = TypeVar("Numbers")


class Settings(NamedTuple, Generic[Number]):
    runs: Number
    span: Number
    tolerance: Number
    # How far apart the path's rows, and its runs, are in memory.
    row_stride: Number
    run_stride: Number


class Arrays(NamedTuple, Generic[Numbers]):
    """The routine's arguments."""

    settings: Numbers
    # For each variable, the share of its peak so far below which its errors are absolute. The
    # population stands in for a peak that is larger, as it can regrow from a trace too.
    floors: Numbers
    # By run: the parameters at the period's two ends.
    first: Numbers
    last: Numbers
    # Since the period began, ascending, and closed by infinity.
    times: Numbers
    # By run: the variables at the start, replaced by those at the end.
    states: Numbers
    # Written by variable, run and time.
    path: Numbers
    # Written by run: 1, or 0 if it was given up.
    followed: Numbers


def compile_method(model: Model, *, ramped: bool) -> Compiled:
    """A routine that takes many runs through one period. Unless `ramped`, it ignores `last`."""
    code = Routine(len(Arrays._fields))
    arrays = Arrays(*code.arrays)
    settings = Settings(*arrays.settings.read(0, len(Settings._fields)))
    index = code.variable(0)
    with code.repeat_while(lambda: index < settings.runs):
        _Run(code, model, arrays, settings, index, ramped).cross_the_period()
        index.set(index + 1)
    return code.compile()


class _Run:
    def __init__(
        self,
        code: Routine,
        model: Model,
        arrays: Arrays[Memory],
        settings: Settings[Value],
        index: Value,
        ramped: bool,
    ) -> None:
        self._code, self._arrays, self._settings, self._index = code, arrays, settings, index
        self._size = len(model.compartments)
        count, outputs = len(model.parameters), len(model.outputs)
        rows = self._size + outputs
        first, last = (each.read(index * count, count) for each in (arrays.first, arrays.last))
        self._equations = Equations(code, model, first, last, settings.span if ramped else None)
        self._floors = code.vector(arrays.floors.read(0, rows))
        self._kept = arrays.states.after(index * rows)
        self._state = code.variable(code.vector(self._kept.read(0, rows)))
        self._time, self._point = code.variable(0), code.variable(0)
        smallest = -self._largest(-code.where(self._state > 0, self._state, 1))
        self._opening = code.where(self._state > 0, 0, _HEAD_START * smallest)
        # Running totals are judged by the population from the start.
        self._peaks = code.variable(
            code.vector([*[*self._state][: self._size], *[1e300] * outputs])
        )

    def cross_the_period(self) -> None:
        code, span, time, state = self._code, self._settings.span, self._time, self._state
        rate = code.variable(self._equations.slope(0, state))
        branches = code.variable(self._equations.branches)
        step, taken, earlier = map(code.variable, (_FIRST_STEP, 0, _SMALL_LOG_ERROR))

        def is_worth_going_on() -> Value:
            return (time < span) & (taken < _STEPS_AT_ONCE + _STEPS_ON_THE_WAY * time / span)

        with code.repeat_while(is_worth_going_on):
            reached = code.smaller(time + step, span)
            length = reached - time
            following, rates = self._attempt(length, rate)
            allowed = self._settings.tolerance * _SHORT_RUN / code.larger(taken, _SHORT_RUN)
            allowed *= code.where(abs(self._equations.branches - branches) > 0, _AT_A_KINK, 1)
            error = code.call("log", self._error(length, following, rates) / allowed)
            # Remembering the last error keeps the step steady at the edge of stability.
            growth = 0.9 * code.call("exp", 0.04 * earlier - 0.17 * error)
            step.set(length * code.smaller(code.larger(growth, 0.2), 5))
            taken.set(taken + 1)
            with code.when(error <= 0):
                self._record(reached, rates)
                time.set(reached)
                state.set(following)
                self._peaks.set(code.larger(self._peaks, state))
                rate.set(rates[-1])
                branches.set(self._equations.branches)
                earlier.set(code.larger(error, _SMALL_LOG_ERROR))
        for row, number in enumerate(state):
            self._kept[row] = number
        self._arrays.followed[self._index] = code.where(time < span, 0, 1)

    def _attempt(self, length: Value, rate: Value) -> tuple[Value, list[Value]]:
        """The state after a step, and the step's seven slopes."""
        rates = [rate]
        for node, weights in zip([*RK45.C[1:], 1], [*RK45.A[1:], RK45.B], strict=True):
            trial = self._state + length * _weighted(weights, rates)
            rates.append(self._equations.slope(self._time + length * node, trial))
        return trial, rates

    def _error(self, length: Value, following: Value, rates: list[Value]) -> Value:
        """The largest relative error, which is hopeless if a count cannot be trusted at all."""
        code, state = self._code, self._state
        population = reduce(Value.__add__, [*state][: self._size])
        floors = self._floors * code.smaller(self._peaks, population)
        empty = code.where(state > 0, 0, 10 * _TINY)
        opening = code.where(self._time < _FIRST_STEP, self._opening, 0)
        scale = code.larger(following, state) + floors + empty + opening
        errors = abs(length * _weighted(RK45.E, rates)) / scale
        sound = (following >= 0) & (following < 1e300) & (scale > _TINY) & (errors < _HOPELESS)
        return self._largest(code.where(sound, errors, _HOPELESS))

    def _record(self, reached: Value, rates: list[Value]) -> None:
        """Interpolate the wanted times that lie within a step."""
        code, times, point = self._code, self._arrays.times, self._point
        length = reached - self._time
        powers = [length * _weighted(weights, rates) for weights in RK45.P.T]
        with code.repeat_while(lambda: times[point] <= reached):
            share = (times[point] - self._time) / length
            change = reduce(lambda higher, lower: higher * share + lower, reversed(powers)) * share
            path = self._arrays.path.after(self._index * self._settings.run_stride + point)
            for row, number in enumerate(code.larger(self._state + change, 0)):
                path[row * self._settings.row_stride] = number
            point.set(point + 1)

    def _largest(self, vector: Value) -> Value:
        # In pairs, which the processor can compare side by side.
        numbers: list[Value] = [*vector]
        while len(numbers) > 1:
            numbers = [*numbers[2:], self._code.larger(*numbers[:2])]
        return numbers[0]


def _weighted(weights: Iterable[float], terms: Sequence[Value]) -> Value:
    pairs = zip(weights, terms, strict=False)
    weighted: list[Value] = [term * weight for weight, term in pairs if weight]
    return reduce(Value.__add__, weighted)
