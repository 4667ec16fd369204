"""The trend of a yearly rate: smoothed through the data, and carried beyond them.

The rate's logarithm is a Gaussian process. Its slope wanders, and drifts back towards a usual
decline; its level takes random steps; each year has noise. How large these are differs between
places, so a grid of sizes is averaged by likelihood. The constants were chosen on WHO's
estimates up to 2014 alone: see docs/calibration.md.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from tbdash.numerals import Array
from tbdash.solver.trajectory import PER

USUAL_SLOPE = -0.025
_LASTING_SLOPE = 0.01
_SLOPE_MEMORY = 6.0
_SLOPES = (0.002, 0.006, 0.015, 0.04, 0.1)
_STEPS = (0, 0.015, 0.04, 0.1)
_NOISES = (0, 0.015, 0.04, 0.1)
_ROUNDING = 0.002
_UNKNOWN_LEVEL = 2.0
_POOLED_YEARS = 5
_FEW_CASES = 100
# Fewer figures than this cannot show their own noise, so they are taken as they are.
_FEWEST_FOR_NOISE = 5


@dataclass(frozen=True, eq=False)
class Trend:
    """`spread` is the standard deviation of the logarithm of a year's figure about `rate`."""

    rate: Array
    spread: Array


def trend(years: Array, rates: Array, people: Array, wanted: Array) -> Trend:
    """The trend in the `wanted` years, of rates per 100,000 that are not all zero."""
    rates = _without_zeros(years, rates)
    known, times = len(years), np.concatenate([years, wanted]) - min(years[0], wanted[0])
    usual = np.log(rates[-1]) + USUAL_SLOPE * (times - times[known - 1])
    departures = np.log(rates) - usual[:known]
    # Where there are few cases, chance alone moves the rate.
    cases = rates * people / PER
    chance = np.where(cases < _FEW_CASES, np.minimum(1 / cases, 1), 0)
    chance = np.append(chance, np.full(len(wanted), chance[-1]))
    covariances = _covariances(times, noisy=known >= _FEWEST_FOR_NOISE) + np.diag(
        chance + _ROUNDING**2
    )
    among, across = covariances[:, :known, :known], covariances[:, :known, known:]
    inverses = np.linalg.inv(among)
    pulls = inverses @ departures
    likelihoods = -(pulls @ departures + np.linalg.slogdet(among)[1]) / 2
    weights = np.exp(likelihoods - likelihoods.max())
    weights /= weights.sum()
    means = np.einsum("gk,gkw->gw", pulls, across)
    variances = np.einsum("gww->gw", covariances)[:, known:] - (across * (inverses @ across)).sum(1)
    mean = weights @ means
    spread = np.sqrt(weights @ (variances + (means - mean) ** 2))
    return Trend(np.exp(usual[known:] + mean), spread)


def _covariances(times: Array, *, noisy: bool) -> Array:
    """One matrix for each point of the grid."""
    row, column = np.meshgrid(times, times)
    shared = np.minimum(row, column)

    def faded(years: Array) -> Array:
        return np.asarray(np.exp(-years / _SLOPE_MEMORY))

    # The integral of an Ornstein-Uhlenbeck process of variance 1.
    forgotten = 1 - faded(row) - faded(column) + faded(np.abs(row - column))
    wandering = _SLOPE_MEMORY * (2 * shared - _SLOPE_MEMORY * forgotten)
    sizes = np.square(list(product(_SLOPES, _STEPS, _NOISES if noisy else [0])))
    varying = np.tensordot(sizes, [wandering, shared, np.eye(len(times))], axes=1)
    return np.asarray(_UNKNOWN_LEVEL**2 + _LASTING_SLOPE**2 * row * column + varying)


def _without_zeros(years: Array, rates: Array) -> Array:
    """A tiny place has years without a case. Pool each with its neighbours, or with all."""
    if rates.all():
        return rates
    near = np.abs(years[:, None] - years) <= _POOLED_YEARS // 2
    pooled = near @ rates / near.sum(axis=1)
    return np.asarray(np.where(pooled > 0, pooled, rates.mean() / 2))
