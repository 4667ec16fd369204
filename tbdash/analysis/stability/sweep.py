"""R0 and the equilibria for many sets of values at once, near those of one scenario."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tbdash.analysis.stability.eigenvalues import instability
from tbdash.analysis.stability.equilibria import disease_free_state, steady_states
from tbdash.analysis.stability.linear_form import linear_form
from tbdash.analysis.stability.reproduction import effective_reproduction, has_imports
from tbdash.analysis.stability.roots import IndexArray
from tbdash.analysis.stability.steady_state import SteadyStateSolver
from tbdash.numerals import Array
from tbdash.scenario import Scenario

# Matrix entries in one pass, which bounds the memory whatever the model and the number of values.
_BATCH_ENTRIES = 400_000


class Sweep:
    """Each method takes values of which some are arrays, of one length, and the rest numbers."""

    def __init__(self, scenario: Scenario) -> None:
        self.model, values, start = scenario.model, scenario.final_values, scenario.nominal_start
        # At a growth of exactly 0 the steady size jumps to that of the start. Only a scenario
        # that sits at that point has any use for it.
        self._solver = SteadyStateSolver(self.model, values, start, keeps_size=False)
        if np.isnan(disease_free_state(self._solver)).any():
            self._solver = SteadyStateSolver(self.model, values, start)
        self.has_one_force = linear_form(self.model).has_one_force

    def solver(self, values: Sequence[Any]) -> SteadyStateSolver:
        return self._solver.with_values(values)

    def disease_free(self, values: Sequence[Any]) -> Array:
        return disease_free_state(self.solver(values))

    def r0(self, values: Sequence[Any]) -> Array:
        return np.concatenate(
            [
                effective_reproduction(self.model, disease_free_state(part), part.values)
                for _, part in self._batches(values)
            ]
        )

    def has_imports(self, disease_free: Array, values: Sequence[Any]) -> NDArray[np.bool_]:
        return has_imports(self.model, values, disease_free)

    def endemic(self, values: Sequence[Any]) -> tuple[IndexArray, Array]:
        """Each endemic state and the set of values that it belongs to, the mildest first."""
        owners, states = [], []
        for members, part in self._batches(values, copies=1 if self.has_one_force else 12):
            found, state = steady_states(part)
            endemic = state[self.model.infected].any(axis=0)
            owners.append(members[found[endemic]])
            states.append(state[:, endemic])
        return np.concatenate(owners), np.hstack(states)

    def instability(self, states: Array, values: Sequence[Any]) -> Array:
        """The largest real part of an eigenvalue, as a share of the largest eigenvalue."""
        batches = self._batches(values, columns=self.model.size) if states.size else ()
        return np.concatenate([[], *(instability(part, states[:, at]) for at, part in batches)])

    def _batches(
        self, values: Sequence[Any], copies: int = 1, columns: int = 0
    ) -> Iterator[tuple[IndexArray, SteadyStateSolver]]:
        """Groups of the sets of values, where each set needs this many copies of so many states."""
        whole = self.solver(values)
        (count,) = whole.shape
        columns = columns or min(self.model.size, 10)
        size = max(_BATCH_ENTRIES // (copies * self.model.size * columns), 1)
        for members in np.array_split(np.arange(count), max(-(-count // size), 1)):
            yield members, whole.select(members)
