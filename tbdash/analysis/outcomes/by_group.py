"""Outputs summed over time within each group of a stratum."""

from collections.abc import Sequence

import numpy as np

from tbdash.analysis.outcomes.quadrature import integrals
from tbdash.analysis.simulation import integrate_scenario, start_state
from tbdash.errors import SolveError
from tbdash.numerals import Array
from tbdash.scenario import Scenario
from tbdash.solver.cache import cached
from tbdash.solver.trajectory import Trajectory

PERSON_YEARS = "person-years"
_LARGEST_ERROR = 1e-5


def totals_by_group(
    scenario: Scenario, stratum: str, edges: Sequence[float]
) -> dict[str, dict[str, Array]]:
    """Integrate each group's outputs and its size, by adaptive quadrature.

    Args:
        scenario: What to run.
        stratum: Its name in the model file, such as "age".
        edges: Two or more ascending times within the run.

    Returns:
        For each group, each output and `PERSON_YEARS`, summed from each edge to the next.
    """
    model, start, periods = scenario.model, start_state(scenario), scenario.periods
    groups, names = model.layout.groups_of(stratum), [*model.outputs, PERSON_YEARS]
    bends = (each.begin for each in periods if edges[0] < each.begin < edges[-1])
    cuts = sorted({*map(float, edges), *bends})

    def rates(times: Array) -> Array:
        run = Trajectory(model, times, *integrate_scenario(scenario, times), periods)
        parts = (
            each.outputs | {PERSON_YEARS: each.population} for each in run.by(stratum).values()
        )
        return np.array([part[name] for part in parts for name in names])

    inputs = ("by group", stratum, tuple(map(float, start)), periods, cuts)
    pieces, errors = cached(model, inputs, lambda: integrals(rates, cuts))
    if (errors > _LARGEST_ERROR * np.abs(pieces).sum(axis=1)).any():
        raise SolveError(f"the run changes too fast for its totals to be split by {stratum}")
    sums = np.add.reduceat(pieces, np.searchsorted(cuts, edges[:-1]), axis=1)
    return {
        group: dict(zip(names, own, strict=True))
        for group, own in zip(groups, np.split(sums, len(groups)), strict=True)
    }
