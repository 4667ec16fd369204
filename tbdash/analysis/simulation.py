"""Running a scenario: its start, its time axis and its trajectory."""

import math

import numpy as np

from tbdash.analysis.fixed_past import integrate_country
from tbdash.analysis.stability import analyse_values
from tbdash.errors import InputError
from tbdash.models.caching import model_cache
from tbdash.models.model import Model
from tbdash.numerals import Array, whole_within
from tbdash.scenario import Scenario, Values
from tbdash.solver.cache import cached, digest_of
from tbdash.solver.cached_run import solve
from tbdash.solver.integrate import integrate
from tbdash.solver.trajectory import Trajectory

DEFAULT_POINTS = 401
MAX_POINTS = 200_001


def simulate(scenario: Scenario, points: int | str | None = None) -> Trajectory:
    """The run at evenly spaced times over the horizon."""
    if points is None:
        return simulate_at(scenario, plotted_times(scenario))
    count = whole_within(points, 2, MAX_POINTS, "points")
    return simulate_at(scenario, np.linspace(scenario.begin, scenario.end, count))


def plotted_times(scenario: Scenario) -> Array:
    """A country's hold every half year, so that one run serves its yearly figures too."""
    steps, years = DEFAULT_POINTS - 1, scenario.years
    if scenario.country and years.is_integer():
        per_year = 2 * math.ceil(steps / years / 2)
        return scenario.begin + np.arange(per_year * years + 1, dtype=np.float64) / per_year
    return np.linspace(scenario.begin, scenario.end, steps + 1)


def simulate_at(scenario: Scenario, times: Array) -> Trajectory:
    """The run at ascending times on the scenario's time axis."""
    model, country = scenario.model, scenario.country
    if country is None:
        return solve(model, start_state(scenario), scenario.periods, times)
    # Far shorter than the periods, which follow from these.
    moves = scenario.values, scenario.changes, scenario.years, scenario.acts_from, scenario.scale_up
    inputs = ("country", country.digest, *moves, digest_of(times))
    states, totals = cached(model, inputs, lambda: integrate_country(scenario, country, times))
    return Trajectory(model, times, states, totals, scenario.periods)


def integrate_scenario(scenario: Scenario, times: Array) -> tuple[Array, Array]:
    """The cells and the running totals at ascending times, for a run that is not worth keeping."""
    if scenario.country:
        return integrate_country(scenario, scenario.country, times)
    return integrate(scenario.model, start_state(scenario), scenario.periods, times)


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


@model_cache(maxsize=16)
def _endemic_cells(model: Model, values: Values) -> Values | None:
    equilibria = analyse_values(model, values, model.default_start).equilibria
    endemic = [each.cells for each in equilibria if each.kind == "endemic" and each.stable]
    return endemic[-1] if endemic else None
