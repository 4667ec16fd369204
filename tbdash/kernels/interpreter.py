"""The interpreter of tapes, in machine code. It works on several sets of numbers side by side."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np

from tbdash.kernels.machine import Compiled, Index, Memory, Routine, Value, Variable
from tbdash.kernels.tape import COLUMNS, OPCODES, Tape
from tbdash.numerals import Array

LANES = 8


def interpret(
    code: Routine,
    tape: Memory,
    span: tuple[Index, Index],
    registers: Memory,
    branches: Variable | None = None,
) -> None:
    """Write the loop over a span of instructions. `branches` comes to tell how each `max` went."""
    functions: dict[str, Callable[..., Value]] = code.functions()
    with code.count(*span) as place:
        opcode, target, *reads = (tape.integer(place * COLUMNS + at) for at in range(COLUMNS))
        first, second, third = (registers[each] for each in reads)
        registers[target] = first * second + third
        with code.when(~opcode.equals(0), rarely=True):
            for number, name in enumerate(OPCODES[1:], start=1):
                operands = (first, second) if name in ("Larger", "pow") else (first,)
                with code.when(opcode.equals(number)):
                    registers[target] = (
                        first / second if name == "/" else functions[name](*operands)
                    )
                    if name == "Larger" and branches is not None:
                        branches.set(branches + code.where(second > first, place.number() + 1, 0))


def bind(tape: Tape, values: Sequence[Any]) -> Callable[[Any], Array]:
    """A function of the variables, with a row for each result. Any number may be an array."""
    single = not _common_shape(values)
    prepared: dict[int, Array] = {}

    def evaluate(variables: Any) -> Array:
        if (len(values), len(variables)) != (tape.parameters, tape.variables):
            raise ValueError("the numbers do not fit the kernel")  # machine code would not notice
        rows = variables if single else [*values, *variables]
        shape = _common_shape(rows)
        count = math.prod(shape)
        lanes = 1 if count == 1 else LANES
        given = _table(rows, shape, -(-count // lanes) * lanes)
        found = np.empty((tape.results, given.shape[1]))
        # With one set of values, the constant instructions are run once for all calls.
        is_fresh = lanes not in prepared
        registers = tape.registers(lanes) if is_fresh else prepared[lanes]
        if single and is_fresh:
            registers[: tape.parameters] = np.array(values, float)[:, None]
        again = tape.constant * single
        inputs = (tape.parameters * single, tape.parameters + tape.variables)
        sizes = (again * (not is_fresh), again, len(tape.instructions), *inputs, *found.shape)
        _routine(lanes)(np.array(sizes, np.int32), tape.instructions, registers, given, found)
        if count:
            prepared[lanes] = registers
        return found[:, :count].reshape(tape.results, *shape)

    return evaluate


def _common_shape(rows: Any) -> tuple[int, ...]:
    if isinstance(rows, np.ndarray):
        return tuple(rows.shape[1:])
    shapes = {each.shape for each in rows if isinstance(each, np.ndarray)}
    return np.broadcast_shapes(*shapes) if shapes else ()


def _table(rows: Any, shape: tuple[int, ...], width: int) -> Array:
    """The rows, broadcast to the shape and flattened, with zeros to fill the width."""
    table = np.zeros((len(rows), width))
    filled = table[:, : math.prod(shape)].reshape(len(rows), *shape)
    if isinstance(rows, np.ndarray) or not shape:
        filled[...] = rows
    else:
        for index, row in enumerate(rows):
            filled[index] = row
    return table


@cache
def _routine(lanes: int) -> Compiled:
    """It copies some columns of a table into the registers, runs the tape, and copies back."""
    code = Routine(arrays=5)
    sizes, tape, memory, given, found = code.arrays
    first, again, end, low, high, results, width = (sizes.integer(each) for each in range(7))
    registers = memory.in_lanes(lanes)
    with code.count(0, width, lanes) as column:
        with code.count(low, high) as row:
            registers[row] = given.after((row - low) * width + column).in_lanes(lanes)[0]
        interpret(code, tape, (code.choose(column.equals(0), first, again), end), registers)
        with code.count(0, results) as row:
            found.after(row * width + column).in_lanes(lanes)[0] = registers[high + row]
    return code.compile()


def prepare() -> None:
    """Compile now, so that a system which forbids it is found out."""
    _routine(1)
