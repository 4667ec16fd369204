"""Running a scenario: its start, its time axis and its trajectory."""

import numpy as np

from tbdash.analysis.stability import analyse_values
from tbdash.errors import InputError
from tbdash.models.model import Model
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
    """The count in each cell. An endemic start is the baseline's, before any intervention."""
    model, start = scenario.model, scenario.start
    shared_as_endemic = model.strata and model.declaration.start and not scenario.country
    if not isinstance(start, str) and not shared_as_endemic:
        return scenario.nominal_start
    endemic = _endemic_cells(model, scenario.baseline.values)
    if not isinstance(start, str):
        return model.spread(start, like=endemic)
    if endemic is None:
        raise InputError(
            "the baseline has no stable endemic state to start from: choose another start or preset"
        )
    return endemic


def _endemic_cells(model: Model, values: Values) -> Values | None:
    equilibria = analyse_values(model, values, model.default_start).equilibria
    endemic = [each.cells for each in equilibria if each.kind == "endemic" and each.stable]
    return endemic[-1] if endemic else None
