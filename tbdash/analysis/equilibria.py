"""Every equilibrium of a model, with its eigenvalues."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from tbdash.analysis.balance import VANISHING
from tbdash.analysis.quick_balance import QuickBalance
from tbdash.analysis.roots import all_roots
from tbdash.analysis.search import search_endemic
from tbdash.models.linear_form import linear_form
from tbdash.models.model import Model
from tbdash.numerals import Array

# Yearly risks of infection to scan. Imports can sustain a far smaller one than transmission can.
_LOG_RISKS = np.log(np.geomspace(1e-13, 1e9, 177))
_LOG_RISKS_WITH_IMPORTS = np.append(np.log(np.geomspace(1e-200, 1e-14, 20)), _LOG_RISKS)
# An eigenvalue this small beside the largest is zero, up to rounding.
_NEUTRAL = 1e-14


@dataclass(frozen=True)
class Equilibrium:
    """A steady state. Its eigenvalues are per year, the one with the largest real part first."""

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


def has_imports(model: Model, values: Sequence[float], disease_free: Array) -> bool:
    return bool(model.imports) and bool(model.flow_rates(disease_free, values)[model.imports].any())


def endemic_states(model: Model, values: Sequence[float], disease_free: Array) -> list[Array]:
    """The steady states with infection in them, from the lowest force of infection up."""
    form = linear_form(model)
    if form is None:
        return sorted(
            search_endemic(model, values, disease_free),
            key=lambda state: state[model.infected].sum(),
        )
    balance = QuickBalance(model, form, values)
    imported, strength = (
        has_imports(model, values, disease_free),
        float(balance.strongest_infection),
    )
    if strength < VANISHING:
        return [balance.at(0.0)[0]] if imported else []
    grid = (_LOG_RISKS_WITH_IMPORTS if imported else _LOG_RISKS) - math.log(strength)
    excess = balance.excess(np.exp(grid))
    if np.isnan(excess).all():
        return search_endemic(model, values, disease_free)
    roots = all_roots(lambda log_force: float(balance.excess(math.exp(log_force))), grid, excess)
    balanced = (balance.at(math.exp(root)) for root in roots)
    return [state for state, births in balanced if births > VANISHING]


def classify(model: Model, values: Sequence[float], state: Array) -> Equilibrium:
    size = len(state)
    jacobian = model.jacobian(state, values).reshape(size, size)
    eigenvalues = np.linalg.eigvals(np.where(np.isfinite(jacobian), jacobian, 0.0))
    margin = _NEUTRAL * np.abs(eigenvalues).max()
    return Equilibrium(
        kind="endemic" if state[model.infected].any() else "disease-free",
        # Zero belongs to a conserved total, such as a closed population, and is no instability.
        stable=bool(eigenvalues.real.max() <= margin),
        state=dict(zip(model.compartments, state.tolist(), strict=True)),
        eigenvalues=tuple(
            sorted(map(complex, eigenvalues), key=lambda value: (-value.real, -value.imag))
        ),
    )
