"""Solving a country: its fitted past once, and then each future from where that ends."""

import hashlib
from collections.abc import Sequence
from functools import partial

import numpy as np

from tbdash.history import History
from tbdash.models.model import Model
from tbdash.numerals import Array
from tbdash.scenario import Period, Scenario
from tbdash.solver.batch import Stage, integrate_batch
from tbdash.solver.cache import cached
from tbdash.solver.integrate import integrate

# A step's error in each cell, for results that are shown to two or three digits.
_ROUGH_TOLERANCE = 1e-5


def integrate_country(
    scenario: Scenario, country: History, times: Array, *, roughly: bool = False
) -> tuple[Array, Array]:
    """The cells and the outputs' running totals at ascending `times`. Only the past is cached."""
    model, present = scenario.model, country.present
    solve = partial(_integrate_roughly if roughly else integrate, model)
    if scenario.rewrites_history or scenario.end <= present:
        return solve(country.start, scenario.periods, times)
    past = [each for each in scenario.periods if each.end <= present]
    earlier, later = np.append(times[times < present], present), times[times >= present]
    states, totals = cached(
        model,
        ("past", country.digest, digest_of(earlier), roughly),
        lambda: solve(country.start, past, earlier),
    )
    ahead, added = solve(states[:, -1].tolist(), scenario.periods[len(past) :], later)
    return np.hstack([states[:, :-1], ahead]), np.hstack([totals[:, :-1], totals[:, -1:] + added])


def digest_of(times: Array) -> str:
    """What stands for an array in a cache's key."""
    return hashlib.sha256(times.tobytes()).hexdigest()


def _integrate_roughly(
    model: Model, start: Sequence[float], periods: Sequence[Period], times: Array
) -> tuple[Array, Array]:
    stages = [Stage(begin, end, *np.array(values)[..., None]) for begin, end, *values in periods]
    rows = integrate_batch(model, start, stages, times, tolerance=_ROUGH_TOLERANCE)[..., 0]
    return rows[: model.size], rows[model.size :]
