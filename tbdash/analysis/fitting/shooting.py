"""Bounded least squares, where every residual costs a run of the model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from tbdash.errors import TbdashError
from tbdash.numerals import Array

Function = Callable[[Array], Array]
# The solver is right to about 1e-9, so slopes over these steps are right to 1e-4 and 1e-6.
_STEP = 1e-5
_CENTRAL_STEP = 3e-4


@dataclass(frozen=True, eq=False)
class Box:
    lower: Array
    upper: Array


def or_nan(function: Function, size: int, failures: list[TbdashError]) -> Function:
    """A trial that cannot be run gives NaN, from which the search backs away."""

    def attempt(point: Array) -> Array:
        try:
            with np.errstate(all="ignore"):
                return function(point)
        except TbdashError as error:
            failures[:] = failures[:1] or [error]
            return np.full(size, np.nan)

    return attempt


def slopes(function: Function, point: Array, here: Array, box: Box, *, central: bool) -> Array:
    """The Jacobian by differences, one-sided beside a bound or a trial that cannot be run."""
    step = _CENTRAL_STEP if central else _STEP
    jacobian = np.zeros((len(here), len(point)))
    for index, move in enumerate(step * np.eye(len(point))):
        sides: list[Array] = []
        for sign in (1, -1):
            within = box.lower[index] <= point[index] + sign * step <= box.upper[index]
            if within and (central or not sides):
                slope = sign * (function(point + sign * move) - here) / step
                sides += [slope] if np.isfinite(slope).all() else []
        if sides:
            jacobian[:, index] = np.mean(sides, axis=0)
    return jacobian


def descend(
    residuals: Function, first: Array, box: Box, *, steps: int, tolerance: float
) -> tuple[Array, float]:
    """The nearest minimum and its sum of squares, which is infinite if `first` cannot be run."""
    latest: dict[bytes, Array] = {}

    # The search is in offsets, because SciPy takes the size of its first step from the start.
    def at(offset: Array) -> Array:
        if offset.tobytes() not in latest:
            latest.clear()
            latest[offset.tobytes()] = residuals(origin + offset)
        return latest[offset.tobytes()]

    size = len(first)
    offset = np.full(size, 1 / np.sqrt(max(size, 1)))
    origin = first - offset
    misses = at(offset)
    if not np.isfinite(misses).all():
        return first, np.inf
    if not size:
        return first, float(misses @ misses)
    lower, upper = box.lower - origin, box.upper - origin
    with np.errstate(all="ignore"):
        found = least_squares(
            at,
            np.clip(offset, lower, upper),
            lambda offset: slopes(residuals, origin + offset, at(offset), box, central=False),
            (lower, upper),
            ftol=tolerance,
            xtol=tolerance,
            gtol=1e-12,
            max_nfev=steps,
        )
    return np.clip(origin + found.x, box.lower, box.upper), 2 * float(found.cost)


def scatter(low: Array, high: Array, count: int, random: np.random.Generator) -> Sequence[Array]:
    """A Latin hypercube: each coordinate's range is covered evenly."""
    cells = random.permuted(np.tile(np.arange(count), (len(low), 1)), axis=1).T
    return list(low + (high - low) * (cells + random.random(cells.shape)) / count)
