"""R0, the equilibria, their eigenvalues and the verdict on the long run."""

from tbdash.analysis.equilibria import Equilibrium
from tbdash.analysis.reproduction import (
    basic_reproduction,
    disease_free_state,
    effective_over_time,
    effective_reproduction,
)
from tbdash.analysis.stability.verdict import (
    THRESHOLD_WIDTH,
    Analysis,
    analyse_scenario,
    analyse_values,
    stable_endemic_state,
)

__all__ = [
    "THRESHOLD_WIDTH",
    "Analysis",
    "Equilibrium",
    "analyse_scenario",
    "analyse_values",
    "basic_reproduction",
    "disease_free_state",
    "effective_over_time",
    "effective_reproduction",
    "stable_endemic_state",
]
