"""The linear stability of steady states, from the eigenvalues of the Jacobian."""

from collections.abc import Sequence
from dataclasses import dataclass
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
    none, and is given as 0 in `state`.
    """

    kind: Literal["disease-free", "endemic"]
    stable: bool
    state: dict[str, float]
    eigenvalues: tuple[complex, ...]

    def to_dict(self) -> dict[str, Any]:
        eigenvalues = [[value.real, value.imag] for value in self.eigenvalues]
        return {
            "kind": self.kind,
            "stable": self.stable,
            "state": dict(self.state),
            "eigenvalues": eigenvalues,
        }


def classify(solver: SteadyStateSolver, state: Array) -> Equilibrium:
    """A state is stable unless an eigenvalue has a positive real part, beyond rounding."""
    spectra, (conserved,) = _spectra(solver, state)
    eigenvalues = sorted(map(complex, spectra[0].tolist()), key=_leading_first)
    stable = eigenvalues[0].real <= NEUTRAL * max(map(abs, eigenvalues))
    eigenvalues = eigenvalues[: len(eigenvalues) - conserved] + [0j] * conserved
    return Equilibrium(
        kind="endemic" if state[solver.model.infected].any() else "disease-free",
        stable=stable,
        state=dict(zip(solver.model.compartments, state.tolist(), strict=True)),
        eigenvalues=tuple(sorted(eigenvalues, key=_leading_first)),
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


def _leading_first(eigenvalue: complex) -> tuple[float, float]:
    return -eigenvalue.real, -eigenvalue.imag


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
    return np.linalg.eigvals(matrices), conserved
