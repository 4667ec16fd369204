"""Births, ageing, deaths and migration that make the model's four age bands follow the UN's.

Each five-year period's rates come from the balance of each band. Net migration is what births,
ageing and deaths leave unexplained.
"""

import numpy as np

from tbdash.countries.national.calibrating.evidence import Evidence
from tbdash.countries.national.calibrating.timeline import PERIOD, Timeline
from tbdash.numerals import Array

AGES = ("0-4", "5-14", "15-49", "50+")
_SUFFIXES = ("0_4", "5_14", "15_49", "50plus")
# Where each band starts among the UN's five-year groups.
_FIRST_GROUPS = np.array([0, 1, 3, 10])
# TB and HIV may take the place of this much of the UN's deaths. Migration makes up for any more.
_MOST_DISPLACED = 0.8
_FEWEST = 0.01


class Demography:
    """A place's people by age band, scaled to WHO's totals, and the rates that they imply."""

    def __init__(self, evidence: Evidence, timeline: Timeline) -> None:
        self._evidence, self._timeline = evidence, timeline
        groups = self._groups(timeline.middles)
        self._people = _banded(groups)
        deaths = _banded(groups * evidence.death_rates.rows_at(timeline.middles))
        self._death_rates = deaths / self._people
        # Those who reach a band's first birthday in a year.
        arriving = (groups[:, _FIRST_GROUPS[1:] - 1] + groups[:, _FIRST_GROUPS[1:]]) / 10
        self._ageing = arriving / self._people[:, :-1]
        growth = np.diff(self.people(timeline.edges), axis=0) / PERIOD
        none = np.zeros((len(groups), 1))
        self._arrivals = growth + deaths + np.diff(np.hstack([none, arriving, none]), axis=1)

    def people(self, years: Array) -> Array:
        """A row for each year, and a column for each band."""
        return _banded(self._groups(years))

    def immigrant_share(self) -> float:
        """Net immigration between the origin and the present, as a share of the people then."""
        past = self._timeline.middles < self._timeline.present
        today = self.people(np.array([self._timeline.present])).sum()
        return float(PERIOD * self._arrivals[past, 1:].sum() / today)

    def paths(self, disease_deaths: Array | float = 0.0) -> dict[str, Array]:
        """Each parameter's value in the middle of each period.

        The UN's death rates include TB and HIV, so the model's own `disease_deaths`, per person by
        period and band, are taken out of them.
        """
        displaced = np.minimum(disease_deaths, _MOST_DISPLACED * self._death_rates)
        arrivals = _knots_for_means(self._arrivals + (disease_deaths - displaced) * self._people)
        births = np.maximum(arrivals[:, 0], _FEWEST * self._people[:, 0])
        rates = {
            "mu": zip(_SUFFIXES, (self._death_rates - displaced).T, strict=True),
            "ageing": zip(_SUFFIXES[:-1], self._ageing.T, strict=True),
            "migration": zip(_SUFFIXES[1:], (arrivals / self._people).T[1:], strict=True),
        }
        named = {f"{name}_{band}": path for name, bands in rates.items() for band, path in bands}
        return {"births": births, **named}

    def _groups(self, years: Array) -> Array:
        totals = self._evidence.observed["population"]
        middles = totals.year + 0.5
        scale = np.interp(years, middles, totals.value / self._unscaled(middles).sum(axis=1))
        return np.asarray(self._unscaled(years) * scale[:, None])

    def _unscaled(self, years: Array) -> Array:
        """Past the UN's last year, each group grows as its band last did."""
        ages = self._evidence.ages
        ages = ages._replace(value=np.maximum(ages.value, _FEWEST))
        before, last = np.log(_banded(ages.value[-2:]))
        sizes = np.diff([*_FIRST_GROUPS, ages.value.shape[1]])
        growth = np.repeat(last - before, sizes) / (ages.year[-1] - ages.year[-2])
        beyond = np.maximum(years - ages.year[-1], 0)
        return np.asarray(ages.rows_at(years) * np.exp(np.outer(beyond, growth)))


def _banded(groups: Array) -> Array:
    return np.add.reduceat(groups, _FIRST_GROUPS, axis=1)


def _knots_for_means(means: Array) -> Array:
    """The values in the periods' middles whose broken line has these means over the periods."""
    count = len(means)
    averaging = 0.75 * np.eye(count) + 0.125 * (np.eye(count, k=1) + np.eye(count, k=-1))
    averaging[[0, -1], [0, -1]] += 0.125
    return np.asarray(np.linalg.solve(averaging, means), float)
