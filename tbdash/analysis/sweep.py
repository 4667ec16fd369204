"""R0 and the equilibria for many sets of values at once, near those of one scenario."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tbdash.analysis.reproduction import effective_reproduction
from tbdash.analysis.risk import RiskBalance, can_scan, log_risks
from tbdash.analysis.roots import Indices, roots_in_rows
from tbdash.analysis.search import (
    as_columns,
    conserved_directions,
    jacobians,
    search_columns,
    settle_without_infection,
)
from tbdash.models.model import Model
from tbdash.numerals import Array

# Sets of values in one pass: few enough for the arrays to stay in the processor's cache.
_BATCH = 400


class Sweep:
    """Each method takes values of which some are arrays, of one length, and the rest numbers."""

    def __init__(self, model: Model, values: Sequence[float]) -> None:
        self.model, self.scans = model, can_scan(model, values)

    def disease_free(self, values: Sequence[Any]) -> Array:
        if self.scans:
            return RiskBalance(self.model, values).disease_free()
        return settle_without_infection(self.model, values)

    def r0(self, values: Sequence[Any]) -> Array:
        with np.errstate(all="ignore"):
            return effective_reproduction(self.model, self.disease_free(values), values)

    def has_imports(self, disease_free: Array, values: Sequence[Any]) -> NDArray[np.bool_]:
        arriving = self.model.flow_rates(disease_free, values)[self.model.imports]
        return np.asarray((arriving > 0).any(axis=0))

    def endemic(self, values: Sequence[Any]) -> tuple[Indices, Array]:
        """Each endemic state and the set of values that it belongs to, the mildest first."""
        if not self.scans:
            return search_columns(self.model, as_columns(values), self.disease_free(values), 8)

        def excess(log_risk: Array, members: Indices) -> Array:
            return RiskBalance(self.model, some(values, members)).excess(log_risk)

        grid, every = log_risks(self.model, 3), np.arange(max(map(np.size, values)))
        batches = np.array_split(every, len(every) // _BATCH + 1)
        sampled = np.concatenate([excess(grid[:, None], batch).T for batch in batches])
        owners, roots = roots_in_rows(excess, grid, sampled)
        states = RiskBalance(self.model, some(values, owners)).state(roots)
        alive = np.isfinite(states).all(axis=0)
        return owners[alive], states[:, alive]

    def instability(self, states: Array, values: Sequence[Any]) -> Array:
        """The largest real part of an eigenvalue, as a share of the largest eigenvalue."""
        matrices = jacobians(self.model, states, values)
        if not self.scans and len(matrices):
            # A conserved total has an eigenvalue of zero, which rounding could tip either way.
            conserved = conserved_directions(self.model, as_columns(values))
            matrices = matrices - conserved * np.abs(matrices).max(axis=(1, 2), keepdims=True)
        eigenvalues = np.linalg.eigvals(matrices)
        largest = np.maximum(np.abs(eigenvalues).max(axis=-1), 1e-300)
        return np.asarray(eigenvalues.real.max(axis=-1) / largest)


def some(values: Sequence[Any], members: Any) -> list[Any]:
    """The sets of values that an index or a mask picks."""
    return [value[members] if np.ndim(value) else value for value in values]
