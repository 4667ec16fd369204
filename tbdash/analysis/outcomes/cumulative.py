"""What a run comes to over a stretch of years. None of it depends on the plotted points."""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import simpson

from tbdash.analysis.outcomes.groups import Subgroup, part_in
from tbdash.analysis.simulation import integrate_scenario, start_state
from tbdash.errors import InputError
from tbdash.numerals import Array
from tbdash.scenario import Period, Scenario
from tbdash.solver.cache import cached
from tbdash.solver.trajectory import PER, Trajectory

_STEPS_A_YEAR = 12
_FEWEST_STEPS, _MOST_STEPS = 400, 40_000
# A country's run has dozens of short periods.
_FEWEST_IN_A_COUNTRY = 32
_CANDIDATES = 4
_ZOOMS, _ZOOM_POINTS = 2, 65
# Solver noise on a level curve must not decide the year of its peak. A large model has more.
_TIE, _LARGE_TIE = 1e-7, 5e-6


@dataclass(frozen=True)
class CumulativeOutcomes:
    """Each output's total, integrated with the model, and the years that were lived."""

    totals: dict[str, float]
    person_years: float
    final_population: float

    def rate(self, output: str) -> float:
        """The mean per 100,000 people a year."""
        return PER * self.totals[output] / self.person_years


def cumulative_outcomes(
    scenario: Scenario, first: float, last: float, group: Subgroup | None = None
) -> CumulativeOutcomes:
    """Between two years of the scenario's time axis, for everyone or within a `group`."""
    names = scenario.model.outputs

    def compute() -> tuple[Array, ...]:
        pieces = [
            (period, _grid(scenario, max(period.begin, first), min(period.end, last)))
            for period in scenario.periods
            if period.begin < last and period.end > first
        ]
        runs = _solve(scenario, pieces)
        parts = [(part_in(group, run), run.time) for run in runs]
        totals = runs[-1].running_totals[:, -1] - runs[0].running_totals[:, 0]
        if group:
            totals = np.array(
                [sum(_integral(x.outputs[name], t) for x, t in parts) for name in names]
            )
        person_years = sum(_integral(part.population, time) for part, time in parts)
        return totals, np.array([person_years, parts[-1][0].population[-1]])

    inputs = ("cumulative", *_inputs(scenario), first, last, group)
    totals, people = cached(scenario.model, inputs, compute)
    if group and not people[0] > 0:
        raise InputError(f"nobody is in the group “{group.label}”")
    return CumulativeOutcomes(dict(zip(names, totals.tolist(), strict=True)), *people.tolist())


def peak(scenario: Scenario, output: str, group: Subgroup | None = None) -> tuple[float, float]:
    """The highest value of one of `Trajectory.outputs`, and the first year that has it."""

    def compute() -> tuple[Array, ...]:
        pieces = [
            (period, _grid(scenario, period.begin, period.end)) for period in scenario.periods
        ]
        seen: list[tuple[Trajectory, Array]] = []
        for _ in range(1 + _ZOOMS):
            runs = _solve(scenario, pieces)
            # A group has no rates while it is empty.
            found = [(run, np.nan_to_num(part_in(group, run).outputs[output])) for run in runs]
            seen += found
            pieces = _around_summits(found)
        heights = np.concatenate([each for _, each in seen])
        years = np.concatenate([run.time for run, _ in seen])
        level = heights.max() * (1 - (_LARGE_TIE if scenario.model.is_large else _TIE))
        return (np.array([heights.max(), years[heights >= level].min()]),)

    (found,) = cached(scenario.model, ("peak", *_inputs(scenario), output, group), compute)
    return float(found[0]), float(found[1])


def _inputs(scenario: Scenario) -> tuple[object, ...]:
    return tuple(map(float, start_state(scenario))), scenario.periods


def _grid(scenario: Scenario, first: float, last: float) -> Array:
    """Finest at the beginning, where a start or a change sets off its fastest movements."""
    fewest = _FEWEST_IN_A_COUNTRY if scenario.country else _FEWEST_STEPS
    steps = int(np.clip(_STEPS_A_YEAR * (last - first), fewest, _MOST_STEPS))
    return np.minimum(first + (last - first) * np.linspace(0, 1, steps + 1) ** 3, last)


def _integral(values: Array, time: Array) -> float:
    """By Simpson's rule in the variable that is evenly spaced along `_grid`."""
    even = np.linspace(0, 1, len(time))
    return float(simpson(values * 3 * even**2, x=even) * (time[-1] - time[0]))


def _solve(scenario: Scenario, pieces: list[tuple[Period, Array]]) -> list[Trajectory]:
    """One run, cut into pieces that each keep their own period's values up to its very end."""
    times = np.unique(np.concatenate([years for _, years in pieces]))
    states, totals = integrate_scenario(scenario, times)
    places = [np.searchsorted(times, years) for _, years in pieces]
    return [
        Trajectory(scenario.model, years, states[:, place], totals[:, place], [period])
        for (period, years), place in zip(pieces, places, strict=True)
    ]


def _around_summits(runs: list[tuple[Trajectory, Array]]) -> list[tuple[Period, Array]]:
    summits = []
    for run, heights in runs:
        padded = np.pad(heights, 1, constant_values=-np.inf)
        tops = np.flatnonzero((heights > padded[:-2]) & (heights >= padded[2:]))
        summits += [(heights[index], index, run) for index in tops]
    highest = sorted(summits, key=lambda summit: -summit[0])[:_CANDIDATES]
    brackets = ((run, run.time.take([at - 1, at + 1], mode="clip")) for _, at, run in highest)
    return [(run.periods[0], np.linspace(low, high, _ZOOM_POINTS)) for run, (low, high) in brackets]
