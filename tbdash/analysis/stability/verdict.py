"""R0, the equilibria and the verdict on the long run."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from tbdash.analysis.equilibria import Equilibrium, classify, endemic_states, has_imports
from tbdash.analysis.reproduction import disease_free_state, effective_reproduction
from tbdash.errors import SolveError
from tbdash.models.model import Model
from tbdash.numerals import Array
from tbdash.scenario import Scenario
from tbdash.solver.cache import remember

Verdict = Literal["bistable", "imported", "threshold", "persists", "dies-out", "no-steady-state"]
THRESHOLD_WIDTH = 1e-6


@dataclass(frozen=True)
class Analysis:
    """With imports there is no disease-free equilibrium, and `r0` is that without them."""

    r0: float
    verdict: Verdict
    equilibria: tuple[Equilibrium, ...]
    indicators: dict[str, float]
    imports: bool
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        equilibria = [each.to_dict() for each in self.equilibria]
        return {
            "r0": self.r0,
            "verdict": self.verdict,
            "equilibria": equilibria,
            "indicators": dict(self.indicators),
        }


def analyse_scenario(scenario: Scenario) -> Analysis:
    """The long run under the values in force at the scenario's horizon."""
    return analyse_values(scenario.model, scenario.final_values)


def stable_endemic_state(scenario: Scenario) -> dict[str, float]:
    """The largest stable endemic state before any intervention, found without the cache."""
    model, values = scenario.model, scenario.values
    disease_free = disease_free_state(model, values)
    states = endemic_states(model, values, disease_free) if np.isfinite(disease_free).all() else []
    for state in reversed(states):
        if (equilibrium := classify(model, values, state)).stable:
            return equilibrium.state
    raise SolveError("there is no stable endemic state to start from")


def analyse_values(model: Model, values: Sequence[float]) -> Analysis:
    inputs = ("equilibria", tuple(map(float, values)))
    r0, disease_free, endemic = remember(model, inputs, lambda: _steady_states(model, values))
    imports = has_imports(model, values, disease_free)
    states = list(endemic) if imports else [disease_free, *endemic]
    equilibria = tuple(classify(model, values, state) for state in states if state.any())
    names = model.declaration.indicators
    indicators = model.indicators([*disease_free, r0], values).tolist() if names else []
    return Analysis(
        float(r0),
        _verdict(float(r0), equilibria, imports),
        equilibria,
        dict(zip(names, indicators, strict=True)),
        imports,
    )


def _steady_states(model: Model, values: Sequence[float]) -> tuple[Array, Array, Array]:
    disease_free = disease_free_state(model, values)
    if not np.isfinite(disease_free).all():
        raise SolveError(
            "R0 is undefined: without TB this population vanishes or grows for ever; "
            "try birth and death rates above 0"
        )
    r0 = effective_reproduction(model, disease_free, values)
    if not np.isfinite(r0):
        raise SolveError(
            "R0 is undefined: an infection never ends; try a recovery or death rate above 0"
        )
    return r0, disease_free, np.array(endemic_states(model, values, disease_free))


def _verdict(r0: float, equilibria: Sequence[Equilibrium], imports: bool) -> Verdict:
    stable = [each.kind for each in equilibria if each.stable]
    endemic = any(each.kind == "endemic" for each in equilibria)
    if len(stable) > 1 or (stable == ["disease-free"] and endemic):
        return "bistable"
    if imports and r0 < 1:
        return "imported"
    if abs(r0 - 1) <= THRESHOLD_WIDTH:
        return "threshold"
    if stable:
        return "persists" if stable == ["endemic"] else "dies-out"
    return "no-steady-state"
