"""Newton's method on the held factors, for many starting points at once."""

import numpy as np
from numpy.typing import NDArray

from tbdash.analysis.stability.matrices import solve_each
from tbdash.analysis.stability.steady_state import SteadyStateSolver
from tbdash.numerals import Array

_STEPS = 60
_NUDGE = 1e-7
# One step changes a factor by at most this multiple, which also keeps it positive.
_REACH = 30
# A factor that gives less than this yearly rate, and is still falling, is 0.
_GONE = 1e-14
# Below this yearly risk the equations are so nearly linear that a step past 0 rules out a root.
_LINEAR = 1e-5
_AGREE = 1e-9
_SAME = 1e-5
_TOGETHER = 0.5


@np.errstate(all="ignore")
def self_consistent_factors(
    solver: SteadyStateSolver, factors: Array, *, without_tb: bool = False
) -> Array:
    """From each column of `factors`, those that reproduce themselves; NaN if none was reached.

    The solver has one set of values, or one for each column; with one, columns that meet go on as
    one. A factor of 0 stays 0, and is not checked. The equations are `force / produced - 1`, which
    is linear for the simplest models, and the inverse ratio for other factors, which is linear for
    logistic births.
    """
    size, factors = len(factors), factors.copy()
    floors = _GONE * np.array([np.broadcast_to(unit, factors.shape[1]) for unit in solver.units])
    is_force, has_imports = solver.form.is_force[:, None], bool(solver.model.structure.imports)
    nudges = 1 + _NUDGE * np.eye(size, size + 1, 1)[..., None]
    roots, active = np.full(factors.shape, np.nan), np.arange(factors.shape[1])
    last_error = np.full(len(active), np.inf)
    for _ in range(_STEPS):
        if not len(active):
            break
        now, floor = factors[:, active], floors[:, active]
        tried = now[:, None] * nudges
        states, produced = solver.select(active).solve(list(tried), without_tb=without_tb)
        ratios = np.where(is_force[..., None], tried / produced, produced / tried)
        own = np.where(np.isnan(produced[:, 0]), 0.0, produced[:, 0])
        live = (now > 0) & (own > 0)
        slopes = np.where(live[:, None] & live, (ratios[:, 1:] - ratios[:, :1]) / _NUDGE, 0.0)
        matrices = slopes.transpose(2, 0, 1) + np.eye(size) * ~live.T[..., None]
        error = np.where(now > 0, np.abs(own - now) / (now + floor), 0.0).max(axis=0)
        stalled = (error > last_error[active] / 2) & (error < _AGREE)
        done = np.isfinite(states[:, 0]).all(axis=0) & ((error < 1e-13) | stalled)
        isolated = np.flatnonzero(done)[~_is_singular(matrices[done])]
        roots[:, active[isolated]] = now[:, isolated]
        last_error[active] = error
        step = solve_each(matrices, np.where(live, 1 - ratios[:, 0], 0.0).T[..., None])[..., 0].T
        # Where there is no slope to follow, go towards what was produced.
        after = np.where(np.isfinite(step) & live, 1 + step, np.maximum(own / now, 0.5))
        fading = (after <= 0) & (own < now) & (now < floor * _LINEAR / _GONE)
        after = now * _within_reach(np.nan_to_num(after), own / now, live & is_force)
        dropped = np.isnan(produced[:, 0]) | (is_force & (own <= 0)) | (np.fmax(after, own) < floor)
        if not has_imports:
            dropped |= is_force & (fading | ~(live & is_force)).all(axis=0)
        factors[:, active] = after = np.where(dropped, 0.0, after)
        active = active[~done & (np.abs(after - now) > 1e-15 * now).any(axis=0)]
        if not solver.shape:
            active = active[~_repeats(factors[:, active], roots)]
    return roots


def _within_reach(multiples: Array, produced: Array, forces: NDArray[np.bool_]) -> Array:
    """A step's multiples, clipped without spoiling the ratios between the forces.

    Small forces have their ratios fixed firmly by the equations, and their common size barely at
    all. A step that is vast in that size and still far from those ratios says nothing, and gives
    way to the multiples that were `produced`.
    """
    common = multiples.sum(axis=0, where=forces) / forces.sum(axis=0)
    apart = multiples - common
    spread = np.abs(apart).max(axis=0, where=forces, initial=0)
    together = forces & (spread < _TOGETHER)
    is_vast = forces & ~together & (np.abs(common) > _REACH * np.maximum(spread, 1))
    chosen = np.where(together, common, np.where(is_vast, produced, multiples))
    return np.asarray(chosen.clip(1 / _REACH, _REACH) * np.where(together, 1 + apart, 1))


def _repeats(factors: Array, roots: Array) -> NDArray[np.bool_]:
    """Which columns have met a root or an earlier column, and so would only find the same."""
    others = np.hstack([roots, factors])
    # Pairs are thinned out one factor at a time: all at once, a large model's fill the memory.
    close = _is_close(others[0, :, None], factors[0])
    earlier, later = np.nonzero(np.triu(close, 1 - roots.shape[1]))
    for theirs, own in zip(others[1:], factors[1:], strict=True):
        close = _is_close(theirs[earlier], own[later])
        earlier, later = earlier[close], later[close]
    return np.bincount(later, minlength=factors.shape[1]) > 0


def _is_close(other: Array, own: Array) -> NDArray[np.bool_]:
    return np.asarray(np.abs(other - own) <= _SAME * own)


def _is_singular(matrices: Array) -> NDArray[np.bool_]:
    """Whether the equations hold all along a line, so that no point of it is a root.

    Equally fit strains share such a line, and at R0 = 1 any tiny force lies on one.
    """
    sizes = np.linalg.svd(np.nan_to_num(matrices, posinf=0, neginf=0), compute_uv=False)
    return np.asarray(sizes[:, -1] < 1e-8 * np.maximum(sizes[:, 0], 1))
