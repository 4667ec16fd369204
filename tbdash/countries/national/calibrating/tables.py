"""A round's files together, and the evidence in them about each place."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path

import numpy as np

from tbdash.countries.country import FIRST_YEAR
from tbdash.countries.national.calibrating.evidence import Evidence, Yearly
from tbdash.countries.national.calibrating.files import SOURCES
from tbdash.countries.national.calibrating.table import Column, Table
from tbdash.countries.national.records import END, Measure
from tbdash.data.lookup import NameIndex
from tbdash.data.notes import list_some
from tbdash.errors import InputError, quoted

_BURDEN: dict[Measure, Column] = {
    "population": Column("e_pop_num", 1, 1e10),
    "incidence_rate": Column("e_inc_100k", 0, 1e4),
    "deaths_rate": Column("e_mort_100k", 0, 1e4),
    "notifications_rate": Column("c_newinc_100k", 0, 1e4),
    "hiv_share": Column("e_tbhiv_prct", 0, 100, per=100),
}
_GROUPS = [Column(f"{age}-{age + 4}", 0, 1e6, per=1e-3) for age in range(0, 100, 5)]
_GROUPS.append(Column("100+", 0, 1e6, per=1e-3))
_LOWER_AGES = [Column(str(age), 0, 5) for age in (0, 1, *range(5, 105, 5))]
_CHILDREN, _EVERYONE = (Column(f"inc, {ages}, a, all", 0, 1e8) for ages in ("0-14", "all"))
_WITH_HIV, _WITHOUT_HIV = (Column(f"e_mort_{each}_100k", 0, 1e4) for each in ("tbhiv", "exc_tbhiv"))
_CURED, _FAILED, _LOST = (Column(f"newrel_{each}", 0, 1e8) for each in ("succ", "fail", "lost"))
_NEEDED = {
    "burden": [*_BURDEN.values(), _WITH_HIV, _WITHOUT_HIV],
    "outcomes": [_CURED, _FAILED, _LOST],
    "population": _GROUPS,
    "death_rates": _LOWER_AGES,
    "ages": [_CHILDREN, _EVERYONE],
}
_LAST_YEAR = END - 11


class Tables:
    """A round's files. `notes` gathers whatever was left out or assumed in reading them."""

    def __init__(self, files: Mapping[str, Path]) -> None:
        self._tables = {
            key: Table(path, SOURCES[key].title, _NEEDED.get(key, ()))
            for key, path in files.items()
        }
        self.notes = [note for table in self._tables.values() for note in table.notes]
        if uncoded := self._tables["burden"].uncoded:
            names = list_some(map(quoted, uncoded))
            self.notes.append(
                f"{files['burden'].name}: left out, for want of an ISO code: {names}."
            )
        self._demographies: dict[str, tuple[Yearly, Yearly] | None] = {}
        self.places = dict(sorted(self._tables["burden"].places.items()))

    @cached_property
    def year(self) -> int:
        """The year of WHO's report, which follows the last with data."""
        people = (
            self._tables["burden"].series(code, _BURDEN["population"]) for code in self.places
        )
        return max((int(each.year[-1]) for each in people if each), default=0) + 1

    def find_code(self, typed: str) -> str:
        """The ISO code for a place's name or any of its codes."""
        spellings = {each.name: [code, *each.aliases] for code, each in self.places.items()}
        return spellings[NameIndex("place", spellings).find(typed)][0]

    def _observed(self, code: str) -> dict[Measure, Yearly]:
        """WHO's figures, in the years for which it gives a population."""
        burden, name = self._tables["burden"], quoted(self.places[code].name)
        found = {key: burden.series(code, column) for key, column in _BURDEN.items()}
        found["child_share"] = self._child_share(code)
        if (people := found["population"]) is None:
            raise InputError(f"{burden.name} gives no population for {name}")
        first, last = people.year[[0, -1]]
        if first < FIRST_YEAR or last > _LAST_YEAR:
            raise InputError(f"{burden.name}: {name} needs years from {FIRST_YEAR} to {_LAST_YEAR}")
        for key, column in _BURDEN.items():
            if (series := found[key]) and (series.year[0] < first or series.year[-1] > last):
                raise InputError(
                    f"{burden.name}: {name} has {column.heading} in a year with no population"
                )
        kept = {key: each and each.until(last) for key, each in found.items()}
        return {key: each for key, each in kept.items() if each and each.year[0] >= first}

    def evidence(self, code: str) -> Evidence:
        """All that the files say about a place."""
        own = self._demography(code)
        hiv, art, bcg = (
            self._tables[key].shares(code) if key in self._tables else None
            for key in ("hiv", "art", "bcg")
        )
        ages, death_rates = own or self._world
        return Evidence(
            code,
            self.places[code].name,
            self.year,
            self._observed(code),
            ages,
            death_rates,
            has_own_ages=own is not None,
            hiv_prevalence=hiv,
            art_coverage=art,
            bcg_coverage=bcg,
            hiv_death_odds=self._hiv_death_odds(code),
            cohorts=self._cohorts(code),
        )

    def _hiv_death_odds(self, code: str) -> Yearly | None:
        own, others = (
            self._tables["burden"].series(code, each) for each in (_WITH_HIV, _WITHOUT_HIV)
        )
        if own is None or others is None:
            return None
        years = np.intersect1d(own.year, others.year[others.value > 0])
        return Yearly(years, own.at(years) / others.at(years)) if len(years) else None

    def _cohorts(self, code: str) -> Yearly | None:
        if (table := self._tables.get("outcomes")) is None:
            return None
        cured, failed, lost = (table.series(code, each) for each in (_CURED, _FAILED, _LOST))
        if cured is None or failed is None or lost is None:
            return None
        years = np.intersect1d(cured.year, np.intersect1d(failed.year, lost.year))
        counts = np.column_stack([cured.at(years), failed.at(years) + lost.at(years)])
        return Yearly(years, counts) if len(years) else None

    def _child_share(self, code: str) -> Yearly | None:
        table = self._tables.get("ages")
        cases = table.by_age(code, [_CHILDREN, _EVERYONE]) if table else None
        if cases is None or not (kept := cases.value[:, 1] > 0).any():
            return None
        children, everyone = cases.value[kept].T
        return Yearly(cases.year[kept], np.minimum(children / everyone, 1))

    def _demography(self, code: str) -> tuple[Yearly, Yearly] | None:
        """The UN's people and death rates. They are slow to read, and `_world` needs them again."""
        if code not in self._demographies:
            self._demographies[code] = self._read_demography(code)
        return self._demographies[code]

    def _read_demography(self, code: str) -> tuple[Yearly, Yearly] | None:
        people, rates = self._tables["population"], self._tables["death_rates"]
        ages, deaths = people.by_age(code, _GROUPS), rates.by_age(code, _LOWER_AGES)
        if ages is None or deaths is None:
            return None
        if len(ages.year) < 2 or not ages.value.sum(axis=1).all():
            place = quoted(people.places[code].name)
            raise InputError(f"{people.name} needs people in two or more years for {place}")
        # Ages 0 and 1-4 make one group. A year and a period both start in the middle of a year.
        under_five = deaths.value[:, :2] @ [0.2, 0.8]
        middles = (
            deaths.year + 0.5 + (np.diff(deaths.year).min() if len(deaths.year) > 1 else 5) / 2
        )
        return (
            Yearly(ages.year + 0.5, ages.value),
            Yearly(middles, np.column_stack([under_five, deaths.value[:, 2:]])),
        )

    @cached_property
    def _world(self) -> tuple[Yearly, Yearly]:
        """The sum of the places in the UN's files, with their death rates weighted by people."""
        known = [
            own for code in self._tables["population"].places if (own := self._demography(code))
        ]
        if not known:
            names = (self._tables[key].name for key in ("population", "death_rates"))
            raise InputError(f"{' and '.join(names)} have no place in common")
        years, middles = known[0][0].year, known[0][1].year
        people = np.array([ages.rows_at(middles) for ages, _ in known]) + 1e-9
        rates = np.array([deaths.rows_at(middles) for _, deaths in known])
        return (
            Yearly(years, np.sum([ages.rows_at(years) for ages, _ in known], axis=0)),
            Yearly(middles, np.average(rates, axis=0, weights=people)),
        )
