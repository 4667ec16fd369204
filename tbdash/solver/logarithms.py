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
# A compartment that is about to be filled starts with its inflow over this many years.
_HEAD_START = 1e-11


@cache
def log_derivative(model: Model) -> Kernel:
    """The rate of change of each compartment's logarithm, then each output."""
    logs = sympy.symbols(f"u:{len(model.compartments)}")
    log_of = dict(zip(model.state_symbols, logs, strict=True))
    slopes = [sympy.S.Zero] * len(logs)
    for flow in model.flows:
        if flow.source is not None:
            slopes[flow.source] -= _per_person(flow.rate, model.state_symbols[flow.source], log_of)
        if flow.target is not None:
            slopes[flow.target] += _per_person(flow.rate, model.state_symbols[flow.target], log_of)
    counts = {symbol: _capped_exp(log) for symbol, log in log_of.items()}
    counts[POPULATION] = sympy.Add(*counts.values(), 1e-280)
    formulas = [each.xreplace(counts) for each in (*slopes, *model.output_formulas)]
    return Kernel(formulas, logs, model.parameter_symbols)


def _per_person(rate: Expr, compartment: Expr, log_of: dict[Expr, Expr]) -> Expr:
    """`rate / compartment`, with ratios of compartments taken before they can underflow."""
    quotient = rate / compartment
    powers = quotient.as_powers_dict()
    if powers.get(compartment, 0) != -1:
        return quotient
    if rate.has(Larger):
        return rate / (compartment + _CUSHION * POPULATION)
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
