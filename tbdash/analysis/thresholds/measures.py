"""The numbers that a steady state can be shown by."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from tbdash.models.model import Model
from tbdash.numerals import Array
from tbdash.solver.trajectory import PER

INFECTED = "infected_rate"


def measure_names(model: Model) -> list[str]:
    """Outputs and infections per 100,000, then the compartments that settle."""
    return [*(f"{name}_rate" for name in model.outputs), INFECTED, *model.names(model.settling)]


def burden_name(model: Model) -> str:
    """Incidence, or where the model has no such flow, everyone infected."""
    return "incidence_rate" if "incidence" in model.outputs else INFECTED


def measures(model: Model, states: Array, values: Sequence[Any]) -> dict[str, Array]:
    flows = list(model.output_rates(states, values)) if model.outputs else []
    counts = [*flows, states[model.infected_people].sum(axis=0)]
    rates = [np.asarray(PER * count / model.population(states)) for count in counts]
    people = dict(zip(model.compartments, model.by_compartment(states), strict=True))
    every = [*rates, *(people[name] for name in model.names(model.settling))]
    return dict(zip(measure_names(model), every, strict=True))
