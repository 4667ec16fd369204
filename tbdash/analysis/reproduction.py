"""Reproduction numbers from the next-generation matrix. Any value may be an array."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from tbdash.analysis.balance import Balance
from tbdash.analysis.matrices import solve_sparse, sparse
from tbdash.analysis.quick_balance import QuickBalance
from tbdash.analysis.search import settle_without_infection
from tbdash.models.linear_form import linear_form
from tbdash.models.model import Model
from tbdash.numerals import Array
from tbdash.solver.trajectory import Trajectory


@np.errstate(all="ignore")
def effective_reproduction(model: Model, state: Iterable[Any], values: Sequence[Any]) -> Array:
    """The spectral radius of F V⁻¹ at a state; NaN where an infection never ends."""
    size = len(model.infected)
    entries, shape = model.next_generation.entries(state, values)
    rows = [sparse(entries[first : first + size]) for first in range(0, len(entries), size)]
    new, transitions = rows[:size], rows[size:]
    for index, row in enumerate(transitions):
        # A dead end has no effect on the rest, so any exit rate will do to keep V invertible.
        if not np.all(row.get(index, 0)):
            effect = sum(abs(each[index]) for each in rows if index in each)
            row[index] = row.get(index, np.float64(0)) + (effect == 0)
    # Only the states that infection leads to matter, and most models have one.
    entry = entry_states(model)
    generation = np.zeros((*shape, len(entry), len(entry)))
    for column, entered in enumerate(entry):
        stays = solve_sparse(transitions, {entered: 1.0})
        for place, target in enumerate(entry):
            causes = (rate * stays[index] for index, rate in new[target].items())
            generation[..., place, column] = sum(causes)
    defined = np.asarray(np.isfinite(generation).all(axis=(-2, -1)))
    if len(entry) == 1:
        return np.where(defined, np.abs(generation[..., 0, 0]), np.nan)
    radius = np.abs(np.linalg.eigvals(np.where(defined[..., None, None], generation, 0))).max(
        axis=-1
    )
    return np.where(defined, radius, np.nan)


@lru_cache(maxsize=4)
def effective_over_time(run: Trajectory) -> Array:
    """Kept for the last few runs, as a baseline is drawn again with every move of a slider."""
    return effective_reproduction(run.model, run.states, run.values)


@lru_cache(maxsize=64)
def entry_states(model: Model) -> list[int]:
    """The positions, among the infected states, of those that new infections enter."""
    targets = {flow.target for flow in model.flows if flow.new_infection}
    return [position for position, index in enumerate(model.infected) if index in targets]


def disease_free_state(model: Model, values: Sequence[Any]) -> Array:
    """The steady state without infection or imports; NaN where there is none."""
    form = linear_form(model)
    if form is not None:
        single = all(isinstance(value, float) for value in values)
        state = (QuickBalance if single else Balance)(model, form, values).disease_free()
        if np.isfinite(state).any():
            return state
    return settle_without_infection(model, values)


def basic_reproduction(model: Model, values: Sequence[Any]) -> Array:
    """R0; NaN where the model has no disease-free state."""
    return effective_reproduction(model, disease_free_state(model, values), values)
