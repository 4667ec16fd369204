"""When outbreaks peak, with and without vaccination."""

import numpy as np

from tbdash.analysis.simulation import simulate_at
from tbdash.analysis.stability import effective_reproduction
from tbdash.numerals import Array
from tbdash.scenario import Scenario

WATCHED_YEARS = 400
# Closest at the start, where the first outbreak can be over within weeks.
_TIMES = WATCHED_YEARS * np.linspace(0, 1, 4001) ** 2
# Growth smaller than this is the solver's noise at an equilibrium, not an outbreak.
_NOISE = 1e-6


def without_and_with(scenario: Scenario) -> tuple[Scenario, Scenario]:
    """SIRN and SIRVN. A scenario with no vaccination is set beside the paper's full coverage."""
    coverage = scenario.parameters["coverage"] or 1
    return scenario.but({"coverage": 0}), scenario.but({"coverage": coverage})


def peak_years(scenario: Scenario) -> Array:
    """The peaks of I, found where the effective reproduction number falls through 1."""
    run = simulate_at(scenario.but(years=WATCHED_YEARS), scenario.begin + _TIMES)
    if not run.compartments["I"][0]:
        return np.empty(0)
    growth = effective_reproduction(run.model, run.states, run.values) - 1
    clear = np.abs(growth) > _NOISE
    time, growth = run.time[clear], growth[clear]
    last = np.flatnonzero((growth[:-1] > 0) & (growth[1:] < 0))
    share = growth[last] / (growth[last] - growth[last + 1])
    return np.asarray(time[last] + share * (time[last + 1] - time[last]))


def first_gap(scenario: Scenario) -> float:
    """The years between the first two peaks; NaN if there are not two."""
    peaks = peak_years(scenario)
    return float(peaks[1] - peaks[0]) if len(peaks) > 1 else np.nan
