"""Whether a run has more TB than any country has had, and which preset has not."""

import numpy as np

from tbdash.analysis.simulation import simulate
from tbdash.errors import TbdashError
from tbdash.models.caching import model_cache
from tbdash.models.model import Model
from tbdash.scenario import Scenario
from tbdash.solver.trajectory import PER, Trajectory

# The highest national estimates of incidence per 100,000 in WHO's Global Tuberculosis Report 2025:
# Kiribati's for 2024, and of all years since 2000, Djibouti's for 2000.
HIGHEST_IN_2024 = 945
HIGHEST_SINCE_2000 = 2700
_PREFERRED_PRESET = "realistic"


def highest_incidence(run: Trajectory) -> float:
    """Per 100,000 a year, or 0 in a model without incidence.

    The mean between two plotted points counts too, so an outbreak cannot slip between them.
    """
    if "incidence" not in run.model.outputs:
        return 0.0
    people = np.maximum(run.population[:-1], run.population[1:])
    with np.errstate(invalid="ignore", divide="ignore"):
        means = PER * np.diff(run.totals["incidence"]) / np.diff(run.time) / people
    # Among the last few of a vanishing population, the totals' rounding would pass for cases.
    rates = np.append(run.outputs["incidence_rate"], means[people > 1e-3 * people.max()])
    return float(rates[np.isfinite(rates)].max(initial=0))


@model_cache(maxsize=None)
def realistic_scenario(model: Model) -> Scenario | None:
    """The first of the model's defaults and presets that has TB and stays within 2024's highest."""
    presets = [None, *model.declaration.presets]
    for preset in sorted(presets, key=lambda name: name != _PREFERRED_PRESET):
        scenario = Scenario.of(model, preset)
        try:
            if 0 < highest_incidence(simulate(scenario)) <= HIGHEST_IN_2024:
                return scenario
        except TbdashError:
            continue
    return None
