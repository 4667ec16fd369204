"""R0, the equilibria and the verdict on the long run, each checked before it is given."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from tbdash.analysis.stability import doubts
from tbdash.analysis.stability.compiled import steady_state_solver
from tbdash.analysis.stability.eigenvalues import Equilibrium, as_equilibrium, classify, spectrum
from tbdash.analysis.stability.equilibria import disease_free_state, steady_states
from tbdash.analysis.stability.long_run import Ending, long_run
from tbdash.analysis.stability.reproduction import effective_reproduction, has_imports
from tbdash.analysis.stability.steady_state import SteadyStateSolver
from tbdash.errors import SolveError
from tbdash.models.catalog import is_shipped
from tbdash.models.model import Model
from tbdash.numerals import Array
from tbdash.scenario import Scenario
from tbdash.solver.cache import cached

Verdict = Literal["bistable", "imported", "threshold", "persists", "dies-out", "no-steady-state"]
THRESHOLD_WIDTH = 1e-6


@dataclass(frozen=True)
class Analysis:
    """The long run of a scenario.

    With `imports` there is no disease-free equilibrium, and `r0` is that without them.
    `warnings` holds whatever makes R0, the verdict or the list of equilibria doubtful, and
    `notes` where the flows overruled the model file's marks. `ending` says what a long run does
    when no state is stable.
    """

    r0: float
    verdict: Verdict
    equilibria: tuple[Equilibrium, ...]
    indicators: dict[str, float]
    imports: bool
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    ending: Ending | None = None

    def to_dict(self) -> dict[str, Any]:
        return {
            "r0": self.r0,
            "verdict": self.verdict,
            "equilibria": [each.to_dict() for each in self.equilibria],
            "indicators": dict(self.indicators),
            "warnings": list(self.warnings),
            "notes": list(self.notes),
        }


def analyse_scenario(scenario: Scenario) -> Analysis:
    """The long run under the values in force at the scenario's horizon."""
    model, start = scenario.model, scenario.nominal_start
    analysis = analyse_values(model, scenario.final_values, start)
    if scenario.final_values == scenario.values:
        return analysis
    first, last = (
        SteadyStateSolver(model, values, start)
        for values in (scenario.values, scenario.final_values)
    )
    warnings = (*analysis.warnings, *doubts.check_interventions(first, last))
    return replace(analysis, warnings=warnings)


def scenario_warnings(scenario: Scenario) -> tuple[str, ...]:
    """The doubts that a threshold, a diagram or a map shares with the scenario that it is about."""
    try:
        return analyse_scenario(scenario).warnings
    except SolveError:
        return doubts.model_warnings(scenario.model)


def analyse_values(model: Model, values: Sequence[float], start: Sequence[float]) -> Analysis:
    """The long run at fixed values. The `start` sets each conserved total.

    Raises `SolveError`, with the cause, where R0 is undefined.
    """
    solver = steady_state_solver(model, list(map(float, values)), tuple(map(float, start)))
    inputs = ("equilibria", solver.values, solver.start)
    r0, disease_free, states, spectra = cached(model, inputs, lambda: _solve(solver))
    imports = bool(has_imports(model, values, disease_free))
    equilibria = tuple(as_equilibrium(model, *each) for each in zip(states, spectra, strict=True))
    verdict, run = _verdict(float(r0), equilibria, imports), None
    warnings = list(doubts.model_warnings(model))
    if equilibria and not imports:
        warnings += doubts.check_r0(float(r0), equilibria[0])
    # The tests run the shipped models to their ends; a visitor need not wait for that again.
    if not is_shipped(model) or verdict == "no-steady-state":
        run = long_run(solver, equilibria)
        warnings += doubts.check_search(solver, equilibria)
        warnings += doubts.check_long_run(run, equilibria)
    ending = run.ending if run and verdict == "no-steady-state" else None
    names = model.declaration.indicators
    indicators = model.indicators([*disease_free, r0], values).tolist() if names else []
    return Analysis(
        float(r0),
        verdict,
        equilibria,
        dict(zip(names, indicators, strict=True)),
        imports,
        tuple(warnings),
        doubts.model_notes(model),
        ending,
    )


def stable_endemic_state(scenario: Scenario) -> Equilibrium:
    """The largest stable endemic state before any intervention, found without the cache."""
    solver = steady_state_solver(scenario.model, scenario.values, scenario.nominal_start)
    for state in steady_states(solver)[1].T[::-1]:
        equilibrium = classify(solver, state)
        if equilibrium.stable and equilibrium.kind == "endemic":
            return equilibrium
    raise SolveError("there is no stable endemic state to start from")


def _solve(solver: SteadyStateSolver) -> tuple[Array, Array, Array, Array]:
    """R0, the state that it is for, and a row for each steady state and for its eigenvalues."""
    model, disease_free = solver.model, disease_free_state(solver)
    if not np.isfinite(disease_free).all():
        raise doubts.without_disease_free_state(solver)
    r0 = effective_reproduction(model, disease_free, solver.values)
    if not np.isfinite(r0):
        raise doubts.without_r0(solver, disease_free)
    states = list(steady_states(solver)[1].T)
    if model.other_infection:
        states = [each for each in states if not np.allclose(each, disease_free, 1e-6, 0)]
        states.sort(key=lambda state: bool(state[model.infected].any()))
    if disease_free.any() and not has_imports(model, solver.values, disease_free):
        states.insert(0, disease_free)
    return r0, disease_free, np.array(states), np.array([spectrum(solver, x) for x in states])


def _verdict(r0: float, equilibria: Sequence[Equilibrium], imports: bool) -> Verdict:
    stable = [each.kind for each in equilibria if each.stable]
    endemic = any(each.kind == "endemic" for each in equilibria)
    if endemic and (len(stable) > 1 or stable == ["disease-free"]):
        return "bistable"
    if imports and r0 < 1:
        return "imported"
    if abs(r0 - 1) <= THRESHOLD_WIDTH:
        return "threshold"
    if stable:
        return "persists" if stable == ["endemic"] else "dies-out"
    return "no-steady-state"
