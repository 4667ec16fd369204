"""The state in which all flows balance while the forces of infection are held fixed."""

from collections.abc import Callable, Sequence
from functools import cached_property, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tbdash.analysis.stability.births import VANISHING, sustained_population
from tbdash.analysis.stability.elimination import FlowNetwork
from tbdash.analysis.stability.linear_form import BIRTHS, LinearForm, linear_form
from tbdash.models.model import Model
from tbdash.models.structure import connected_groups
from tbdash.numerals import Array

# A closed group's equations are singular. Replacing its people by those of the start at this
# yearly rate picks the solution that the start leads to, and the elimination loses nothing by it.
TURNOVER = 1e-200
# With that turnover, counts beyond these stand for 0 and for infinity.
_NOBODY, _UNBOUNDED = 1e-150, 1e100


class SteadyStateSolver:
    """A model's linear form at given values, each a number or an array of one common shape.

    Factors and states have a row for each factor or compartment. A state is NaN where the flows
    have no balance, and accumulators are left at 0. `start` sets the size of each closed group.
    It also sets that of a population whose logistic growth is 0, unless `keeps_size` is false.
    """

    def __init__(
        self, model: Model, values: Sequence[Any], start: Sequence[float], keeps_size: bool = True
    ) -> None:
        self.model, self.form = model, linear_form(model)
        self.values, self.start, self._keeps_size = list(values), start, keeps_size

    def with_values(self, values: Sequence[Any]) -> "SteadyStateSolver":
        return SteadyStateSolver(self.model, values, self.start, self._keeps_size)

    def select(self, members: Any) -> "SteadyStateSolver":
        """The solver for the sets of values that an index or a mask picks."""
        return self.with_values(select(self.values, members)) if self.shape else self

    @cached_property
    def shape(self) -> tuple[int, ...]:
        shapes = {value.shape for value in self.values if isinstance(value, np.ndarray)}
        return np.broadcast_shapes(*shapes) if shapes else ()

    @cached_property
    def coefficients(self) -> list[Any]:
        return self.form.coefficients.entries([0.0] * len(self.start), self.values)[0]

    @cached_property
    def strengths(self) -> list[Any]:
        """For each factor, the largest yearly rate per person that a value of 1 gives."""
        rates: list[list[Any]] = [[] for _ in range(self.form.size)]
        larger = np.maximum if self.shape else max
        for term, coefficient in zip(self.form.terms, self.coefficients, strict=True):
            if term.factor is not None:
                people = sum(self.start) if term.source is None else 1
                rates[term.factor].append(abs(coefficient) / people)
        return [reduce(larger, each) for each in rates]

    @cached_property
    def units(self) -> list[Any]:
        """The value of each factor that makes that rate 1 a year. It puts all on one scale."""
        return [1 / (each + (each <= VANISHING)) for each in self.strengths]

    @cached_property
    def is_open(self) -> bool:
        """Whether people leave from every compartment, so that the start plays no part."""
        left = {
            term.source
            for term, coefficient in zip(self.form.terms, self.coefficients, strict=True)
            if term.target is None and term.factor is None
            if ((coefficient > 0).all() if isinstance(coefficient, np.ndarray) else coefficient > 0)
        }
        return left >= set(self.model.settling)

    @cached_property
    def groups(self) -> list[list[int]]:
        """The sets of compartments that exchange nobody at these values."""
        links = (
            (term.source, term.target)
            for term, coefficient in zip(self.form.terms, self.coefficients, strict=True)
            if term.source != BIRTHS and (term.factor is not None or np.any(coefficient))
        )
        return connected_groups(len(self.start), links)

    @cached_property
    def start_without_tb(self) -> Array:
        """The start with its infected shared among the uninfected of their own group."""
        model, start = self.model, np.array(self.start, float)
        healthy = np.zeros(len(start))
        for group in self.groups:
            members = [
                index for index in group if index not in {*model.infected, *model.accumulators}
            ]
            if members:
                at_risk = [index for index in members if index in model.structure.healthy]
                first = np.equal(members, (at_risk or members)[0])
                shares = start[members] if start[members].any() else first
                healthy[members] = shares * start[group].sum() / shares.sum()
        return healthy

    @np.errstate(all="ignore")
    def solve(self, factors: Sequence[Any], *, without_tb: bool = False) -> tuple[Array, Array]:
        """The balance under these factors, and the factors that it gives rise to in turn.

        The two agree at an equilibrium. `without_tb` leaves out every flow into the infected.
        """
        network = self._network_without_tb if without_tb else self._network
        shape = np.broadcast_shapes(self.shape, *map(np.shape, factors))
        sustained = network.solve(factors)

        def sustained_by(source: int | None) -> Array:
            state = np.zeros((len(self.start), *shape))
            for index, count in sustained.get(source, {}).items():
                state[index] = count
            return state

        state = sustained_by(None) if None in sustained or BIRTHS not in sustained else None
        if BIRTHS in sustained:
            size = self.model.population(self.start).item()
            state = sustained_population(
                self._births, sustained_by(BIRTHS), state, size, keeps_size=self._keeps_size
            )
        assert state is not None
        total = state.sum(axis=0)
        sound = total < _UNBOUNDED
        if not self.is_open:
            # More births than deaths show as a negative count.
            sound &= state.min(axis=0) >= 0
            state = np.where(state < _NOBODY, 0.0, state)
        state = state if sound.all() else np.where(sound, state, np.nan)
        return state, self.factors_at(state)

    @np.errstate(all="ignore")
    def factors_at(self, state: Array) -> Array:
        factors = np.empty((self.form.size, *np.broadcast_shapes(self.shape, state.shape[1:])))
        for index, row in enumerate(self._factors(state)):
            factors[index] = row
        return factors

    def is_alive(self, states: Array) -> NDArray[np.bool_]:
        """False where there is no balance, or the population cannot sustain itself."""
        return np.asarray(states.sum(axis=0) > 1e10 * VANISHING)

    @cached_property
    def _numbers(self) -> list[Array]:
        return [np.asarray(value, float)[()] for value in self.values]

    @cached_property
    def _factors(self) -> Callable[[Array], list[Any]]:
        return self.form.factors.bind_arrays(self._numbers)

    @cached_property
    def _births(self) -> Callable[[Array], list[Any]]:
        assert self.form.births is not None
        return self.form.births.bind_arrays(self._numbers)

    @cached_property
    def _network(self) -> FlowNetwork:
        return self._network_among(self.model.settling)

    @cached_property
    def _network_without_tb(self) -> FlowNetwork:
        return self._network_among([i for i in self.model.settling if i not in self.model.infected])

    def _network_among(self, compartments: list[int]) -> FlowNetwork:
        network = flow_network(self.form, self.coefficients, compartments)
        for index in [] if self.is_open else compartments:
            network.add(index, None, TURNOVER)
            network.add(None, index, TURNOVER * self.start_without_tb[index])
        network.eliminate_unforced()
        return network


def flow_network(
    form: LinearForm, coefficients: Sequence[Any], compartments: Sequence[int]
) -> FlowNetwork:
    """The flows that involve only these compartments and the outside."""
    network, present = FlowNetwork(compartments), {None, BIRTHS, *compartments}
    for (source, target, factor), coefficient in zip(form.terms, coefficients, strict=True):
        if source in present and target in present:
            network.add(source if factor is None else (source, factor), target, coefficient)
    return network


def select(values: Sequence[Any], members: Any) -> list[Any]:
    """The sets of values that an index or a mask picks."""
    return [value[members] if np.ndim(value) else value for value in values]
