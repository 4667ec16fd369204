"""Curves of endemic states for any number of forces, by pseudo-arclength continuation.

A point is the logarithm of each occupied compartment, then the logit of the parameter's place in
its range: steps of one size then serve over many decades, and up to either end.
"""

from itertools import pairwise

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import expit, logit

from tbdash.analysis.stability.eigenvalues import is_conserved, jacobians
from tbdash.analysis.thresholds.control_parameter import ControlParameter
from tbdash.analysis.thresholds.curve import EquilibriumCurve, turns
from tbdash.models.model import Model
from tbdash.numerals import Array

_SEARCHED_VALUES = 30
_MOST_CURVES = 12
_MOST_STEPS = 1200
_LONGEST_STEP, _SHORTEST_STEP = 0.6, 1e-6
# The cosine of the sharpest bend that one step may take.
_SMOOTH = 0.99
# Where the parameter has all but stopped, a curve is running into a state with fewer compartments.
_STOPPED = 1e-7


def continued_curves(control: ControlParameter, grid: Array) -> list[EquilibriumCurve]:
    """Every curve through the endemic states at some of the grid's values."""
    picked = np.linspace(1, len(grid) - 2, _SEARCHED_VALUES).astype(int)
    searched = np.unique([*grid[picked], np.clip(control.current, grid[1], grid[-2])])
    owners, states = control.sweep.endemic(control.set_to(searched))
    paths: list[_Path] = []
    # The most infected go first, as they are furthest from where curves meet.
    for index in np.argsort(-states[control.model.infected].sum(axis=0) / states.sum(axis=0)):
        value, state = searched[owners[index]], states[:, index]
        if len(paths) < _MOST_CURVES and not any(path.passes(value, state) for path in paths):
            paths.append(_Path(control, grid, value, state))
    with np.errstate(all="ignore"):
        return [path.curve() for path in paths]


class _Path:
    """The curve through one state, followed both ways."""

    def __init__(self, control: ControlParameter, grid: Array, value: float, state: Array) -> None:
        self._control, self._grid, self._anchor = control, grid, state
        self._occupied = state > 0
        self._conserved = _conserved_totals(control, value, state)
        self._limits = self._place(grid[1]) - 4, self._place(grid[-2]) + 4
        start = self._point(value, state)
        with np.errstate(all="ignore"):
            heading = np.linalg.svd(np.nan_to_num(self._equations(start)[1]))[2][-1]
            onward, closed = self._follow(start, heading)
            back = [] if closed else self._follow(start, -heading)[0]
        self._points = np.array([*back[::-1], start, *onward])

    def passes(self, value: float, state: Array) -> bool:
        if not np.array_equal(state > 0, self._occupied):
            return False
        point = self._point(value, state)
        return any(_is_beside(point, *ends) for ends in pairwise(self._points))

    def curve(self) -> EquilibriumCurve:
        points, is_fold = self._points.copy(), np.zeros(len(self._points), bool)
        for index, heading in turns(self._value(points[:, -1])):
            points[index], is_fold[index] = self._fold(index, heading), True
        states = np.zeros((len(self._anchor), len(points)))
        states[self._occupied] = np.exp(points[:, :-1].T)
        return EquilibriumCurve(self._value(points[:, -1]), states, is_fold)

    def _place(self, value: float) -> float:
        return float(logit((value - self._grid[0]) / (self._grid[-1] - self._grid[0])))

    def _value(self, place: Array | float) -> Array:
        return np.asarray(self._grid[0] + (self._grid[-1] - self._grid[0]) * expit(place))

    def _point(self, value: float, state: Array) -> Array:
        return np.append(np.log(state[self._occupied]), self._place(value))

    def _unpacked(self, point: Array) -> tuple[Array, list[float]]:
        state = np.zeros(len(self._anchor))
        state[self._occupied] = np.exp(point[:-1])
        return state, self._control.set_to(float(self._value(point[-1])))

    def _equations(self, point: Array) -> tuple[Array, Array]:
        """Each compartment's growth rate, with conserved totals held, and its derivatives."""
        model, rows = self._control.model, self._occupied
        state, values = self._unpacked(point)
        size, listed = len(state), state.tolist()
        try:
            here, ahead, behind = (
                np.array(model.derivative.bind(self._control.set_to(value))(listed)[:size])
                for value in self._value(point[-1] + np.array([0, 1e-4, -1e-4])).tolist()
            )
            jacobian = np.reshape(model.jacobian.bind(values)(listed), (size, size))
        except (ArithmeticError, ValueError):
            return np.full(rows.sum(), np.nan), np.full((rows.sum(), len(point)), np.nan)
        pull = self._conserved * (state / self._anchor.sum())[:, None]
        by_state = ((jacobian - pull) * state - np.diag(here))[:, rows]
        derivatives = np.column_stack([by_state, (ahead - behind) / 2e-4])
        growth = here - pull @ (state - self._anchor)
        return growth[rows] / state[rows], derivatives[rows] / state[rows, None]

    def _correct(self, guess: Array, heading: Array) -> tuple[Array, Array] | None:
        """The point of the curve that is level with a guess, and the curve's direction there."""
        point = guess
        for _ in range(8):
            growth, derivatives = self._equations(point)
            wanted = np.column_stack([np.append(-growth, 0), np.eye(len(point))[-1]])
            try:
                step, tangent = np.linalg.solve(np.vstack([derivatives, heading]), wanted).T
            except np.linalg.LinAlgError:
                return None
            point = point + step
            if not np.abs(point - guess).max() < _LONGEST_STEP:
                return None
            if np.abs(step).max() < 1e-7:
                balanced = _is_balanced(self._control.model, *self._unpacked(point))
                return (point, tangent / np.linalg.norm(tangent)) if balanced else None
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


def _conserved_totals(control: ControlParameter, value: float, state: Array) -> Array:
    """The projection onto the totals of the closed groups."""
    solver, projection = control.sweep.solver(control.set_to(value)), np.zeros(2 * state.shape)
    for group in solver.groups:
        if is_conserved(jacobians(control.model, state, solver.values), group)[0]:
            projection[np.ix_(group, group)] = 1 / len(group)
    return projection


def _is_balanced(model: Model, state: Array, values: list[float]) -> bool:
    """Whether each compartment's net flow is nothing beside all that enters and leaves it."""
    rates, effects = model.flow_rates(state, values), model.stoichiometry[model.settling]
    return bool((np.abs(effects @ rates) <= 1e-9 * (np.abs(effects) @ np.abs(rates))).all())


def _is_beside(point: Array, first: Array, last: Array, within: float = 0.03) -> bool:
    chord = last - first
    share = np.clip((point - first) @ chord / (chord @ chord), 0, 1)
    return bool(np.linalg.norm(first + share * chord - point) < within)
