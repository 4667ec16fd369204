"""Every root of a smooth function of one variable, from its values on a grid."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq, elementwise, minimize_scalar

from tbdash.numerals import Array

# Differences smaller than this between neighbouring values are rounding, not a dip.
_NOISE = 1e-11

IndexArray = NDArray[np.intp]
# Many functions of one variable: given places, and for each the number of its function.
RowFunction = Callable[[Array, IndexArray], Array]


def all_roots(function: Callable[[float], float], grid: Array, sampled: Array) -> list[float]:
    """The roots, ascending, where `sampled` is the function on the grid (NaN where undefined).

    Two roots within one cell show only as a dip towards zero, so each dip is searched too.
    """
    sign = np.sign(sampled)
    brackets = [
        (grid[index], grid[index + 1]) for index in np.flatnonzero(sign[:-1] * sign[1:] < 0)
    ]
    for index in np.flatnonzero(_dips(sampled)) + 1:
        low, high = grid[index - 1], grid[index + 1]
        bottom = minimize_scalar(
            lambda x, side=sign[index]: side * function(x),
            bounds=(low, high),
            method="bounded",
            options={"xatol": 1e-10 * (high - low)},
        )
        if bottom.fun < 0:
            brackets += [(low, bottom.x), (bottom.x, high)]
    known = dict(zip(grid.tolist(), sampled.tolist(), strict=True))

    def recalled(place: float) -> float:
        return known[place] if place in known else function(place)

    on_grid = np.flatnonzero((sign[1:-1] == 0) & (sign[:-2] * sign[2:] < 0)) + 1
    return sorted([*map(float, grid[on_grid]), *(_refine(recalled, *each) for each in brackets)])


def roots_in_rows(function: RowFunction, grid: Array, sampled: Array) -> tuple[IndexArray, Array]:
    """`all_roots` for many functions at once: each root's row and place, in ascending order.

    A sample that is exactly 0 is left to the caller.
    """
    grid, sign = np.broadcast_to(grid, sampled.shape), np.sign(sampled)
    rows, cells = np.nonzero(sign[:, :-1] * sign[:, 1:] < 0)
    low, high = grid[rows, cells], grid[rows, cells + 1]
    dipping, cells = np.nonzero(_dips(sampled))
    if len(dipping):
        around = grid[dipping, cells + np.arange(3)[:, None]]
        bottom = elementwise.find_minimum(
            lambda x, row, side: side * function(x, row),
            tuple(around),
            args=(dipping, sign[dipping, cells]),
            tolerances={"frtol": 1e-4},
            maxiter=40,
        )
        deep = bottom.f_x < 0
        rows = np.concatenate([rows, dipping[deep], dipping[deep]])
        low = np.concatenate([low, around[0, deep], bottom.x[deep]])
        high = np.concatenate([high, bottom.x[deep], around[2, deep]])
    roots = roots_between(function, low, high, rows)
    order = np.lexsort((roots, rows))
    order = order[np.isfinite(roots[order])]
    return rows[order], roots[order]


def roots_between(function: RowFunction, low: Array, high: Array, rows: IndexArray) -> Array:
    """The root in each bracket; NaN where the function is undefined on the way."""
    if not len(rows):
        return np.empty(0)
    found = elementwise.find_root(
        function, (low, high), args=(rows,), tolerances={"xrtol": 1e-13, "fatol": 1e-15}, maxiter=80
    )
    # A bracket is lost when its root is within rounding of one end.
    nearer = np.where(np.abs(found.f_bracket[0]) < np.abs(found.f_bracket[1]), *found.bracket)
    return np.asarray(np.where(found.status == -1, nearer, found.x))


def _dips(sampled: Array) -> NDArray[np.bool_]:
    """Which inner samples are nearer to zero than both neighbours, and might hide two roots."""
    before, middle, after = sampled[..., :-2], sampled[..., 1:-1], sampled[..., 2:]
    sign, size = np.sign(middle), np.abs(middle)
    with np.errstate(invalid="ignore"):
        before, after = sign * before - size, sign * after - size
    steep = np.maximum(before, after) > np.maximum(_NOISE, size / 4)
    return np.asarray((before > 0) & (after >= 0) & steep)


def _refine(function: Callable[[float], float], low: float, high: float) -> float:
    try:
        return float(brentq(function, low, high, xtol=1e-11 * (high - low), rtol=1e-14))
    except ValueError:  # the root is within rounding of one end
        return float(min(low, high, key=lambda end: abs(function(end))))
