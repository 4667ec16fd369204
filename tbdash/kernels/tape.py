"""A program as a table of register instructions, for the interpreter in machine code.

Compiling a long program would take seconds. The interpreter is compiled once, whatever the model,
and takes about a nanosecond for each instruction, as nearly all are one multiply-add.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tbdash.kernels.program import Program
from tbdash.numerals import Array

# An instruction is its opcode, the register that it writes, and the three that it reads.
COLUMNS = 5
MULTIPLY_ADD = "a * b + c"
OPCODES = (MULTIPLY_ADD, "/", "Larger", "Step", "pow", "exp", "log")
# Operands that stand for the numbers 0, 1 and -1.
_ZERO, _ONE, _MINUS_ONE = -1, -2, -3

# An operation, the place of the value that it gives, and the places of its three operands.
_Row = tuple[str, int, int, int, int]


@dataclass(frozen=True, eq=False)
class Tape:
    """The registers begin with the parameters, the variables and the results, in that order.

    The first `constant` instructions depend on the parameters alone.
    """

    instructions: NDArray[np.int32]
    constant: int
    initial_registers: Array
    parameters: int
    variables: int
    results: int

    def registers(self, lanes: int) -> Array:
        """Fresh registers for this many sets of numbers side by side, on a cache line's edge."""
        size = len(self.initial_registers) * lanes
        block = np.empty(size + 8)
        first = -block.ctypes.data % 64 // 8
        registers = block[first : first + size].reshape(-1, lanes)
        registers[:] = self.initial_registers[:, None]
        return registers


def assemble(program: Program) -> Tape:
    """Allocate registers by a linear scan: one is used again once its value has been read."""
    instructions, first_result = program.instructions, program.parameters + program.variables
    initial = [0.0] * (first_result + len(program.results))
    register: dict[int, int] = {}

    def fresh(value: float = 0.0) -> int:
        initial.append(value)
        return len(initial) - 1

    register |= {_ZERO: fresh(0), _ONE: fresh(1), _MINUS_ONE: fresh(-1)}
    for place, (operation, operands, key, varies) in enumerate(instructions):
        if operation == "number":
            register[place] = fresh(key)
        elif not operands:
            register[place] = key + program.parameters * varies
    # A result is computed in its own register, or else copied there.
    rows = _multiply_adds(program)
    for number, place in enumerate(program.results):
        target = place if place not in register else _MINUS_ONE - 1 - number
        register[target] = first_result + number
        if target != place:
            rows[instructions[place].varies].append((MULTIPLY_ADD, target, place, _ONE, _ZERO))
    unread = Counter(operand for part in rows for row in part for operand in row[2:])
    kept = {*register, *(place for row in rows[1] for place in row[2:] if place >= 0)}
    kept -= {row[1] for row in rows[1] if row[1] not in register}
    table, free = [], list[int]()
    for operation, place, *inputs in (*rows[0], *rows[1]):
        read = [register[each] for each in inputs]
        for operand in inputs:
            unread[operand] -= 1
            if not unread[operand] and operand not in kept:
                free.append(register[operand])
        if place not in register:
            register[place] = free.pop() if free and place not in kept else fresh()
        table.append((OPCODES.index(operation), register[place], *read))
    return Tape(
        np.array(table, np.int32).reshape(-1, COLUMNS),
        len(rows[0]),
        np.array(initial, float),
        program.parameters,
        program.variables,
        len(program.results),
    )


def _multiply_adds(program: Program) -> tuple[list[_Row], list[_Row]]:
    """The constant rows and the varying ones. A product that one sum reads is fused with it."""
    instructions, uses = program.instructions, program.uses()
    rows: dict[int, _Row] = {}
    for place, (operation, operands, _, varies) in enumerate(instructions):
        if not operands:
            continue
        first, last = operands[0], operands[-1]
        if operation == "+":
            row = (first, _ONE, last)
            for product, other in ((last, first), (first, last)):
                own = instructions[product]
                if own.operation == "*" and own.varies == varies and uses[product] == 1:
                    row = (*rows.pop(product)[2:4], other)
                    break
        elif operation == "-":
            row = (last, _MINUS_ONE, first)
        else:
            row = (first, _MINUS_ONE if operation == "negative" else last, _ZERO)
        rows[place] = (operation if operation in OPCODES else MULTIPLY_ADD, place, *row)
    parts: tuple[list[_Row], list[_Row]] = ([], [])
    for place, whole in rows.items():
        parts[instructions[place].varies].append(whole)
    return parts
