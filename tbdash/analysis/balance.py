"""The state in which all flows balance, for a given force of infection."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np

from tbdash.models.linear_form import LinearForm
from tbdash.models.model import Model
from tbdash.numerals import Array

# Births per year that stand for a population which cannot sustain itself.
VANISHING = 1e-100
_SECANT_STEPS = 60

# The rate from each compartment to each other. `None` is the world outside.
_Rates = dict[int | None, dict[int | None, Any]]


class Balance:
    """A model's linear form at given values, any of which may be an array.

    States have one row for each compartment, and are NaN where the flows fix no single balance.
    """

    def __init__(self, model: Model, form: LinearForm, values: Sequence[Any]) -> None:
        self._model, self._form = model, form
        values = [np.asarray(value, float)[()] for value in values]
        self._shape = np.broadcast_shapes(*{value.shape for value in values})
        with np.errstate(all="ignore"):
            coefficients = form.coefficients.bind_arrays(values)([0.0] * len(model.compartments))
            self._force = form.force.bind_arrays(values)
            self._births = form.births.bind_arrays(values) if form.births else None
        self._coefficients = [np.asarray(each, float)[()] for each in coefficients]

    @property
    def strongest_infection(self) -> Array:
        """The largest yearly risk of infection that a force of 1 gives anyone."""
        risks = (self._coefficients[index] for index in self._form.infections)
        return np.asarray(reduce(np.maximum, risks))

    def disease_free(self) -> Array:
        """The balance without infection or imports."""
        state, births = self._scaled(self._solve(self._model.uninfected, None))
        return np.where(births > VANISHING, state, np.nan)

    def at(self, force: Any) -> tuple[Array, Array]:
        """The balance under a force, and its births, which are `VANISHING` if it dies out."""
        # Those at no risk go first: their part of the work is the same for every force.
        at_risk = {self._model.flows[index].source for index in self._form.infections}
        order = sorted(range(len(self._model.compartments)), key=at_risk.__contains__)
        return self._scaled(self._solve(order, force))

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
            # Well below the usual population, where births have not yet been cut off at 0.
            guess = sum(each.start for each in self._model.compartments.values()) / 20
            previous, births = (
                np.full(per_birth.shape[1:], VANISHING),
                guess / per_birth.sum(axis=0),
            )
            before = surplus(previous)
            dying, neutral = before < -1e-13, np.abs(before) <= 1e-13
            # The faster a small population grows, the more rounding there is in the surplus.
            rounding = 1e-14 * (1 + np.clip(before, 0, 1e5))
            too_few, too_many = previous, np.full(previous.shape, np.inf)
            for _ in range(_SECANT_STEPS):
                now = surplus(births)
                moving = ~dying & ~neutral & (np.abs(now) > rounding)
                if not moving.any():
                    break
                too_few = np.where(now > 0, births, too_few)
                too_many = np.where(now < 0, births, too_many)
                secant = births - now * (births - previous) / (now - before)
                # In a tiny population the slope is lost in rounding, so grow until it shows.
                sloped = np.abs(now - before) > 1e-7 * np.abs(now)
                cautious = np.maximum(np.sqrt(too_few * too_many), too_many / 100)
                following = np.where(
                    sloped & (too_few < secant) & (secant < too_many),
                    secant,
                    np.where(too_many < np.inf, cautious, births * 1e4),
                )
                previous, before, births = births, now, np.where(moving, following, births)
            settled = ~neutral & (np.abs(now) < 1e-9 + rounding)
            births = np.where(dying, VANISHING, np.where(settled, births, np.nan))
        return per_birth * births, births

    def _solve(self, order: list[int], force: Any) -> Array:
        """The balance of these compartments for one birth a year; the others are empty."""
        form, flows = self._form, self._model.flows
        rates: _Rates = {index: {} for index in (None, *order)}
        infections = [] if force is None else form.infections
        state = np.zeros(
            (len(self._model.compartments), *np.broadcast_shapes(self._shape, np.shape(force)))
        )
        with np.errstate(all="ignore"):
            for index in (*form.arrivals, *form.newborns, *form.transfers, *infections):
                flow, rate = flows[index], self._coefficients[index]
                if flow.source in rates:
                    target = flow.target if flow.target in rates else None
                    _add(rates, flow.source, target, rate * force if index in infections else rate)
            for index, count in _eliminate(rates, order).items():
                state[index] = count
            solved = np.isfinite(state.sum(axis=0))
        return state if solved.all() else np.where(solved, state, np.nan)


def _add(rates: _Rates, source: int | None, target: int | None, rate: Any) -> None:
    if source != target:
        known = rates[source]
        known[target] = known[target] + rate if target in known else rate


def _eliminate(rates: _Rates, order: list[int]) -> dict[int, Any]:
    """Solve a network of flows by routing them round one compartment after another.

    This is the elimination of Grassmann, Taksar and Heyman. It touches only the flows that
    exist, and never subtracts, so the smallest compartment is as accurate as the largest.
    """
    removed = []
    for index in order:
        onward = rates.pop(index)
        stay = 1 / sum(onward.values(), np.float64(0))
        feeding = {source: to.pop(index) * stay for source, to in rates.items() if index in to}
        for source, share in feeding.items():
            for target, rate in onward.items():
                _add(rates, source, target, share * rate)
        removed.append((index, feeding))
    counts: dict[Any, Any] = {None: 1.0}
    for index, feeding in reversed(removed):
        counts[index] = sum(share * counts[source] for source, share in feeding.items())
    del counts[None]
    return counts


def solve_each(matrices: Array, right: Array) -> Array:
    """`np.linalg.solve` over a stack, with NaN for the singular members instead of an error."""
    try:
        return np.asarray(np.linalg.solve(matrices, right))
    except np.linalg.LinAlgError:
        with np.errstate(all="ignore"):
            singular = ~(np.abs(np.linalg.slogdet(matrices)[0]) > 0)[..., None, None]
        solved = np.linalg.solve(np.where(singular, np.eye(matrices.shape[-1]), matrices), right)
        return np.where(singular, np.nan, solved)
