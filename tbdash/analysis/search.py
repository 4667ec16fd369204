"""Equilibria of models that have no linear form, or no single balance: search from many starts.

Where the equations conserve the population, or a part of it, its size is that of the model's
default start. Many sets of values are searched at once, one to a column.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray

from tbdash.analysis.matrices import solve_each
from tbdash.analysis.roots import Indices
from tbdash.models.model import Model
from tbdash.numerals import Array

_STARTS = 24
_SETTLING_STEPS = 300
_NEWTON_STEPS = 50
_RUNAWAY = 1e25
# Shares of the population: below the first a compartment is empty, below the second TB is gone.
_EMPTY, _GONE = 1e-22, 1e-13
BALANCED = 1e-9


def as_columns(values: Sequence[Any]) -> Array:
    """Values, any of which may be an array, with a row for each parameter."""
    return np.array(np.broadcast_arrays(*values), float).reshape(len(values), -1)


def jacobians(model: Model, states: Array, values: Any) -> Array:
    """One matrix for each column."""
    return np.nan_to_num(model.jacobian(states, values)).T.reshape(-1, len(states), len(states))


def imbalance(model: Model, states: Array, values: Any, rows: Any = slice(None)) -> Array:
    """The largest net flow of any compartment, as a share of all that enters and leaves it."""
    rates, effects = model.flow_rates(states, values), model.stoichiometry[rows]
    turnover = np.abs(effects) @ np.abs(rates)
    return np.asarray((np.abs(effects @ rates) / np.maximum(turnover, 1e-300)).max(axis=0))


def conserved_directions(model: Model, columns: Array) -> Array:
    """For each column, the projection onto the totals that no flow changes."""
    size = len(model.compartments)
    probes = np.random.default_rng(0).uniform(0.01, 1, (size, 1, 2 * size)) ** 3
    rates = model.flow_rates(probes * _default_start(model).sum() / size, columns[..., None])
    changes = np.einsum("cf,fmk->mck", model.stoichiometry, np.nan_to_num(rates))
    directions, strengths, _ = np.linalg.svd(changes, full_matrices=False)
    fixed = directions * (strengths <= 1e-14 * strengths[:, :1])[:, None, :]
    return np.asarray(fixed @ fixed.mT)


def settle_without_infection(model: Model, values: Sequence[Any]) -> Array:
    """Where the default start ends up with nobody infected; NaN if it never settles."""
    # Parameters of the disease leave this state alone, so most columns share one search.
    shaping = _shaping_the_healthy(model)
    different, inverse = np.unique(as_columns(values)[shaping], axis=1, return_inverse=True)
    shared = np.outer(
        [each.default for each in model.parameters.values()], np.ones(different.shape[1])
    )
    shared[shaping] = different
    with np.errstate(all="ignore"):
        states = _settle(model, shared)
    return states[:, inverse.ravel()].reshape(-1, *np.broadcast_shapes(*map(np.shape, values)))


def search_endemic(model: Model, values: Sequence[float], disease_free: Array) -> list[Array]:
    return list(search_columns(model, as_columns(values), disease_free[:, None])[1].T)


def search_columns(
    model: Model, columns: Array, disease_free: Array, starts: int = _STARTS
) -> tuple[Indices, Array]:
    """Each endemic state and the column that it belongs to, the least infected first."""
    guesses = _guesses(model, disease_free, starts)
    owners = np.tile(np.arange(columns.shape[1]), guesses.shape[1])
    with np.errstate(all="ignore"):
        states = _newton(
            model,
            guesses.reshape(len(guesses), -1),
            columns[:, owners],
            disease_free[:, owners],
            conserved_directions(model, columns)[owners],
        )
        total, infected = states.sum(axis=0), states[model.infected].sum(axis=0)
        real = (imbalance(model, states, columns[:, owners]) < BALANCED) & (
            np.minimum(infected / total, total / disease_free.sum(axis=0)[owners]) > _GONE
        )
    order = np.flatnonzero(real)[np.lexsort((infected[real], owners[real]))]
    owners, states = owners[order], states[:, order]
    new = np.ones(len(owners), bool)
    new[1:] = (np.diff(owners) > 0) | ~np.isclose(states[:, 1:], states[:, :-1], 1e-4, 0).all(0)
    return owners[new], states[:, new]


def _settle(model: Model, columns: Array) -> Array:
    """Implicit Euler steps that lengthen as the population comes to rest."""
    start, healthy, count = _default_start(model), model.uninfected, columns.shape[1]
    first = start[healthy] if start[healthy].any() else np.eye(len(healthy))[0]
    states = np.zeros((len(start), count))
    states[healthy] = (first * start.sum() / first.sum())[:, None]
    settled = np.full(states.shape, np.nan)
    active, years = np.arange(count), np.full(count, 0.1)
    for _ in range(_SETTLING_STEPS):
        values, total = columns[:, active], states.sum(axis=0)
        slope = model.derivative(states, values)[healthy].T
        matrix = np.eye(len(healthy)) / years[:, None, None]
        matrix = matrix - jacobians(model, states, values)[:, healthy][..., healthy]
        step = solve_each(matrix, slope[..., None])[..., 0].T
        tidy = np.where(states > 1e-16 * total, states, 0.0)
        error = np.fmin(*(imbalance(model, each, values, healthy) for each in (states, tidy)))
        stalled = (np.abs(step) <= 1e-14 * states[healthy]).all(axis=0)
        done = error < np.where(stalled, BALANCED, 1e-14)
        settled[:, active[done]] = tidy[:, done]
        after = states[healthy] + step
        growth = after.sum(axis=0) / total
        sound = (after.min(axis=0) >= -1e-14 * total) & (growth > 0.1) & (growth < 4)
        states[healthy] = np.where(sound, np.maximum(after, 0), states[healthy])
        years = years * np.where(sound, np.where(growth < 1.4, 4, 1.1), 0.3)
        going = ~done & (total < _RUNAWAY) & (total > 1e-12 * start.sum()) & np.isfinite(error)
        active, states, years = active[going], states[:, going], years[going]
        if not len(active):
            break
    return settled


def _guesses(model: Model, disease_free: Array, starts: int) -> Array:
    """States by compartment, start and column, from almost nobody infected to most."""
    random, guesses = np.random.default_rng(0), []
    total = disease_free.sum(axis=0)
    for present in _strains(model):
        for prevalence in 1 / (1 + np.geomspace(1e3, 0.05, starts)):
            mix = random.uniform(0.1, 1, (len(present), 1)) ** 2 * present[:, None]
            mix[model.uninfected] *= (1 - prevalence) * mix[model.infected].sum()
            guesses.append((1 - prevalence) * disease_free + prevalence * total * mix / mix.sum())
    return np.stack(guesses, axis=1)


def _newton(model: Model, states: Array, values: Array, anchors: Array, conserved: Array) -> Array:
    """Newton's method on flows per infected person, which keeps it from the disease-free state."""
    is_infected = np.isin(np.arange(len(states)), model.infected).astype(float)
    states, active = states.copy(), np.flatnonzero(np.isfinite(states).all(axis=0))
    for _ in range(_NEWTON_STEPS):
        if not len(active):
            break
        now, total = states[:, active], states[:, active].sum(axis=0)
        slope = model.derivative(now, values[:, active])[: len(now)].T
        matrix = jacobians(model, now, values[:, active])
        # Pulls each conserved total to its place, through every compartment by its size.
        pull = conserved[active] * (now / total).T[..., None]
        pull *= np.abs(matrix).max(axis=(1, 2), keepdims=True)
        per_case = slope * is_infected / (is_infected @ now)[:, None]
        offset = slope[..., None] - pull @ (now - anchors[:, active]).T[..., None]
        step = -solve_each(matrix - pull - per_case[..., None] * is_infected, offset)[..., 0].T
        after = np.clip(now + step, now / 20, 20 * now + 1e-3 * total)
        states[:, active] = after = np.where(after < _EMPTY * total, 0.0, after)
        moving = (np.abs(after - now) > 1e-12 * after).any(axis=0)
        active = active[moving & (is_infected @ after > _EMPTY * total)]
    return states


@cache
def _strains(model: Model) -> list[NDArray[np.bool_]]:
    """Which compartments to fill: all, and those that each kind of infection alone reaches."""
    masks = {(True,) * len(model.compartments)}
    for entry in {flow.target for flow in model.flows if flow.new_infection}:
        reached = {entry, *model.uninfected}
        for _ in model.infected:
            reached |= {
                flow.target
                for flow in model.flows
                if flow.source in reached and flow.source in model.infected
            }
        masks.add(tuple(index in reached for index in range(len(model.compartments))))
    return [np.array(mask) for mask in sorted(masks)]


@cache
def _shaping_the_healthy(model: Model) -> list[int]:
    nobody = {model.state_symbols[index]: sympy.S.Zero for index in model.infected}
    used = set().union(*(flow.rate.xreplace(nobody).free_symbols for flow in model.flows))
    return [index for index, symbol in enumerate(model.parameter_symbols) if symbol in used] or [0]


def _default_start(model: Model) -> Array:
    return np.array([each.start for each in model.compartments.values()])
