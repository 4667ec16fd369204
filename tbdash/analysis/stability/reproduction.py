"""Reproduction numbers from the next-generation matrix. Any value may be an array."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tbdash.analysis.stability.compiled import steady_state_solver
from tbdash.analysis.stability.equilibria import disease_free_state
from tbdash.analysis.stability.matrices import solve_sparse, sparse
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
        if not row.get(index, np.False_).all():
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
    targets = {model.flows[index].target for index in model.structure.new_infections}
    return [position for position, index in enumerate(model.infected) if index in targets]


def state_without_tb(model: Model, values: Sequence[Any], start: Sequence[float]) -> Array:
    """The disease-free equilibrium, with imports left out; NaN where there is none."""
    return disease_free_state(steady_state_solver(model, values, start))


def basic_reproduction(model: Model, values: Sequence[Any], start: Sequence[float]) -> Array:
    """R0: the spectral radius of the next-generation matrix at the disease-free equilibrium.

    Imported cases are left out, and `start` sets the size of any closed group. It is NaN where
    the population has no such equilibrium.
    """
    return effective_reproduction(model, state_without_tb(model, values, start), values)


def has_imports(model: Model, values: Sequence[Any], state: Array) -> NDArray[np.bool_]:
    """Whether TB arrives even where nobody is infected, for each column of the state."""
    if not model.structure.imports:
        return np.zeros(state.shape[1:], bool)
    healthy = state.copy()
    healthy[model.infected] = 0
    return np.asarray((model.flow_rates(healthy, values)[model.structure.imports] > 0).any(axis=0))
