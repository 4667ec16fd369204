"""Integrating a model through its periods, stopping at every change of a parameter.

Each period goes to the fastest of three methods that follows every compartment to relative
accuracy, however small it gets:

1. The compiled method, unless the equations are stiff or a count falls out of the range of floats.
2. LSODA in plain counts, if every occupied compartment stays well above the absolute tolerance.
3. LSODA in logarithms.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from tbdash.errors import SolveError
from tbdash.kernels.kernel import Bound
from tbdash.models.model import Model
from tbdash.numerals import Array
from tbdash.scenario import Period
from tbdash.solver.compiled.advance import Accuracy, advance
from tbdash.solver.logarithms import EMPTY, log_derivative, opening
from tbdash.solver.lsoda import ADVICE, BreakdownError, Budget, bound_over, lsoda

# Part of every cache key: raise it whenever a change here or in the analysis alters results.
VERSION = 4

# The worst of hundreds of cells sets a large model's steps, so each may be allowed more.
_COMPILED, _COMPILED_LARGE = Accuracy(tolerance=1e-8), Accuracy(tolerance=1e-6)
_TOLERANCE = 2e-8
_LOG_TOLERANCE = 3e-10
_ABSOLUTE_SHARE = 1e-24
_SMALLEST_TRUSTED_SHARE = 1e-15
_TOTALS_SHARE = 1e-12
_TROUGH_CHECKS = 200
# LSODA refuses two times that differ only by rounding.
_INSTANT = 1e-11


def integrate(
    model: Model, start: Sequence[float], periods: Sequence[Period], times: Array
) -> tuple[Array, Array]:
    """The compartments and the outputs' running totals at ascending `times`, one row each."""
    size, budget = len(start), Budget()
    counts = np.array(start, float)
    logs, totals = _logarithms(counts), np.zeros(len(model.outputs))
    result = np.empty((size + len(totals), len(times)))
    result[:] = np.concatenate([counts, totals])[:, None]
    for period in periods:
        low, high = times.searchsorted([period.begin, period.end], side="right")
        wanted = slice(low, None if period is periods[-1] else high)
        # The last is the period's end, from which the next one starts.
        span = period.end - period.begin
        offsets = np.append(np.minimum(times[wanted] - period.begin, span), span)
        try:
            path, logs = _solve_period(model, counts, logs, period, offsets, budget)
        except ArithmeticError:
            raise SolveError(f"a rate is undefined at these values; {ADVICE}") from None
        path[size:] += totals[:, None]
        result[:, wanted] = path[:, :-1]
        counts, totals = path[:size, -1], path[size:, -1]
    return result[:size], result[size:]


def _solve_period(
    model: Model, counts: Array, logs: Array, period: Period, offsets: Array, budget: Budget
) -> tuple[Array, Array]:
    """The path at the offsets, and the logarithms at its end, which may be too small for counts."""
    if counts[logs > EMPTY].all():
        state = np.append(counts, np.zeros(len(model.outputs)))[None]
        path = np.empty((state.size, 1, len(offsets)))
        ends = np.array([period.first], float), np.array([period.last], float)
        accuracy = _COMPILED_LARGE if model.is_large else _COMPILED
        if advance(model, accuracy, *ends, offsets[-1], offsets, state, path):
            return path[:, 0], _logarithms(path[: len(counts), 0, -1])
    checks = np.linspace(0, offsets[-1], _TROUGH_CHECKS if len(offsets) < _TROUGH_CHECKS else 2)
    grid = np.union1d(offsets, checks)
    grid = grid[np.append(True, np.diff(grid) > _INSTANT * offsets[-1])]
    path, logs = _by_lsoda(model, counts, logs, period, grid, budget)
    return path[:, np.searchsorted(grid, offsets, side="right") - 1], logs


def _by_lsoda(
    model: Model, counts: Array, logs: Array, period: Period, grid: Array, budget: Budget
) -> tuple[Array, Array]:
    size, occupied = len(counts), _ever_occupied(model, counts, logs, period)
    floor = _SMALLEST_TRUSTED_SHARE * counts.sum()
    if (counts[logs > EMPTY] > floor).all():
        try:
            path = _in_counts(model, counts, period, grid, budget)
        except BreakdownError:
            pass
        else:
            later = path[:size, 1:]
            if (later[occupied] > floor).all() and not later[~occupied].any():
                return path, _logarithms(path[:size, -1])
    path = _in_logarithms(model, logs, occupied, period, grid, budget)
    final_logs = path[:size, -1].copy()
    with np.errstate(over="ignore"):
        path[:size] = np.exp(path[:size])
    if not np.isfinite(path).all():
        raise SolveError(f"the equations change too abruptly to follow; {ADVICE}")
    return path, final_logs


def _in_counts(model: Model, counts: Array, period: Period, grid: Array, budget: Budget) -> Array:
    size, outputs, population = len(counts), len(model.outputs), float(counts.sum())
    return lsoda(
        bound_over(model.derivative, period),
        size,
        np.append(counts, np.zeros(outputs)),
        grid,
        _TOLERANCE,
        np.repeat([_ABSOLUTE_SHARE, _TOTALS_SHARE], [size, outputs]) * population,
        budget,
        lowest=-1e3 * _ABSOLUTE_SHARE * population,
        # An empty compartment would make LSODA's own first step far too short.
        first_step=0.0 if counts.all() else 1e-12,
    )


def _in_logarithms(
    model: Model,
    logs: Array,
    occupied: NDArray[np.bool_],
    period: Period,
    grid: Array,
    budget: Budget,
) -> Array:
    size, outputs = len(logs), len(model.outputs)
    derivative = bound_over(log_derivative(model), period)
    empty = np.flatnonzero(~occupied).tolist()

    def holding_the_empty(time: float) -> Bound:
        def slope(variables: Sequence[float]) -> list[float]:
            slopes = derivative(time)(variables)
            for index in empty:
                slopes[index] = 0.0
            return slopes

        return slope

    # A ramp from zero is opened with the inflow that it is about to have.
    opened = opening(derivative(1e-9 * grid[-1]), logs, occupied)
    return lsoda(
        holding_the_empty if empty else derivative,
        size,
        np.append(opened, np.zeros(outputs)),
        grid,
        np.repeat([1e-13, _LOG_TOLERANCE], [size, outputs]),
        np.repeat([_LOG_TOLERANCE, _TOTALS_SHARE * np.exp(logs).sum()], [size, outputs]),
        budget,
    )


def _logarithms(counts: Array) -> Array:
    return np.asarray(np.log(counts, out=np.full(len(counts), EMPTY), where=counts > 0))


def _ever_occupied(model: Model, counts: Array, logs: Array, period: Period) -> NDArray[np.bool_]:
    """The compartments that hold people now, or that a chain of flows can reach."""
    occupied = logs > EMPTY
    midway = np.add(period.first, period.last) / 2
    # Some flows, births among them, run only in a small or a large population.
    sizes = counts.sum() * np.array([1e-15, 1e-3, 1.0, 1e3])
    while not occupied.all():
        running = (model.flow_rates(np.outer(occupied, sizes), midway) > 0).any(axis=1)
        targets = (model.flows[at].target for at in np.flatnonzero(running))
        reached = occupied.copy()
        reached[[each for each in targets if each is not None]] = True
        if (reached == occupied).all():
            break
        occupied = reached
    return occupied
