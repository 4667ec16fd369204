"""Explore tuberculosis scenarios. The names in `__all__` are the public API; others may change."""

from tbdash.analysis.equilibria import Equilibrium
from tbdash.analysis.stability import Analysis
from tbdash.api.basics import add_models, analyse, list_models, list_parameters, run
from tbdash.api.comparing import compare, differences
from tbdash.api.files import load_scenario, save, to_sbml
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
    "compare",
    "differences",
    "from_link",
    "list_models",
    "list_parameters",
    "load_scenario",
    "run",
    "save",
    "to_link",
    "to_sbml",
]
