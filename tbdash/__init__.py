"""Explore tuberculosis scenarios. The names in `__all__` are the public API; others may change."""

from tbdash.analysis.equilibria import Equilibrium
from tbdash.analysis.stability import Analysis
from tbdash.api.basics import add_models, analyse, list_models, list_parameters, run
from tbdash.api.links import from_link, to_link
from tbdash.changes import Change
from tbdash.errors import InputError, ModelError, SolveError, TbdashError
from tbdash.scenario import Scenario

__version__ = "1.0.0"

__all__ = [
    "Analysis",
    "Change",
    "Equilibrium",
    "InputError",
    "ModelError",
    "Scenario",
    "SolveError",
    "TbdashError",
    "add_models",
    "analyse",
    "from_link",
    "list_models",
    "list_parameters",
    "run",
    "to_link",
]
