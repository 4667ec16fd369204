"""The levels of several programmes that do most good within a budget.

Spending and benefit are both nonlinear in the levels, and neither need be convex. So the search is
global first, over a Sobol sample of all levels and a lattice of ways to share each budget, and
then local, by sequential quadratic programming (SLSQP) from the best points.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import combinations_with_replacement
from math import comb

import numpy as np

from tbdash.numerals import Array
from tbdash.progress import Progress, silently

# From levels between 0 and 1, a row for each mix, to each mix's spending and its benefit. Both are
# 0 where all levels are.
Trial = Callable[[Array], tuple[Array, Array]]

_LADDER = np.geomspace(1e-12, 1, 25)
_SAMPLES, _MOST_SHARES, _MOST_DIVISIONS = 128, 36, 8
_STARTS, _APART = 2, 0.3
_STEP = 2e-4
# The search aims this far below a budget, as it ends within rounding of its constraint.
_MARGIN = 1e-4


def allocate(
    trial: Trial,
    programmes: int,
    budgets: Sequence[float],
    noise: float = 0.0,
    progress: Progress = silently,
) -> Array:
    """The best levels found, with a row for each budget.

    Args:
        trial: Evaluates many mixes at once.
        programmes: The number of levels in a mix.
        budgets: Positive and ascending. A larger one never gets a worse mix.
        noise: A benefit too small to tell from none. A programme that adds no more gets nothing.
        progress: Called with the share done.
    """
    search, steps = _Search(trial, programmes), 1 + 3 * len(budgets)
    search.sample()
    for done, budget in enumerate(budgets, start=1):
        progress(done / steps)
        search.share_out(budget)
    for done, budget in enumerate(budgets):
        progress((1 + len(budgets) + 2 * done) / steps)
        for start in search.starts(budget):
            search.refine(start, budget)
    return np.array([search.pruned(budget, noise) for budget in budgets])


class _Search:
    """Keeps every mix that was tried, so that what one budget finds serves the others."""

    def __init__(self, trial: Trial, programmes: int) -> None:
        self._trial, self._size = trial, programmes
        self._levels = np.zeros((1, programmes))
        self._spending, self._benefit = np.zeros(1), np.zeros(1)
        alone, _ = self._try(np.vstack([np.outer(_LADDER, row) for row in np.eye(programmes)]))
        self._alone = np.maximum.accumulate(alone.reshape(programmes, -1), axis=1)

    def sample(self) -> None:
        """Levels far apart: one programme can make another cheap, by leaving it less to do."""
        from scipy.stats import qmc

        self._try(qmc.Sobol(self._size, scramble=False).random(_SAMPLES) ** 3)
        self._try(np.ones((1, self._size)))

    def share_out(self, budget: float) -> None:
        """Each way to share the budget, corrected once for what programmes do to each other."""
        sums = budget * _lattice(self._size)
        spending, _ = self._try(self._bought(sums))
        self._try(self._bought(sums * (0.99 * budget / np.maximum(spending, budget / 4))[:, None]))

    def starts(self, budget: float) -> list[Array]:
        """The best affordable mixes that are unlike each other."""
        left, unit = self._ranked(budget), self._unit(budget)
        chosen: list[Array] = []
        while len(left) and len(chosen) < _STARTS:
            chosen.append(left[0])
            left = left[np.abs((left - left[0]) / unit).max(axis=1) > _APART]
        return chosen

    def refine(self, start: Array, budget: float) -> None:
        """SLSQP with forward differences, in units of what the budget buys of each programme."""
        from scipy.optimize import minimize

        unit = self._unit(budget)
        scale = np.array([budget, self._benefit[self._spending <= budget].max() or 1.0])

        def measure(levels: Array) -> Array:
            return np.asarray(np.column_stack(self._try(np.clip(levels * unit, 0, 1))) / scale)

        @lru_cache(maxsize=1)
        def at(*point: float) -> Array:
            return np.asarray(measure(np.array([point]))[0])

        @lru_cache(maxsize=1)
        def slopes(*point: float) -> Array:
            steps = np.where((np.array(point) + _STEP) * unit > 1, -_STEP, _STEP)
            return np.asarray((measure(point + np.diag(steps)) - at(*point)).T / steps).copy()

        affordable = {
            "type": "ineq",
            "fun": lambda point: 1 - _MARGIN - at(*point)[0],
            "jac": lambda point: -slopes(*point)[0],
        }
        end = minimize(
            lambda point: -at(*point)[1],
            start / unit,
            jac=lambda point: -slopes(*point)[1],
            method="SLSQP",
            bounds=[(0, 1 / each) for each in unit],
            constraints=[affordable],
            options={"ftol": 1e-6, "maxiter": 40},
        ).x
        if (spent := at(*end)[0]) > 1:
            measure(np.outer([1 - _MARGIN, 0.99, 0.9], end / spent))

    def pruned(self, budget: float, noise: float) -> Array:
        """The best affordable mix, less the programmes that add nothing to it."""
        levels = self._ranked(budget)[0]
        enough = self._benefit[self._spending <= budget].max() - noise
        for index in np.flatnonzero(levels):
            without = np.where(np.arange(self._size) == index, 0.0, levels)
            spending, benefit = self._try(without[None])
            if spending[0] <= budget and benefit[0] >= enough:
                levels = without
        return np.asarray(levels)

    def _try(self, levels: Array) -> tuple[Array, Array]:
        spending, benefit = self._trial(levels)
        self._levels = np.vstack([self._levels, levels])
        self._spending = np.append(self._spending, spending)
        self._benefit = np.append(self._benefit, benefit)
        return spending, benefit

    def _ranked(self, budget: float) -> Array:
        affordable = self._spending <= budget
        return self._levels[affordable][np.argsort(-self._benefit[affordable], kind="stable")]

    def _unit(self, budget: float) -> Array:
        return np.asarray(self._bought(np.full((1, self._size), budget))[0])

    def _bought(self, sums: Array) -> Array:
        """The level that each sum would buy of its programme, if that one ran alone."""
        with np.errstate(divide="ignore"):
            logs = [
                np.interp(np.log(column), np.log(np.maximum(costs, 1e-300)), np.log(_LADDER))
                for column, costs in zip(sums.T, self._alone, strict=True)
            ]
        return np.where(sums > 0, np.exp(logs).T, 0.0)


def _lattice(size: int) -> Array:
    """Every way to share 1 out in equal parts, with as many parts as `_MOST_SHARES` allows."""
    allowed = (n for n in range(_MOST_DIVISIONS, 0, -1) if comb(n + size - 1, n) <= _MOST_SHARES)
    parts = next(allowed, 1)
    ways = combinations_with_replacement(range(size), parts)
    return np.array([np.bincount(way, minlength=size) for way in ways]) / parts
