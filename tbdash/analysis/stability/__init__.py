"""R0, the equilibria, their eigenvalues and the verdict on the long run."""

from tbdash.analysis.stability.doubts import model_warnings
from tbdash.analysis.stability.eigenvalues import Equilibrium
from tbdash.analysis.stability.reproduction import (
    basic_reproduction,
    effective_over_time,
    effective_reproduction,
    has_imports,
    state_without_tb,
)
from tbdash.analysis.stability.verdict import (
    THRESHOLD_WIDTH,
    Analysis,
    analyse_scenario,
    analyse_values,
    scenario_warnings,
    stable_endemic_state,
)

__all__ = [
    "THRESHOLD_WIDTH",
    "Analysis",
    "Equilibrium",
    "analyse_scenario",
    "analyse_values",
    "basic_reproduction",
    "effective_over_time",
    "effective_reproduction",
    "has_imports",
    "model_warnings",
    "scenario_warnings",
    "stable_endemic_state",
    "state_without_tb",
]
