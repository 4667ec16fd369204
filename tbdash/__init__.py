"""Explore tuberculosis scenarios. The names in `__all__` are the public API; others may change."""

from tbdash.analysis.outcomes.budget import BudgetPlan
from tbdash.analysis.outcomes.costs import CostEffectiveness
from tbdash.analysis.stability import Analysis, Equilibrium
from tbdash.analysis.strains import Competition, Strain
from tbdash.analysis.thresholds.crossings import Threshold
from tbdash.api import notebooks as _notebooks
from tbdash.api.basics import add_models, analyse, list_models, list_parameters, run
from tbdash.api.comparing import compare, differences
from tbdash.api.costs import costs, frontier, share_budget
from tbdash.api.countries import calibrate, country, goal, list_places, milestones
from tbdash.api.data import fetch_data, read_data
from tbdash.api.files import load_scenario, save, to_sbml
from tbdash.api.fit import FitResult, fit
from tbdash.api.lessons import (
    add_lessons,
    answer_key,
    check_prediction,
    glossary,
    list_lessons,
    solve_lesson,
    worksheet,
)
from tbdash.api.links import from_link, to_link
from tbdash.api.model_files import copy_model, read_model
from tbdash.api.papers import check_paper, run_as_printed
from tbdash.api.plotting import plot
from tbdash.api.strains import strains
from tbdash.api.thresholds import bifurcation, parameter_map, phase_plane, threshold
from tbdash.api.uncertainty import (
    StochasticRuns,
    bands,
    elasticities,
    run_batch,
    sensitivity,
    stochastic,
)
from tbdash.changes import Change
from tbdash.countries.calibration import Calibration
from tbdash.countries.goal import Plan
from tbdash.countries.national.projection import Projection
from tbdash.data import AmbiguityError
from tbdash.errors import InputError, ModelError, SolveError, TbdashError
from tbdash.scenario import Scenario
from tbdash.web.published.file import publish

__version__ = "1.0.0"

__all__ = [
    "AmbiguityError",
    "Analysis",
    "BudgetPlan",
    "Calibration",
    "Change",
    "Competition",
    "CostEffectiveness",
    "Equilibrium",
    "FitResult",
    "InputError",
    "ModelError",
    "Plan",
    "Projection",
    "Scenario",
    "SolveError",
    "StochasticRuns",
    "Strain",
    "TbdashError",
    "Threshold",
    "add_lessons",
    "add_models",
    "analyse",
    "answer_key",
    "bands",
    "bifurcation",
    "calibrate",
    "check_paper",
    "check_prediction",
    "compare",
    "copy_model",
    "costs",
    "country",
    "differences",
    "elasticities",
    "fetch_data",
    "fit",
    "from_link",
    "frontier",
    "glossary",
    "goal",
    "list_lessons",
    "list_models",
    "list_parameters",
    "list_places",
    "load_scenario",
    "milestones",
    "parameter_map",
    "phase_plane",
    "plot",
    "publish",
    "read_data",
    "read_model",
    "run",
    "run_as_printed",
    "run_batch",
    "save",
    "sensitivity",
    "share_budget",
    "solve_lesson",
    "stochastic",
    "strains",
    "threshold",
    "to_link",
    "to_sbml",
    "worksheet",
]

_notebooks.install()
