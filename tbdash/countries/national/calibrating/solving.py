"""Levenberg and Marquardt's method, for residuals that are cheapest in batches.

SciPy's takes a fresh Jacobian at every step, which here costs as many runs as there are unknowns.
This one keeps it up to date by Broyden's formula for as long as steps succeed.
"""

from collections.abc import Callable

import numpy as np

from tbdash.errors import SolveError
from tbdash.numerals import Array

# From trials to residuals, each with a column for each member.
Residuals = Callable[[Array], Array]

_NUDGE = 0.01
_LONGEST_STEP = 1.0
_MOST_STEPS = 60


def jacobian(residuals: Residuals, point: Array) -> Array:
    """By forward differences, in one batch."""
    nudges = _NUDGE * np.eye(len(point), len(point) + 1, k=1)
    found = residuals(point[:, None] + nudges)
    return np.asarray((found[:, 1:] - found[:, :1]) / _NUDGE)


def minimise(
    residuals: Residuals, point: Array, enough: float, slopes: Array | None = None
) -> tuple[Array, Array]:
    """The point with the least sum of squares, and the Jacobian near it.

    It stops once a step would gain less than `enough`. `slopes` is a Jacobian to begin with.
    """
    is_fresh = slopes is None
    slopes = jacobian(residuals, point) if slopes is None else slopes
    current, damping = residuals(point[:, None])[:, 0], 1.0
    for _ in range(_MOST_STEPS):
        normal = slopes.T @ slopes + damping * np.eye(len(point))
        step = -np.linalg.solve(normal, slopes.T @ current)
        step /= max(1, np.abs(step).max() / _LONGEST_STEP)
        expected = current + slopes @ step
        hoped = current @ current - expected @ expected
        if hoped < enough:
            break
        try:
            reached = residuals((point + step)[:, None])[:, 0]
        except SolveError:
            reached = np.full_like(current, np.inf)
        gained = current @ current - reached @ reached
        if gained > 0:
            slopes = slopes + np.outer(reached - expected, step) / (step @ step)
            point, current, is_fresh = point + step, reached, False
        if gained > hoped / 4:
            damping /= 3
        elif is_fresh:
            damping = max(4 * damping, 4)
        else:
            slopes, is_fresh = jacobian(residuals, point), True
    return point, slopes
