"""Estimating parameters from data by shooting. docs/data.md gives the method."""

from tbdash.analysis.fitting.fit import Curve, Estimate, Fit, fit_scenario
from tbdash.analysis.fitting.observations import POPULATION, Observation, measures, predict
from tbdash.analysis.fitting.unknowns import MAX_FREE, STARTS, Start

__all__ = [
    "MAX_FREE",
    "POPULATION",
    "STARTS",
    "Curve",
    "Estimate",
    "Fit",
    "Observation",
    "Start",
    "fit_scenario",
    "measures",
    "predict",
]
