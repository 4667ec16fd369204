"""Dormand and Prince's steps for a small model, whose equations are compiled into the routine.

Every run takes its own steps, with its compartments and running totals in one vector.
"""

from functools import reduce

from scipy.integrate import RK45

from tbdash.kernels.machine import Compiled, Memory, Routine, Value
from tbdash.models.model import Model
from tbdash.solver.compiled.dormand_prince import (
    HOPELESS,
    TINY,
    Arrays,
    Settings,
    change_at,
    cross_the_period,
    dense_output,
    largest,
    weighted,
)
from tbdash.solver.compiled.equations import Equations

# A compartment that starts empty cannot be accurate relative to itself at once. For the length of
# the first step, its errors are judged by this share of the smallest other one, or of one person.
_HEAD_START = 1e-20


def compile_method(model: Model, *, ramped: bool) -> Compiled:
    """A routine that takes many runs through one period. Unless `ramped`, it ignores `last`."""
    code = Routine(len(Arrays._fields))
    arrays = Arrays(*code.arrays)
    settings = Settings(*arrays.settings.read(0, len(Settings._fields)))
    index = code.variable(0)
    with code.repeat_while(lambda: index < settings.runs):
        run = _Run(code, model, arrays, settings, index, ramped)
        arrays.followed[index] = cross_the_period(code, run, settings)
        run.store()
        index.set(index + 1)
    return code.compile()


class _Run:
    first_step = 1e-5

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
        self._size = model.size
        count, outputs = len(model.parameters), len(model.outputs)
        rows = self._size + outputs
        first, last = (each.read(index * count, count) for each in (arrays.first, arrays.last))
        self._equations = Equations(code, model, first, last, settings.span if ramped else None)
        self.branches = self._equations.branches
        self._floors = code.vector(arrays.floors.read(0, rows))
        self._kept = arrays.states.after(index * rows)
        self._state = code.variable(code.vector(self._kept.read(0, rows)))
        self._point = code.variable(0)
        smallest = -largest(-code.where(self._state > 0, self._state, 1))
        self._opening = code.where(self._state > 0, 0, _HEAD_START * smallest)
        # Running totals are judged by the population from the start.
        self._peaks = code.variable(
            code.vector([*[*self._state][: self._size], *[1e300] * outputs])
        )
        self._rate = code.variable(self._equations.slope(0, self._state))

    def attempt(self, time: Value, length: Value) -> Value:
        """The error is hopeless if a count cannot be trusted at all."""
        code, state = self._code, self._state
        rates: list[Value] = [self._rate]
        for node, weights in zip([*RK45.C[1:], 1], [*RK45.A[1:], RK45.B], strict=True):
            following = state + length * weighted(weights, rates)
            rates.append(self._equations.slope(time + length * node, following))
        self._tried = following, rates
        population = reduce(Value.__add__, [*state][: self._size])
        floors = self._floors * code.smaller(self._peaks, population)
        empty = code.where(state > 0, 0, 10 * TINY)
        opening = code.where(time < self.first_step, self._opening, 0)
        scale = code.larger(following, state) + floors + empty + opening
        errors = abs(length * weighted(RK45.E, rates)) / scale
        sound = (following >= 0) & (following < 1e300) & (scale > TINY) & (errors < HOPELESS)
        return largest(code.where(sound, errors, HOPELESS))

    def accept(self, time: Value, reached: Value) -> None:
        code, times, point = self._code, self._arrays.times, self._point
        (following, rates), length = self._tried, reached - time
        polynomial = dense_output(length, rates)
        with code.repeat_while(lambda: times[point] <= reached):
            change = change_at(polynomial, (times[point] - time) / length)
            path = self._arrays.path.after(self._index * self._settings.run_stride + point)
            for row, number in enumerate(code.larger(self._state + change, 0)):
                path[row * self._settings.row_stride] = number
            point.set(point + 1)
        self._state.set(following)
        self._peaks.set(code.larger(self._peaks, following))
        self._rate.set(rates[-1])

    def store(self) -> None:
        for row, number in enumerate(self._state):
            self._kept[row] = number
