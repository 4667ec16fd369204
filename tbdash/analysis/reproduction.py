"""Reproduction numbers from the next-generation matrix. Any value may be an array."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from tbdash.analysis.balance import Balance, solve_each
from tbdash.analysis.search import settle_without_infection
from tbdash.models.linear_form import linear_form
from tbdash.models.model import Model
from tbdash.numerals import Array
from tbdash.solver.trajectory import Trajectory


def effective_reproduction(model: Model, state: Iterable[Any], values: Sequence[Any]) -> Array:
    """The spectral radius of F V⁻¹ at a state; NaN where an infection never ends."""
    size = len(model.infected)
    entries = np.moveaxis(model.next_generation(state, values), 0, -1)
    pair = entries.reshape(*entries.shape[:-1], 2, size, size)
    new, transitions = pair[..., 0, :, :], pair[..., 1, :, :]
    # Only the states that infection leads to matter, and most models have one.
    entry = entry_states(model)
    # A dead end has no effect on the rest, so any exit rate will do to keep V invertible.
    dead_end = np.asarray(~(transitions.any(axis=-2) | new.any(axis=-2)))
    transitions = transitions + dead_end[..., None] * np.eye(size)
    entering = np.broadcast_to(np.eye(size)[:, entry], (*transitions.shape[:-1], len(entry)))
    generation = new[..., entry, :] @ solve_each(transitions, entering)
    if len(entry) == 1:
        return np.asarray(np.abs(generation[..., 0, 0]))
    defined = np.asarray(np.isfinite(generation).all(axis=(-2, -1)))
    radius = np.abs(np.linalg.eigvals(np.where(defined[..., None, None], generation, 0))).max(
        axis=-1
    )
    return np.where(defined, radius, np.nan)


@lru_cache(maxsize=4)
def effective_over_time(run: Trajectory) -> Array:
    """Kept for the last few runs, as a baseline is drawn again with every move of a slider."""
    return effective_reproduction(run.model, run.states, run.values)


def entry_states(model: Model) -> list[int]:
    """The positions, among the infected states, of those that new infections enter."""
    targets = {flow.target for flow in model.flows if flow.new_infection}
    return [position for position, index in enumerate(model.infected) if index in targets]


def disease_free_state(model: Model, values: Sequence[Any]) -> Array:
    """The steady state without infection or imports; NaN where there is none."""
    form = linear_form(model)
    if form is not None:
        state = Balance(model, form, values).disease_free()
        if np.isfinite(state).any():
            return state
    return settle_without_infection(model, values)


def basic_reproduction(model: Model, values: Sequence[Any]) -> Array:
    """R0; NaN where the model has no disease-free state."""
    return effective_reproduction(model, disease_free_state(model, values), values)
