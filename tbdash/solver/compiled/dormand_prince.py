"""Dormand and Prince's method as a routine in machine code: its arguments and its choice of steps.

`unrolled.py` takes the steps of a small model, and `interpreted.py` those of a large one. An
explicit method is slow on stiff equations, so such a run is given up early and left to LSODA.
"""

from collections.abc import Iterable, Sequence
from functools import reduce
from typing import Generic, NamedTuple, Protocol, TypeVar

from scipy.integrate import RK45

from tbdash.kernels.machine import Operand, Routine, Value

# Below this many people, floats no longer hold a compartment to full precision.
TINY = 1e-280
HOPELESS = 1e10
# Errors add up over a long run, so after this many steps each is allowed less.
_SHORT_RUN = 400
# LSODA is faster than more steps than these: some at once, the rest as the period goes by.
_STEPS_AT_ONCE, _STEPS_ON_THE_WAY = 4_000, 30_000
# The estimate of a step's error is far too low where a `max` changes sides within it.
_AT_A_KINK = 0.01
_SMALL_LOG_ERROR = -9.0

Number = TypeVar("Number")
Numbers = TypeVar("Numbers")


class Settings(NamedTuple, Generic[Number]):
    runs: Number
    span: Number
    tolerance: Number
    # The share of the usual steps that a run may take before it is given up.
    effort: Number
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


class Stepper(Protocol):
    """`branches` is a number that tells how each `max` went in the latest slope."""

    first_step: float

    @property
    def branches(self) -> Value: ...

    def attempt(self, time: Value, length: Value) -> Value:
        """Try a step, and give its largest relative error."""

    def accept(self, time: Value, reached: Value) -> None:
        """Keep the step that was tried last, and record the wanted times within it."""


def cross_the_period(code: Routine, stepper: Stepper, settings: Settings[Value]) -> Value:
    """Write the loop of steps, with a PI controller. Gives 1, or 0 if the run is given up."""
    span, branches = settings.span, code.variable(stepper.branches)
    time, step, taken, earlier = map(code.variable, (0, stepper.first_step, 0, _SMALL_LOG_ERROR))

    def is_worth_going_on() -> Value:
        usual = _STEPS_AT_ONCE + _STEPS_ON_THE_WAY * time / span
        return (time < span) & (taken < settings.effort * usual)

    with code.repeat_while(is_worth_going_on):
        reached = code.smaller(time + step, span)
        length = reached - time
        estimate = stepper.attempt(time, length)
        allowed = settings.tolerance * _SHORT_RUN / code.larger(taken, _SHORT_RUN)
        allowed *= code.where(largest(abs(stepper.branches - branches)) > 0, _AT_A_KINK, 1)
        error = code.call("log", estimate / allowed)
        # Remembering the last error keeps the step steady at the edge of stability.
        growth = 0.9 * code.call("exp", 0.04 * earlier - 0.17 * error)
        step.set(length * code.smaller(code.larger(growth, 0.2), 5))
        taken.set(taken + 1)
        with code.when(error <= 0):
            stepper.accept(time, reached)
            time.set(reached)
            branches.set(stepper.branches)
            earlier.set(code.larger(error, _SMALL_LOG_ERROR))
    return code.where(time < span, 0, 1)


def dense_output(length: Value, rates: Sequence[Value]) -> list[Value]:
    """The coefficients of a step's interpolating polynomial, for `change_at`."""
    return [length * weighted(weights, rates) for weights in RK45.P.T]


def change_at(coefficients: Sequence[Value], share: Value) -> Value:
    """The change since the step began, at a share of its length."""
    return reduce(lambda higher, lower: higher * share + lower, reversed(coefficients)) * share


def weighted(weights: Iterable[Operand], terms: Sequence[Value]) -> Value:
    pairs = zip(weights, terms, strict=False)
    products = [term * weight for weight, term in pairs if isinstance(weight, Value) or weight]
    return reduce(Value.__add__, products)


def largest(vector: Value) -> Value:
    # In pairs, which the processor can compare side by side.
    numbers: list[Value] = [*vector]
    while len(numbers) > 1:
        numbers = [*numbers[2:], vector.code.larger(*numbers[:2])]
    return numbers[0]
