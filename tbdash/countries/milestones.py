"""The milestones of WHO's End TB Strategy, and where a scenario stands against them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Final, Literal

import numpy as np

from tbdash.analysis.fitting import POPULATION, Observation, predict
from tbdash.analysis.simulation import simulate
from tbdash.errors import InputError
from tbdash.scenario import Scenario
from tbdash.solver.trajectory import PER, Trajectory

Measure = Literal["incidence", "deaths"]
BASE_YEAR = 2015
YEARS = (2020, 2025, 2030, 2035)
# The cuts against 2015: in the rate of incidence, but in the number of deaths.
CUTS: Final[dict[Measure, dict[int, float]]] = {
    "incidence": dict(zip(YEARS, (0.20, 0.50, 0.80, 0.90), strict=True)),
    "deaths": dict(zip(YEARS, (0.35, 0.75, 0.90, 0.95), strict=True)),
}
WORDS: Final[dict[Measure, str]] = {
    "incidence": "the incidence rate",
    "deaths": "the number of deaths",
}


@dataclass(frozen=True)
class Standing:
    """One milestone. Amounts are for a whole year: incidence per 100,000, deaths as a number."""

    measure: Measure
    year: int
    base: float
    value: float
    population: float

    @property
    def needed(self) -> float:
        return CUTS[self.measure][self.year]

    @property
    def target(self) -> float:
        return self.base * (1 - self.needed)

    @property
    def target_rate(self) -> float:
        """The target per 100,000 people."""
        return self.target * (PER / self.population if self.measure == "deaths" else 1)

    @property
    def cut(self) -> float:
        """The fall since 2015, as a share; negative for a rise."""
        return 1 - self.value / self.base

    @property
    def met(self) -> bool:
        return self.value <= self.target

    def to_dict(self) -> dict[str, Any]:
        names = ("measure", "year", "base", "target", "value", "needed", "cut", "met")
        return {name: getattr(self, name) for name in names}


def measures_of(scenario: Scenario) -> list[Measure]:
    return [measure for measure in CUTS if measure in scenario.model.outputs]


def _begins_in_time(scenario: Scenario) -> bool:
    return scenario.calendar is not None and scenario.begin <= BASE_YEAR


def has_milestones(scenario: Scenario) -> bool:
    return _begins_in_time(scenario) and bool(measures_of(scenario))


def covers_base_year(scenario: Scenario) -> bool:
    return _begins_in_time(scenario) and scenario.end > BASE_YEAR


def plotted_run(scenario: Scenario) -> Trajectory | None:
    """A country's run on the graphs, which has the times that the milestones need."""
    return simulate(scenario) if scenario.country else None


def yearly(measure: Measure, years: Iterable[float]) -> Observation:
    """The measure as the milestones count it, for `predict`."""
    times = np.array(list(years), float)
    return Observation(measure, times, times, rate=measure == "incidence")


def standings(
    scenario: Scenario,
    years: Iterable[int] = YEARS,
    measures: Iterable[Measure] | None = None,
    run: Trajectory | None = None,
) -> list[Standing]:
    """Against the scenario's own 2015. The run goes on past its horizon if it must.

    The scenario's `run` saves another, if it has each of those years' start, middle and end.
    """
    if not _begins_in_time(scenario):
        raise InputError(
            f"the milestones are measured against {BASE_YEAR}, so the scenario needs a calendar "
            "that starts by then, as a country's does"
        )
    times, wanted = [BASE_YEAR, *sorted(years)], list(measures or measures_of(scenario))
    middles = np.add(times, 0.5)
    *amounts, people = predict(
        scenario,
        [*(yearly(each, times) for each in wanted), Observation(POPULATION, middles, middles)],
        run,
    )
    return [
        Standing(measure, year, float(own[0]), float(own[index]), float(people[index]))
        for measure, own in zip(wanted, amounts, strict=True)
        for index, year in enumerate(times)
        if index and own[0] > 0
    ]
