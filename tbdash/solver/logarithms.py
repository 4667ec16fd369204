"""A model's equations in the logarithms of its compartments.

In logarithms a compartment cannot turn negative, and a trough of 1e-500 people is followed as
accurately as a peak. That is what puts the next outbreak on the right date.
"""

import math
from functools import cache

import numpy as np
import sympy
from numpy.typing import NDArray

from tbdash.models.formula import Expr, Larger
from tbdash.models.kernel import Bound, Kernel
from tbdash.models.model import POPULATION, Model
from tbdash.numerals import Array

# The logarithm that stands for a compartment which stays exactly empty.
EMPTY = -1e9
_LARGEST_LOG = 100
# An inflow that switches on, as births do, would give a nearly empty compartment an infinite
# growth rate. It is divided by the compartment plus this share of the population instead.
_CUSHION = 1e-13
# A count within `max` cannot be divided out, so it is kept from underflowing by this many people.
_TRACE = 1e-250
# A compartment that is about to be filled starts with its inflow over this many years.
_HEAD_START = 1e-11


@cache
def log_derivative(model: Model) -> Kernel:
    """The rate of change of each compartment's logarithm, then each output."""
    logs = sympy.symbols(f"u:{len(model.compartments)}")
    log_of = dict(zip(model.state_symbols, logs, strict=True))
    slopes = [sympy.S.Zero] * len(logs)
    infected = [model.state_symbols[index] for index in model.infected]
    for flow in model.flows:
        for term in _terms(flow.rate, infected):
            for end, sign in ((flow.source, -1), (flow.target, 1)):
                if end is None:
                    continue
                compartment = model.state_symbols[end]
                # New infections shrink with the infected, however few they are.
                can_flood = sign > 0 and not (compartment in infected and term.has(*infected))
                slopes[end] += sign * _per_person(term, compartment, log_of, can_flood)
    counts = {symbol: _capped_exp(log) for symbol, log in log_of.items()}
    counts[POPULATION] = model.population_formula.xreplace(counts) + 1e-280
    formulas = [each.xreplace(counts) for each in (*slopes, *model.output_formulas)]
    return Kernel(formulas, logs, model.parameter_symbols)


def _terms(rate: Expr, infected: list[Expr]) -> list[Expr]:
    """`a (I + J)` as `a I` and `a J`, in which a compartment can be divided out."""
    for factor in sympy.Mul.make_args(rate):
        if factor.is_Add and factor.has(*infected):
            return [rate / factor * term for term in factor.args]
    return [rate]


def _per_person(rate: Expr, compartment: Expr, log_of: dict[Expr, Expr], can_flood: bool) -> Expr:
    """`rate / compartment`, with ratios of compartments taken before they can underflow."""
    quotient = rate / compartment
    powers = quotient.as_powers_dict()
    if powers.get(compartment, 0) != -1:
        return quotient
    if rate.has(Larger) and can_flood:
        return rate / (compartment + _CUSHION * POPULATION)
    if rate.has(Larger):
        return quotient.xreplace({each: each + _TRACE for each in log_of})
    counted = {base: power for base, power in powers.items() if base in log_of}
    exponent = sympy.Add(*(power * log_of[base] for base, power in counted.items()))
    rest = sympy.Mul(*(base**power for base, power in powers.items() if base not in counted))
    return rest * _capped_exp(exponent)


def _capped_exp(exponent: Expr) -> Expr:
    """A step that the solver is about to reject must not overflow first."""
    return sympy.exp(-Larger(-exponent, -_LARGEST_LOG))


def opening(slope: Bound, logs: Array, occupied: NDArray[np.bool_]) -> Array:
    """Logarithms from which LSODA can start: empty compartments that will fill get a trace."""
    lowest = logs[logs > EMPTY].min() - _LARGEST_LOG
    opened = np.where(occupied, np.where(logs > EMPTY, logs, lowest), EMPTY)
    for _ in range(100 * len(logs)):
        growth = np.where(occupied, slope(opened.tolist())[: len(logs)], 0.0)
        fastest = int(growth.argmax())
        if growth[fastest] * _HEAD_START < 2:
            break
        opened[fastest] += math.log(growth[fastest] * _HEAD_START)
    return opened
