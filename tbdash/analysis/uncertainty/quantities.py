"""The single numbers by which a run can be judged."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tbdash.analysis.stability import basic_reproduction
from tbdash.analysis.uncertainty.ensemble import (
    MANY_COMPARTMENTS,
    Ensemble,
    Members,
    final_values_of,
    read_members,
)
from tbdash.models.model import Model
from tbdash.numerals import Array
from tbdash.progress import Progress
from tbdash.scenario import Scenario
from tbdash.solver.trajectory import PER, Solution

# A peak is looked for at this many times a year, within these counts for the whole run.
_PEAK_POINTS_A_YEAR, _PEAK_POINTS = 20, (401, 2001)


class QuantityOfInterest(NamedTuple):
    """`read` is `None` for R0, which needs no run."""

    read: Callable[[Ensemble], Array] | None = None
    is_peak: bool = False

    def of(self, scenario: Scenario, members: Members, progress: Progress) -> Array:
        if self.read is None:
            final_values = final_values_of(scenario, members)
            return basic_reproduction(scenario.model, list(final_values), scenario.nominal_start)
        points = np.clip(_PEAK_POINTS_A_YEAR * scenario.years, *_PEAK_POINTS) if self.is_peak else 2
        read = self.read
        found = read_members(
            scenario, members, int(points), lambda runs: {"": read(runs)}, progress
        )
        return found[""].copy()  # so that the whole ensemble can be freed


def outcomes_of(model: Model) -> dict[str, QuantityOfInterest]:
    """Those that the model has the flows for. The first is the default."""
    found = {}
    for name in ("incidence", "deaths", "notifications"):
        if name in model.outputs:
            found[f"final_{name}"] = QuantityOfInterest(_final_rate(name))
            found[f"total_{name}"] = QuantityOfInterest(_total(name))
    return found | {
        "peak_infectious": QuantityOfInterest(_peak, is_peak=True),
        "final_infected": QuantityOfInterest(_infected),
        "r0": QuantityOfInterest(),
    }


def infectious_states(model: Model) -> list[int]:
    """The people that others catch TB from, directly or by what they give off."""
    return [index for index in model.structure.infectious if index in model.people]


def infection_totals(model: Model, states: Array) -> dict[str, Array]:
    """Everyone infectious, and everyone infected, for states with a row for each cell."""
    return {
        "all_infectious": states[infectious_states(model)].sum(axis=0),
        "all_infected": states[model.infected].sum(axis=0),
    }


def every_series(runs: Solution) -> dict[str, Array]:
    """The compartments and the outputs, after the `infection_totals` if there are many."""
    has_many = len(runs.model.compartments) > MANY_COMPARTMENTS
    totals = infection_totals(runs.model, runs.states) if has_many else {}
    return totals | runs.compartments | runs.outputs


def _final_rate(name: str) -> Callable[[Ensemble], Array]:
    return lambda runs: runs.outputs[f"{name}_rate"][-1]


def _total(name: str) -> Callable[[Ensemble], Array]:
    return lambda runs: runs.totals[name][-1]


def _infected(runs: Ensemble) -> Array:
    return np.asarray(
        PER * runs.states[runs.model.infected_people, -1].sum(axis=0) / runs.population[-1]
    )


def _peak(runs: Ensemble) -> Array:
    """The top of the parabola through the highest point and its neighbours."""
    series = PER * runs.states[infectious_states(runs.model)].sum(axis=0) / runs.population
    highest, members = series.argmax(axis=0), np.arange(series.shape[1])
    middle = highest.clip(1, len(series) - 2)
    before, top, after = (series[middle + shift, members] for shift in (-1, 0, 1))
    bend = 2 * top - before - after
    smooth = (highest == middle) & (bend > 0)
    rise = np.divide((after - before) ** 2, 8 * bend, out=np.zeros_like(bend), where=smooth)
    return np.asarray(series[highest, members] + rise)
