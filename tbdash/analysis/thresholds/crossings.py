"""Where a parameter brings R0 to 1, and where two endemic states merge and vanish: a fold."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from tbdash.analysis.stability import THRESHOLD_WIDTH, analyse_scenario
from tbdash.analysis.stability.linear_form import linear_form
from tbdash.analysis.stability.roots import IndexArray, roots_in_rows
from tbdash.analysis.thresholds.continuation import continued_curves
from tbdash.analysis.thresholds.contour import contour_curves
from tbdash.analysis.thresholds.control_parameter import ControlParameter, distinct
from tbdash.analysis.thresholds.curve import EquilibriumCurve, stretches
from tbdash.errors import SolveError
from tbdash.numerals import Array
from tbdash.scenario import Scenario
from tbdash.solver.cache import cached

# R0 this close to 1 is 1, up to rounding.
_ROUNDING = 1e-13
_NO_EFFECT = 1e-6
# Values a decade in a scan of R0, and in a large model's search for folds or scan of everything.
PER_DECADE, LARGE_PER_DECADE = 12, 4
# Parameters in one scan. Its memory grows with the square of their number.
_TOGETHER = 128


@dataclass(frozen=True)
class Reach:
    """What one parameter can do to R0 over its valid range. The bounds are those of a fine scan."""

    current: float
    crossings: tuple[float, ...]
    lowest_r0: float
    highest_r0: float

    @property
    def moves_r0(self) -> bool:
        return self.highest_r0 - self.lowest_r0 > _NO_EFFECT * self.highest_r0

    @property
    def r0_is_one(self) -> float | None:
        """The crossing nearest the current value."""
        return min(self.crossings, key=lambda value: abs(value - self.current), default=None)


@dataclass(frozen=True)
class Threshold(Reach):
    """Every crossing of R0 = 1 and every fold along one parameter, ascending.

    `tbdash.threshold` fills in the `warnings`, and the `notes` on how to read it.
    """

    folds: tuple[float, ...]
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return {
            "r0_is_one": self.r0_is_one,
            "crossings": list(self.crossings),
            "folds": list(self.folds),
        }


def find_threshold(scenario: Scenario, name: str) -> Threshold:
    control, reach = ControlParameter(scenario, name), reaches(scenario, [name])[name]
    inputs = ("folds", scenario.final_values, scenario.nominal_start, name, control.path)
    (folds,) = cached(scenario.model, inputs, lambda: (_folds(control, reach),))
    return Threshold(**vars(reach), folds=tuple(folds.tolist()))


def reaches(scenario: Scenario, names: Iterable[str]) -> dict[str, Reach]:
    """The reach of several parameters, which together cost little more than one."""
    names, found = list(names), dict[str, Reach]()
    per_decade = LARGE_PER_DECADE if scenario.model.is_large and len(names) > 1 else PER_DECADE
    for first in range(0, len(names), _TOGETHER):
        found |= _reaches(scenario, names[first : first + _TOGETHER], per_decade)
    return found


def _reaches(scenario: Scenario, names: list[str], per_decade: int) -> dict[str, Reach]:
    controls = [ControlParameter(scenario, name) for name in names]
    moved = [(control.name, control.current, control.path) for control in controls]
    inputs = ("reaches", scenario.final_values, scenario.nominal_start, moved, per_decade)
    rows, roots, lowest, highest = cached(
        scenario.model, inputs, lambda: _scan_r0(controls, per_decade)
    )
    return {
        control.name: Reach(
            control.current,
            tuple(sorted(roots[rows == row].tolist())),
            float(lowest[row]),
            float(highest[row]),
        )
        for row, control in enumerate(controls)
    }


def just_past(control: ControlParameter, crossing: float, digits: int) -> float:
    """The nearest round value at which R0 is clearly below 1, or else the crossing itself."""
    unit = 10.0 ** (int(f"{crossing:.{digits - 1}e}".partition("e")[2]) - digits + 1)
    near = {float(f"{crossing + step * unit:.{digits}g}") for step in range(-3, 4)}
    low, high = control.valid
    tried = np.array(sorted((x for x in near if low <= x <= high), key=lambda x: abs(x - crossing)))
    if not len(tried):
        return crossing
    r0 = control.sweep.r0(control.set_to(tried))
    return float(next(iter(tried[r0 < 1 - THRESHOLD_WIDTH]), crossing))


def endemic_curves(control: ControlParameter, grid: Array) -> list[EquilibriumCurve]:
    """Every curve of endemic states between the ends of a grid of the parameter's values."""
    if linear_form(control.model).has_one_force:
        return contour_curves(control, grid)
    return continued_curves(control, grid)


def _folds(control: ControlParameter, reach: Reach) -> Array:
    grid = control.scan(LARGE_PER_DECADE if control.model.is_large else 8)
    curves = endemic_curves(control, distinct(np.append(grid, reach.crossings)))
    folds = np.sort([value for curve in curves for value in curve.values[curve.is_fold]])
    return np.compress(np.diff(folds, prepend=-np.inf) > 1e-9 * np.abs(folds), folds)


def _scan_r0(controls: list[ControlParameter], per_decade: int) -> tuple[Array, ...]:
    values, sweep = controls[0].values, controls[0].sweep

    def r0_at(value: Array, row: IndexArray) -> Array:
        moved: list[Any] = list(values)
        for number, control in enumerate(controls):
            moved[control.index] = np.where(
                row == number, control.in_force(value), moved[control.index]
            )
        return sweep.r0(moved)

    scans = [control.scan(per_decade) for control in controls]
    grid = np.full((len(controls), max(map(len, scans))), np.nan)
    for row, scan in enumerate(scans):
        grid[row, : len(scan)] = scan
    r0, used = grid.copy(), np.isfinite(grid)
    r0[used] = r0_at(grid[used], np.nonzero(used)[0])
    if not np.isfinite(r0).any():
        analyse_scenario(controls[0].scenario)  # raises, with the cause
        raise SolveError("R0 is undefined at these values")
    gap = np.where(np.abs(r0 - 1) < _ROUNDING, 0.0, r0 - 1)
    lowest, highest = np.fmin.reduce(r0, axis=1), np.fmax.reduce(r0, axis=1)
    # Where a parameter does nothing, rounding must not pass for crossings.
    idle = highest - lowest < _NO_EFFECT * highest
    gap[idle[:, None] & (grid != [[control.current] for control in controls])] = np.nan
    rows, roots = roots_in_rows(lambda value, row: r0_at(value, row) - 1, grid, gap)
    # Where R0 jumps past 1, it does not cross it.
    crosses = np.abs(r0_at(roots, rows) - 1) < 1e-3 if len(rows) else rows
    found = [
        *zip(rows[crosses], roots[crosses], strict=True),
        *(
            (row, value)
            for row, control in enumerate(controls)
            for value in _exactly_one(control, grid[row], gap[row])
        ),
    ]
    return *np.reshape(found, (-1, 2)).T, lowest, highest


def _exactly_one(control: ControlParameter, grid: Array, gap: Array) -> list[float]:
    """One value for each stretch of the grid on which R0 is 1: the nearest to the current one."""
    level = (grid[stretch] for stretch in stretches(gap == 0))
    return [each[np.abs(each - control.current).argmin()] for each in level]
