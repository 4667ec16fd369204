"""The figures that a fit aims at, and how closely."""

from typing import Literal, NamedTuple

import numpy as np

from tbdash.countries.national.calibrating.demography import Demography
from tbdash.countries.national.calibrating.evidence import Evidence, Yearly
from tbdash.countries.national.calibrating.priors import USUALLY_FOUND, usual_risk
from tbdash.countries.national.calibrating.timeline import LEAD, PERIOD, Timeline
from tbdash.countries.national.records import Measure
from tbdash.countries.trend import trend
from tbdash.numerals import Array
from tbdash.solver.trajectory import PER

Bound = Literal["low", "high"]

# The standard deviation of each rate's logarithm, on top of chance.
_RATES: dict[Measure, float] = {
    "incidence_rate": 0.025,
    "deaths_rate": 0.07,
    "notifications_rate": 0.06,
}
# Each share's offset and spread, and whether it is counted among cases, and so subject to chance.
# HIV's prevalence has much room: where HIV is rare, it strikes those who are also most exposed to
# TB. The model mixes people evenly, and would else need absurd risks to give WHO's share of cases.
_SHARES = {
    "hiv_case_odds": (0.005, 0.17, True),
    "hiv_death_odds": (0.02, 0.4, True),
    "child_share": (0.005, 0.03, True),
    "hiv_prevalence": (0.02, 0.15, False),
    "art_coverage": (0.3, 0.12, False),
}
_LARGEST_SHARE = 0.9
_RISK_SPREAD = 0.12
# Counts are compared by the logarithm of this many more, so that a year may have none.
_OFFSET = 3
_POOLED_YEARS = 5
# Some of WHO's bounds are zero, or ten times the estimate.
_WIDEST_BOUND = 4.0
# Past this many standard deviations, a residual counts by its size and not by its square.
_OUTLIER = 1.5


class Target(NamedTuple):
    """Values of a measure. `spread` is the standard deviation of log(`value` + `offset`)."""

    measure: str
    years: Array
    value: Array
    offset: Array
    spread: Array

    def residuals(self, modelled: Array) -> Array:
        """Whose squares are the pseudo-Huber loss. `modelled` has a column for each member."""
        value, offset, spread = (each[:, None] for each in self[2:])
        plain = np.log((modelled + offset) / (value + offset)) / spread
        return np.asarray(plain * np.sqrt(2 / (1 + np.sqrt(1 + (plain / _OUTLIER) ** 2))))


class Targets:
    """A place's data, their trend for a few more years, and the usual risk of infection.

    `incidence` is a smooth, positive version of the place's, and `notified` the share of it that is
    notified. Both are for the priors.
    """

    def __init__(self, evidence: Evidence, demography: Demography) -> None:
        self._evidence, self._demography = evidence, demography
        self._rates = {key: each for key in _RATES if (each := evidence.observed.get(key))}
        if "incidence_rate" not in self._rates:
            self._rates["incidence_rate"] = self._assumed_incidence()
        self.incidence = self._level(self._rates["incidence_rate"])
        self.notified = self._notified_share()
        self._best = [*self._of_rates(), *self._of_shares()]

    def best(self) -> list[Target]:
        """For WHO's best estimates."""
        return [*self._best, self._of_risk(self.incidence)]

    def at_bound(self, bound: Bound) -> list[Target] | None:
        """With incidence and deaths moved to a bound, or `None` if incidence has no bounds.

        Notifications move with incidence, so that the share of cases found stays as it was.
        """
        ratios = {key: self._ratio(each, bound) for key, each in self._rates.items()}
        if (of_incidence := ratios["incidence_rate"]) is None:
            return None
        by_measure = {key: each or of_incidence for key, each in ratios.items()}
        moved = [
            each._replace(value=each.value * by_measure[each.measure].at(each.years))
            if each.measure in by_measure
            else each
            for each in self._best
        ]
        years, level = self.incidence[:2]
        return [*moved, self._of_risk(Yearly(years, level * of_incidence.at(years)))]

    def _of_rates(self) -> list[Target]:
        targets = []
        ahead = self._evidence.present + np.arange(LEAD, dtype=float)
        for measure, series in self._rates.items():
            level = self._level(series)
            years = series.year
            values = series.value if series.value.any() else level.value
            if measure != "notifications_rate":
                future = trend(years, values, self._people(years), ahead).rate
                years, values = np.append(years, ahead), np.append(values, future)
            usual, one = level.at(years), PER / self._people(years)
            spread = np.sqrt(_RATES[measure] ** 2 + one / usual) * usual / (usual + _OFFSET * one)
            targets.append(Target(measure, years, values, _OFFSET * one, spread))
        return targets

    def _of_shares(self) -> list[Target]:
        evidence, targets = self._evidence, []
        figures = {
            "hiv_case_odds": _as_odds(evidence.observed.get("hiv_share")),
            "hiv_death_odds": evidence.hiv_death_odds,
            "child_share": evidence.observed.get("child_share"),
            "hiv_prevalence": evidence.hiv_prevalence,
            "art_coverage": evidence.art_coverage,
        }
        timeline = Timeline(evidence.begin, evidence.present)
        for measure, series in figures.items():
            if series is None:
                continue
            offset, spread, is_among_cases = _SHARES[measure]
            kept = (timeline.origin <= series.year) & (series.year < timeline.present)
            years, values = series.year[kept], series.value[kept]
            one_case = is_among_cases * PER / (self.incidence.at(years) * self._people(years))
            offsets = offset + one_case
            spreads = np.sqrt(spread**2 + one_case / (series.value.mean() + offsets))
            targets.append(Target(measure, years, values, offsets, spreads))
        return targets

    def _of_risk(self, incidence: Yearly) -> Target:
        years = np.arange(self._evidence.present - 1.0, self._evidence.begin - 1, -PERIOD)
        usual = usual_risk(incidence.at(years))
        return Target("infection_risk", years, usual, 0 * usual, np.full_like(usual, _RISK_SPREAD))

    def _notified_share(self) -> Yearly:
        if "notifications_rate" not in self._rates:
            return Yearly(np.zeros(1), np.array([USUALLY_FOUND]))
        years, level = self._level(self._rates["notifications_rate"])[:2]
        return Yearly(years, level / self.incidence.at(years))

    def _assumed_incidence(self) -> Yearly:
        """What notifications suggest, or else no cases at all."""
        years = self._evidence.observed["population"].year
        notified = self._rates.get("notifications_rate", Yearly(years, 0 * years))
        return Yearly(notified.year, notified.value / USUALLY_FOUND)

    def _level(self, rates: Yearly) -> Yearly:
        """A running mean that is at least half a case, or half of the mean, over all the years."""
        near = np.abs(rates.year[:, None] - rates.year) <= _POOLED_YEARS // 2
        pooled = near @ rates.value / near.sum(axis=1)
        least = max(0.5 * PER / self._people(rates.year).sum(), rates.value.mean() / 2)
        return Yearly(
            rates.year, np.where(near @ (rates.value == 0), np.maximum(pooled, least), pooled)
        )

    def _ratio(self, rates: Yearly, bound: Bound) -> Yearly | None:
        """A bound over the best estimate, in the years that have both."""
        edge = getattr(rates, bound)
        if edge is None or not (kept := np.isfinite(edge) & (rates.value > 0)).any():
            return None
        limits = (1 / _WIDEST_BOUND, 1) if bound == "low" else (1, _WIDEST_BOUND)
        return Yearly(rates.year[kept], np.clip(edge[kept] / rates.value[kept], *limits))

    def _people(self, years: Array) -> Array:
        return np.asarray(self._demography.people(years + 0.5).sum(axis=1))


def _as_odds(shares: Yearly | None) -> Yearly | None:
    if shares is None:
        return None
    kept = np.minimum(shares.value, _LARGEST_SHARE)
    return Yearly(shares.year, kept / (1 - kept))
