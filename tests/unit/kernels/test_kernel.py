"""Recorded arithmetic gives the same numbers however it is run, and so do its slopes."""

import math
import random

import numpy as np
import pytest

from tbdash.kernels.graph import Gradients, Node, larger, variables
from tbdash.kernels.interpreter import bind, translated
from tbdash.kernels.kernel import Kernel

# Each on nodes and on floats. All keep their results positive and near 1.
OPERATIONS = [
    (lambda a, b: (a + b) * 0.5,) * 2,
    (lambda a, b: a * b / (1 + a * b) + 0.5,) * 2,
    (lambda a, b: 1 - a / (a + b) - -a * 0.1,) * 2,
    (larger, max),
    (lambda a, b: Node("exp", -a) + b * 0.5, lambda a, b: math.exp(-a) + b * 0.5),
    (lambda a, b: Node("log", 1 + a + b), lambda a, b: math.log(1 + a + b)),
    (lambda a, b: Node("pow", a, 1 / (1 + b)), lambda a, b: a ** (1 / (1 + b))),
]
STATE, VALUES = [0.7, 1.3, 0.9], [1.1, 0.6]


def computed(seed, state, values):
    """Results of a random program, among them a repeat, a constant and bare inputs."""
    chance, known = random.Random(seed), [*values, *state]
    for _ in range(60):
        operation = chance.choice(OPERATIONS)[not isinstance(known[0], Node)]
        known.append(operation(chance.choice(known), chance.choice(known)))
    return [*known[-8:], known[-1], values[0] * values[1], values[0], state[1]]


def recorded(seed):
    return computed(seed, variables(3), [Node("parameter", key=index) for index in range(2)])


@pytest.mark.parametrize("seed", range(10))
def test_python_and_the_interpreter_do_the_arithmetic_that_was_recorded(seed):
    kernel, expected = Kernel(recorded(seed), 3, 2), computed(seed, STATE, VALUES)
    assert kernel.bind(VALUES)(STATE) == pytest.approx(expected, rel=1e-12)
    interpreted = bind(kernel.tape, VALUES)
    for _ in range(2):  # the second call skips the constant instructions
        assert interpreted(np.array(STATE)) == pytest.approx(expected, rel=1e-12)
    varied = np.linspace(0.5, 2, 11)
    by_state = [computed(seed, [each, *STATE[1:]], VALUES) for each in varied]
    found = interpreted([varied, *STATE[1:]])
    assert found == pytest.approx(np.transpose(by_state), rel=1e-12)
    by_value = np.array([computed(seed, STATE, [each, VALUES[1]]) for each in varied])
    found = bind(kernel.tape, [varied, VALUES[1]])(STATE)
    assert found == pytest.approx(by_value.T, rel=1e-12)


@pytest.mark.parametrize("seed", range(10))
def test_gradients_agree_with_finite_differences(seed):
    gradients, results = Gradients(), recorded(seed)
    for index, nudge in enumerate(1e-6 * np.eye(3)):
        slopes = [gradients.of(each).get(index, each * 0) for each in results]
        above, below = (np.array(computed(seed, STATE + x * nudge, VALUES)) for x in (1, -1))
        expected = (above - below) / 2e-6
        assert Kernel(slopes, 3, 2)(STATE, VALUES) == pytest.approx(expected, abs=1e-8)


def test_the_interpreter_refuses_numbers_that_do_not_fit():
    with pytest.raises(ValueError, match="do not fit"):
        bind(Kernel(recorded(0), 3, 2).tape, VALUES)(np.ones(4))


@pytest.mark.parametrize("seed", range(4))
def test_a_translated_tape_does_the_same_and_keeps_its_constants(seed):
    tape = Kernel(recorded(seed), 3, 2).tape
    routine, registers = translated(tape), tape.registers(1).ravel()
    registers[:2] = VALUES
    for first, state in ((0, STATE), (tape.constant, STATE[::-1])):
        registers[2:5] = state
        span = np.array([first, len(tape.instructions)], float)
        routine(span, tape.instructions, registers, np.zeros(1))
        expected = computed(seed, state, VALUES)
        assert registers[5 : 5 + tape.results] == pytest.approx(expected, rel=1e-12)
