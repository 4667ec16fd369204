"""A model's equations as a linear system, where its flows allow that.

Most compartment models are linear once two numbers are held fixed, the force of infection and
the births:

    y' = (transfers + force * infection) y + arrivals + births * newborns

That turns the search for all equilibria into a search along one line.
"""

from dataclasses import dataclass
from functools import cache

import sympy

from tbdash.models.formula import Expr
from tbdash.models.kernel import Kernel
from tbdash.models.model import POPULATION, Model


@dataclass(frozen=True)
class LinearForm:
    """Each flow's rate is its coefficient times the factors that its kind names."""

    coefficients: Kernel
    transfers: list[int]  # times the source compartment
    infections: list[int]  # times the source compartment and the force
    arrivals: list[int]  # times nothing
    newborns: list[int]  # times the births
    force: Kernel
    births: Kernel | None


@cache
def linear_form(model: Model) -> LinearForm | None:
    """`None` for a model with several forces of infection or another nonlinear flow."""
    coefficients = []
    between: dict[Expr, list[int]] = {}
    inward: dict[Expr, list[int]] = {}
    for index, flow in enumerate(model.flows):
        rate = flow.rate if flow.source is None else flow.rate / model.state_symbols[flow.source]
        coefficient, factor = rate.as_independent(*model.state_symbols, POPULATION, as_Add=False)
        coefficients.append(coefficient)
        (inward if flow.source is None else between).setdefault(factor, []).append(index)
    transfers, arrivals = between.pop(sympy.S.One, []), inward.pop(sympy.S.One, [])
    if len(between) != 1 or len(inward) > 1 or bool(inward) == bool(arrivals):
        return None
    ((force, infections),) = between.items()
    births, newborns = next(iter(inward.items()), (None, []))
    if not all(model.flows[index].new_infection for index in infections):
        return None
    if any(model.flows[index].target in model.infected for index in newborns):
        return None
    return LinearForm(
        model.kernel(coefficients),
        transfers,
        infections,
        arrivals,
        newborns,
        model.kernel([force]),
        None if births is None else model.kernel([births]),
    )
