"""Runs from several starts, to be drawn with the equilibria in the plane of two compartments."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from tbdash.analysis.simulation import simulate_at
from tbdash.analysis.stability import Analysis, analyse_scenario
from tbdash.errors import InputError, SolveError
from tbdash.models.model import Model
from tbdash.numerals import Array, whole_within
from tbdash.scenario import Period, Scenario
from tbdash.solver.cached_run import solve
from tbdash.solver.trajectory import Trajectory

DEFAULT_STARTS, MAX_STARTS = 8, 24
_LONGEST_YEARS = 2000
# Runs move fastest at first, so that is where their points are closest.
_PACE = np.linspace(0, 1, 600) ** 2.5


@dataclass(frozen=True, eq=False)
class PhasePlane:
    """`own` is the scenario's run. The `others` hold its final values throughout."""

    names: tuple[str, str]
    analysis: Analysis
    own: Trajectory
    others: list[Trajectory]

    def columns(self) -> dict[str, Array]:
        """A row for each point of each run. Run 0 is the scenario's own."""
        runs = [self._series(run) for run in (self.own, *self.others)]
        numbers: Any = np.repeat(np.arange(len(runs)), len(_PACE))
        return {"run": numbers} | {key: np.hstack([run[key] for run in runs]) for key in runs[0]}

    def to_dict(self) -> dict[str, Any]:
        return {
            "compartments": self.names,
            "equilibria": [each.to_dict() for each in self.analysis.equilibria],
            "runs": [self._series(run) for run in (self.own, *self.others)],
        }

    def _series(self, run: Trajectory) -> dict[str, Array]:
        return {"time": run.time} | {name: run.compartments[name] for name in self.names}


def find_phase_plane(
    scenario: Scenario, names: tuple[str, str], starts: int | str = DEFAULT_STARTS
) -> PhasePlane:
    model, values = scenario.model, scenario.final_values
    plane = [model.cells_of(name) for name in names]
    if names[0] == names[1]:
        raise InputError(f"a phase plane needs two different compartments, not {names[0]} twice")
    count = whole_within(starts, 1, MAX_STARTS, "starts")
    analysis = analyse_scenario(scenario)
    own = simulate_at(scenario, scenario.begin + scenario.years * _PACE)
    years = max(scenario.years, min(_years_to_settle(analysis), _LONGEST_YEARS))
    others = []
    for start in list(_starts(model, analysis, own.states[:, 0], plane, count))[:count]:
        # One start that the solver cannot follow need not cost the picture.
        with suppress(SolveError):
            periods = [Period(0.0, years, values, values)]
            others.append(solve(model, start.tolist(), periods, years * _PACE))
    return PhasePlane(names, analysis, own, others)


def default_plane(model: Model) -> tuple[str, str]:
    """The group that infection draws on most directly, against the one that spreads it."""
    names = [cell.compartment for cell in model.cells]
    infections = [model.flows[index] for index in model.structure.new_infections]
    at_risk = [flow.source for flow in infections if flow.source in model.uninfected]
    symbols = set().union(*(flow.rate.free_symbols for flow in infections[:1]))
    read = [[index] for index, symbol in enumerate(model.state_symbols) if symbol in symbols]
    read += sorted(list(cells) for symbol, cells in model.sums.items() if symbol in symbols)
    spreading = [cells[0] for cells in read if set(cells) <= set(model.infected)]
    return names[(at_risk or model.uninfected)[0] or 0], names[(spreading or model.infected)[0]]


def _years_to_settle(analysis: Analysis) -> float:
    decays = [
        -value.real
        for each in analysis.equilibria
        if each.stable
        for value in each.eigenvalues
        if value.real < -1e-9
    ]
    return float(f"{8 / min(decays):.1g}") if decays else 0.0


def _starts(
    model: Model, analysis: Analysis, own: Array, plane: list[list[int]], count: int
) -> Iterator[Array]:
    """A few cases, then each side of every tipping point, then a ring round the endemic state."""
    states = [np.array(each.cells) for each in analysis.equilibria]
    mildest = states[0] if states else own
    centre = states[-1] if states and states[-1][model.infected].any() else own
    if not centre[model.infected].any():
        centre = 0.99 * centre + 0.01 * centre.mean()
    special = [] if centre is mildest else [0.99 * mildest + 0.01 * centre]
    for state, each in zip(states[1:-1], analysis.equilibria[1:-1], strict=True):
        if not each.stable:
            special += [0.8 * state + 0.2 * side for side in (mildest, centre)]
    yield from special
    moved = [*plane[0], *plane[1]]
    for angle in np.linspace(0, 2 * np.pi, max(count - len(special), 0), endpoint=False) + 0.5:
        start, total = centre.copy(), centre.sum()
        for cells, turn in zip(plane, (np.cos(angle), np.sin(angle)), strict=True):
            sizes = centre[cells] if centre[cells].any() else total / 1000 / len(cells)
            start[cells] = sizes * (1 + 0.7 * turn)
        # Some models conserve the population, so the other compartments make room.
        others = np.delete(np.arange(len(start)), moved)
        if start[others].any():
            start[others] *= max(total - start[moved].sum(), 0) / start[others].sum()
        yield start * total / start.sum()
