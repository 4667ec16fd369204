"""One scenario under many sets of parameter values."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tbdash.analysis.simulation import simulate_at, start_state
from tbdash.errors import InputError, within
from tbdash.models.model import Model
from tbdash.numerals import Array
from tbdash.progress import Progress, part_of, silently
from tbdash.scenario import Scenario
from tbdash.solver.batch import MemberError, Stage, integrate_batch
from tbdash.solver.trajectory import Solution

# Members times points: about 600 MB of results for the largest shipped model.
MAX_ROWS = 5_000_000
# With more than these, a result has fewer rows, and a graph shows sums of them.
MANY_COMPARTMENTS = 30
# Cells times points times members in one group: 16 MB. A country's values take as much.
_GROUP_ENTRIES = 2_000_000
# The compiled solver takes this many members of a large model side by side.
_LANES = 8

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
    return _simulate(scenario, _sliders(scenario, members, points), points, progress)


def read_members(
    scenario: Scenario,
    members: Members,
    points: int,
    read: Callable[[Ensemble], dict[str, Array]],
    progress: Progress = silently,
) -> dict[str, Array]:
    """The series that `read` takes from the same ensemble, each with the members last.

    A large model is solved in groups, so that the cells of every member are never held at once.
    """
    model, sliders = scenario.model, _sliders(scenario, members, points)
    count, entries = (
        sliders.shape[1],
        model.size * points + 2 * len(scenario.periods) * len(sliders),
    )
    size = max(_GROUP_ENTRIES // (entries * _LANES), 1) * _LANES
    if not model.is_large or count <= size:
        return read(_simulate(scenario, sliders, points, progress))
    found: dict[str, Array] = {}
    for first in range(0, count, size):
        own = slice(first, min(first + size, count))
        its_share = part_of(progress, first / count, (own.stop - first) / count)
        group = _simulate(scenario, sliders[:, own], points, its_share, first)
        for name, series in read(group).items():
            if not first:
                found[name] = np.empty((*series.shape[:-1], count))
            found[name][..., own] = series
    return found


def member_stages(scenario: Scenario, members: Members) -> list[Stage]:
    """The scenario's periods, with every member's values."""
    return _stages(scenario, _sliders(scenario, members))


def final_values_of(scenario: Scenario, members: Members) -> Array:
    """The values in force at the horizon, with a column for each member."""
    return scenario.members_at(_sliders(scenario, members), scenario.end, just_before=True)


def most_rows(model: Model, usual: int) -> int:
    """A limit on the rows of a result, which is lower where each has many compartments."""
    return usual * MANY_COMPARTMENTS // max(len(model.compartments), MANY_COMPARTMENTS)


def _sliders(scenario: Scenario, members: Members, points: int = 1) -> Array:
    """A column of values for each member, checked as a scenario's are."""
    model, count = scenario.model, len(next(iter(members.values())))
    if count * points > (most := most_rows(model, MAX_ROWS)):
        raise InputError(
            f"{count:,} members at {points:,} points are more than the limit of {most:,} rows; "
            f"ask for fewer of either"
        )
    sliders = np.repeat(np.array(scenario.values)[:, None], count, axis=1)
    for name, values in members.items():
        sliders[model.parameter_index(name)] = values
    low, high = np.array([each.valid for each in model.parameters.values()]).T[..., None]
    sound = ((low <= sliders) & (sliders <= high)).all(axis=0)
    for rule in model.declaration.requires:
        larger, smaller = map(model.parameter_index, (rule.larger, rule.smaller))
        moments = (each for stage in _stages(scenario, sliders) for each in stage[2:])
        for values in (sliders, *moments):
            sound &= values[larger] > values[smaller]
    # The scenario's own validator names the cause, but is too slow to be asked about them all.
    for member in np.flatnonzero(~sound).tolist():
        with within(f"member {member}"):
            scenario.but(dict(zip(model.parameters, sliders[:, member].tolist(), strict=True)))
    return sliders


def _stages(scenario: Scenario, sliders: Array) -> list[Stage]:
    at = scenario.members_at
    return [
        Stage(begin, end, at(sliders, begin), at(sliders, end, just_before=True))
        for begin, end, _, _ in scenario.periods
    ]


def _simulate(
    scenario: Scenario, sliders: Array, points: int, progress: Progress, first: int = 0
) -> Ensemble:
    """A country's past is the same for all, and is solved once. `first` numbers the members."""
    model, stages = scenario.model, _stages(scenario, sliders)
    times, start = np.linspace(scenario.begin, scenario.end, points), start_state(scenario)
    own = [stage for stage in stages if stage.begin >= scenario.acts_from] or stages
    past = None
    if len(own) < len(stages):
        shared = np.append(times[times < own[0].begin], own[0].begin)
        past = simulate_at(scenario, shared)
        start = tuple(past.states[:, -1])
    try:
        rows = integrate_batch(model, start, own, times[times >= own[0].begin], progress)
    except MemberError as error:
        raise MemberError(first + error.member, error.cause) from None
    if past is not None:
        rows[model.size :] += past.running_totals[:, -1, None, None]
        before = np.vstack([past.states, past.running_totals])[:, :-1, None]
        rows = np.concatenate([before.repeat(rows.shape[2], axis=2), rows], axis=1)
    return Ensemble(model, times, rows[: model.size], rows[model.size :], stages)
