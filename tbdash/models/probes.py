"""Asking what a formula depends on by evaluating it at generic points.

Algebra cannot tell whether `max(0, x)` or `I ** a` vanishes; a few seeded random points can.
"""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from tbdash.kernels.kernel import Kernel
from tbdash.numerals import Array

if TYPE_CHECKING:
    from tbdash.models.model import Model

# Populations, as multiples of the default start: some flows run only in a small or a large one.
_SIZES = np.array([1, 1, 1, 1, 1e-2, 1e-4, 30])
_TRACE = 1e-100


def filled_start(model: "Model") -> Array:
    """The file's start with a few people in each empty cell, so that every flow can run."""
    start = np.array(model.default_start)
    return np.where(start > 0, start, start.sum() / 1000)


class Probes:
    """Random states, and random values from along the sliders, one set to a column."""

    def __init__(self, model: "Model") -> None:
        random, size = np.random.default_rng(0), model.size
        typical = sum(model.default_start) / size
        self.states: Array = typical * _SIZES * random.uniform(0.2, 1.8, (size, len(_SIZES)))
        sliders = (
            np.geomspace(*each.slider, 50) if each.log else np.linspace(*each.slider, 50)
            for each in model.parameters.values()
        )
        self.values = [random.choice(along[1:-1], len(_SIZES)) for along in sliders]

    def evaluate(self, kernel: Kernel, empty: Iterable[int] = (), left: float = 0.0) -> Array:
        """A row for each expression, with only a share `left` in the `empty` compartments.

        0 / 0 counts as 0.
        """
        states = self.states.copy()
        states[list(empty)] *= left
        rows = kernel(states, self.values)
        return rows if np.isfinite(rows).all() else np.nan_to_num(rows)

    def vanishing(self, kernel: Kernel, without: Iterable[int]) -> NDArray[np.bool_]:
        """Which expressions tend to 0 as these compartments empty, and are not 0 anyway."""
        full, limit = (np.abs(self.evaluate(kernel, without, left)) for left in (1.0, _TRACE))
        return np.asarray((limit <= 1e-9 * full).all(axis=1) & full.any(axis=1))
