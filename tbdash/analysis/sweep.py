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

# Matrix entries in one pass, which bounds the memory whatever the model and the number of values.
_BATCH_ENTRIES = 400_000
_STARTS = 8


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
            batches = (some(values, batch) for batch in self._batches(_count(values)))
            return np.concatenate(
                [
                    effective_reproduction(self.model, self.disease_free(each), each)
                    for each in batches
                ]
            )

    def has_imports(self, disease_free: Array, values: Sequence[Any]) -> NDArray[np.bool_]:
        arriving = self.model.flow_rates(disease_free, values)[self.model.imports]
        return np.asarray((arriving > 0).any(axis=0))

    def endemic(self, values: Sequence[Any]) -> tuple[Indices, Array]:
        """Each endemic state and the set of values that it belongs to, the mildest first."""
        if self.scans:
            return self._scan(values)
        owners, states = [], []
        for batch in self._batches(_count(values), copies=4 * _STARTS):
            part = some(values, batch)
            found = search_columns(self.model, as_columns(part), self.disease_free(part), _STARTS)
            owners.append(batch[found[0]])
            states.append(found[1])
        return np.concatenate(owners), np.hstack(states)

    def instability(self, states: Array, values: Sequence[Any]) -> Array:
        """The largest real part of an eigenvalue, as a share of the largest eigenvalue."""
        shares = np.empty(states.shape[1])
        for batch in self._batches(len(shares)) if len(shares) else []:
            part = some(values, batch)
            matrices = jacobians(self.model, states[:, batch], part)
            if not self.scans:
                # A conserved total has an eigenvalue of zero, which rounding could tip either way.
                conserved = conserved_directions(self.model, as_columns(part))
                matrices = matrices - conserved * np.abs(matrices).max(axis=(1, 2), keepdims=True)
            eigenvalues = np.linalg.eigvals(matrices)
            largest = np.maximum(np.abs(eigenvalues).max(axis=-1), 1e-300)
            shares[batch] = eigenvalues.real.max(axis=-1) / largest
        return shares

    def _scan(self, values: Sequence[Any]) -> tuple[Indices, Array]:
        def excess(log_risk: Array, members: Indices) -> Array:
            return RiskBalance(self.model, some(values, members)).excess(log_risk)

        grid = log_risks(self.model, 3)
        batches = self._batches(_count(values), copies=len(grid) // 4)
        sampled = np.concatenate([excess(grid[:, None], batch).T for batch in batches])
        owners, roots = roots_in_rows(excess, grid, sampled)
        states = RiskBalance(self.model, some(values, owners)).state(roots)
        alive = np.isfinite(states).all(axis=0)
        return owners[alive], states[:, alive]

    def _batches(self, count: int, copies: int = 1) -> list[Indices]:
        """Groups of the sets of values, where each set needs about this many matrices."""
        size = max(_BATCH_ENTRIES // (copies * len(self.model.compartments) ** 2), 1)
        return np.array_split(np.arange(count), max(-(-count // size), 1))


def _count(values: Sequence[Any]) -> int:
    return int(np.broadcast_shapes(*map(np.shape, values))[0])


def some(values: Sequence[Any], members: Any) -> list[Any]:
    """The sets of values that an index or a mask picks."""
    return [value[members] if np.ndim(value) else value for value in values]
