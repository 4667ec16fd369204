"""Global sensitivity indices of any function on the unit cube, with 95% intervals."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tbdash.analysis.uncertainty.sampling import even_samples
from tbdash.numerals import Z95, Array

_RESAMPLES = 400
# An outcome that moves by less than this share of itself shows only the solver's error.
_FLAT = 1e-5


class IndexEstimate(NamedTuple):
    """Each has one number for each input."""

    value: Array
    low: Array
    high: Array


class SensitivityIndices(NamedTuple):
    """`outcomes` are the function's values on the first sample."""

    outcomes: Array
    prcc: IndexEstimate
    first_order: IndexEstimate
    total: IndexEstimate


def indices(
    function: Callable[[Array], Array], inputs: int, samples: int, seed: int
) -> SensitivityIndices:
    """Saltelli's design: `function` is called once, on `samples * (inputs + 2)` columns.

    If it is constant, every index is 0.
    """
    first, second = even_samples(inputs, samples, seed)
    mixed = [np.where(swapped[:, None], second, first) for swapped in np.eye(inputs, dtype=bool)]
    results = function(np.hstack([first, second, *mixed])).reshape(inputs + 2, samples)
    outcomes = results[:2].ravel()
    if np.ptp(outcomes) <= _FLAT * np.abs(outcomes).max():
        nothing = IndexEstimate(*np.zeros((3, inputs)))
        return SensitivityIndices(results[0], nothing, nothing, nothing)
    scaled = results / np.abs(outcomes).max()
    random = np.random.default_rng([seed, 1])
    resampled = [
        _sobol(scaled[:, random.integers(samples, size=samples)]) for _ in range(_RESAMPLES)
    ]
    low, high = np.percentile(resampled, [2.5, 97.5], axis=0)
    first_order, total = (
        IndexEstimate(*each) for each in zip(_sobol(scaled), low, high, strict=True)
    )
    return SensitivityIndices(
        results[0], prcc(np.hstack([first, second]), outcomes), first_order, total
    )


def _sobol(results: Array) -> Array:
    """First-order indices by Saltelli's estimator of 2010, and total ones by Jansen's."""
    centred = results - results[:2].mean()
    shifts = centred[2:] - centred[0]
    parts = np.array([(centred[1] * shifts).mean(axis=1), (shifts**2).mean(axis=1) / 2])
    return np.asarray(parts / (centred[:2].var() or np.inf))


def prcc(points: Array, outcomes: Array) -> IndexEstimate:
    """Partial rank correlations, with intervals from Fisher's transformation."""
    from scipy.stats import rankdata

    count = len(outcomes)
    ranks = rankdata(np.vstack([points, outcomes]), axis=1).T - (count + 1) / 2
    values = np.zeros(len(points))
    for index in range(len(points)):
        pair, others = ranks[:, [index, -1]], np.delete(ranks, [index, -1], axis=1)
        own, outcome = (pair - others @ np.linalg.lstsq(others, pair)[0]).T
        # The other inputs may fix the outcome's rank entirely, and leave only rounding.
        if np.linalg.norm(outcome) > 1e-6:
            values[index] = own @ outcome / (np.linalg.norm(own) * np.linalg.norm(outcome))
    values = values.clip(-1, 1)
    with np.errstate(divide="ignore"):
        centre, reach = np.arctanh(values), Z95 / np.sqrt(count - len(points) - 2)
    return IndexEstimate(values, np.tanh(centre - reach), np.tanh(centre + reach))
