"""One fit's data and unknowns, and the search for its best point."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from tbdash.analysis.fitting.noise import Noise
from tbdash.analysis.fitting.observations import Observation, predict
from tbdash.analysis.fitting.shooting import Box, descend, or_nan, scatter
from tbdash.analysis.fitting.unknowns import Unknowns
from tbdash.errors import SolveError, TbdashError
from tbdash.numerals import Array
from tbdash.progress import Progress

_SCREENED_PER_UNKNOWN = 12
_REACH = np.log(5)
_REWEIGHINGS = 4
# A later start must beat an earlier one by this log-likelihood, so ties go to the first guess.
_BETTER = 0.01
_ON_BOUND = 1e-2


@dataclass(frozen=True, eq=False)
class Candidate:
    """A minimum, with the noise that its misses imply and its negative log-likelihood."""

    point: Array
    fitted: Array
    noises: list[Noise]
    surprise: float


class Problem:
    """The values of all the series are held end to end in one array."""

    def __init__(self, unknowns: Unknowns, observations: Sequence[Observation]) -> None:
        self.unknowns, self.observations = unknowns, observations
        self.box = Box(unknowns.lower, unknowns.upper)
        self._ends = np.cumsum([len(each.values) for each in observations])
        self.size = int(self._ends[-1])
        self._failures: list[TbdashError] = []
        self.fitted = or_nan(self._fitted, self.size, self._failures)

    def split(self, joined: Array) -> list[Array]:
        return np.split(joined, self._ends[:-1])

    def misses(self, noises: Sequence[Noise], fitted: Array) -> Array:
        return np.concatenate(list(map(Noise.residuals, noises, self.split(fitted))))

    def residuals(self, noises: Sequence[Noise], point: Array) -> Array:
        return self.misses(noises, self.fitted(point))

    def search(self, starts: int, seed: int, progress: Progress) -> list[Candidate]:
        """The minimum reached from each start, the best first and polished."""
        found = []
        for number, (first, noises) in enumerate(self._starts(starts, seed)):
            progress((number + 1) / (starts + 2))
            residuals = partial(self.residuals, noises)
            point, cost = descend(residuals, first, self.box, steps=30, tolerance=1e-4)
            if np.isfinite(cost):
                found.append(self._judged(point, noises))
        if not found:
            cause = self._failures[0] if self._failures else "the model's values are not finite"
            raise SolveError(f"no first guess could be run: {cause}")
        least = min(each.surprise for each in found)
        best = next(each for each in found if each.surprise <= least + _BETTER)
        progress((starts + 1) / (starts + 2))
        return [self._polished(best), *(each for each in found if each is not best)]

    def _fitted(self, point: Array) -> Array:
        scenario, cells = self.unknowns.trial(point)
        return np.concatenate(predict(scenario, self.observations, cells=cells))

    def _starts(self, count: int, seed: int) -> list[tuple[Array, list[Noise]]]:
        """The first guess, then the most promising points near it and over the sliders' ranges.

        They take turns to see errors as relative and absolute, which have different false minima.
        """
        unknowns, random = self.unknowns, np.random.default_rng(seed)
        views = [
            [Noise.of(each, relative=relative) for each in self.observations]
            for relative in (True, False)
        ]
        starts = [(unknowns.guess, views[0])]
        if count == 1:
            return starts
        screened = _SCREENED_PER_UNKNOWN * len(unknowns.each)
        near = np.clip(unknowns.guess + np.c_[[-_REACH, _REACH]], unknowns.lower, unknowns.upper)
        points = [
            *scatter(near[0], near[1], screened, random),
            *scatter(unknowns.usual[0], unknowns.usual[1], screened // 2, random),
        ]
        pool = [(point, self.fitted(point)) for point in points]
        for number in range(1, min(count, len(pool))):
            noises = views[number % 2]
            costs = [np.square(self.misses(noises, fitted)).sum() for _, fitted in pool]
            starts.append((pool.pop(int(np.argsort(costs)[0]))[0], noises))
        return starts

    def _judged(self, point: Array, noises: Sequence[Noise]) -> Candidate:
        fitted = self.fitted(point)
        parts = self.split(fitted)
        learned = [
            noise.learned(part, used=len(point) * len(part) / self.size)
            for noise, part in zip(noises, parts, strict=True)
        ]
        return Candidate(point, fitted, learned, sum(map(Noise.surprise, learned, parts)))

    def _polished(self, best: Candidate) -> Candidate:
        """Fit and learn the noise in turn, until the fit stops improving."""
        relative = [Noise.of(each) for each in self.observations]
        best = self._judged(best.point, relative)
        for _ in range(_REWEIGHINGS):
            residuals = partial(self.residuals, best.noises)
            point, cost = descend(residuals, best.point, self.box, steps=60, tolerance=1e-8)
            before, best = best, self._judged(point, relative)
            if abs(before.surprise - best.surprise) < _BETTER:
                break
        # The search only ever nears a bound, so step onto any that fits as well.
        for bound in (self.box.lower, self.box.upper):
            point = np.where(np.abs(best.point - bound) < _ON_BOUND, bound, best.point)
            if (point != best.point).any() and np.square(residuals(point)).sum() < cost + _BETTER:
                best = self._judged(point, relative)
        return best
