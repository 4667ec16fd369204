"""Curves of endemic states for a model with one force of infection.

They are the zero contour of one function, the excess, over the parameter and the risk of infection.
A grid sees all of them, connected to the disease-free state or not.
"""

from collections.abc import Iterator

import numpy as np
from contourpy import contour_generator
from scipy.optimize import brentq

from tbdash.analysis.stability.equilibria import excess, log_risks, single_force
from tbdash.analysis.stability.roots import IndexArray, roots_between
from tbdash.analysis.stability.steady_state import SteadyStateSolver
from tbdash.analysis.thresholds.control_parameter import ControlParameter
from tbdash.analysis.thresholds.curve import EquilibriumCurve, stretches, turns
from tbdash.numerals import Array

_CLIMBS = 14


def contour_curves(control: ControlParameter, grid: Array) -> list[EquilibriumCurve]:
    """Every curve of endemic states over `grid`, the parameter's values in ascending order.

    Marching squares finds the edges of the grid that a curve crosses, and a root finder the point.
    """
    risks = _risks(control)
    lines = _crossed_edges(excess(_solver(control, grid[:, None]), risks))
    if not lines:
        return []
    first, last = (np.array([grid[row], risks[column]]) for column, row in np.dstack(lines))

    def along(share: Array, edge: IndexArray) -> Array:
        return np.asarray(first[:, edge] + (share - 1) * (last - first)[:, edge])

    def excess_along(share: Array, edge: IndexArray) -> Array:
        value, risk = along(share, edge)
        return excess(_solver(control, value), risk)

    every = np.arange(first.shape[1])
    # Shares run from 1 to 2, so that the root finder's relative tolerance is an absolute one.
    ones = np.ones(len(every))
    points = along(roots_between(excess_along, ones, 2 * ones, every), every)
    chains = np.split(points, np.cumsum([line.shape[-1] for line in lines[:-1]], dtype=int), axis=1)
    return [curve for chain in chains for curve in _curves(control, grid, chain)]


def _crossed_edges(heights: Array) -> list[IndexArray]:
    """For each zero contour, the grid's edges that it crosses: by end, column or row, and edge."""
    scale = np.abs(heights[np.isfinite(heights)]).max(initial=1)
    # With every size from 1 to 2, a crossing lies in the middle third of its edge, so that it names
    # the edge. Saddles are still settled by the mean of their corners.
    levelled = np.where(heights > 0, 1, -1) + heights / scale
    found = []
    for line in map(np.asarray, contour_generator(z=levelled, corner_mask=False).lines(0)):
        if np.array_equal(line[0], line[-1]):  # a fold at a loop's start needs both neighbours
            line = np.vstack([line, line[1]])
        found.append(np.array([np.floor(line.T + 0.25), np.ceil(line.T - 0.25)], np.intp))
    return found


def _solver(control: ControlParameter, value: Array | float) -> SteadyStateSolver:
    return SteadyStateSolver(control.model, control.set_to(value), control.scenario.nominal_start)


def _risks(control: ControlParameter) -> Array:
    """With the turning points at the current values, which part two curves however close."""
    fine = log_risks(control.model, 100)
    rise = np.diff(excess(_solver(control, control.current), fine))
    turning = (rise[:-1] * rise[1:] < 0) & (np.abs(np.diff(rise)) > 1e-11)
    return np.union1d(log_risks(control.model, 8), fine[1:-1][turning])


def _curves(control: ControlParameter, grid: Array, points: Array) -> Iterator[EquilibriumCurve]:
    """One chain with its folds made exact, in the pieces where the population survives."""
    points = points[:, np.isfinite(points).all(axis=0)]
    is_fold = np.zeros(points.shape[1], bool)
    for index, heading in list(turns(points[0])):
        if fold := _fold(control, grid, points[0, index], points[1, index], heading):
            points[:, index], is_fold[index] = fold, True
    solver = _solver(control, points[0])
    states = solver.solve(single_force(solver, points[1]))[0]
    for piece in stretches(solver.is_alive(states)):
        yield EquilibriumCurve(points[0, piece], states[:, piece], is_fold[piece])


def _fold(
    control: ControlParameter, grid: Array, value: float, risk: float, heading: int
) -> tuple[float, float] | None:
    """Two states merge where the hump of the excess between them sinks to zero."""
    beyond = grid[grid > value] if heading > 0 else grid[grid < value][::-1]
    if not len(beyond):
        return None
    side = -np.sign(excess(_solver(control, beyond[0]), risk))

    def hump(at: float) -> tuple[float, float]:
        solver, top, reach = _solver(control, at), risk, 0.1
        for _ in range(_CLIMBS):
            near = top + reach * np.linspace(-1, 1, 41)
            heights = np.nan_to_num(side * excess(solver, near), nan=-1)
            best = int(heights.argmax())
            top, reach = near[best], reach / 20 if 0 < best < 40 else reach * 1.5
            if reach < 1e-6:
                return float(heights[best]), float(top)
        return float(heights[best]), np.nan

    for outside in beyond:
        height, top = hump(outside)
        if height < 0:
            break
        value, risk = outside, top
    else:
        return None
    if hump(value)[0] > 0:
        value = brentq(lambda at: hump(at)[0], value, outside, xtol=1e-13 * abs(outside - value))
    height, top = hump(value)
    return (value, top) if abs(height) < 1e-8 and np.isfinite(top) else None
