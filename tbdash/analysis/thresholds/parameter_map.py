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
# Points along each side, usual and most. Several forces cost far more than one.
_SCANNED_POINTS, _SEARCHED_POINTS = (100, 300), (30, 100)
# A larger model is searched at fewer points: this many, over its compartments.
_SEARCHED_WORK = 270
# A map of R0 looks for equilibria at every fourth point, and between those that disagree.
_STRIDE = 4

Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class ParameterMap:
    """Grids have a row for each of `y` and a column for each of `x`, and NaN where undefined.

    `burden` is per 100,000, at the worst stable state; NaN where no state is stable.
    """

    controls: tuple[ControlParameter, ControlParameter]
    x: Array
    y: Array
    r0: Array
    bistable: Mask
    burden: Array | None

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
    usual, most = _SCANNED_POINTS if sweep.has_one_force else _SEARCHED_POINTS
    if not sweep.has_one_force:
        usual = min(usual, _SEARCHED_WORK // model.size)
    count = usual if points is None else whole_within(points, 2, most, "points")
    x, y = (
        control.across(control.checked(wanted, control.window()), count)
        for control, wanted in zip((across, up), ranges, strict=True)
    )
    cells = list[Any](values)
    cells[across.index], cells[up.index] = (each.ravel() for each in np.meshgrid(x, y))
    r0 = np.where(allowed(model, cells), sweep.r0(cells), np.nan).reshape(count, count)
    if not np.isfinite(r0).any():
        raise SolveError("R0 is undefined all over this map; try other ranges or values")
    survey = _Survey(sweep, cells, r0, with_burden=measure != "r0")
    if measure == "r0" and count > 5 * _STRIDE:
        survey.look_along_borders()
    else:
        survey.look_at(np.ones(r0.shape, bool))
    burden = None if measure == "r0" else survey.burden
    return ParameterMap((across, up), x, y, r0, survey.bistable, burden)


class _Survey:
    """The equilibria over a map, filled in as its points are looked at."""

    def __init__(self, sweep: Sweep, cells: list[Any], r0: Array, *, with_burden: bool) -> None:
        self._sweep, self._cells, self._r0, self._with_burden = sweep, cells, r0, with_burden
        self._endemic = np.full(r0.shape, -1)
        self.bistable, self.burden = np.zeros(r0.shape, bool), np.full(r0.shape, np.nan)

    def look_along_borders(self) -> None:
        """Survey a coarse lattice, then each block of it whose corners differ."""
        size = len(self._r0)
        lines = np.unique([*range(0, size, _STRIDE), size - 1])
        lattice, wanted = np.ix_(lines, lines), np.zeros(self._r0.shape, bool)
        wanted[lattice] = True
        self.look_at(wanted)
        kind = (4 * self._endemic + 2 * self.bistable + (self._r0 < 1))[lattice]
        mixed = np.ptp([kind[:-1, :-1], kind[1:, :-1], kind[:-1, 1:], kind[1:, 1:]], axis=0) > 0
        block = np.minimum(np.arange(size) // _STRIDE, len(mixed) - 1)
        self.bistable = self.bistable[lattice][np.ix_(block, block)] & np.isfinite(self._r0)
        # A border can bulge between two corners, so the blocks next to a mixed one count too.
        self.look_at(_widened(mixed)[np.ix_(block, block)])

    def look_at(self, wanted: Mask) -> None:
        wanted = wanted & np.isfinite(self._r0)
        if not wanted.any():
            return
        sweep, values, count = self._sweep, select(self._cells, wanted.ravel()), int(wanted.sum())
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
