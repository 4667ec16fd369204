"""How far a series may stray from the model: the weights of a fit.

Data and model are compared as asinh(value / knee). Errors are then relative above the knee and
absolute below it, so one number spans both kinds of noise and zeros need no special case.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tbdash.analysis.fitting.observations import Observation
from tbdash.numerals import Z95, Array

# No series is taken to be more exact than this, relative to its values: the solver is not.
_FINEST = 1e-7
_KNEES = 9
# Errors count as relative unless another knee raises the log-likelihood by this much.
_EVIDENCE = 1.5
_FEWEST_FOR_A_SPREAD = 3
_ASSUMED_SPREAD = 0.1


@dataclass(frozen=True, eq=False)
class Noise:
    """A value's standard deviation is `spread` times its width, which its bounds set, or is 1."""

    data: Array
    knee: float
    widths: Array
    bounded: bool
    spread: float

    @classmethod
    def of(cls, observation: Observation, *, relative: bool = True) -> Self:
        """The noise to assume before any fit: the source's bounds, or else a tenth."""
        data, knees = observation.values, _knees(observation.values)
        if (bounds := _from_bounds(observation, knees)) is not None:
            return cls(data, *bounds, bounded=True, spread=1.0)
        knee = knees[0] if relative else max(knees[0], float(np.abs(data).mean()))
        return cls(data, knee, np.ones(len(data)), False, _ASSUMED_SPREAD)

    def stretch(self, values: Array) -> Array:
        return np.asarray(np.arcsinh(values / self.knee))

    def unstretch(self, stretched: Array) -> Array:
        return np.asarray(self.knee * np.sinh(np.clip(stretched, -300, 300)))

    def residuals(self, fitted: Array) -> Array:
        """Data less model, in standard deviations."""
        return (self.stretch(self.data) - self.stretch(fitted)) / (self.spread * self.widths)

    def learned(self, fitted: Array, used: float) -> Self:
        """The noise that best explains the misses of a fit that spent `used` values on itself."""
        freedom = _telling(self.data, fitted).sum() - used
        if freedom < (1 if self.bounded else _FEWEST_FOR_A_SPREAD):
            return self
        if self.bounded:
            return self._spread_to(fitted, freedom, least=1.0)
        options = [
            replace(self, knee=knee)._spread_to(fitted, freedom, least=_FINEST)
            for knee in _knees(self.data)
        ]
        best = min(options, key=lambda noise: noise.surprise(fitted))
        return (
            best if best.surprise(fitted) < options[0].surprise(fitted) - _EVIDENCE else options[0]
        )

    def surprise(self, fitted: Array) -> float:
        """The negative log-likelihood, which can be compared between knees."""
        deviations = self.spread * self.widths * np.hypot(self.data, self.knee)
        terms = self.residuals(fitted) ** 2 / 2 + np.log(deviations)
        return float(terms[_telling(self.data, fitted)].sum())

    def _spread_to(self, fitted: Array, freedom: float, least: float) -> Self:
        found = self.spread * float(np.sqrt((self.residuals(fitted) ** 2).sum() / freedom))
        return replace(self, spread=max(found, least))


def _telling(data: Array, fitted: Array) -> np.ndarray:
    """An empty compartment that the model also holds empty says nothing about the noise."""
    return np.asarray((data != 0) | (fitted != 0))


def _knees(data: Array) -> list[float]:
    """From errors that are relative for every value, to errors that are absolute for all."""
    sizes = np.abs(data[data != 0]) if data.any() else np.ones(1)
    # Next to a zero, the smallest value shows how finely the series was rounded.
    smallest = sizes.min() * (0.1 if (data > 0).all() else 1)
    return list(np.geomspace(max(smallest, sizes.max() * 1e-100), 3 * sizes.max(), _KNEES))


def _from_bounds(observation: Observation, knees: list[float]) -> tuple[float, Array] | None:
    """The knee at which the bounds are most nearly even, and each value's deviation there."""
    if observation.low is None or observation.high is None:
        return None
    table = np.array([observation.low, observation.values, observation.high])
    usable = np.isfinite(table).all(axis=0) & (table[0] < table[2])
    if not usable.any():
        return None

    def lopsided(knee: float) -> float:
        low, value, high = np.arcsinh(table[:, usable] / knee)
        return float(np.abs((high + low - 2 * value) / (high - low)).sum())

    knee = min(knees, key=lopsided)
    low, _, high = np.arcsinh(table[:, usable] / knee)
    widths = np.full(len(usable), np.median(high - low))
    widths[usable] = high - low
    return knee, widths / (2 * Z95)
