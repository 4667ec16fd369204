"""A model's equations as a linear system, with whatever is not linear held fixed.

Compartment models are linear once their k forces of infection and their births are held fixed:

    y' = (transfers + force_1 infection_1 + ... + force_k infection_k) y + arrivals + births

A steady state is then a root in k unknowns, and each trial costs one linear solve. Any other
nonlinear rate, such as treatment that saturates, is held fixed in the same way.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
import sympy
from numpy.typing import NDArray

from tbdash.models.formula import Expr, Larger, Step
from tbdash.models.kernel import Kernel
from tbdash.models.model import POPULATION, Flow, Model

# As a source, the births that depend on the size of the population.
BIRTHS = -1
# Births within this share of the deaths replace them exactly, but for rounding.
_REPLACING = 1e-13


class Term(NamedTuple):
    """A rate that is a coefficient, times its source compartment, times a held factor.

    `None` is the world outside, or no factor. An accumulator counts as outside.
    """

    source: int | None
    target: int | None
    factor: int | None = None


@dataclass(frozen=True, eq=False)
class LinearForm:
    """`coefficients` has one for each term, and the masks one entry for each of the `factors`.

    `is_force` marks those that vanish without infection, and `needs_tb` those that vanish
    without TB. `nonlinear` names the flows whose factor is neither a force nor births.
    """

    terms: list[Term]
    coefficients: Kernel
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


class _Part(NamedTuple):
    flow: Flow
    source: int | None
    target: int | None
    coefficient: Expr
    factor: Expr | None


@cache
def linear_form(model: Model) -> LinearForm:
    """Split each flow into a coefficient and a factor, and gather the factors that recur."""
    parts = [
        _split(model, flow)
        for flow in model.flows
        if flow.rate != 0 and (flow.source is not None or flow.target in model.settling)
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
        terms=[
            Term(source, target, None if factor is None else factors.index(factor))
            for _, source, target, _, factor in parts
        ],
        coefficients=model.kernel(part.coefficient for part in parts),
        factors=kernel,
        births=None if births is None else model.kernel([births]),
        is_force=is_force,
        needs_tb=model.probes.vanishing(kernel, model.infected),
        nonlinear=[
            part.flow.name
            for part in parts
            if part.factor is not None and not is_force[factors.index(part.factor)]
            if not (part.flow.new_infection or _is_self_limiting(model, part))
        ],
    )


def _split(model: Model, flow: Flow) -> _Part:
    rate = model.per_capita(flow)
    if rate.is_Add:
        rate = sympy.factor_terms(rate)
    coefficient, factor = rate.as_independent(*model.variables, as_Add=False)
    target = flow.target if flow.target in model.settling else None
    if factor == 1:
        return _Part(flow, flow.source, target, coefficient, None)
    if coefficient.could_extract_minus_sign() or factor.is_Add or factor.has(Larger):
        # A held factor must be positive, and `min` is written as a negative `max`.
        sampled = model.probes.evaluate(model.kernel([factor]))
        if (sampled <= 0).all() and sampled.any():
            coefficient, factor = -coefficient, -factor
    return _Part(flow, flow.source, target, coefficient, factor)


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
    for parent, rate in fertility.items():
        exits = [each for each in rewritten if each[1:3] == (parent, None) and each.factor is None]
        net = sympy.Add(*(each.coefficient for each in exits), -rate)
        net *= Step(Larger(net, -net) - _REPLACING * rate) if net != 0 else 0
        rewritten = [each for each in rewritten if each not in exits]
        rewritten.append(_Part(parts[0].flow, parent, None, net, None))
    return rewritten


def _proportional_births(model: Model, part: _Part) -> Iterator[_Part]:
    """The parts of an inflow of people that is linear in the state; none for any other flow."""
    if part.source is not None or part.factor is None or part.target in model.not_people:
        return
    rate = part.flow.rate.xreplace({POPULATION: model.population_formula})
    slopes = [rate.diff(symbol) for symbol in model.state_symbols]
    if any(slope.has(*model.state_symbols) for slope in slopes):
        return
    constant = rate.xreplace(dict.fromkeys(model.state_symbols, sympy.S.Zero))
    for parent, slope in [(None, constant), *enumerate(slopes)]:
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
    kernel, everyone = model.kernel([part.factor]), range(len(model.compartments))
    if model.probes.vanishing(kernel, model.infected)[0]:
        return False
    sizes = np.geomspace(1e-4, 1e4, 9)
    per_head = np.array([model.probes.evaluate(kernel, everyone, size) / size for size in sizes])
    per_head = np.maximum(per_head, 0)
    # Probes are random, so some have more deaths than births, where a logistic law turns over.
    return bool((np.diff(per_head, axis=0) <= 1e-9 * per_head[:-1]).all(axis=0).any())
