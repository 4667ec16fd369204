"""How well the data pin the estimates down."""

from functools import partial

import numpy as np
from scipy.special import stdtrit

from tbdash.analysis.fitting.problem import Candidate, Problem
from tbdash.analysis.fitting.shooting import Box, descend, slopes
from tbdash.numerals import Z95, Array
from tbdash.progress import Progress

# Slopes are right to about 1e-6, so effects and differences below these are rounding.
_NO_EFFECT = 2e-5
_SINGULAR = 3e-5
_INVOLVED = 0.02
# An interval that reaches further than this, about 25%, is traced rather than extrapolated.
_NEARLY_LINEAR = 0.25
_PROFILE_STEPS = 12


class Spread:
    """The curvature at the best point.

    `idle` unknowns move no value. `tied` ones can move together without moving any.
    """

    def __init__(self, problem: Problem, best: Candidate) -> None:
        self._problem, self._best = problem, best
        self._residuals = partial(problem.residuals, best.noises)
        self.misses = problem.misses(best.noises, best.fitted)
        jacobian = slopes(self._residuals, best.point, self.misses, problem.box, central=True)
        self._deviations = np.concatenate([each.spread * each.widths for each in best.noises])
        effects = np.abs(jacobian * self._deviations[:, None]).max(axis=0)
        # At zero a unit of the search is a hundredth of a usual value, and so is its effect.
        self.idle = effects < _NO_EFFECT * np.minimum(np.cosh(best.point) / 100, 1)
        sizes = np.where(self.idle, np.inf, np.linalg.norm(jacobian, axis=0))
        left, strengths, directions = np.linalg.svd(jacobian / sizes, full_matrices=False)
        seen = strengths > _SINGULAR
        self.tied = (np.linalg.norm(directions[~seen], axis=0) > _INVOLVED) & ~self.idle
        root = directions[seen].T / strengths[seen] / sizes[:, None]
        self.covariance: Array = root @ root.T
        self._leverage = np.square(left[:, seen]).sum(axis=1)
        self.freedom = problem.size - int(seen.sum())
        stated = all(each.bounded and each.spread == 1 for each in best.noises)
        self._quantile = Z95 if stated else float(stdtrit(max(self.freedom, 1), 0.975))

    def intervals(self, progress: Progress) -> tuple[Array, Array]:
        """The 95% limits, as points of the search."""
        point, box = self._best.point, self._problem.box
        reach = self._quantile * np.sqrt(np.diag(self.covariance))
        reach[self.idle | self.tied] = np.inf
        low, high = np.maximum(point - reach, box.lower), np.minimum(point + reach, box.upper)
        for index in np.flatnonzero(np.isfinite(reach) & (reach > _NEARLY_LINEAR)).tolist():
            progress(index / len(point))
            low[index] = self._profiled(index, -min(reach[index], 1), box.lower[index])
            high[index] = self._profiled(index, min(reach[index], 1), box.upper[index])
        return low, high

    def bands(self) -> list[tuple[Array, Array]]:
        """For each series, the 95% limits of the fitted curve."""
        split = self._problem.split
        reaches = self._quantile * np.sqrt(self._leverage) * self._deviations
        return [
            (
                np.maximum(noise.unstretch(noise.stretch(fitted) - reach), 0),
                noise.unstretch(noise.stretch(fitted) + reach),
            )
            for noise, fitted, reach in zip(
                self._best.noises, split(self._best.fitted), split(reaches), strict=True
            )
        ]

    def _profiled(self, index: int, step: float, bound: float) -> float:
        """Move one unknown, refitting the rest, until the fit is significantly worse."""
        inner, inner_excess, others = (
            self._best.point[index],
            0.0,
            np.delete(self._best.point, index),
        )
        outer: tuple[float, float] | None = None
        for _ in range(_PROFILE_STEPS):
            if outer is None:
                trial = min(inner + step, bound) if step > 0 else max(inner + step, bound)
                step *= 1.5
            else:
                share = (1 - inner_excess) / (outer[1] - inner_excess)
                trial = inner + (outer[0] - inner) * min(max(share, 0.2), 0.8)
            refitted, excess = self._refitted(index, trial, trial - inner, others)
            if abs(excess - 1) < 0.02 or (excess < 1 and trial == bound):
                return float(trial)
            if excess < 1:
                inner, inner_excess, others = trial, excess, refitted
            else:
                outer = (trial, excess)
        return bound if outer is None else float(outer[0])

    def _refitted(
        self, index: int, value: float, moved: float, others: Array
    ) -> tuple[Array, float]:
        """The rest at their best, and how much worse that fit is: 1 at the interval's end."""
        box = Box(
            *(np.delete(end, index) for end in (self._problem.box.lower, self._problem.box.upper))
        )
        ridge = np.delete(self.covariance[index], index) / self.covariance[index, index]

        def residuals(rest: Array) -> Array:
            return self._residuals(np.insert(rest, index, value))

        along = np.clip(others + np.clip(ridge * moved, -3, 3), box.lower, box.upper)
        first = along if np.square(residuals(along)).sum() < np.inf else others
        refitted, cost = descend(residuals, first, box, steps=10, tolerance=1e-3)
        worse = max(cost - float(self.misses @ self.misses), 0)
        return refitted, float(np.sqrt(worse)) / self._quantile
