"""Running a scenario: its start, its time axis and its trajectory."""

import numpy as np

from tbdash.analysis.stability import analyse_values
from tbdash.errors import InputError
from tbdash.numerals import Array, whole_within
from tbdash.scenario import Scenario, Values
from tbdash.solver.trajectory import Trajectory, solve

DEFAULT_POINTS = 401
MAX_POINTS = 200_001


def simulate(scenario: Scenario, points: int | str = DEFAULT_POINTS) -> Trajectory:
    """The run at evenly spaced times over the horizon."""
    count = whole_within(points, 2, MAX_POINTS, "points")
    return simulate_at(scenario, np.linspace(scenario.begin, scenario.end, count))


def simulate_at(scenario: Scenario, times: Array) -> Trajectory:
    """The run at ascending times on the scenario's time axis."""
    return solve(scenario.model, start_state(scenario), scenario.periods, times)


def start_state(scenario: Scenario) -> Values:
    """The start as numbers. An endemic start is the baseline's, before any intervention."""
    if not isinstance(scenario.start, str):
        return scenario.start
    model = scenario.model
    equilibria = analyse_values(model, scenario.baseline.values, model.default_start).equilibria
    endemic = [each for each in equilibria if each.kind == "endemic" and each.stable]
    if not endemic:
        raise InputError(
            "the baseline has no stable endemic state to start from: choose another start or preset"
        )
    return tuple(endemic[-1].state.values())
