"""The papers behind the models: their equations as printed, and their claims."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import TYPE_CHECKING, Literal

from tbdash.analysis.simulation import DEFAULT_POINTS
from tbdash.api.basics import Parameters, as_scenario, data_frame
from tbdash.changes import Change
from tbdash.papers.as_printed import provenance, simulate_as_printed
from tbdash.papers.claims import check_claims
from tbdash.papers.studies import study_of
from tbdash.scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd


def run_as_printed(
    model: str | Scenario,
    parameters: Parameters | None = None,
    *,
    start: Parameters | Literal["endemic"] | None = None,
    years: float | None = None,
    changes: Iterable[Change | str] | None = None,
    points: int = DEFAULT_POINTS,
) -> "pd.DataFrame":
    """Solve a model as its paper prints the equations, mistakes included.

    Args:
        model: A model's id, such as "combined", or a whole `Scenario`.
        parameters: Values by name, set on top of the model's defaults or the scenario's.
        start: The count in each compartment at time 0, the others being 0; or "endemic" for the
            baseline's endemic equilibrium.
        years: The horizon. The default is the model's or the scenario's.
        changes: Interventions, each a `Change` or text such as "10:detection=3,ramp=5". They
            replace the scenario's.
        points: The number of evenly spaced times, both ends included.

    Returns:
        A table like that of `run`. It ends where a state goes negative or N reaches zero, and
        `attrs["stopped"]` then has the time and the reason; otherwise that is `None`.
        `attrs["note"]` names the equations.
    """
    scenario = as_scenario(model, parameters).but(start=start, years=years, changes=changes)
    run = simulate_as_printed(scenario, points)
    frame = data_frame({"time": run.time, **run.compartments, **run.outputs}, "time")
    frame.attrs = {
        "note": provenance(scenario, run),
        "stopped": asdict(run.stopped) if run.stopped else None,
    }
    return frame


def check_paper(model: str | Scenario, parameters: Parameters | None = None) -> "pd.DataFrame":
    """Test each claim of a model's paper on the consistent model.

    Args:
        model: A model's id, such as "combined", or a whole `Scenario`.
        parameters: Values by name, set on top of the model's defaults or the scenario's.

    Returns:
        A table indexed by the claim's id. `agrees` and `finding` are for these values. `outcome`
        also counts the `examples`, which map a label to a scenario: it is "holds", "conditional" or
        "not-reproduced".
    """
    scenario = as_scenario(model, parameters)
    rows = [
        {
            "id": check.claim.id,
            "claim": check.claim.statement,
            "where": check.claim.where,
            "outcome": check.outcome,
            "condition": check.claim.condition if check.outcome == "conditional" else "",
            "agrees": check.here.finding.agrees,
            "finding": check.here.finding.text,
            "why": check.claim.why,
            "examples": {trial.label: trial.scenario for trial in check.examples},
        }
        for check in check_claims(study_of(scenario.model).claims, scenario)
    ]
    return data_frame(rows, "id").astype({"agrees": "boolean"})
