"""A `Balance` that tries machine code first."""

from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from tbdash.analysis.balance import VANISHING, Balance
from tbdash.models.linear_form import LinearForm, linear_form
from tbdash.models.model import Model
from tbdash.numerals import Array
from tbdash.solver.compiled.optional import if_possible

if TYPE_CHECKING:
    from tbdash.solver.compiled.machine import Compiled


class QuickBalance(Balance):
    """For one set of values, and one force or a row of them."""

    def __init__(self, model: Model, form: LinearForm, values: Sequence[float]) -> None:
        super().__init__(model, form, values)
        self._routine, self._row = _routine(model), np.array(values, float)

    def disease_free(self) -> Array:
        found = self._compiled(0.0, first=1)
        if found is None or found[0] <= VANISHING or found[1:][self._model.infected].any():
            return super().disease_free()
        return found[1:]

    def at(self, force: Any) -> tuple[Array, Array]:
        found = self._compiled(force, first=1)
        return super().at(force) if found is None else (found[1:], found[0])

    def excess(self, force: Any) -> Array:
        found = self._compiled(force)
        return super().excess(force) if found is None else found[0]

    def _compiled(self, force: Any, first: int = 0) -> Array | None:
        """The excess, the births and the state from `first` on, unless any needs more care."""
        if self._routine is None:
            return None
        table = np.full((np.size(force) + 1, 3 + len(self._model.compartments)), np.nan)
        table[:-1, 0], table[-1, 0] = force, -1
        self._routine(self._row, table)
        found = table[:-1, 1 + first :].T if np.ndim(force) else table[0, 1 + first :]
        return found if np.isfinite(found).all() else None


@lru_cache(maxsize=64)
def _routine(model: Model) -> "Compiled | None":
    if (form := linear_form(model)) is not None:
        with if_possible(f"The steady state of {model.id}"):
            from tbdash.analysis.compiled_balance import compile_balance

            return compile_balance(model, form)
    return None
