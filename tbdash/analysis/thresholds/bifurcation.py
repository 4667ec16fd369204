"""Every steady state along one parameter, in branches that are stable or unstable throughout."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from tbdash.analysis.stability import analyse_values
from tbdash.analysis.stability.roots import IndexArray, roots_between
from tbdash.analysis.thresholds.control_parameter import ControlParameter, Range, Span, distinct
from tbdash.analysis.thresholds.crossings import Threshold, endemic_curves, find_threshold
from tbdash.analysis.thresholds.curve import EquilibriumCurve, stretches
from tbdash.analysis.thresholds.measures import measures
from tbdash.errors import InputError, SolveError
from tbdash.models.model import Model
from tbdash.numerals import Array, exact
from tbdash.scenario import Scenario

Kind = Literal["disease-free", "endemic"]
_POINTS = 121
# Instability this close to zero has no sign to trust.
_UNDECIDED = 1e-12
# Thresholds widen the default range, unless they are this many times beyond it.
_FAR = 10
_LARGE_STRIDE, _CELLS_A_STRIDE = 8, 40


@dataclass(frozen=True, eq=False)
class Branch:
    """The parameter's values in their order along the branch, and R0 and each measure at them."""

    kind: Kind
    stable: bool
    values: Array
    r0: Array
    measures: dict[str, Array]

    def covers(self, value: float) -> bool:
        return bool(self.values.min() <= value <= self.values.max())


@dataclass(frozen=True, eq=False)
class Bifurcation:
    """`threshold` is for the whole valid range; the rest is for `span`."""

    control: ControlParameter
    span: Span
    threshold: Threshold
    branches: list[Branch]
    fold_values: Array
    fold_measures: dict[str, Array]

    @cached_property
    def bistable(self) -> list[Span]:
        """The ranges in which the outcome depends on the start."""
        model, ranges = self.control.model, list[Span]()
        start = self.control.scenario.nominal_start
        ends = [end for each in self.branches for end in (each.values.min(), each.values.max())]
        for low, high in pairwise(sorted(set(map(float, ends)))):
            middle = (low + high) / 2
            there = [each for each in self.branches if each.covers(middle)]
            if (
                high - low > 1e-6 * abs(high)
                and len(there) > 1
                and [each.kind for each in there if each.stable] not in ([], ["endemic"])
                and analyse_values(model, self.control.set_to(middle), start).verdict == "bistable"
            ):
                joined = ranges and low - ranges[-1][1] <= 1e-5 * abs(low)
                ranges.append((ranges.pop()[0] if joined else low, high))
        return ranges

    def columns(self) -> dict[str, Any]:
        """A row for each point of each branch."""
        blocks = [
            {
                "branch": np.full(len(each.values), number),
                "kind": np.full(len(each.values), each.kind),
                "stable": np.full(len(each.values), each.stable),
                "fold": np.isin(each.values, self.fold_values),
                self.control.name: each.values,
                "r0": each.r0,
                **each.measures,
            }
            for number, each in enumerate(self.branches)
        ]
        return {key: np.concatenate([block[key] for block in blocks]) for key in blocks[0]}

    def to_dict(self) -> dict[str, Any]:
        return {
            "parameter": self.control.name,
            "range": self.span,
            **self.threshold.to_dict(),
            "bistable": self.bistable,
            "branches": [vars(branch) for branch in self.branches],
        }


def find_bifurcation(scenario: Scenario, name: str, span: Range | None = None) -> Bifurcation:
    model = scenario.model
    control, threshold = ControlParameter(scenario, name), find_threshold(scenario, name)
    low, high = control.checked(span, window_for(control, threshold))
    low, high = max(low, control.valid[0]), min(high, control.valid[1])
    if low >= high:
        raise InputError(
            f"at the other values, {name} must be from {exact(control.valid[0])} to "
            f"{exact(control.valid[1])}"
        )
    even = control.across((low, high), _POINTS)
    # A model is often undefined at the very end of a range, so get close to each.
    ends = [low + (even[1] - low) / 100, high - (high - even[-2]) / 100]
    inside = [each for each in (control.current, *threshold.crossings) if low < each < high]
    grid = distinct(np.concatenate([even, ends, inside]))
    curves = endemic_curves(control, grid)
    branches = [
        *(
            branch
            for curve in _disease_free_curves(control, grid)
            for branch in _branches(control, curve, "disease-free")
        ),
        *(branch for curve in curves for branch in _branches(control, curve, "endemic")),
    ]
    if not branches:
        raise SolveError(f"there is no steady state over this range of {name}")
    at = np.concatenate([[], *(curve.values[curve.is_fold] for curve in curves)])
    states = [np.empty((model.size, 0))]
    states += [curve.states[:, curve.is_fold] for curve in curves]
    at_folds = measures(model, np.hstack(states), control.set_to(at))
    return Bifurcation(control, (low, high), threshold, branches, at, at_folds)


def window_for(control: ControlParameter, threshold: Threshold) -> Span:
    """The range to show unless another is asked for."""
    low, high = control.window()
    return control.window(
        [
            each
            for each in (*threshold.crossings, *threshold.folds)
            if low / _FAR <= each <= high * _FAR
        ]
    )


def stability_stride(model: Model) -> int:
    """Eigenvalues are dear in a large model, so they are first found at every so many points."""
    return max(_LARGE_STRIDE, model.size // _CELLS_A_STRIDE) if model.is_large else 1


def _disease_free_curves(control: ControlParameter, grid: Array) -> Iterator[EquilibriumCurve]:
    states = control.sweep.disease_free(values := control.set_to(grid))
    exists = np.isfinite(states).all(axis=0) & ~control.sweep.has_imports(states, values)
    for piece in stretches(exists):
        yield EquilibriumCurve(grid[piece], states[:, piece], np.zeros(len(piece), bool))


def _branches(control: ControlParameter, curve: EquilibriumCurve, kind: Kind) -> Iterator[Branch]:
    if len(curve.values) < 2:
        return
    sweep = control.sweep

    def instability_at(points: Array) -> Array:
        values = control.set_to(points[0])
        return sweep.instability(points[1:], values) if kind == "endemic" else sweep.r0(values) - 1

    stride = stability_stride(sweep.model) if kind == "endemic" else 1
    points, instability = _with_changes_of_sign(curve, instability_at, stride)
    at, states = points[0], points[1:]
    values = control.set_to(at)
    r0, measured = sweep.r0(values), measures(sweep.model, states, values)
    # Each step goes by its clearer end, and one with no clear end by the steps beside it.
    steps = instability[:-1] + instability[1:]
    clear = np.flatnonzero(np.abs(steps) > _UNDECIDED)
    every = np.arange(len(steps))
    stable = np.interp(every, clear, np.sign(steps[clear])) < 0 if len(clear) else every >= 0
    for first, last in pairwise([0, *(np.flatnonzero(np.diff(stable)) + 1), len(steps)]):
        part = slice(first, last + 1)
        yield Branch(
            kind,
            bool(stable[first]),
            at[part],
            r0[part],
            {name: each[part] for name, each in measured.items()},
        )


def _with_changes_of_sign(
    curve: EquilibriumCurve, instability_at: Callable[[Array], Array], stride: int
) -> tuple[Array, Array]:
    """The values over the states, and their instability, with a point added where it passes zero.

    Away from folds, that is where a state gives way to cycles or to a rival strain.
    """
    points = np.vstack([curve.values, curve.states])
    instability = _instability_along(points, curve.is_fold, instability_at, stride)
    signs = np.sign(instability) * (np.abs(instability) > _UNDECIDED)
    steps = np.flatnonzero(signs[:-1] * signs[1:] < 0)

    def between(share: Array, step: IndexArray) -> Array:
        return np.asarray(points[:, step] + share * np.diff(points)[:, step])

    ends = np.zeros(len(steps)), np.ones(len(steps))
    shares = roots_between(lambda *where: instability_at(between(*where)), *ends, steps)
    added = between(np.nan_to_num(shares), steps)
    return np.insert(points, steps + 1, added, axis=1), np.insert(instability, steps + 1, 0.0)


def _instability_along(
    points: Array, is_fold: NDArray[np.bool_], instability_at: Callable[[Array], Array], stride: int
) -> Array:
    """Tested at every `stride`th point and beside folds, then between tests that disagree."""
    places, instability = np.arange(len(is_fold)), np.zeros(len(is_fold))

    def test(wanted: NDArray[np.bool_]) -> None:
        if (wanted := wanted & ~is_fold).any():
            instability[wanted] = np.nan_to_num(instability_at(points[:, wanted]))

    known = (places % stride == 0) | is_fold | np.roll(is_fold, 1) | np.roll(is_fold, -1)
    known[-1] = True
    test(known)
    signs = np.sign(instability) * (np.abs(instability) > _UNDECIDED)
    in_doubt = ~known & (np.abs(np.interp(places, places[known], signs[known])) < 1)
    test(in_doubt)
    known |= in_doubt
    return np.asarray(np.interp(places, places[known], instability[known]))
