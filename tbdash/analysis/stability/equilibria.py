"""Every steady state of a model, as roots in its forces of infection.

States on the boundary, such as one strain without another, come from setting some forces to 0.
Each choice of those that stay positive is a face. On a face with one force the roots are
bracketed along a scan. With more, the scan is a lattice, and Newton's method refines its points.
"""

from functools import cache
from typing import Any

import numpy as np

from tbdash.analysis.stability.births import VANISHING
from tbdash.analysis.stability.linear_form import linear_form
from tbdash.analysis.stability.newton import self_consistent_factors
from tbdash.analysis.stability.roots import IndexArray, all_roots, roots_in_rows
from tbdash.analysis.stability.steady_state import SteadyStateSolver
from tbdash.models.caching import model_cache
from tbdash.models.model import Model
from tbdash.numerals import Array

# Independent strains or groups double the faces; this many serve six of them.
MAX_FACES = 64
# Lattice points on a face: for one set of values, for one of a large model, and for each of many.
LATTICE_POINTS, LARGE_LATTICE_POINTS, _SWEPT_LATTICE_POINTS = 160, 24, 12
# Yearly risks of infection at the lattice's edges, as powers of ten.
_LOWEST, _HIGHEST = -5, 2

Face = frozenset[int]


@np.errstate(all="ignore")
def disease_free_state(solver: SteadyStateSolver) -> Array:
    """The steady state without TB or imports; NaN where there is none.

    Another infection is present in it wherever that can persist.
    """
    form = solver.form
    factors = np.zeros(form.size)
    if unknown := unknown_without_tb(solver.model):
        flat = [np.broadcast_to(each, solver.shape).ravel() for each in solver.values]
        columns = solver.with_values(flat) if solver.shape else solver
        # From above, Newton's method descends to the highest force that sustains itself.
        first = _starting_factors(columns, np.full((form.size, int(np.prod(solver.shape))), 10.0))
        first[np.setdiff1d(np.arange(form.size), unknown)] = 0
        found = self_consistent_factors(columns, first, without_tb=True)
        factors = found.reshape(-1, *solver.shape)
    state = solver.solve(list(factors), without_tb=True)[0]
    # Nobody at all is a steady state, but births that dwindle to nothing have none.
    exists = solver.is_alive(state) | ~state.any(axis=0)
    return state if exists.all() else np.where(exists, state, np.nan)


@model_cache(maxsize=64)
def unknown_without_tb(model: Model) -> list[int]:
    """The factors that act on the uninfected even without TB. Most models have none."""
    form = linear_form(model)
    return sorted(
        {
            term.factor
            for term in form.terms
            if term.factor is not None and not form.needs_tb[term.factor]
            if term.source not in model.infected and term.target not in model.infected
        }
    )


@np.errstate(all="ignore")
def steady_states(solver: SteadyStateSolver) -> tuple[IndexArray, Array]:
    """The steady states with any infection in them, and the set of values that each belongs to.

    They are in the order of the sets of values, and within one from the least infected up.
    """
    found = [(np.empty(0, np.intp), np.empty((solver.form.size, 0)))]
    several = []
    for face in faces(solver)[:MAX_FACES]:
        if len(face) == 1 and solver.form.is_force[min(face)]:
            found.append(_scan(solver, min(face)))
        elif face:
            several.append(face)
        elif solver.model.structure.imports:
            count = int(np.prod(solver.shape))
            found.append((np.arange(count), np.zeros((solver.form.size, count))))
    if several:
        found.append(_refine_lattice(solver, several))
    owners, factors = (np.hstack(each) for each in zip(*found, strict=True))
    return _verified(solver, owners, factors)


def _verified(
    solver: SteadyStateSolver, owners: IndexArray, factors: Array
) -> tuple[IndexArray, Array]:
    """Of the states under these factors, the distinct ones that are infected and reproduce them."""
    model, chosen = solver.model, solver.select(owners)
    states, produced = chosen.solve(list(factors))
    infected = states[[*model.infected, *model.other_infection]].sum(axis=0)
    real = solver.is_alive(states) & (infected > 0)
    for strength, held, own in zip(chosen.strengths, factors, produced, strict=True):
        # A root is refined to rounding, so only a jump or a force left out can fail this.
        real &= ~(strength * (np.abs(own - held) - 1e-4 * held) > 1e-13)
    burden = factors[0] if solver.form.has_one_force else infected / states.sum(axis=0)
    order = np.flatnonzero(real)[np.lexsort((burden[real], owners[real]))]
    owners, states = owners[order], states[:, order]
    if solver.form.has_one_force:
        return owners, states
    distinct = _distinct(owners, states)
    return owners[distinct], states[:, distinct]


@np.errstate(all="ignore")
def faces(solver: SteadyStateSolver) -> list[Face]:
    """The sets of factors that can be positive together, while all the others are 0.

    A force that is positive infects some compartments, and so may make others positive too.
    The list is cut off just past `MAX_FACES`, but always begins with the largest.
    """
    if solver.form.has_one_force:
        acts = np.asarray(solver.strengths[0] > VANISHING)
        return [Face([0])] * bool(acts.any()) + [Face()] * (not acts.all())
    if solver.shape:
        # Which flows run can differ where a value is 0 or 1.
        flat = np.array(np.broadcast_arrays(*solver.values))
        patterns = np.unique((flat == 0) | (flat == 1), axis=1, return_index=True)[1]
        each = (faces(solver.select(member)) for member in patterns)
        return list(dict.fromkeys(face for own in each for face in own))
    acting = [index for index, strength in enumerate(solver.strengths) if strength > VANISHING]
    always = Face(index for index in acting if not solver.form.is_force[index])

    whole = Face(acting)
    smallest, *single = _closures(solver, whole, [always, *(always | {each} for each in acting)])
    found = list(dict.fromkeys([whole, smallest, *single]))
    for face in found:
        if len(found) <= MAX_FACES and face not in (whole, smallest):
            larger = _closures(solver, whole, [face | {each} for each in sorted(whole - face)])
            found += [each for each in dict.fromkeys(larger) if each not in found]
    return found


def _closures(solver: SteadyStateSolver, whole: Face, seeds: list[Face]) -> list[Face]:
    """Each face with the factors that it makes positive, and those that they do in turn."""
    risks = np.array([[0.1 * (at in face) for face in seeds] for at in range(solver.form.size)])
    produced = solver.solve(list(_starting_factors(solver, risks)))[1]
    grown = [
        face | (whole & set(np.flatnonzero(own > 0).tolist()))
        for face, own in zip(seeds, produced.T, strict=True)
    ]
    is_closed = all(after in (before, whole) for before, after in zip(seeds, grown, strict=True))
    return grown if is_closed else _closures(solver, whole, grown)


@np.errstate(all="ignore")
def excess(solver: SteadyStateSolver, log_risk: Any, force: int = 0) -> Array:
    """How far the force that a state produces exceeds the one that sustains it, from -1 to 1.

    It is 0 at an equilibrium. The risk is the highest yearly one that the force gives anyone.
    """
    factors = single_force(solver, log_risk, force)
    return np.asarray(1 - 2 / (1 + solver.solve(factors)[1][force] / factors[force]))


def single_force(solver: SteadyStateSolver, log_risk: Any, force: int = 0) -> list[Any]:
    """The factors with one force at this risk, and the others 0."""
    factors: list[Any] = [0.0] * solver.form.size
    factors[force] = np.exp(log_risk) * solver.units[force]
    return factors


@model_cache(maxsize=64)
def log_risks(model: Model, per_decade: int) -> Array:
    """The risks to scan: closest where folds lie. Imports can sustain a tiny one."""
    tiny = [-200, -100, -50, -30, -20, -16] if model.structure.imports else []
    sparse = max(per_decade // 4, 1)
    stretches = [(-13, -6, sparse), (-6, 3, per_decade), (3, 9, sparse)]
    dense = [np.linspace(low, high, (high - low) * count + 1) for low, high, count in stretches]
    return np.asarray(np.log(10) * np.unique(np.concatenate([tiny, *dense])))


def _scan(solver: SteadyStateSolver, force: int) -> tuple[IndexArray, Array]:
    if solver.shape:
        grid = log_risks(solver.model, 3)
        owners, roots = roots_in_rows(
            lambda log_risk, members: excess(solver.select(members), log_risk, force),
            grid,
            excess(solver, grid[:, None], force).T,
        )
    else:
        grid = log_risks(solver.model, 12)
        sampled = excess(solver, grid, force)
        roots = np.array(all_roots(lambda at: float(excess(solver, at, force)), grid, sampled))
        owners = np.zeros(len(roots), np.intp)
    factors = single_force(solver.select(owners), roots, force)
    return owners, np.array(np.broadcast_arrays(*factors))


def _refine_lattice(solver: SteadyStateSolver, several: list[Face]) -> tuple[IndexArray, Array]:
    size = solver.form.size
    points = LARGE_LATTICE_POINTS if solver.model.is_large else LATTICE_POINTS
    points = _SWEPT_LATTICE_POINTS if solver.shape else points
    # Many faces mean independent parts, each of them simple.
    points = max(points // max(len(several) // 8, 1), 6)
    risks = np.hstack(
        [_lattice(size, points) * np.isin(np.arange(size), list(face))[:, None] for face in several]
    )
    count = int(np.prod(solver.shape))
    owners = np.repeat(np.arange(count), risks.shape[1])
    columns = solver.select(owners)
    roots = self_consistent_factors(columns, _starting_factors(columns, np.tile(risks, count)))
    reached = np.isfinite(roots).all(axis=0)
    return owners[reached], roots[:, reached]


@cache
def _lattice(size: int, points: int) -> Array:
    """Yearly risks: a quarter along the diagonal, the rest on a Kronecker lattice in their logs."""
    diagonal = np.tile(np.linspace(0, 1, points // 4 + 2), (size, 1))
    # The generalised golden ratio spreads points evenly in any number of dimensions.
    ratio = max(np.roots([1, *[0] * (size - 1), -1, -1]).real)
    spread = np.outer(ratio ** -np.arange(1, size + 1), np.arange(1, points - len(diagonal.T) + 1))
    places = np.hstack([diagonal, (0.5 + spread) % 1])
    return np.asarray(10 ** (_LOWEST + (_HIGHEST - _LOWEST) * places))


def _starting_factors(solver: SteadyStateSolver, risks: Array) -> Array:
    """Forces that give these risks. Other factors take their value in a state that infected."""
    model = solver.model
    forces: Array = risks * np.array(
        [np.broadcast_to(unit, risks.shape[1]) for unit in solver.units]
    )
    if solver.form.is_force.all():
        return forces
    healthy = solver.start_without_tb[:, None]
    share = risks[solver.form.is_force].max(axis=0, initial=1e-6)
    share = share / (1 + share)
    infected = np.isin(np.arange(len(healthy)), model.infected)[:, None] / len(model.infected)
    own = solver.factors_at((1 - share) * healthy + share * infected * healthy.sum())
    # Births that are cut off at this size start from a small rate instead.
    others = np.where(own > 0, own, 0.01 * forces / risks)
    return np.where(solver.form.is_force[:, None] | (risks == 0), forces, others)


def _distinct(owners: IndexArray, states: Array) -> IndexArray:
    """The first of each run of equal states. Rounding to six digits removes most at once."""
    floor = 1e-12 * states.sum(axis=0)
    keys = np.vstack([owners, np.round(np.log(states + floor), 6)])
    kept: list[int] = []
    firsts = {key.tobytes(): index for index, key in reversed(list(enumerate(keys.T)))}
    for index in sorted(firsts.values()):
        own = states[:, [index]]
        rivals = [each for each in kept[-MAX_FACES:] if owners[each] == owners[index]]
        if not (np.abs(states[:, rivals] - own) <= 1e-5 * own + floor[index]).all(axis=0).any():
            kept.append(index)
    return np.array(kept, np.intp)
