"""The logistic curve that follows a country's population."""

from dataclasses import dataclass

import numpy as np

from tbdash.numerals import Array

_GROWTH_RATES = np.geomspace(0.015, 0.2, 24)
_LEAST_ROOM = 1e-2


@dataclass(frozen=True)
class Logistic:
    start: float
    growth: float
    capacity: float

    @property
    def first_rate(self) -> float:
        """Growth per person at the start, before deaths from TB."""
        return self.growth * (1 - self.start / self.capacity)


def fit_logistic(times: Array, people: Array, tb_deaths: float) -> Logistic:
    """Times are years since the start, and `tb_deaths` is per person a year.

    One over a logistic population is linear in one over its start and one over its limit.
    """
    fits = []
    for net in _GROWTH_RATES:
        remaining = np.exp(-net * times)
        terms = np.column_stack([remaining, 1 - remaining]) * people[:, None]
        inverse = np.linalg.lstsq(terms, np.ones(len(people)))[0]
        if len(people) == 1 or inverse[0] <= 0:
            inverse = np.full(2, 1 / people.mean())
        inverse[1] = max(inverse[1], _LEAST_ROOM * inverse[0])
        miss = round(float(np.square(terms @ inverse - 1).sum()), 9)
        fits.append((miss, net, *(1 / inverse)))
    _, net, start, limit = map(float, min(fits))
    return Logistic(start, net + tb_deaths, limit * (net + tb_deaths) / net)
