"""Integrating printed equations with LSODA, until a state goes negative.

A consistent model cannot leave the positive numbers, and its solver relies on that. A printed
one can, so this solver watches every step for a state that crosses zero.
"""

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.integrate import LSODA
from scipy.optimize import brentq

from tbdash.errors import SolveError
from tbdash.numerals import Array
from tbdash.papers.forms import POPULATION, Form, form_in
from tbdash.scenario import Period
from tbdash.solver.logarithms import EMPTY
from tbdash.solver.lsoda import ADVICE, bound_over

MAX_STEPS = 50_000
_TOLERANCE = 1e-10
_ABSOLUTE_SHARE = 1e-30
_TOTALS_SHARE = 1e-14
# Rates divide by N, so the run ends a moment before it is exactly zero.
_VANISHED_SHARE = 1e-9
_LARGEST_LOG = 300


class SystemRun(NamedTuple):
    """`rows`: the states, then the outputs' totals. `stopped_by`: the state that hit zero."""

    time: Array
    rows: Array
    stopped_by: int | None


class _Step(NamedTuple):
    begin: float
    end: float
    at: Callable[[Array | float], Array]
    last: Array


def integrate_printed(
    forms: Sequence[Form], start: Array, periods: Sequence[Period], times: Array
) -> SystemRun:
    """The solution at ascending `times`. If it stops early, its last column is at the stop."""
    size, logged = len(start), forms[0].proportional
    first = np.append(start, np.zeros(len(forms[0].printed.outputs)))
    scale = float(start.max()) or 1.0
    state = first.copy()
    state[logged] = [math.log(count) if count else EMPTY for count in first[logged]]
    floors = np.zeros(size)
    floors[logged] = -np.inf
    if POPULATION in forms[0].states:
        floors[forms[0].states.index(POPULATION)] = _VANISHED_SHARE * scale
    columns, done, steps, stopped_by = [state[:, None]], 1, 0, None
    for period in periods:
        form, offsets = form_in(forms, period), times - period.begin
        for step in _steps(form, state, period, scale):
            if (steps := steps + 1) > MAX_STEPS:
                raise SolveError(
                    f"as printed, the run needs more than the limit of {MAX_STEPS:,} steps; "
                    f"{ADVICE}"
                )
            end, stopped_by = _first_crossing(form, period, step, floors)
            reached = int(np.searchsorted(offsets, end, "right" if stopped_by is None else "left"))
            if reached > done:
                columns.append(step.at(offsets[done:reached]))
                done = reached
            state = step.last
            if stopped_by is not None:
                state = step.at(end)
                state[stopped_by] = floors[stopped_by]
                times = np.unique(np.append(times[:done], period.begin + end))
                break
        if stopped_by is not None:
            break
    rows = np.hstack([*columns, np.repeat(state[:, None], len(times) - done, axis=1)])
    rows[logged] = np.exp(rows[logged])
    rows[:, 0] = first
    return SystemRun(times, np.maximum(rows, 0.0), stopped_by)


def _steps(form: Form, state: Array, period: Period, scale: float) -> Iterator[_Step]:
    size, span = len(form.states), period.end - period.begin
    derivative = bound_over(form.solver_derivative, period)
    atol = scale * np.repeat([_ABSOLUTE_SHARE, _TOTALS_SHARE], [size, len(state) - size])
    atol[form.proportional] = _TOLERANCE
    solver = LSODA(
        lambda time, now: derivative(time)(_counts(form, now)),
        0.0,
        state,
        span,
        first_step=min(1e-12, span),
        rtol=_TOLERANCE,
        atol=atol,
    )
    while solver.status == "running":
        try:
            with warnings.catch_warnings(action="ignore"):
                failure = solver.step()
        except ArithmeticError:
            failure = "a rate is undefined"
        if failure or not np.abs(solver.y).max() < math.exp(_LARGEST_LOG):
            raise SolveError(f"as printed, the equations grow too fast to follow; {ADVICE}")
        yield _Step(solver.t_old, solver.t, solver.dense_output(), solver.y)


def _counts(form: Form, state: Array) -> list[float]:
    counts: list[float] = state.tolist()[: len(form.states)]
    for index in form.proportional:
        counts[index] = math.exp(min(counts[index], _LARGEST_LOG))
    return counts


def _first_crossing(
    form: Form, period: Period, step: _Step, floors: Array
) -> tuple[float, int | None]:
    """When in a step a state first falls through its floor, and which; else the step's end."""
    crossings = []
    for index in np.flatnonzero(step.last[: len(floors)] < floors).tolist():

        def height(time: float, index: int = index) -> float:
            return float(step.at(time)[index] - floors[index])

        time = step.begin
        if height(step.begin) > 0:
            time = brentq(height, step.begin, step.end, xtol=1e-15)
        # Rounding can take a dying state just below zero. Only a real loss goes on from there.
        counts = np.maximum(_counts(form, step.at(time)), np.maximum(floors, 0)).tolist()
        counts[index] = float(floors[index])
        if bound_over(form.derivative, period)(step.end)(counts)[index] < 0:
            crossings.append((time, index))
    return min(crossings) if crossings else (step.end, None)
