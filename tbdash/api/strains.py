"""Competition between a model's strains."""

from tbdash.analysis.strains import Competition, analyse_strains
from tbdash.api.basics import Parameters, as_scenario
from tbdash.scenario import Scenario


def strains(model: str | Scenario, parameters: Parameters | None = None) -> Competition:
    """Each strain's R0, its invasion number and its share of new cases in the long run.

    Both numbers are the spectral radius of the strain's block of the next-generation matrix: R0 at
    the disease-free state, and the invasion number where the other strains have settled.

    Args:
        model: The id of a model with strains, such as "resistance", or a whole `Scenario`.
        parameters: Values by name, set on top of the model's defaults or the scenario's.

    Returns:
        A `Competition`, for the values in force at the horizon. Read its `warnings`.

    Raises:
        InputError: The model's file names no strains.
        SolveError: R0 is undefined.
    """
    return analyse_strains(as_scenario(model, parameters))
