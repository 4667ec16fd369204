"""How much is enough: thresholds, bifurcation diagrams, maps and phase planes.

With interventions, each describes the values in force at the horizon. A table's `attrs` hold
the `warnings`, and `notes` on how to read it.
"""

from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal

from tbdash.analysis.stability import scenario_warnings
from tbdash.analysis.thresholds.bifurcation import Bifurcation, find_bifurcation
from tbdash.analysis.thresholds.crossings import Threshold, find_threshold
from tbdash.analysis.thresholds.parameter_map import ParameterMap, find_map
from tbdash.analysis.thresholds.phase_plane import DEFAULT_STARTS, PhasePlane, find_phase_plane
from tbdash.api.basics import Parameters, as_scenario, data_frame
from tbdash.scenario import Scenario
from tbdash.text.thresholds import Result, coarseness, period_described

if TYPE_CHECKING:
    import pandas as pd


def threshold(
    model: str | Scenario, parameter: str, parameters: Parameters | None = None
) -> Threshold:
    """Find where R0 is 1, and every fold, by a scan of one parameter's valid range.

    Args:
        model: A model's id, such as "combined", or a whole `Scenario`.
        parameter: The name of the parameter to move.
        parameters: Values by name, set on top of the model's defaults or the scenario's.

    Returns:
        A `Threshold`. Its `r0_is_one` is the crossing nearest the current value, or `None`.
    """
    scenario = as_scenario(model, parameters)
    found = find_threshold(scenario, parameter)
    return replace(found, **remarks(found, scenario))


def bifurcation(
    model: str | Scenario,
    parameter: str,
    parameters: Parameters | None = None,
    *,
    between: tuple[float, float] | None = None,
) -> "pd.DataFrame":
    """Follow every equilibrium along one parameter, by contouring or numerical continuation.

    Args:
        model: A model's id, such as "combined", or a whole `Scenario`.
        parameter: The name of the parameter to move.
        parameters: Values by name, set on top of the model's defaults or the scenario's.
        between: Its range. The default is its slider's, widened to show the thresholds.

    Returns:
        A row for each point of each branch, with its kind, its stability, R0, the rates and the
        state.
    """
    scenario = as_scenario(model, parameters)
    found = find_bifurcation(scenario, parameter, between)
    return _frame(found, scenario)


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
    """Find R0 and bistability on a grid over two parameters.

    Args:
        model: A model's id, such as "combined", or a whole `Scenario`.
        x: The name of the parameter across.
        y: The name of the parameter up.
        parameters: Values by name, set on top of the model's defaults or the scenario's.
        measure: "incidence" adds the long-run rate at the worst stable equilibrium.
        x_between: The range of `x`. The default is its slider's.
        y_between: The same for `y`.
        points: The number along each side.

    Returns:
        A row for each pair of values, with NaN where R0 is undefined.
    """
    scenario = as_scenario(model, parameters)
    found = find_map(
        scenario,
        (x, y),
        measure=measure,
        ranges=(x_between, y_between),
        points=points,
    )
    return _frame(found, scenario)


def phase_plane(
    model: str | Scenario,
    x: str,
    y: str,
    parameters: Parameters | None = None,
    *,
    starts: int = DEFAULT_STARTS,
) -> "pd.DataFrame":
    """Run a scenario from several starts, for a plot of one compartment against another.

    Args:
        model: A model's id, such as "combined", or a whole `Scenario`.
        x: The name of the compartment across.
        y: The name of the compartment up.
        parameters: Values by name, set on top of the model's defaults or the scenario's.
        starts: The number of runs besides the scenario's own.

    Returns:
        A row for each point of each run; run 0 is the scenario's own. The equilibria are in
        `attrs["equilibria"]`.
    """
    scenario = as_scenario(model, parameters)
    found = find_phase_plane(scenario, (x, y), starts)
    frame = _frame(found, scenario)
    frame.attrs["equilibria"] = found.analysis.equilibria
    return frame


def remarks(found: Result, scenario: Scenario) -> dict[str, Any]:
    """The `warnings` that a result shares with its scenario, and the `notes` on how to read it."""
    period = period_described(scenario) if scenario.country else ()
    notes = (*period, *coarseness(scenario.model, found))
    return {"warnings": scenario_warnings(scenario), "notes": notes}


def _frame(found: Bifurcation | ParameterMap | PhasePlane, scenario: Scenario) -> "pd.DataFrame":
    frame = data_frame(found.columns())
    frame.attrs |= remarks(found, scenario)
    return frame
