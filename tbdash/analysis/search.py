"""Equilibria of models that have no linear form, or no single balance: search from many starts.

Where the equations conserve the population, its size is that of the model's default start.
"""

from collections.abc import Sequence

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import least_squares

from tbdash.models.model import Model
from tbdash.numerals import Array

_STARTS = 24
_LONG_RUN_YEARS = 1e6
_SETTLED = 1e-10


def settle_without_infection(model: Model, values: Sequence[float]) -> Array:
    """Where the default start ends up with nobody infected; NaN if it never settles."""
    start = _default_start(model)
    healthy, state = model.uninfected, np.zeros(len(start))
    effects = model.stoichiometry[healthy].copy()
    effects[:, model.imports] = 0

    def change(_: float, counts: Array) -> Array:
        state[healthy] = counts
        return np.nan_to_num(effects @ model.flow_rates(state, values))

    def runaway(_: float, counts: Array) -> float:
        return float(1e30 - counts.sum())

    runaway.terminal = True  # type: ignore[attr-defined]
    first = start[healthy] if start[healthy].any() else np.eye(len(healthy))[0]
    first = first * start.sum() / first.sum()
    run = solve_ivp(
        change,
        (0, _LONG_RUN_YEARS),
        first,
        "LSODA",
        rtol=1e-11,
        atol=1e-16 * start.sum(),
        events=runaway,
    )
    final = run.y[:, -1]
    moving = np.abs(change(0, final)).max() > _SETTLED * final.sum()
    if run.status != 0 or moving or final.sum() < 1e-12 * start.sum():
        return np.full(len(start), np.nan)
    state[healthy] = np.where(final > 1e-14 * final.sum(), final, 0.0)
    return state


def search_endemic(model: Model, values: Sequence[float], disease_free: Array) -> list[Array]:
    size, total = len(model.compartments), disease_free.sum()
    conserved = conserves_population(model, values)
    slack = 1e-15 * total * _is_unfed(model, values, total)

    def imbalance(logs: Array) -> Array:
        state = np.exp(logs)
        rates = model.flow_rates(state, values)
        # Relative to each compartment's turnover, so that an empty one is no solution.
        turnover = np.abs(model.stoichiometry) @ rates + slack
        relative = np.nan_to_num(model.stoichiometry @ rates / turnover)
        return np.append(relative, np.log(state.sum() / total) if conserved else 0.0)

    found: list[Array] = []
    random = np.random.default_rng(0)
    for prevalence in np.geomspace(1e-5, 0.9, _STARTS):
        guess = (disease_free + total * prevalence) * random.uniform(0.2, 1, size)
        guess[model.infected] = total * prevalence * random.uniform(0.1, 1, len(model.infected))
        with np.errstate(all="ignore"):
            fit = least_squares(
                imbalance, np.log(guess), method="lm", xtol=1e-14, ftol=1e-14, max_nfev=60 * size
            )
            state = np.exp(fit.x)
        real = (
            np.abs(fit.fun).max() < 1e-9
            and state[model.infected].sum() > 1e-10 * state.sum() > 1e-20 * total
        )
        state[state < 1e-20 * total] = 0.0
        if real and not any(
            np.allclose(state, other, rtol=1e-4, atol=1e-12 * total) for other in found
        ):
            found.append(state)
    return found


def conserves_population(model: Model, values: Sequence[float]) -> bool:
    start = _default_start(model)
    probes = np.random.default_rng(0).uniform(0.01, 1, (len(start), 3)) * start.sum()
    rates = model.flow_rates(probes, values)
    return bool(
        (np.abs(model.stoichiometry.sum(axis=0) @ rates) <= 1e-13 * rates.sum(axis=0)).all()
    )


def _is_unfed(model: Model, values: Sequence[float], total: float) -> Array:
    """1 for each compartment that nothing flows into at these values, so that it must be empty."""
    size = len(model.compartments)
    rates = model.flow_rates(np.full(size, total / size / 2), values)
    return np.asarray(np.maximum(model.stoichiometry, 0) @ rates == 0, float)


def _default_start(model: Model) -> Array:
    return np.array([each.start for each in model.compartments.values()])
