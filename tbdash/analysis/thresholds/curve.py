"""A connected family of endemic states along a parameter."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tbdash.numerals import Array

# A curve that turns back by a smaller share of the parameter's value is straight, up to rounding.
_STRAIGHT = 1e-10


@dataclass(frozen=True, eq=False)
class EquilibriumCurve:
    """Points in their order along the curve. `states` has a row for each cell."""

    values: Array
    states: Array
    is_fold: NDArray[np.bool_]


def turns(values: Array) -> Iterator[tuple[int, int]]:
    """Where a sequence turns back, and whether it was rising (1) or falling (-1) until then."""
    furthest, heading = 0, 0
    for index, value in enumerate(values):
        step = value - values[furthest]
        if step * heading > 0:
            furthest = index
        elif abs(step) > _STRAIGHT * abs(value):
            if heading:
                yield furthest, heading
            furthest, heading = index, int(np.sign(step))


def stretches(mask: NDArray[np.bool_]) -> list[NDArray[np.intp]]:
    """The indices of each unbroken run of true values."""
    true = np.flatnonzero(mask)
    return np.split(true, np.flatnonzero(np.diff(true) > 1) + 1) if len(true) else []
