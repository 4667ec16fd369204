"""One scenario under many sets of parameter values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tbdash.analysis.simulation import start_state
from tbdash.errors import InputError
from tbdash.models.model import Model
from tbdash.numerals import Array
from tbdash.progress import Progress, silently
from tbdash.scenario import Scenario
from tbdash.solver.batch import Stage, integrate_batch
from tbdash.solver.trajectory import Solution

# Members times points: about 600 MB of results for the largest shipped model.
MAX_ROWS = 5_000_000

Members = Mapping[str, Array]


@dataclass(frozen=True, eq=False)
class Ensemble(Solution):
    """Like a `Trajectory`, but each series has a row for each time and a column for each member."""

    stages: Sequence[Stage]

    def _output_flows(self) -> Array:
        rates = np.empty_like(self.running_totals)
        firsts = np.searchsorted(self.time, [stage.begin for stage in self.stages])
        for stage, first, last in zip(self.stages, firsts, [*firsts[1:], None], strict=True):
            share = (self.time[first:last, None] - stage.begin) / (stage.end - stage.begin)
            values = [
                before + (after - before) * share if (before != after).any() else before
                for before, after in zip(stage.first, stage.last, strict=True)
            ]
            rates[:, first:last] = self.model.output_rates(self.states[:, first:last], values)
        return rates


def simulate_members(
    scenario: Scenario, members: Members, points: int, progress: Progress = silently
) -> Ensemble:
    """Each member is the scenario with its own values. They share its start and interventions."""
    stages = member_stages(scenario, members)
    if (count := stages[0].first.shape[1]) * points > MAX_ROWS:
        raise InputError(
            f"{count:,} members at {points:,} points are more than the limit of {MAX_ROWS:,} rows; "
            f"ask for fewer of either"
        )
    times, start = np.linspace(scenario.begin, scenario.end, points), start_state(scenario)
    rows = integrate_batch(scenario.model, start, stages, times, progress)
    return Ensemble(scenario.model, times, rows[: len(start)], rows[len(start) :], stages)


def member_stages(scenario: Scenario, members: Members) -> list[Stage]:
    """The scenario's periods with every member's values, which are checked as a scenario's are."""
    model, count = scenario.model, len(next(iter(members.values())))
    base = np.repeat(np.array(scenario.values)[:, None], count, axis=1)
    for name, values in members.items():
        base[model.parameter_index(name)] = values

    def values_at(year: float, just_before: bool) -> Array:
        return scenario.members_at(base, year, just_before=just_before)

    stages = [
        Stage(begin, end, values_at(begin, False), values_at(end, True))
        for begin, end, _, _ in scenario.periods
    ]
    for values in (base, *(each for stage in stages for each in (stage.first, stage.last))):
        for member in _suspects(model, values):
            try:
                scenario.but(dict(zip(model.parameters, base[:, member].tolist(), strict=True)))
            except InputError as error:
                raise InputError(f"member {member}: {error}") from None
    return stages


def _suspects(model: Model, values: Array) -> list[int]:
    """The members worth putting to the scenario's own validator, which is slow."""
    low, high = np.array([each.valid for each in model.parameters.values()]).T[..., None]
    sound = ((low <= values) & (values <= high)).all(axis=0)
    for rule in model.declaration.requires:
        larger, smaller = map(model.parameter_index, (rule.larger, rule.smaller))
        sound &= values[larger] > values[smaller]
    return [int(member) for member in np.flatnonzero(~sound)]
