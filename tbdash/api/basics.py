"""The library's basic jobs. `tbdash/__init__.py` lists everything that is public."""

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, Protocol

from tbdash.analysis.simulation import DEFAULT_POINTS, simulate
from tbdash.analysis.stability import Analysis, analyse_scenario, model_warnings
from tbdash.api.model_files import check_presets
from tbdash.changes import Change
from tbdash.countries.national.projection import Projection
from tbdash.errors import InputError, ModelError, quoted
from tbdash.links.country import country_for
from tbdash.models import catalog
from tbdash.models.model import Model
from tbdash.scenario import Scenario
from tbdash.solver.trajectory import GroupTrajectory, Trajectory

if TYPE_CHECKING:
    import pandas as pd

Parameters = Mapping[str, float | str]


class HasScenario(Protocol):
    """A result such as a country's projection, a calibration or a fit."""

    @property
    def scenario(self) -> Scenario: ...


Subject = str | Model | Scenario | HasScenario


def as_scenario(
    model: Subject,
    parameters: Parameters | None = None,
    preset: str | None = None,
    country: str | None = None,
) -> Scenario:
    """Every job takes a model or a whole scenario, and values to set on top."""
    given = getattr(model, "scenario", model)
    if isinstance(given, Scenario):
        if preset is not None or country is not None:
            raise InputError("a preset or a country goes with a model's id, not with a scenario")
        return given.but(parameters)
    if not isinstance(given, str | Model):
        raise InputError(f"give a model's id or a Scenario, not {quoted(type(given).__name__)}")
    if preset is not None and country is not None:
        raise InputError("give a preset or a country, not both")
    scenario = Scenario.of(given, preset)
    if country is not None:
        scenario = country_for(scenario.model, str(country), None)
    return scenario.but(parameters)


def country_doubts(scenario: Scenario) -> tuple[str, ...]:
    """Why the scenario's country, if it has one, may mislead."""
    return Projection(scenario).warnings if scenario.country else ()


def data_frame(data: Any, index: str | None = None) -> "pd.DataFrame":
    import pandas as pd  # here, because the server and most commands start faster without it

    frame = pd.DataFrame(data)
    return frame if index is None else frame.set_index(index)


def run(
    model: Subject,
    parameters: Parameters | None = None,
    *,
    preset: str | None = None,
    country: str | None = None,
    start: Parameters | Literal["endemic"] | None = None,
    years: float | None = None,
    changes: Iterable[Change | str] | None = None,
    points: int = DEFAULT_POINTS,
    by: str | None = None,
) -> "pd.DataFrame":
    """Solve a scenario, by an adaptive Runge-Kutta method, or LSODA where it is stiff.

    `run("combined", {"vaccination_rate": 0.34}, years=50)` gives 50 years of a vaccination
    campaign. `list_models` and `list_parameters` say what there is to choose from.

    Args:
        model: A model's id, a `Scenario`, or a result that has one, such as a country or a fit.
        parameters: Values by name, set on top of the model's defaults or the scenario's.
        preset: One of the model's presets, to begin from.
        country: A place to begin from, such as "Kenya", with the model "national".
        start: The count in each compartment at time 0, the others being 0; or "endemic" for the
            baseline's endemic equilibrium.
        years: The horizon. The default is the model's or the scenario's.
        changes: Interventions, each a `Change` or text such as "10:detection=3,ramp=5". They
            replace the scenario's.
        points: The number of evenly spaced times, both ends included.
        by: A stratum, such as "age", for each of its groups in place of their sum.

    Returns:
        A table indexed by time, in years. It has a column for each compartment, one for each of the
        model's outputs per year (`incidence`, `deaths`, `notifications`), and each output per
        100,000 people, as in `incidence_rate`. Doubts are in `attrs["warnings"]`.
        With `by` the index is the group and the time, so `.loc["0-4"]` is one group's table. Its
        rates are per 100,000 of that group, and NaN while it is empty.

    Raises:
        InputError: A name or a value cannot be used.
        SolveError: The equations cannot be followed at these values.
    """
    scenario = as_scenario(model, parameters, preset, country)
    scenario = scenario.but(start=start, years=years, changes=changes)
    trajectory = simulate(scenario, points)

    def table(part: Trajectory | GroupTrajectory) -> "pd.DataFrame":
        return data_frame({"time": trajectory.time, **part.compartments, **part.outputs}, "time")

    if by is None:
        frame = table(trajectory)
    else:
        import pandas as pd

        tables = {group: table(part) for group, part in trajectory.by(by).items()}
        frame = pd.concat(tables, names=[by])
    frame.attrs["warnings"] = (*model_warnings(scenario.model), *country_doubts(scenario))
    return frame


def analyse(
    model: Subject,
    parameters: Parameters | None = None,
    *,
    preset: str | None = None,
    country: str | None = None,
) -> Analysis:
    """R0, every equilibrium and the verdict, for the values in force at the horizon.

    R0 is the spectral radius of the next-generation matrix. Equilibria are roots in the forces of
    infection, and their stability comes from the eigenvalues of the Jacobian.

    Args:
        model: A model's id, a `Scenario`, or a result that has one, such as a country or a fit.
        parameters: Values by name, set on top of the model's defaults or the scenario's.
        preset: One of the model's presets, to begin from.
        country: A place to begin from, such as "Kenya", with the model "national".

    Returns:
        An `Analysis`. Read its `warnings` before you rely on it.

    Raises:
        SolveError: R0 is undefined, as for a population that grows for ever.
    """
    return analyse_scenario(as_scenario(model, parameters, preset, country))


def list_models() -> "pd.DataFrame":
    """The models on offer, indexed by id."""
    rows = [
        {
            "id": model.id,
            **model.declaration.model_dump(include={"title", "summary", "source", "unit", "years"}),
            "presets": list(model.declaration.presets),
        }
        for model in catalog.all_models()
    ]
    return data_frame(rows, "id")


def list_parameters(model: str) -> "pd.DataFrame":
    """Describe a model's parameters.

    Args:
        model: The model's id.

    Returns:
        A table indexed by name, with each one's label, unit, default, ranges and source.
    """
    parameters = catalog.get_model(model).parameters
    return data_frame(
        [{"name": name, **each.model_dump()} for name, each in parameters.items()], "name"
    )


def add_models(folder: str | os.PathLike[str]) -> list[str]:
    """Offer the model files in a folder to every function and page, or none if one is wrong.

    Args:
        folder: Holds one .toml file for each model.

    Returns:
        The models' ids, which are the files' names.

    Raises:
        ModelError: A file has a mistake. The message names the file, the key and the cause.
    """
    models = catalog.add_folder(folder)
    for model in models:
        try:
            check_presets(model)
        except InputError as error:
            raise ModelError(f"{model.id}.toml: {error}") from None
    return [model.id for model in models]
