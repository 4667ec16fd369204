"""The state in which all flows balance while the forces of infection are held fixed."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tbdash.analysis.stability.births import VANISHING, sustained_population
from tbdash.analysis.stability.elimination import FlowNetwork
from tbdash.analysis.stability.linear_form import BIRTHS, LinearTerm, linear_form
from tbdash.kernels.graph import ZERO, variables
from tbdash.kernels.kernel import Kernel
from tbdash.models.caching import model_cache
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

    Factors and states have a row for each factor or cell. A state is NaN where the flows
    have no balance, and accumulators are left at 0. `start` sets the size of each closed group.
    It also sets that of a population whose logistic growth is 0, unless `keeps_size` is false.
    """

    def __init__(
        self, model: Model, values: Sequence[Any], start: Sequence[float], keeps_size: bool = True
    ) -> None:
        self.model, self.form = model, linear_form(model)
        self.values, self.start, self._keeps_size = list(values), start, keeps_size
        self._balances: dict[bool, Callable[[list[Any]], Any]] = {}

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
        return self.form.strengths.entries([float(sum(self.start))], self.values)[0]

    @cached_property
    def units(self) -> list[Any]:
        """The value of each factor that makes that rate 1 a year. It puts all on one scale."""
        return [1 / (each + (each <= VANISHING)) for each in self.strengths]

    @cached_property
    def is_open(self) -> bool:
        """Whether people leave from every compartment, so that the start plays no part."""
        return bool((self.form.exits([], self.values) > 0).all())

    @cached_property
    def groups(self) -> list[list[int]]:
        """The sets of compartments that exchange nobody at these values."""
        links = (term[:2] for term in self._running_terms if term.source != BIRTHS)
        return connected_groups(len(self.start), links)

    @property
    def has_closed_group(self) -> bool:
        """Whether there is a group into which nobody arrives, and which not everyone can leave."""
        fed = {term.target for term in self._running_terms if term.source in (None, BIRTHS)}
        return not self.is_open and any(fed.isdisjoint(group) for group in self.groups)

    @cached_property
    def _running_terms(self) -> list[LinearTerm]:
        runs = np.any if self.shape else bool
        pairs = zip(self.form.terms, self.coefficients, strict=True)
        return [term for term, coefficient in pairs if term.factor is not None or runs(coefficient)]

    @cached_property
    def start_without_tb(self) -> Array:
        """The start with its infected shared among the uninfected of their own group."""
        model, start = self.model, np.array(self.start, float)
        healthy, left_out = np.zeros(len(start)), {*model.infected, *model.accumulators}
        for group in self.groups:
            if members := [index for index in group if index not in left_out]:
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
        shape = np.broadcast_shapes(self.shape, *map(np.shape, factors))
        closed = [] if self.is_open else list(self.start_without_tb)
        rows = self._balance(without_tb)([*(np.asarray(x, float)[()] for x in factors), *closed])
        sources = balance(self.model, without_tb, self.is_open).sources
        sustained = _stacked(rows, shape).reshape(len(sources), len(self.start), *shape)
        state = sustained[0] if sources[0] is None else None
        if BIRTHS in sources:
            size = self.model.population(self.start).item()
            state = sustained_population(
                self._births, sustained[-1], state, size, keeps_size=self._keeps_size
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
        return _stacked(self._factors(state), np.broadcast_shapes(self.shape, state.shape[1:]))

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

    def _balance(self, without_tb: bool) -> Callable[[list[Any]], Any]:
        if without_tb not in self._balances:
            kernel = balance(self.model, without_tb, self.is_open).kernel
            self._balances[without_tb] = kernel.bind_arrays(self._numbers)
        return self._balances[without_tb]


class Balance(NamedTuple):
    """The state that each source outside sustains, one after the other.

    The kernel's variables are the factors, and then for a closed population the start without TB.
    """

    sources: list[int | None]
    kernel: Kernel


@model_cache(maxsize=128)
def balance(model: Model, without_tb: bool, is_open: bool) -> Balance:
    form = linear_form(model)
    given = variables(form.size + (0 if is_open else model.size))
    cells = sorted(set(model.settling) - set(model.infected if without_tb else ()))
    network, present = FlowNetwork(cells), {None, BIRTHS, *cells}
    feeding: set[int | None] = set() if is_open else {None}
    for (source, target, factor), rate in zip(form.terms, form.rates, strict=True):
        if source in present and target in present:
            network.add(source, target, rate if factor is None else rate * given[factor])
            feeding.add(source)
    for cell in [] if is_open else cells:
        network.add(cell, None, TURNOVER)
        network.add(None, cell, TURNOVER * given[form.size + cell])
    network.eliminate()
    sources = [each for each in (None, BIRTHS) if each in feeding] or [None]
    states = [network.sustained_by(source) for source in sources]
    counts = [state.get(cell, ZERO) for state in states for cell in range(model.size)]
    return Balance(sources, Kernel(counts, len(given), len(model.parameters)))


def _stacked(rows: Any, shape: tuple[int, ...]) -> Array:
    """A kernel's results, each broadcast to the shape."""
    if isinstance(rows, np.ndarray):
        return rows
    table = np.empty((len(rows), *shape))
    for index, row in enumerate(rows):
        table[index] = row
    return table


def select(values: Sequence[Any], members: Any) -> list[Any]:
    """The sets of values that an index or a mask picks."""
    return [value[members] if np.ndim(value) else value for value in values]
