"""A model's equations as a linear system, with whatever is not linear held fixed.

Compartment models are linear once their k forces of infection and their births are held fixed:

    y' = (transfers + force_1 infection_1 + ... + force_k infection_k) y + arrivals + births

A steady state is then a root in k unknowns, and each trial costs one linear solve. Any other
nonlinear rate, such as treatment that saturates, is held fixed in the same way.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np
import sympy
from numpy.typing import NDArray

from tbdash.kernels.graph import ZERO, Node, larger, variables
from tbdash.kernels.kernel import Kernel
from tbdash.models.caching import model_cache
from tbdash.models.flows import Flow
from tbdash.models.formula import Expr, Larger, Step
from tbdash.models.model import FactoredRate, Model
from tbdash.models.scope import NOBODY

# As a source, the births that depend on the size of the population.
BIRTHS = -1
# Births within this share of the deaths replace them exactly, but for rounding.
_REPLACING = 1e-13


class LinearTerm(NamedTuple):
    """A rate that is a coefficient, times its source compartment, times a held factor.

    `None` is the world outside, or no factor. An accumulator counts as outside.
    """

    source: int | None
    target: int | None
    factor: int | None = None


@dataclass(frozen=True, eq=False)
class LinearForm:
    """`rates` has a coefficient for each term, and the masks one entry for each of the `factors`.

    `is_force` marks those that vanish without infection, and `needs_tb` those that vanish
    without TB. `nonlinear` names the flows whose factor is neither a force nor births.
    """

    model: Model
    terms: list[LinearTerm]
    rates: list[Node]
    factors: Kernel
    births: Kernel | None
    is_force: NDArray[np.bool_]
    needs_tb: NDArray[np.bool_]
    nonlinear: list[str]

    @property
    def size(self) -> int:
        """The number of unknowns."""
        return len(self.is_force)

    @property
    def has_one_force(self) -> bool:
        """Whether every equilibrium is a root of one function of one variable."""
        return self.size == 1 and bool(self.needs_tb[0])

    @cached_property
    def coefficients(self) -> Kernel:
        return self.model.kernel(self.rates)

    @cached_property
    def strengths(self) -> Kernel:
        """For each factor, its largest coefficient per person. The variable is the population."""
        (people,) = variables(1)
        sizes: list[dict[Node, None]] = [{} for _ in range(self.size)]
        for term, rate in zip(self.terms, self.rates, strict=True):
            if term.factor is not None:
                sizes[term.factor][rate / people if term.source is None else rate] = None
        largest = (reduce(larger, map(abs, each)) for each in sizes)
        return Kernel(largest, 1, len(self.model.parameters))

    @cached_property
    def exits(self) -> Kernel:
        """The constant rates of leaving for the outside. Each cell's highest is among them."""
        rates: dict[int | None, set[Node]] = defaultdict(set)
        for term, rate in zip(self.terms, self.rates, strict=True):
            if term.target is None and term.factor is None:
                rates[term.source].add(rate)
        distinct = {frozenset(rates[cell] or [ZERO]) for cell in self.model.settling}
        return Kernel((reduce(larger, each) for each in distinct), 0, len(self.model.parameters))


class _Part(NamedTuple):
    flow: Flow
    source: int | None
    target: int | None
    coefficient: Expr
    factor: Expr | None


@model_cache(maxsize=64)
def linear_form(model: Model) -> LinearForm:
    """Split each flow into a coefficient and a factor, and gather the factors that recur."""
    parts = [
        _split(model, flow, factored)
        for flow, factored in zip(model.flows, model.factored_rates, strict=True)
        if flow.rate != 0 and (flow.source is not None or flow.target not in model.accumulators)
    ]
    births = None
    # Where deaths depend on crowding, births must be an unknown too, to fix the population's size.
    if not any(_is_crowded_out(model, part) for part in parts):
        parts = _with_births_as_transfers(model, parts)
        births = _self_limiting_births(model, parts)
    parts = [
        part._replace(source=BIRTHS, factor=None)
        if part.source is None and part.factor is not None and part.factor == births
        else part
        for part in parts
    ]
    factors = list(dict.fromkeys(part.factor for part in parts if part.factor is not None))
    kernel = model.kernel(factors)
    is_force = model.probes.vanishing(kernel, [*model.infected, *model.other_infection])
    return LinearForm(
        model=model,
        terms=[
            LinearTerm(source, target, None if factor is None else factors.index(factor))
            for _, source, target, _, factor in parts
        ],
        rates=[model.translator.node(part.coefficient) for part in parts],
        factors=kernel,
        births=None if births is None else model.kernel([births]),
        is_force=is_force,
        needs_tb=model.probes.vanishing(kernel, model.infected),
        nonlinear=list(
            dict.fromkeys(
                part.flow.name
                for part in parts
                if part.factor is not None and not is_force[factors.index(part.factor)]
                if not (part.flow.new_infection or _is_self_limiting(model, part))
            )
        ),
    )


def _split(model: Model, flow: Flow, factored: FactoredRate) -> _Part:
    coefficient, factor = factored
    target = None if flow.target in model.accumulators else flow.target
    if factor == 1:
        return _Part(flow, flow.source, target, coefficient, None)
    # A held factor must be positive, and `min` is written as a negative `max`.
    sign = -1 if _is_negative(model, factor) else 1
    return _Part(flow, flow.source, target, sign * coefficient, sign * factor)


@model_cache(maxsize=256)
def _is_negative(model: Model, factor: Expr) -> bool:
    sampled = model.probes.evaluate(model.kernel([factor]))
    return bool((sampled <= 0).all() and sampled.any())


def _is_crowded_out(model: Model, part: _Part) -> bool:
    return part.factor is not None and part.target is None and part.source in model.uninfected


def _with_births_as_transfers(model: Model, parts: list[_Part]) -> list[_Part]:
    """Births in proportion to a compartment act as a transfer from it, and as fewer deaths in it.

    A population whose births replace its deaths thereby becomes a closed one.
    """
    rewritten: list[_Part] = []
    fertility: dict[int, Expr] = {}
    for part in parts:
        proportional = list(_proportional_births(model, part))
        rewritten += proportional or [part]
        for each in proportional:
            if each.source is not None:
                fertility[each.source] = fertility.get(each.source, 0) + each.coefficient
    exits: dict[int | None, list[Expr]] = defaultdict(list)
    kept = []
    for part in rewritten:
        if part.source in fertility and part.target is None and part.factor is None:
            exits[part.source].append(part.coefficient)
        else:
            kept.append(part)
    for parent, rate in fertility.items():
        net = sympy.Add(*exits[parent], -rate)
        net *= Step(Larger(net, -net) - _REPLACING * rate) if net != 0 else 0
        kept.append(_Part(parts[0].flow, parent, None, net, None))
    return kept


def _proportional_births(model: Model, part: _Part) -> Iterator[_Part]:
    """The parts of an inflow of people that is linear in the state; none for any other flow."""
    if part.source is not None or part.factor is None or part.target in model.not_people:
        return
    rate = part.flow.rate
    counts = sorted(filter(model.varies, rate.free_symbols), key=str)
    slopes: dict[int, Expr] = defaultdict(int)
    for count in counts:
        if model.varies(slope := rate.diff(count)):
            return
        for cell in model.sums.get(count) or [model.state_symbols.index(count)]:
            slopes[cell] += slope
    constant = rate.xreplace(dict.fromkeys([*counts, NOBODY], sympy.S.Zero))
    for parent, slope in [(None, constant), *sorted(slopes.items())]:
        if slope != 0:
            yield _Part(part.flow, parent, part.target, slope, None)


def _self_limiting_births(model: Model, parts: list[_Part]) -> Expr | None:
    """The factor of the births, if they share one that each trial can solve for by itself."""
    inflows = [part for part in parts if part.source is None and part.factor is not None]
    factors = {part.factor for part in inflows if _is_self_limiting(model, part)}
    return factors.pop() if len(factors) == 1 else None


def _is_self_limiting(model: Model, part: _Part) -> bool:
    """Whether this is an inflow of people that never rises per head as the population grows."""
    if part.source is not None or part.target in model.not_people:
        return False
    kernel, everyone = model.kernel([part.factor]), range(model.size)
    if model.probes.vanishing(kernel, model.infected)[0]:
        return False
    sizes = np.geomspace(1e-4, 1e4, 9)
    per_head = np.array([model.probes.evaluate(kernel, everyone, size) / size for size in sizes])
    per_head = np.maximum(per_head, 0)
    # Probes are random, so some have more deaths than births, where a logistic law turns over.
    return bool((np.diff(per_head, axis=0) <= 1e-9 * per_head[:-1]).all(axis=0).any())
