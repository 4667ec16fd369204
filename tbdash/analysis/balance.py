"""The state in which all flows balance, for a given force of infection."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from tbdash.models.linear_form import LinearForm
from tbdash.models.model import Model
from tbdash.numerals import Array

# Births per year that stand for a population which cannot sustain itself.
VANISHING = 1e-100
_SECANT_STEPS = 40


class Balance:
    """A model's linear form at given values, any of which may be an array.

    States have one row for each compartment, and are NaN where the flows fix no single balance.
    """

    def __init__(self, model: Model, form: LinearForm, values: Sequence[Any]) -> None:
        self._model, self._form = model, form
        values = [np.asarray(value, float)[()] for value in values]
        coefficients = form.coefficients([0.0] * len(model.compartments), values)
        self._coefficients = np.moveaxis(coefficients, 0, -1)
        with np.errstate(all="ignore"):
            self._force = form.force.bind_arrays(values)
            self._births = form.births.bind_arrays(values) if form.births else None
        self._transfers, self._infection = (
            self._matrix(form.transfers),
            self._matrix(form.infections),
        )
        self._inflow = self._vector(form.arrivals + form.newborns)

    @property
    def strongest_infection(self) -> Array:
        """The largest yearly risk of infection that a force of 1 gives anyone."""
        return np.asarray(self._coefficients[..., self._form.infections].max(axis=-1))

    def disease_free(self) -> Array:
        """The balance without infection or imports."""
        healthy = self._model.uninfected
        state = np.zeros(self._inflow.shape)
        state[..., healthy] = _solve(
            self._transfers[..., healthy, :][..., healthy], self._inflow[..., healthy]
        )
        state, births = self._scaled(np.moveaxis(state, -1, 0))
        return np.where(births > VANISHING, state, np.nan)

    def at(self, force: Any) -> tuple[Array, Array]:
        """The balance under a force, and its births, which are `VANISHING` if it dies out."""
        matrix = self._transfers + np.asarray(force)[..., None, None] * self._infection
        return self._scaled(np.moveaxis(_solve(matrix, self._inflow), -1, 0))

    def excess(self, force: Any) -> Array:
        """How far the balance's own force exceeds the one assumed: 0 at an equilibrium."""
        with np.errstate(all="ignore"):
            return np.asarray(self._force(self.at(force)[0])[0] / force - 1)

    def _scaled(self, per_birth: Array) -> tuple[Array, Array]:
        """Find the births that sustain themselves. The secant method is exact for logistic ones."""
        if self._births is None:
            return per_birth, np.ones(per_birth.shape[1:])
        births_at = self._births

        def surplus(births: Array) -> Array:
            return np.asarray(births_at(per_birth * births)[0] / births - 1)

        with np.errstate(all="ignore"):
            previous, births = np.full(per_birth.shape[1:], VANISHING), 0.01 / per_birth.sum(axis=0)
            before = surplus(previous)
            dying, neutral = before < -1e-13, np.abs(before) <= 1e-13
            for _ in range(_SECANT_STEPS):
                now = surplus(births)
                moving = ~dying & ~neutral & (np.abs(now) > 1e-14)
                if not moving.any():
                    break
                # In a tiny population the slope is lost in rounding, so grow until it shows.
                flat = np.abs(now - before) < 1e-7 * np.abs(now)
                secant = births - now * (births - previous) / (now - before)
                following = np.where(flat, births * 1e4, np.where(secant > 0, secant, births / 10))
                previous, before, births = births, now, np.where(moving, following, births)
            births = np.where(
                dying, VANISHING, np.where(neutral | ~(np.abs(now) < 1e-9), np.nan, births)
            )
        return per_birth * births, births

    def _matrix(self, flows: list[int]) -> Array:
        size = len(self._model.compartments)
        matrix = np.zeros((*self._coefficients.shape[:-1], size, size))
        for index in flows:
            flow = self._model.flows[index]
            matrix[..., flow.source, flow.source] -= self._coefficients[..., index]
            if flow.target is not None:
                matrix[..., flow.target, flow.source] += self._coefficients[..., index]
        return matrix

    def _vector(self, flows: list[int]) -> Array:
        return np.asarray(self._coefficients[..., flows] @ self._model.stoichiometry[:, flows].T)


def _solve(matrix: Array, inflow: Array) -> Array:
    inflow = np.broadcast_to(inflow, matrix.shape[:-1])
    return solve_each(-matrix, inflow[..., None])[..., 0]


def solve_each(matrices: Array, right: Array) -> Array:
    """`np.linalg.solve` over a stack, with NaN for the singular members instead of an error."""
    try:
        return np.asarray(np.linalg.solve(matrices, right))
    except np.linalg.LinAlgError:
        with np.errstate(all="ignore"):
            singular = ~(np.abs(np.linalg.slogdet(matrices)[0]) > 0)[..., None, None]
        solved = np.linalg.solve(np.where(singular, np.eye(matrices.shape[-1]), matrices), right)
        return np.where(singular, np.nan, solved)
