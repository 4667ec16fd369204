"""Every root of a smooth function of one variable, from its values on a grid."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from tbdash.numerals import Array

# Differences smaller than this between neighbouring values are rounding, not a dip.
_NOISE = 1e-11


def all_roots(function: Callable[[float], float], grid: Array, sampled: Array) -> list[float]:
    """The roots, ascending, where `sampled` is the function on the grid (NaN where undefined).

    Two roots within one cell show only as a dip towards zero, so each dip is searched too.
    """
    sign, size = np.sign(sampled), np.abs(sampled)
    brackets = [
        (grid[index], grid[index + 1]) for index in np.flatnonzero(sign[:-1] * sign[1:] < 0)
    ]
    rise = np.maximum(size[:-2], size[2:]) - size[1:-1]
    dips = (
        (sign[:-2] == sign[1:-1])
        & (sign[2:] == sign[1:-1])
        & (size[1:-1] <= np.minimum(size[:-2], size[2:]))
        & (rise > np.maximum(_NOISE, size[1:-1] / 4))
    )
    for index in np.flatnonzero(dips) + 1:
        low, high = grid[index - 1], grid[index + 1]
        bottom = minimize_scalar(
            lambda x, side=sign[index]: side * function(x),
            bounds=(low, high),
            method="bounded",
            options={"xatol": 1e-10 * (high - low)},
        )
        if bottom.fun < 0:
            brackets += [(low, bottom.x), (bottom.x, high)]
    on_grid = np.flatnonzero((sign[1:-1] == 0) & (sign[:-2] * sign[2:] < 0)) + 1
    return sorted([*map(float, grid[on_grid]), *(_refine(function, *each) for each in brackets)])


def _refine(function: Callable[[float], float], low: float, high: float) -> float:
    try:
        return float(brentq(function, low, high, xtol=1e-14 * (high - low), rtol=1e-14))
    except ValueError:  # the root is within rounding of one end
        return float(min(low, high, key=lambda end: abs(function(end))))
