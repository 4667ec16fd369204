"""Curves of endemic states for any number of forces, by pseudo-arclength continuation.

The forces of infection, with any other held factors, determine a steady state. So a curve is
followed in those few unknowns, however many cells there are. A point is the logarithm of each
positive factor, then the logit of the parameter's place in its range: steps of one size then serve
over many decades, and up to either end.
"""

from itertools import pairwise

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import expit, logit

from tbdash.analysis.thresholds.control_parameter import ControlParameter
from tbdash.analysis.thresholds.curve import EquilibriumCurve, turns
from tbdash.numerals import Array

# The values at which states are looked for, and the same in a large model.
SEARCHED_VALUES, LARGE_SEARCHED_VALUES = 30, 12
_MOST_CURVES = 12
_MOST_STEPS = 1200
_LONGEST_STEP, _SHORTEST_STEP = 0.6, 1e-6
# The cosine of the sharpest bend that one step may take.
_SMOOTH = 0.99
# Where the parameter has all but stopped, a curve is running into a state with fewer forces.
_STOPPED = 1e-7
_NUDGE = 1e-6
# Newton's method squares the error, so a step this small leaves about 1e-10.
_LAST_STEP = 1e-5


@np.errstate(all="ignore")
def continued_curves(control: ControlParameter, grid: Array) -> list[EquilibriumCurve]:
    """Every curve through the endemic states at some of the grid's values."""
    count = LARGE_SEARCHED_VALUES if control.model.is_large else SEARCHED_VALUES
    picked = np.linspace(1, len(grid) - 2, count).astype(int)
    searched = np.unique([*grid[picked], np.clip(control.current, grid[1], grid[-2])])
    owners, states = control.sweep.endemic(control.set_to(searched))
    factors = control.sweep.solver(control.set_to(searched[owners])).factors_at(states)
    paths: list[_Path] = []
    # The most infected go first, as they are furthest from where curves meet.
    for index in np.argsort(-states[control.model.infected].sum(axis=0) / states.sum(axis=0)):
        value, own = searched[owners[index]], factors[:, index]
        if len(paths) < _MOST_CURVES and not any(path.passes(value, own) for path in paths):
            paths.append(_Path(control, grid, value, own))
    return [path.curve() for path in paths]


class _Path:
    """The curve through one state, given by its factors, followed both ways."""

    def __init__(
        self, control: ControlParameter, grid: Array, value: float, factors: Array
    ) -> None:
        self._control, self._grid, self._positive = control, grid, factors > 0
        self._limits = self._place(grid[1]) - 4, self._place(grid[-2]) + 4
        start = self._point(value, factors)
        heading = np.linalg.svd(np.nan_to_num(self._equations(start)[1]))[2][-1]
        onward, closed = self._follow(start, heading)
        back = [] if closed else self._follow(start, -heading)[0]
        self._points = np.array([*back[::-1], start, *onward])

    def passes(self, value: float, factors: Array) -> bool:
        if not np.array_equal(factors > 0, self._positive):
            return False
        point = self._point(value, factors)
        return any(_is_beside(point, *ends) for ends in pairwise(self._points))

    def curve(self) -> EquilibriumCurve:
        points, is_fold = self._points.copy(), np.zeros(len(self._points), bool)
        for index, heading in turns(self._value(points[:, -1])):
            points[index], is_fold[index] = self._fold(index, heading), True
        return EquilibriumCurve(self._value(points[:, -1]), self._solve(points.T)[0], is_fold)

    def _place(self, value: float) -> float:
        return float(logit((value - self._grid[0]) / (self._grid[-1] - self._grid[0])))

    def _value(self, place: Array | float) -> Array:
        return np.asarray(self._grid[0] + (self._grid[-1] - self._grid[0]) * expit(place))

    def _point(self, value: float, factors: Array) -> Array:
        return np.append(np.log(factors[self._positive]), self._place(value))

    def _solve(self, points: Array) -> tuple[Array, Array]:
        """For each column, the state, and the logarithm of each factor produced over that held."""
        solver = self._control.sweep.solver(self._control.set_to(self._value(points[-1])))
        held = np.zeros((len(self._positive), points.shape[1]))
        held[self._positive] = np.exp(points[:-1])
        states, produced = solver.solve(list(held))
        excess = np.log(produced[self._positive] / held[self._positive])
        return states, np.where(solver.is_alive(states), excess, np.nan)

    def _equations(self, point: Array) -> tuple[Array, Array]:
        """What is 0 all along the curve, and its derivatives by forward differences."""
        nudges = _NUDGE * np.eye(len(point), len(point) + 1, 1)
        excess = self._solve(point[:, None] + nudges)[1]
        return excess[:, 0], (excess[:, 1:] - excess[:, :1]) / _NUDGE

    def _correct(self, guess: Array, heading: Array) -> tuple[Array, Array] | None:
        """The point of the curve that is level with a guess, and the curve's direction there."""
        point = guess
        for _ in range(8):
            excess, derivatives = self._equations(point)
            wanted = np.column_stack([np.append(-excess, 0), np.eye(len(point))[-1]])
            try:
                step, tangent = np.linalg.solve(np.vstack([derivatives, heading]), wanted).T
            except np.linalg.LinAlgError:
                return None
            point = point + step
            if not np.abs(point - guess).max() < _LONGEST_STEP:
                return None
            if np.abs(np.append(step, excess)).max() < _LAST_STEP:
                return point, tangent / np.linalg.norm(tangent)
        return None

    def _follow(self, start: Array, heading: Array) -> tuple[list[Array], bool]:
        """The points after the start, and whether they came back to it."""
        points, length = [start], 0.05
        for _ in range(_MOST_STEPS):
            last = points[-1]
            found = self._correct(last + length * heading, heading)
            if found is None or found[1] @ heading < _SMOOTH or self._skips(last, found[0]):
                length /= 2
                if length < _SHORTEST_STEP:
                    break
                continue
            point, tangent = found
            points.append(point)
            if len(points) > 10 and _is_beside(start, last, point, 0.02 * length):
                return [*points[1:-1], *points[:3]], True
            stopped = abs(point[-1] - last[-1]) < _STOPPED * length and length == _LONGEST_STEP
            if stopped or not self._limits[0] < point[-1] < self._limits[1]:
                break
            heading, length = tangent, min(1.3 * length, _LONGEST_STEP)
        return points[1:], False

    def _skips(self, last: Array, point: Array) -> bool:
        """Whether a step is much coarser than the grid, and would draw as a corner."""
        cells = np.searchsorted(self._grid, self._value(np.array([last[-1], point[-1]])))
        return bool(np.ptp(cells) > 3)

    def _fold(self, index: int, heading: int) -> Array:
        before, near, after = self._points[index - 1 : index + 2]
        chord = (after - before) / np.linalg.norm(after - before)

        def level_with(distance: float) -> Array:
            found = self._correct(near + distance * chord, chord)
            return near if found is None else found[0]

        furthest = minimize_scalar(
            lambda distance: -heading * (level_with(distance)[-1] - near[-1]),
            bounds=((before - near) @ chord, (after - near) @ chord),
            method="bounded",
            options={"xatol": 1e-7},
        )
        return level_with(furthest.x)


def _is_beside(point: Array, first: Array, last: Array, within: float = 0.03) -> bool:
    chord = last - first
    share = np.clip((point - first) @ chord / (chord @ chord), 0, 1)
    return bool(np.linalg.norm(first + share * chord - point) < within)
