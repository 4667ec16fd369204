"""A scenario among a given number of whole people, where chance decides."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tbdash.analysis.simulation import DEFAULT_POINTS, start_state
from tbdash.analysis.stability import has_imports, state_without_tb
from tbdash.analysis.uncertainty.ensemble import most_rows
from tbdash.analysis.uncertainty.extinction import extinction_chances
from tbdash.analysis.uncertainty.quantities import infection_totals, infectious_states
from tbdash.analysis.uncertainty.sampling import DEFAULT_SEED, MAX_SEED
from tbdash.errors import InputError, unknown
from tbdash.models.model import Model
from tbdash.numerals import Z95, Array, readable, whole_within
from tbdash.progress import Progress, silently
from tbdash.scenario import Scenario
from tbdash.solver.cached_run import solve
from tbdash.solver.stochastic import LEAVING, Method, simulate_stochastic
from tbdash.solver.trajectory import Trajectory

METHODS = ("auto", "exact", "tau")
POPULATION = (2, 10**12)
DEFAULT_RUNS, RUNS = 200, (1, 10_000)
POINTS, MAX_POINTS = 201, 2001
MAX_ROWS = 2_500_000
# Work is counted in events of one run, which take about a quarter of a microsecond each.
MAX_WORK = 10**9
# In a large model, an event counts once for every so many flows.
_FLOWS_AN_EVENT = 80
# A step of all the runs costs as much as this many more runs would, and a leap this many events.
_OVERHEAD_RUNS, _LEAP_COST = 250, 6
# Exact runs are chosen up to this many events each, and beyond it if leaping would be no faster.
_EXACT_EVENTS = 20_000
# A run can need more steps than the equations suggest, so the hard limit is this much higher.
_MARGIN = 3


@dataclass(frozen=True, eq=False)
class Community:
    """Whole people in each cell. `scale` is their number for each unit of the model."""

    scenario: Scenario
    start: Array
    scale: float
    # The number of infectious people brought into a community without TB, if that is the start.
    cases: int | None

    @property
    def population(self) -> int:
        return int(self.start.sum())

    @property
    def compartments(self) -> dict[str, int]:
        model = self.scenario.model
        return dict(
            zip(model.compartments, map(int, model.by_compartment(self.start)), strict=True)
        )

    @property
    def groups_of_cases(self) -> Mapping[str, str]:
        """The group in each stratum that the cases brought in belong to."""
        model = self.scenario.model
        cell = model.cells[model.infected[self.start[model.infected].argmax()]]
        return cell.groups if self.cases else {}

    @property
    def infected(self) -> int:
        return int(self.start[self.scenario.model.infected_people].sum())

    @cached_property
    def imports(self) -> bool:
        """Whether infected people arrive at any time, so that no extinction is final."""
        moments = (each for period in self.scenario.periods for each in (period.first, period.last))
        state = self.start / self.scale
        return any(has_imports(self.scenario.model, values, state) for values in moments)

    @cached_property
    def branching_chance(self) -> float | None:
        """Theory's chance that introduced cases die out. It needs values that never change."""
        model, (first, *later) = self.scenario.model, self.scenario.periods
        if self.cases is None or self.imports or later or first.first != first.last:
            return None
        chances = extinction_chances(model, first.first, _without_tb(self.scenario))
        return float(np.prod(chances ** self.start[model.infected]))

    def expected(self, times: Array) -> Trajectory:
        """The equations' run from the same start, in the model's own unit."""
        start = (self.start / self.scale).tolist()
        return solve(self.scenario.model, start, self.scenario.periods, times)


class Share(NamedTuple):
    """A share of the runs at each time, with Wilson's 95% interval."""

    value: Array
    low: Array
    high: Array


@dataclass(frozen=True, eq=False)
class StochasticEnsemble:
    """`series` holds the compartments and the outputs' running totals, by time and run."""

    community: Community
    method: Method
    time: Array
    series: dict[str, Array]

    @property
    def model(self) -> Model:
        return self.community.scenario.model

    @property
    def runs(self) -> int:
        return int(self.series["all_infected"].shape[1])

    @cached_property
    def deterministic(self) -> dict[str, Array]:
        """The same series as the equations give them."""
        run = self.community.expected(self.time)
        return _series(
            self.model, self.community.scale * np.vstack([run.states, run.running_totals])
        )

    @property
    def extinct(self) -> Share:
        """The runs in which nobody is infected, even latently."""
        return _share(self.series["all_infected"] == 0)

    @property
    def none_infectious(self) -> Share:
        return _share(self.series["all_infectious"] == 0)


def community(
    scenario: Scenario, population: int | str | None = None, cases: int | str | None = None
) -> Community:
    """A scale copy of the scenario's start, or of its disease-free state with `cases` in it."""
    model = scenario.model
    shape = np.array(start_state(scenario)) if cases is None else _without_tb(scenario)
    people = float(model.population(shape))
    if population is not None:
        size = whole_within(population, *POPULATION, "the population")
    elif model.declaration.unit == "shares":
        raise InputError("this model is in shares, so chance needs a population: give one")
    elif not POPULATION[0] <= (size := round(people)) <= POPULATION[1]:
        raise InputError(f"this scenario has {readable(people)} people: give a population")
    scale = 1.0 if population is None else size / people
    if cases is None:
        start = _whole_numbers(model, shape, size)
        if shape[model.infected].any() and not start[model.infected].any():
            # Rounding must not be what ends the infection.
            start[start.argmax()] -= 1
            start[model.infected[shape[model.infected].argmax()]] = 1
        return Community(scenario, start, scale, None)
    count = whole_within(cases, 1, size - 1, "the number of cases")
    start = _whole_numbers(model, shape, size - count)
    start[_first_case(model, shape)] = count
    return Community(scenario, start, scale, count)


def choose_method(
    people: Community, method: str, runs: int, most_work: int = MAX_WORK
) -> tuple[Method, int]:
    """The method, and the most steps it may take. Too much work is refused before it begins."""
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    scenario = people.scenario
    times = np.linspace(scenario.begin, scenario.end, DEFAULT_POINTS)
    run = people.expected(times)
    rates = np.abs(np.nan_to_num(scenario.model.flow_rates(run.states, run.values)))
    events = people.scale * np.trapezoid(rates.sum(axis=0), times)
    leaving = (scenario.model.stoichiometry < 0) @ rates / np.maximum(run.states, 1 / people.scale)
    leaps = np.trapezoid(leaving.max(axis=0), times) / LEAVING
    weight = max(len(scenario.model.flows) // _FLOWS_AN_EVENT, 1)
    allowed = most_work // (weight * runs + _OVERHEAD_RUNS)
    small = events <= min(max(_EXACT_EVENTS / weight, _LEAP_COST * leaps), allowed)
    if method == "exact" or (method == "auto" and small):
        if events <= allowed:
            return "exact", _MARGIN * allowed
        raise InputError(
            f"each exact run would take about {readable(events, 2)} events, and the limit for "
            f"{runs:,} runs is {allowed:,}; choose tau-leaping, or fewer people, years or runs"
        )
    if leaps > (allowed := allowed // _LEAP_COST):
        raise InputError(
            f"each run would take about {readable(leaps, 2)} leaps, and the limit for {runs:,} "
            f"runs is {allowed:,}; choose fewer years or runs, or slower rates"
        )
    return "tau", _MARGIN * allowed


def run_stochastic(
    people: Community,
    runs: int | str = DEFAULT_RUNS,
    method: str = "auto",
    seed: int | str = DEFAULT_SEED,
    points: int | str = POINTS,
    progress: Progress = silently,
    most_work: int = MAX_WORK,
) -> StochasticEnsemble:
    scenario, count = people.scenario, whole_within(runs, *RUNS, "runs")
    times = np.linspace(scenario.begin, scenario.end, whole_within(points, 2, MAX_POINTS, "points"))
    if count * len(times) > (most := most_rows(scenario.model, MAX_ROWS)):
        raise InputError(f"runs times points may be at most {most:,}; ask for fewer of either")
    checked_seed = whole_within(seed, 0, MAX_SEED, "the seed")
    chosen, most_steps = choose_method(people, method, count, most_work)
    path = simulate_stochastic(
        scenario.model,
        people.start,
        people.scale,
        scenario.periods,
        times,
        runs=count,
        method=chosen,
        seed=checked_seed,
        most_steps=most_steps,
        record=lambda rows: np.array(list(_series(scenario.model, rows).values())),
        progress=progress,
    )
    names = _series(scenario.model, np.zeros(scenario.model.size + len(scenario.model.outputs)))
    return StochasticEnsemble(people, chosen, times, dict(zip(names, path, strict=True)))


def _without_tb(scenario: Scenario) -> Array:
    state = state_without_tb(scenario.model, scenario.periods[0].first, scenario.nominal_start)
    if not np.isfinite(state).all():
        raise InputError(
            "without TB this population vanishes or grows for ever, so there is no steady "
            "community to bring cases into; use the scenario's own start"
        )
    return state


def _first_case(model: Model, shape: Array) -> int:
    """The cell of the first infectious compartment in the groups that hold the most people."""
    cells = infectious_states(model)
    first = model.cells[cells[0]].compartment
    return max(
        (index for index in cells if model.cells[index].compartment == first),
        key=lambda index: shape[model.cells_of(**model.cells[index].groups)].sum(),
    )


def _whole_numbers(model: Model, shape: Array, size: int) -> Array:
    """`size` people in the proportions of `shape`, and whatever is not people to that scale."""
    start = np.round(shape * size / model.population(shape))
    # By compartment first: one that is spread thinly over many cells would be rounded away.
    groups = [
        cells for name in model.compartments if (cells := model.cells_of(name))[0] in model.people
    ]
    totals = _whole_people(np.array([shape[cells].sum() for cells in groups]), size)
    for cells, total in zip(groups, totals, strict=True):
        start[cells] = _whole_people(shape[cells], int(total)) if total else 0
    return np.asarray(start)


def _whole_people(shape: Array, size: int) -> Array:
    """`size` people in the proportions of `shape`, by largest remainders."""
    quotas = size * shape / shape.sum()
    people = np.floor(quotas)
    people[np.argsort(people - quotas, kind="stable")[: size - int(people.sum())]] += 1
    return np.asarray(people)


def _series(model: Model, rows: Array) -> dict[str, Array]:
    states, totals = rows[: model.size], rows[model.size :]
    return {
        **infection_totals(model, states),
        **dict(zip(model.compartments, model.by_compartment(states), strict=True)),
        **{f"total_{name}": row for name, row in zip(model.outputs, totals, strict=True)},
    }


def _share(happened: Array) -> Share:
    runs, share, z = happened.shape[1], happened.mean(axis=1), Z95
    centre = (share + z**2 / (2 * runs)) / (1 + z**2 / runs)
    reach = z * np.sqrt(share * (1 - share) / runs + (z / (2 * runs)) ** 2) / (1 + z**2 / runs)
    # At 0 and 1 the interval ends on the share itself, up to rounding.
    low, high = np.where(share > 0, centre - reach, 0), np.where(share < 1, centre + reach, 1)
    return Share(share, low, high)
