"""The library's basic jobs. `tbdash/__init__.py` lists everything that is public."""

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal

from tbdash.analysis.simulation import DEFAULT_POINTS, simulate
from tbdash.analysis.stability import Analysis, analyse_scenario
from tbdash.changes import Change
from tbdash.errors import InputError, ModelError
from tbdash.models import catalog
from tbdash.scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd

Parameters = Mapping[str, float | str]


def as_scenario(model: str | Scenario, parameters: Parameters | None = None) -> Scenario:
    """Every job takes a model's id or a whole scenario, and values to set on top."""
    return (model if isinstance(model, Scenario) else Scenario.of(model)).but(parameters)


def data_frame(data: Any, index: str | None = None) -> "pd.DataFrame":
    import pandas as pd  # here, because the server and most commands start faster without it

    frame = pd.DataFrame(data)
    return frame if index is None else frame.set_index(index)


def run(
    model: str | Scenario,
    parameters: Parameters | None = None,
    *,
    start: Parameters | Literal["endemic"] | None = None,
    years: float | None = None,
    changes: Iterable[Change | str] | None = None,
    points: int = DEFAULT_POINTS,
) -> "pd.DataFrame":
    """The trajectory, indexed by time, with a column for each compartment and output."""
    scenario = as_scenario(model, parameters).but(start=start, years=years, changes=changes)
    trajectory = simulate(scenario, points)
    return data_frame(
        {"time": trajectory.time, **trajectory.compartments, **trajectory.outputs}, "time"
    )


def analyse(model: str | Scenario, parameters: Parameters | None = None) -> Analysis:
    """R0, every equilibrium and the verdict, for the values in force at the horizon."""
    scenario = as_scenario(model, parameters)
    return analyse_scenario(scenario)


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
    """A model's parameters, indexed by name."""
    parameters = catalog.get_model(model).parameters
    return data_frame(
        [{"name": name, **each.model_dump()} for name, each in parameters.items()], "name"
    )


def add_models(folder: str | os.PathLike[str]) -> list[str]:
    """Offer every model file in a folder to all jobs and pages, and return their ids."""
    models = catalog.add_folder(folder)
    for model in models:
        for preset in (None, *model.declaration.presets):
            try:
                Scenario.of(model, preset)
            except InputError as error:
                key = f"presets.{preset}" if preset else "parameters"
                raise ModelError(f"{model.id}.toml: {key}: {error}") from None
    return [model.id for model in models]
