"""Where a long run ends: a check on the equilibria that shares no mathematics with them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from tbdash.analysis.stability.eigenvalues import Equilibrium
from tbdash.analysis.stability.steady_state import SteadyStateSolver
from tbdash.errors import SolveError
from tbdash.numerals import Array
from tbdash.scenario import Period
from tbdash.solver.cached_run import solve

Ending = Literal[
    "listed", "unlisted", "burns-out", "population-dies", "population-grows", "cycles", "unknown"
]

_HORIZONS = (500.0, 5_000.0, 50_000.0)
# The second half of each run is looked at in this many points.
_POINTS = 41
# Shares: of its own count for a compartment to be near a state, and of everyone to be nobody.
_NEAR, _NOBODY = 0.01, 1e-6


@dataclass(frozen=True, eq=False)
class LongRun:
    """How the run ended, after how many years, and in which state."""

    ending: Ending
    years: float
    state: Array


def long_run(solver: SteadyStateSolver, equilibria: Sequence[Equilibrium]) -> LongRun:
    """Run from the solver's start for ever longer, until it is at one of the equilibria.

    Without a stable one to wait for, it stops as soon as the run's fate is clear.
    """
    model, found = solver.model, LongRun("unknown", 0.0, np.array(solver.start))
    stable = [each for each in equilibria if each.stable]
    for years, states in _runs(solver):
        end = np.zeros(len(states))
        end[model.settling] = states[model.settling, -1]
        if any(_is_at(solver, end, each) for each in equilibria):
            return LongRun("listed", years, end)
        found = LongRun(_fate(solver, states), years, end)
        if not stable and years > _HORIZONS[0]:
            break
    if found.ending != "unlisted" and any(_is_slow(each, found.years) for each in stable):
        return LongRun("listed", found.years, found.state)
    return found


def _runs(solver: SteadyStateSolver) -> Iterator[tuple[float, Array]]:
    values = tuple(solver.values)
    for years in _HORIZONS:
        times = np.linspace(years / 2, years, _POINTS)
        try:
            run = solve(solver.model, solver.start, [Period(0.0, years, values, values)], times)
        except SolveError:
            return
        yield years, run.states


def _is_at(solver: SteadyStateSolver, end: Array, equilibrium: Equilibrium) -> bool:
    """An unstable state counts only if what could invade it is absent from the run."""
    state, infected = np.array(equilibrium.cells), solver.model.infected
    if equilibrium.kind == "disease-free" and equilibrium.stable and not solver.is_open:
        # A closed population has a disease-free state for every outbreak that it has been through.
        return bool(end[infected].sum() <= _NOBODY * end.sum())
    near = (np.abs(end - state) <= _NEAR * state + _NOBODY * state.sum()).all()
    return bool(near and (equilibrium.stable or not end[infected][state[infected] == 0].any()))


def _fate(solver: SteadyStateSolver, states: Array) -> Ending:
    model = solver.model
    people, infected = model.population(states), states[model.infected].sum(axis=0)
    change = np.diff(people) / np.maximum(people[:-1], 1e-300)
    if people[-1] < _NOBODY * model.population(solver.start) or (change < -1e-5).all():
        return "population-dies"
    if (change > 1e-5).all():
        return "population-grows"
    if (infected[-_POINTS // 2 :] <= _NOBODY * people[-1]).all():
        return "burns-out"
    late = states[model.settling, -_POINTS // 2 :]
    still = np.ptp(late, axis=1) <= 1e-3 * late[:, -1] + _NOBODY * people[-1]
    return "unlisted" if still.all() else "cycles"


def _is_slow(equilibrium: Equilibrium, years: float) -> bool:
    """Whether the run was too short to reach it, as it is near a threshold."""
    decays = [-value.real for value in equilibrium.eigenvalues if value]
    return years > 0 and min(decays, default=np.inf) * years < 10
