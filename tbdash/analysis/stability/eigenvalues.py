"""The linear stability of steady states, from the eigenvalues of the Jacobian."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from tbdash.analysis.stability.steady_state import SteadyStateSolver
from tbdash.models.model import Model
from tbdash.numerals import Array

# An eigenvalue this small beside the largest is zero, up to rounding.
NEUTRAL = 1e-14


@dataclass(frozen=True)
class Equilibrium:
    """A steady state. Its eigenvalues are per year, the one with the largest real part first.

    Each conserved total has an eigenvalue of exactly 0. A compartment that only accumulates has
    none, and is given as 0 in `state`. That is by compartment, and `cells` has every group's count.
    """

    kind: Literal["disease-free", "endemic"]
    stable: bool
    state: dict[str, float]
    eigenvalues: tuple[complex, ...]
    cells: tuple[float, ...] = field(default=(), repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        eigenvalues = [[value.real, value.imag] for value in self.eigenvalues]
        return {
            "kind": self.kind,
            "stable": self.stable,
            "state": dict(self.state),
            "eigenvalues": eigenvalues,
        }


def classify(solver: SteadyStateSolver, state: Array) -> Equilibrium:
    return as_equilibrium(solver.model, state, spectrum(solver, state))


def spectrum(solver: SteadyStateSolver, state: Array) -> NDArray[np.complex128]:
    """The eigenvalues, the one with the largest real part first."""
    spectra, (conserved,) = _spectra(solver, state)
    eigenvalues = np.sort_complex(spectra[0])
    eigenvalues[:conserved] = 0
    return np.asarray(np.sort_complex(eigenvalues)[::-1])


def as_equilibrium(model: Model, state: Array, eigenvalues: NDArray[Any]) -> Equilibrium:
    """A state is stable unless an eigenvalue has a positive real part, beyond rounding."""
    return Equilibrium(
        kind="endemic" if state[model.infected].any() else "disease-free",
        stable=bool(eigenvalues[0].real <= NEUTRAL * np.abs(eigenvalues).max()),
        state=dict(zip(model.compartments, model.by_compartment(state).tolist(), strict=True)),
        eigenvalues=tuple(eigenvalues.tolist()),
        cells=tuple(state.tolist()),
    )


def instability(solver: SteadyStateSolver, states: Array) -> Array:
    """For each column, the largest real part of an eigenvalue, as a share of the largest one."""
    eigenvalues = _spectra(solver, states)[0]
    largest = np.maximum(np.abs(eigenvalues).max(axis=-1), 1e-300)
    return np.asarray(eigenvalues.real.max(axis=-1) / largest)


def jacobians(model: Model, states: Array, values: Sequence[Any]) -> Array:
    """One matrix for each column of `states`. An entry is NaN where a rate has no slope."""
    return model.jacobian(states, values).T.reshape(-1, len(states), len(states))


def is_conserved(matrices: Array, group: list[int]) -> NDArray[np.bool_]:
    """For each Jacobian, whether no change of state alters the group's net inflow."""
    net, gross = matrices[:, group].sum(axis=1), np.abs(matrices[:, group]).sum(axis=1)
    return np.asarray((np.abs(net) <= 1e-13 * gross).all(axis=1))


def _spectra(solver: SteadyStateSolver, states: Array) -> tuple[NDArray[Any], NDArray[np.intp]]:
    """The eigenvalues at each state, and how many of them belong to conserved totals.

    Those are 0, which rounding could tip either way. Brauer's theorem moves them far to the
    left, and leaves the others as they are.
    """
    model = solver.model
    matrices = jacobians(model, states, solver.values)
    matrices = np.where(np.isfinite(matrices), matrices, 0.0)
    conserved = np.zeros(len(matrices), np.intp)
    if not solver.is_open:
        shift = 2 * np.abs(matrices).sum(axis=1).max(axis=1) + 1e-300
        groups = [group for group in solver.groups if group[0] in model.settling]
        for group, kept in [(group, is_conserved(matrices, group)) for group in groups]:
            matrices[:, group[0], group] -= (kept * shift)[:, None]
            conserved += kept
    if model.accumulators:
        matrices = matrices[:, model.settling][..., model.settling]
    if model.is_large:
        return np.array([_by_blocks(each) for each in matrices]), conserved
    return np.linalg.eigvals(matrices), conserved


def _by_blocks(matrix: Array) -> NDArray[Any]:
    """The eigenvalues of each strongly connected block, which together are those of the whole."""
    stacks = _blocks(np.packbits(matrix != 0).tobytes(), len(matrix))
    blocks = (matrix[cells[:, :, None], cells[:, None]] for cells in stacks)
    # At this size more threads only wait for each other, and treble the processor time.
    with _thread_pools().limit(limits=1):
        return np.concatenate([np.linalg.eigvals(each).ravel() for each in blocks])


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@lru_cache(maxsize=32)
def _blocks(pattern: bytes, size: int) -> list[NDArray[np.intp]]:
    """The cells of each block, in one table for each size of block. Sliders seldom change them."""
    from scipy.sparse.csgraph import connected_components

    links = np.unpackbits(np.frombuffer(pattern, np.uint8), count=size**2).reshape(size, size)
    block_of = connected_components(links, connection="strong")[1]
    cells = np.argsort(block_of, kind="stable")
    sizes = np.bincount(block_of)[block_of[cells]]
    return [cells[sizes == each].reshape(-1, each) for each in np.unique(sizes)]
