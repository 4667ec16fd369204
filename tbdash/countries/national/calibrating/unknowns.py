"""What is fitted, and the prior belief about each: Gaussian processes in the logarithms."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from tbdash.countries.national.calibrating.simulation import interpolation
from tbdash.numerals import Array

_JITTER = 1e-6


class Curve(NamedTuple):
    """A positive quantity whose logarithm is linear between `knots`. A constant has one knot.

    The prior is centred on `centre`. The logarithm's level has the standard deviation `level`, and
    it wanders about that by `wander`, as a Matérn 3/2 process with a `memory` in years.
    """

    name: str
    knots: Array
    centre: Array | float
    level: float
    wander: float = 0.0
    memory: float = 10.0

    def whitening(self) -> Array:
        """The matrix that makes departures from the centre independent, with variance 1."""
        apart = np.sqrt(3) * np.abs(self.knots[:, None] - self.knots) / self.memory
        covariance = self.level**2 + self.wander**2 * (1 + apart) * np.exp(-apart)
        return np.linalg.inv(np.linalg.cholesky(covariance + _JITTER * np.eye(len(apart))))


class Unknowns:
    """The curves' logarithms at their knots, end to end in one vector."""

    def __init__(self, curves: Sequence[Curve], years: Array) -> None:
        self._names = [each.name for each in curves]
        self._ends = np.cumsum([len(each.knots) for each in curves])[:-1]
        self._to_years = [interpolation(each.knots, years) for each in curves]
        self._whitening = block_diag(*(each.whitening() for each in curves))
        self.centre: Array = np.concatenate(
            [np.log(np.broadcast_to(each.centre, each.knots.shape)) for each in curves]
        )

    def paths(self, trials: Array) -> dict[str, Array]:
        """Each curve in the years. `trials` and the paths have a column for each member."""
        parts = zip(self._names, self._to_years, np.split(trials, self._ends), strict=True)
        return {name: np.exp(to_years @ logs) for name, to_years, logs in parts}

    def residuals(self, trials: Array) -> Array:
        """How far each trial is from the prior, in standard deviations."""
        return np.asarray(self._whitening @ (trials - self.centre[:, None]))
