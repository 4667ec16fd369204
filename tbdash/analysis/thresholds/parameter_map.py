"""R0 or the long-run burden over two parameters, with the region where the start decides."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tbdash.analysis.stability.eigenvalues import NEUTRAL
from tbdash.analysis.stability.steady_state import select
from tbdash.analysis.stability.sweep import Sweep
from tbdash.analysis.thresholds.control_parameter import ControlParameter, Range, allowed
from tbdash.analysis.thresholds.measures import burden_name, measures
from tbdash.errors import InputError, SolveError, unknown
from tbdash.numerals import Array, whole_within
from tbdash.scenario import Scenario

MEASURES = ("r0", "incidence")
# Points along each side, usual and most. Several forces cost far more than one, and so do the
# eigenvalues of a large model, which a map of incidence needs at every point.
_SCANNED_POINTS, _SEARCHED_POINTS, _LARGE_POINTS = (100, 300), (30, 100), (12, 40)
# With more cells than the first of these, a search is spared wherever it can be. With more than
# the second, a map of incidence has half the points along a side.
_FEW_CELLS, _VERY_MANY_CELLS = 12, 300
# A map of R0 looks for equilibria at every so many points, and between those that disagree.
_STRIDE, _SPARING_STRIDE = 4, 8

Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class ParameterMap:
    """Grids have a row for each of `y` and a column for each of `x`, and NaN where undefined.

    `burden` is per 100,000, at the worst stable state; NaN where no state is stable. The map
    `is_coarse` if its model's size allowed fewer points, or fewer tests of bistability, than usual.
    """

    controls: tuple[ControlParameter, ControlParameter]
    x: Array
    y: Array
    r0: Array
    bistable: Mask
    burden: Array | None
    is_coarse: bool

    def grids(self) -> dict[str, Any]:
        burden = {} if self.burden is None else {burden_name(self.controls[0].model): self.burden}
        return {"r0": self.r0, "bistable": self.bistable, **burden}

    def columns(self) -> dict[str, Any]:
        """A row for each point."""
        names = [control.name for control in self.controls]
        grids = dict(zip(names, np.meshgrid(self.x, self.y), strict=True)) | self.grids()
        return {name: grid.ravel() for name, grid in grids.items()}

    def to_dict(self) -> dict[str, Any]:
        names = [control.name for control in self.controls]
        return {"parameters": names, "x": self.x, "y": self.y, **self.grids()}


def find_map(
    scenario: Scenario,
    names: tuple[str, str],
    *,
    measure: str = "r0",
    ranges: tuple[Range | None, Range | None] = (None, None),
    points: int | str | None = None,
) -> ParameterMap:
    model, values = scenario.model, scenario.final_values
    across, up = (ControlParameter(scenario, name) for name in names)
    if across.name == up.name:
        raise InputError(f"a map needs two different parameters, not {up.name} twice")
    if measure not in MEASURES:
        raise unknown("measure", measure, MEASURES)
    sweep = across.sweep
    is_coarse = model.is_large and measure != "r0"
    is_coarse |= model.size > _FEW_CELLS and not sweep.has_one_force
    usual, most = _SCANNED_POINTS if sweep.has_one_force else _SEARCHED_POINTS
    if is_coarse and measure != "r0":
        usual = _LARGE_POINTS[0] // (2 if model.size > _VERY_MANY_CELLS else 1)
        most = _LARGE_POINTS[1] if model.is_large else most
    count = usual if points is None else whole_within(points, 2, most, "points")
    x, y = (
        control.across(control.checked(wanted, control.window()), count)
        for control, wanted in zip((across, up), ranges, strict=True)
    )
    moved = list[Any](values)
    grids = np.meshgrid(across.in_force(x), up.in_force(y))
    moved[across.index], moved[up.index] = (each.ravel() for each in grids)
    r0 = np.where(allowed(model, moved), sweep.r0(moved), np.nan).reshape(count, count)
    if not np.isfinite(r0).any():
        raise SolveError("R0 is undefined all over this map; try other ranges or values")
    survey = _Survey(sweep, moved, r0, with_burden=measure != "r0")
    if measure == "r0" and count > (_SPARING_STRIDE if is_coarse else 5 * _STRIDE):
        survey.look_along_borders(sparing=is_coarse)
    else:
        survey.look_at(np.ones(r0.shape, bool))
    burden = None if measure == "r0" else survey.burden
    return ParameterMap((across, up), x, y, r0, survey.bistable, burden, is_coarse)


class _Survey:
    """The equilibria over a map, filled in as its points are looked at."""

    def __init__(self, sweep: Sweep, values: list[Any], r0: Array, *, with_burden: bool) -> None:
        self._sweep, self._values, self._r0, self._with_burden = sweep, values, r0, with_burden
        self._endemic = np.full(r0.shape, -1)
        self.bistable, self.burden = np.zeros(r0.shape, bool), np.full(r0.shape, np.nan)

    def look_along_borders(self, *, sparing: bool) -> None:
        """Survey a coarse lattice, then each block of it whose corners differ.

        If `sparing`, the border at R0 = 1 is surveyed by itself, and its blocks only where that
        shows bistability: a backward bifurcation begins there.
        """
        size, stride, clears = len(self._r0), _SPARING_STRIDE if sparing else _STRIDE, self._r0 < 1
        lines = np.unique([*range(0, size, stride), size - 1])
        lattice, wanted = np.ix_(lines, lines), clears & _widened(self._r0 >= 1) & sparing
        wanted[lattice] = True
        self.look_at(wanted)
        kind = 2 * self.bistable + (
            self._endemic > 1 if sparing else 4 * self._endemic + clears
        ).astype(int)
        corners = kind[lattice]
        mixed = np.ptp([corners[:-1, :-1], corners[1:, :-1], corners[:-1, 1:], corners[1:, 1:]], 0)
        block = np.minimum(np.arange(size) // stride, len(mixed) - 1)
        blocks = np.ix_(block, block)
        filled = self.bistable[lattice][blocks] & np.isfinite(self._r0)
        rows, columns = np.nonzero(wanted & (self.bistable != filled) & sparing)
        mixed[block[rows], block[columns]] = 1
        self.bistable = np.where(wanted, self.bistable, filled)
        # A border can bulge between two corners, so the blocks next to a mixed one count too.
        self.look_at(_widened(mixed > 0)[blocks] & ~wanted)

    def look_at(self, wanted: Mask) -> None:
        wanted = wanted & np.isfinite(self._r0)
        if not wanted.any():
            return
        sweep, values, count = self._sweep, select(self._values, wanted.ravel()), int(wanted.sum())
        clears = self._r0[wanted] < 1
        if sweep.model.structure.imports:
            clears &= ~sweep.has_imports(sweep.disease_free(values), values)
        owners, states = sweep.endemic(values)
        self._endemic[wanted] = endemic = np.bincount(owners, minlength=count)
        # Eigenvalues are the dearest part, and only tell in the burden or among several states.
        telling = self._with_burden | ((endemic > 1) & ~clears)[owners]
        owners, states = owners[telling], states[:, telling]
        instability = sweep.instability(states, select(values, owners))
        # Equally fit strains share a line of neutral states, which are not rival outcomes.
        several = np.bincount(owners[instability < -NEUTRAL], minlength=count) > 1
        owners, states = owners[instability <= NEUTRAL], states[:, instability <= NEUTRAL]
        self.bistable[wanted] = several | (clears & (endemic > 0))
        levels = measures(sweep.model, states, select(values, owners))[burden_name(sweep.model)]
        burden = np.where(clears, 0.0, np.nan)
        np.fmax.at(burden, owners, levels)
        self.burden[wanted] = burden


def _widened(mask: Mask) -> Mask:
    padded = np.pad(mask, 1)
    return mask | padded[:-2, 1:-1] | padded[2:, 1:-1] | padded[1:-1, :-2] | padded[1:-1, 2:]
