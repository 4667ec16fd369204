"""The interpreter of tapes, in machine code. It works on several sets of numbers side by side."""

import math
from collections.abc import Callable, Container, Sequence
from functools import cache
from typing import Any

import numpy as np

from tbdash.kernels.machine import Compiled, Memory, Operand, Routine, Value
from tbdash.kernels.tape import COLUMNS, OPCODES, Tape
from tbdash.numerals import Array

LANES = 8


@cache
def interpreter(lanes: int) -> Compiled:
    """A routine that runs any tape. It takes a span, the instructions, the registers and a sum.

    The span is two floats: the first instruction to run, and the one past the last. The sum is
    replaced by a number that tells how each `max` went.
    """
    code = Routine(arrays=4)
    span, tape, memory, told = code.arrays
    registers, branches = memory.in_lanes(lanes), told.in_lanes(lanes)
    branches[0] = 0
    with code.count(span[0], span[1]) as place:
        opcode, target, *reads = (tape.integer(place * COLUMNS + at) for at in range(COLUMNS))
        first, second, third = (registers[each] for each in reads)
        registers[target] = first * second + third
        with code.when(~opcode.equals(0), rarely=True):
            for number, name in enumerate(OPCODES[1:], start=1):
                with code.when(opcode.equals(number)):
                    registers[target] = _operate(name, first, second, branches, place.number())
    return code.compile()


def translated(tape: Tape) -> Compiled:
    """What `interpreter(1)` does, five times as fast, but for this tape alone.

    Its span must be all the instructions, or all but the constant ones. Optimising it would take
    longer than writing it, and gain nothing.
    """
    code = Routine(arrays=4)
    span, _, registers, branches = code.arrays
    rows, results = tape.instructions.tolist(), tape.parameters + tape.variables

    def write(first: int, last: int, kept: Container[int]) -> None:
        held: dict[int, Value] = {}
        for place, (opcode, target, *reads) in enumerate(rows[first:last], start=first):
            one, two, three = (held[each] if each in held else registers[each] for each in reads)
            name = OPCODES[opcode]
            held[target] = (
                _operate(name, one, two, branches, place) if opcode else one * two + three
            )
            if target in kept:
                registers[target] = held[target]

    branches[0] = 0
    with code.when(span[0] < tape.constant):
        write(0, tape.constant, range(len(tape.initial_registers)))
    write(tape.constant, len(rows), range(results, results + tape.results))
    return code.compile(optimise=False)


def _operate(name: str, first: Value, second: Value, branches: Memory, place: Operand) -> Value:
    """Any instruction but a multiply-add."""
    if name == "/":
        return first / second
    if name == "Larger":
        branches[0] += first.code.where(second > first, place + 1, 0)
    operands = (first, second) if name in ("Larger", "pow") else (first,)
    return first.code.functions()[name](*operands)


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
        again, end = tape.constant * single, len(tape.instructions)
        inputs = (tape.parameters * single, tape.parameters + tape.variables)
        spans = np.array([again * (not is_fresh), end, again, end], float)
        sizes, address = np.array([*inputs, *found.shape], np.int32), interpreter(lanes).address
        arrays = spans, tape.instructions, registers, np.empty(lanes)
        _routine(lanes)(sizes, given, found, address, *arrays)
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
    code = Routine(arrays=8)
    sizes, given, found, address, spans, tape, memory, branches = code.arrays
    low, high, results, width = (sizes.integer(each) for each in range(4))
    registers = memory.in_lanes(lanes)
    with code.count(0, width, lanes) as column:
        with code.count(low, high) as row:
            registers[row] = given.after((row - low) * width + column).in_lanes(lanes)[0]
        span = spans.after(code.choose(column.equals(0), 0, 2))
        code.call_routine(address, span, tape, memory, branches)
        with code.count(0, results) as row:
            found.after(row * width + column).in_lanes(lanes)[0] = registers[high + row]
    return code.compile()


def prepare() -> None:
    """Compile now, so that a system which forbids it is found out."""
    _routine(1)
    interpreter(1)
