"""All that the files say about one place."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from tbdash.countries.national.records import Measure
from tbdash.numerals import Array


class Yearly(NamedTuple):
    """Values in ascending years: one number a year, or a row of them. A missing bound is NaN."""

    year: Array
    value: Array
    low: Array | None = None
    high: Array | None = None

    def at(self, years: Array | float) -> Array:
        """Linear between the years with a value, and level outside them."""
        return np.asarray(np.interp(years, self.year, self.value))

    def rows_at(self, years: Array) -> Array:
        """`at` for a row of values a year."""
        return np.column_stack([np.interp(years, self.year, each) for each in self.value.T])

    def until(self, last: float) -> "Yearly | None":
        kept = self.year <= last
        if not kept.any():
            return None
        low, high = (None if each is None else each[kept] for each in (self.low, self.high))
        return Yearly(self.year[kept], self.value[kept], low, high)


@dataclass(frozen=True, eq=False)
class Evidence:
    """Rates are per 100,000 people, and shares run from 0 to 1.

    `ages` has the people in each five-year age group in the middle of a year, and `death_rates`
    the same groups' rates in the middle of a period. They are the world's unless `has_own_ages`.
    `round_year` is the year after the last for which any place has data. `hiv_death_odds` are TB
    deaths with HIV for each one without. `cohorts` has two counts of each year's patients: those
    who were cured, and those who failed treatment or were lost to follow-up.
    """

    code: str
    name: str
    round_year: int
    observed: dict[Measure, Yearly]
    ages: Yearly
    death_rates: Yearly
    has_own_ages: bool = True
    hiv_prevalence: Yearly | None = None
    art_coverage: Yearly | None = None
    bcg_coverage: Yearly | None = None
    hiv_death_odds: Yearly | None = None
    cohorts: Yearly | None = None

    @property
    def begin(self) -> int:
        """The first year with data."""
        return int(self.observed["population"].year[0])

    @property
    def present(self) -> int:
        """The year after the last with data."""
        return int(self.observed["population"].year[-1]) + 1

    def until(self, last: int) -> Self:
        """Without anything that concerns a later year, for testing a forecast."""
        observed = {key: each.until(last) for key, each in self.observed.items()}
        # A period's death rates reach 2.5 years past its middle.
        ages, death_rates = self.ages.until(last + 1), self.death_rates.until(last - 1.5)
        if observed["population"] is None or ages is None or death_rates is None:
            raise ValueError(f"{self.name} has no figures up to {last}")
        return replace(
            self,
            round_year=last + 1,
            observed={key: each for key, each in observed.items() if each},
            ages=ages,
            death_rates=death_rates,
            hiv_prevalence=self.hiv_prevalence and self.hiv_prevalence.until(last),
            art_coverage=self.art_coverage and self.art_coverage.until(last),
            bcg_coverage=self.bcg_coverage and self.bcg_coverage.until(last),
            hiv_death_odds=self.hiv_death_odds and self.hiv_death_odds.until(last),
            # A year's patients end their treatment in the next.
            cohorts=self.cohorts and self.cohorts.until(last - 1),
        )
