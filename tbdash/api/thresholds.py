"""How much is enough: thresholds, bifurcation diagrams, maps and phase planes.

With interventions, each describes the values in force at the horizon.
"""

from typing import TYPE_CHECKING, Any, Literal

from tbdash.analysis.bifurcation import find_bifurcation
from tbdash.analysis.parameter_map import find_map
from tbdash.analysis.phase_plane import DEFAULT_STARTS, find_phase_plane
from tbdash.analysis.stability import scenario_warnings
from tbdash.analysis.thresholds import Threshold, find_threshold
from tbdash.api.basics import Parameters, as_scenario, data_frame
from tbdash.scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd


def threshold(
    model: str | Scenario, parameter: str, parameters: Parameters | None = None
) -> Threshold:
    """Every value of a parameter at which R0 is 1, and every fold, over its valid range."""
    scenario = as_scenario(model, parameters)
    return find_threshold(scenario, parameter)


def bifurcation(
    model: str | Scenario,
    parameter: str,
    parameters: Parameters | None = None,
    *,
    between: tuple[float, float] | None = None,
) -> "pd.DataFrame":
    """The steady states along a parameter: a row for each point of each branch."""
    scenario = as_scenario(model, parameters)
    found = find_bifurcation(scenario, parameter, between)
    return _frame(found.columns(), scenario)


def parameter_map(
    model: str | Scenario,
    x: str,
    y: str,
    parameters: Parameters | None = None,
    *,
    measure: Literal["r0", "incidence"] = "r0",
    x_between: tuple[float, float] | None = None,
    y_between: tuple[float, float] | None = None,
    points: int | None = None,
) -> "pd.DataFrame":
    """R0, bistability and, if asked for, long-run incidence: a row for each pair of values."""
    scenario = as_scenario(model, parameters)
    found = find_map(
        scenario,
        (x, y),
        measure=measure,
        ranges=(x_between, y_between),
        points=points,
    )
    return _frame(found.columns(), scenario)


def phase_plane(
    model: str | Scenario,
    x: str,
    y: str,
    parameters: Parameters | None = None,
    *,
    starts: int = DEFAULT_STARTS,
) -> "pd.DataFrame":
    """Two compartments over the scenario's own run, numbered 0, and runs from other starts.

    The equilibria are in `attrs["equilibria"]`.
    """
    scenario = as_scenario(model, parameters)
    found = find_phase_plane(scenario, (x, y), starts)
    frame = _frame(found.columns(), scenario)
    frame.attrs["equilibria"] = found.analysis.equilibria
    return frame


def _frame(columns: dict[str, Any], scenario: Scenario) -> "pd.DataFrame":
    frame = data_frame(columns)
    frame.attrs["warnings"] = scenario_warnings(scenario)
    return frame
