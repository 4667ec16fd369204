"""Dormand and Prince's steps for a large model, whose equations the interpreter runs from a tape.

One routine serves every model. It takes several runs side by side, with common steps. Among
hundreds of cells some are always nearly empty, so a cell's error counts as absolute below a small
share of its pool: the uninfected, or those with one strain.
"""

from collections.abc import Callable
from functools import cache
from typing import Generic, NamedTuple

import numpy as np
from scipy.integrate import RK45

from tbdash.kernels.interpreter import LANES, interpreter, translated
from tbdash.kernels.machine import Compiled, Index, Memory, Operand, Place, Routine, Value
from tbdash.models.caching import model_cache
from tbdash.models.model import Model
from tbdash.numerals import Array
from tbdash.solver.compiled.dormand_prince import (
    HOPELESS,
    TINY,
    Arrays,
    Number,
    Numbers,
    Settings,
    change_at,
    cross_the_period,
    dense_output,
    largest,
    weighted,
)

_POOL_FLOOR = 1e-6
# Translating this many instructions takes about half a second.
_LONGEST_TO_TRANSLATE = 4_000
_SLOPES = 7
# For each slope: its time, as a share of the step, and the weights of the slopes before it.
_TABLEAU = np.zeros((_SLOPES, _SLOPES))
_TABLEAU[:, 0], _TABLEAU[:-1, 1:-1], _TABLEAU[-1, 1:] = [*RK45.C, 1], RK45.A, RK45.B


class _Sizes(NamedTuple, Generic[Number]):
    parameters: Number
    cells: Number
    rows: Number
    pools: Number


class _ModelArrays(NamedTuple, Generic[Numbers]):
    """The routine's further arguments."""

    sizes: Numbers
    # The routine that runs the tape; and its span for the first slope, then for later ones.
    runner: Numbers
    spans: Numbers
    tape: Numbers
    registers: Numbers
    pool_of_row: Numbers
    tableau: Numbers
    scratch: Numbers


def interpreted_method(model: Model, *, ramped: bool) -> Callable[..., None]:
    """What `unrolled.compile_method` gives, but for a model of any size. It ignores the floors."""
    tape, pools = model.derivative.tape, _pools(model)
    sizes = _Sizes(tape.parameters, model.size, tape.results, pools.max() + 1)
    end = len(tape.instructions)
    spans = np.array([0, end, 0 if ramped else tape.constant, end], float)
    scratch_rows = 1 + 2 * sizes.parameters + (2 + _SLOPES) * sizes.rows + sizes.pools
    _routine(1)

    def method(*arrays: Array) -> None:
        lanes = LANES if len(Arrays(*arrays).followed) > 2 else 1
        runner = interpreter(lanes) if lanes > 1 else _single_runner(model)
        own = runner.address, spans, tape.instructions, tape.registers(lanes), pools, _TABLEAU
        _routine(lanes)(*arrays, np.array(sizes, np.int32), *own, np.zeros(scratch_rows * lanes))

    return method


@model_cache(maxsize=64)
def _single_runner(model: Model) -> Compiled:
    """Side by side, runs share the cost of interpreting. One alone is worth code of its own."""
    tape = model.derivative.tape
    is_worth_it = not model.is_edited and len(tape.instructions) <= _LONGEST_TO_TRANSLATE
    return translated(tape) if is_worth_it else interpreter(1)


def _pools(model: Model) -> np.ndarray:
    """For each cell and then each running total, the number of its pool."""
    infected, numbers = set(model.infected), {(False, False, None): 0}
    kinds = [
        (at in infected, bool(x.other_infection), x.strain) for at, x in enumerate(model.marks)
    ]
    own = [numbers.setdefault(kind, len(numbers)) for kind in kinds]  # type: ignore[arg-type]
    return np.array([*own, *[0] * len(model.outputs)], np.int32)


@cache
def _routine(lanes: int) -> Compiled:
    shared = len(Arrays._fields)
    code = Routine(shared + len(_ModelArrays._fields))
    arrays, own = Arrays(*code.arrays[:shared]), _ModelArrays(*code.arrays[shared:])
    settings = Settings(*arrays.settings.read(0, len(Settings._fields)))
    runs = Index(code, settings.runs)
    with code.count(0, runs, lanes) as first:
        # Spare lanes repeat the last run.
        members = [
            code.choose(first + lane < runs, first + lane, runs - 1) for lane in range(lanes)
        ]
        stepper = _Runs(code, arrays, own, settings, members)
        followed = cross_the_period(code, stepper, settings)
        stepper.store()
        for member in members:
            arrays.followed[member] = followed
    return code.compile()


class _Runs:
    first_step = 0.1

    def __init__(
        self,
        code: Routine,
        arrays: Arrays[Memory],
        own: _ModelArrays[Memory],
        settings: Settings[Value],
        members: list[Index],
    ) -> None:
        self._code, self._arrays, self._own = code, arrays, own
        self._settings, self._members = settings, members
        self._sizes = sizes = _Sizes(*map(own.sizes.integer, range(len(_Sizes._fields))))
        self._registers = own.registers.in_lanes(len(members))
        self._branches = own.scratch.in_lanes(len(members))
        self._first = self._branches.after(1)
        self._last = self._first.after(sizes.parameters)
        self._pools = self._last.after(sizes.parameters)
        self._state = self._pools.after(sizes.pools)
        self._following = self._state.after(sizes.rows)
        self._zero = self._side_by_side([code.variable(0)] * len(members))
        self._point = code.variable(0)
        self._load(arrays.first, sizes.parameters, self._first, self._registers)
        self._load(arrays.last, sizes.parameters, self._last)
        self._load(arrays.states, sizes.rows, self._state, self._following)
        self._find_slope(0, 0, own.spans)
        self.branches = code.variable(self._branches[0])

    def attempt(self, time: Value, length: Value) -> Value:
        code = self._code
        with code.count(1, _SLOPES) as stage:
            node, *weights = self._own.tableau.read(stage * _SLOPES, _SLOPES)
            # Later slopes weigh 0, but a failed step may have left NaN in them.
            known = [code.choose(Index(code, at) < stage, at, 0) for at in range(_SLOPES - 1)]
            slopes = [self._slopes(each) for each in known]
            with code.count(0, self._sizes.rows) as row:
                change = length * weighted(weights, [each[row] for each in slopes])
                self._following[row] = self._state[row] + change
            self._find_slope(stage, time + length * node, self._own.spans.after(2))
        self.branches.set(self._branches[0])
        return self._error(length)

    def accept(self, time: Value, reached: Value) -> None:
        code, times, length = self._code, self._arrays.times, reached - time
        settings, low = self._settings, Index(code, self._point)
        with code.repeat_while(lambda: times[self._point] <= reached):
            self._point.set(self._point + 1)
        high = Index(code, self._point)
        paths = [self._arrays.path.after(each * settings.run_stride) for each in self._members]
        with code.count(0, self._sizes.rows) as row:
            rates, before = self._rates(row), self._state[row]
            polynomial, place = dense_output(length, rates), row * settings.row_stride
            with code.count(low, high) as point:
                change = change_at(polynomial, (times[point] - time) * (1 / length))
                for path, number in zip(paths, code.larger(before + change, 0), strict=True):
                    path[place + point] = number
            self._state[row] = code.larger(self._following[row], 0)
            self._slopes(0)[row] = rates[-1]

    def store(self) -> None:
        with self._code.count(0, self._sizes.rows) as row:
            for member, number in zip(self._members, self._state[row], strict=True):
                self._arrays.states[member * self._sizes.rows + row] = number

    def _error(self, length: Value) -> Value:
        """A count below 0 is an error of its own size. A pool too small for floats is hopeless."""
        code, sizes, pool_of = self._code, self._sizes, self._own.pool_of_row.integer
        with code.count(0, sizes.pools) as pool:
            self._pools[pool] = 0
        with code.count(0, sizes.cells) as row:
            self._pools[pool_of(row)] += code.larger(self._state[row], self._following[row])
        worst = code.variable(self._zero)
        with code.count(0, sizes.rows) as row:
            following, pooled = self._following[row], self._pools[pool_of(row)]
            scale = code.larger(self._state[row], following) + _POOL_FLOOR * pooled + 1e-300
            error = (
                code.larger(abs(length * weighted(RK45.E, self._rates(row))), -following) / scale
            )
            sound = (following < 1e300) & (error < HOPELESS) & ~((pooled > 0) & (pooled < TINY))
            worst.set(code.larger(worst, code.where(sound, error, HOPELESS)))
        return largest(worst)

    def _find_slope(self, stage: Place, time: Operand, span: Memory) -> None:
        """The slope at `_following`, with the values in force at this time."""
        code, sizes, registers = self._code, self._sizes, self._registers
        share = time / self._settings.span
        with code.when(span[0] <= 0), code.count(0, sizes.parameters) as index:
            first = self._first[index]
            registers[index] = first + (self._last[index] - first) * share
        self._copy(self._following, registers.after(sizes.parameters), sizes.cells)
        code.call_routine(self._own.runner, span, self._own.tape, registers, self._branches)
        self._copy(registers.after(sizes.parameters + sizes.cells), self._slopes(stage), sizes.rows)

    def _slopes(self, stage: Place) -> Memory:
        return self._following.after((Index(self._code, stage) + 1) * self._sizes.rows)

    def _rates(self, row: Index) -> list[Value]:
        return [self._slopes(stage)[row] for stage in range(_SLOPES)]

    def _copy(self, source: Memory, target: Memory, count: Index) -> None:
        with self._code.count(0, count) as index:
            target[index] = source[index]

    def _load(self, table: Memory, width: Index, *targets: Memory) -> None:
        """Set the members' rows of a table side by side."""
        with self._code.count(0, width) as column:
            numbers = self._side_by_side([table[each * width + column] for each in self._members])
            for target in targets:
                target[column] = numbers

    def _side_by_side(self, numbers: list[Value]) -> Value:
        return self._code.vector(numbers) if len(numbers) > 1 else numbers[0] + 0
