"""Reproduction numbers from the next-generation matrix. Any value may be an array."""

import math
from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tbdash.analysis.stability.compiled import steady_state_solver
from tbdash.analysis.stability.elimination import FlowNetwork
from tbdash.analysis.stability.equilibria import disease_free_state
from tbdash.kernels.kernel import Kernel
from tbdash.models.caching import model_cache
from tbdash.models.model import Model
from tbdash.models.slopes import next_generation_parts
from tbdash.numerals import Array
from tbdash.solver.trajectory import Trajectory

# Any rate of leaving keeps V invertible. An infection that never ends then gives a vast radius.
_NEVER, _ENDLESS = 1e-200, 1e100


@model_cache(maxsize=64)
def reproduction_kernel(model: Model) -> Kernel:
    """A matrix with the spectral radius of F V⁻¹, row by row, from the state and the values.

    It has a row for each force of infection, and is what remains of F and V when the infected
    cells are eliminated.
    """
    parts, network = next_generation_parts(model), FlowNetwork(model.infected, conserves=False)
    for (target, source), rate in parts.transitions.items():
        network.add(source, target, -rate)
    for cell in model.infected:
        network.add(cell, cell, -_NEVER)
    for (cell, force), infections in parts.infections.items():
        network.add(("caught", force), cell, infections)
    for (force, cell), slope in parts.forces.items():
        network.add(cell, ("exerted", force), slope)
    network.eliminate()
    pairs = product(range(parts.rank), repeat=2)
    return model.kernel(network.rate(("caught", one), ("exerted", other)) for other, one in pairs)


@np.errstate(all="ignore")
def effective_reproduction(model: Model, state: Iterable[Any], values: Sequence[Any]) -> Array:
    """The spectral radius of F V⁻¹ at a state; NaN where an infection never ends."""
    entries = reproduction_kernel(model)(state, values)
    rank = math.isqrt(len(entries))
    defined = np.asarray((np.abs(entries) < _ENDLESS).all(axis=0))
    if rank == 1:
        return np.where(defined, np.abs(entries[0]), np.nan)
    matrices = np.moveaxis(np.where(defined, entries, 0), 0, -1).reshape(*defined.shape, rank, rank)
    return np.where(defined, np.abs(np.linalg.eigvals(matrices)).max(axis=-1, initial=0), np.nan)


@model_cache(maxsize=4)
def effective_over_time(run: Trajectory) -> Array:
    """Kept for the last few runs, as a baseline is drawn again with every move of a slider."""
    return effective_reproduction(run.model, run.states, run.values)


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
