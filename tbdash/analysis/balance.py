"""The state in which all flows balance, for a given force of infection."""

from collections.abc import Callable, Sequence
from functools import cached_property, reduce
from typing import Any

import numpy as np

from tbdash.analysis.network import Network
from tbdash.models.linear_form import LinearForm
from tbdash.models.model import Model
from tbdash.numerals import Array

# Births per year that stand for a population which cannot sustain itself.
VANISHING = 1e-100
NEUTRAL_GROWTH = 1e-13
_SECANT_STEPS = 60


class Balance:
    """A model's linear form at given values, any of which may be an array.

    States have one row for each compartment, and are NaN where the flows fix no single balance.
    """

    def __init__(self, model: Model, form: LinearForm, values: Sequence[Any]) -> None:
        self._model, self._form = model, form
        self._given = list(values)

    # Bound when first needed, as a `QuickBalance` seldom needs them.
    @cached_property
    def _values(self) -> list[Array]:
        return [np.asarray(value, float)[()] for value in self._given]

    @cached_property
    def _shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(*{value.shape for value in self._values})

    @cached_property
    def _coefficients(self) -> list[Array]:
        with np.errstate(all="ignore"):
            bound = self._form.coefficients.bind_arrays(self._values)
            found = bound([0.0] * len(self._model.compartments))
        return [np.asarray(each, float)[()] for each in found]

    @cached_property
    def _force(self) -> Callable[[Array], list[Any]]:
        return self._form.force.bind_arrays(self._values)

    @cached_property
    def _births(self) -> Callable[[Array], list[Any]] | None:
        return self._form.births.bind_arrays(self._values) if self._form.births else None

    @property
    def strongest_infection(self) -> Array:
        """The largest yearly risk of infection that a force of 1 gives anyone."""
        risks = (self._coefficients[index] for index in self._form.infections)
        return np.asarray(reduce(np.maximum, risks))

    @np.errstate(all="ignore")
    def disease_free(self) -> Array:
        """The balance without infection or imports."""
        network = _network(self._model, self._form, self._coefficients, self._model.uninfected)
        state, births = self._scaled(self._per_birth(network))
        return np.where(births > VANISHING, state, np.nan)

    @np.errstate(all="ignore")
    def at(self, force: Any) -> tuple[Array, Array]:
        """The balance under a force, and its births, which are `VANISHING` if it dies out."""
        return self._scaled(self._per_birth(self._among_those_at_risk, force))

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

        previous, births = (
            np.full(per_birth.shape[1:], VANISHING),
            small_population(self._model) / per_birth.sum(axis=0),
        )
        before = surplus(previous)
        dying, neutral = before < -NEUTRAL_GROWTH, np.abs(before) <= NEUTRAL_GROWTH
        rounding = surplus_rounding(np.maximum(before, 0), np.minimum)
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

    @cached_property
    def _among_those_at_risk(self) -> Network:
        return among_those_at_risk(self._model, self._form, self._coefficients)

    def _per_birth(self, network: Network, force: Any = 0.0) -> Array:
        """The balance for one birth a year."""
        shape = np.broadcast_shapes(self._shape, np.shape(force))
        state = np.zeros((len(self._model.compartments), *shape))
        for index, count in network.balance(force).items():
            state[index] = count
        solved = np.isfinite(state.sum(axis=0))
        return state if solved.all() else np.where(solved, state, np.nan)


def surplus_rounding(growth: Any, smaller: Callable[[Any, float], Any]) -> Any:
    """The faster a small population grows, the more rounding there is in its surplus of births."""
    return 1e-14 * (1 + smaller(growth, 1e5))


def small_population(model: Model) -> float:
    """Well below the usual one, where births have not yet been cut off at 0."""
    return sum(each.start for each in model.compartments.values()) / 20


def among_those_at_risk(model: Model, form: LinearForm, coefficients: Sequence[Any]) -> Network:
    """Those at no risk are routed round once: that part is the same for every force."""
    everyone = range(len(model.compartments))
    at_risk = {model.flows[index].source for index in form.infections}
    network = _network(model, form, coefficients, everyone, form.infections)
    network.route_round(index for index in everyone if index not in at_risk)
    return network


def _network(
    model: Model,
    form: LinearForm,
    coefficients: Sequence[Any],
    compartments: Sequence[int],
    infections: Sequence[int] = (),
) -> Network:
    """The flows among these compartments; the others are empty."""
    network = Network(compartments)
    for index in (*form.arrivals, *form.newborns, *form.transfers, *infections):
        flow = model.flows[index]
        if flow.source is None or flow.source in compartments:
            target = flow.target if flow.target in compartments else None
            network.add(flow.source, target, coefficients[index], forced=index in infections)
    return network
