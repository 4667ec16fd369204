"""A model's equations in the logarithms of its compartments.

In logarithms a compartment cannot turn negative, and a trough of 1e-500 people is followed as
accurately as a peak. That is what puts the next outbreak on the right date.
"""

import math

import numpy as np
import sympy
from numpy.typing import NDArray

from tbdash.kernels.kernel import Bound, Kernel
from tbdash.models.caching import model_cache
from tbdash.models.formula import Expr, Larger
from tbdash.models.model import Model
from tbdash.models.scope import POPULATION
from tbdash.models.translation import Translator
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


@model_cache(maxsize=64)
def log_derivative(model: Model) -> Kernel:
    """The rate of change of each compartment's logarithm, then each output."""
    logs = sympy.symbols(f"u:{model.size}")
    log_of = dict(zip(model.state_symbols, logs, strict=True))
    terms: list[list[Expr]] = [[] for _ in logs]
    infected = sum(1 << cell for cell in model.infected)
    for flow in model.flows:
        for term in _terms(model, flow.rate, infected):
            # New infections shrink with the infected, however few they are.
            shrinking = infected if model.scope.cells_read(term, False) & infected else 0
            for end, sign in ((flow.source, -1), (flow.target, 1)):
                if end is not None:
                    can_flood = sign > 0 and not shrinking >> end & 1
                    own = _per_person(term, model.state_symbols[end], log_of, can_flood)
                    terms[end].append(sign * own)
    translator = Translator(logs, model.parameter_symbols)
    for symbol, log in log_of.items():
        translator.define(symbol, _capped_exp(log))
    for symbol, cells in list(model.sums.items()):
        translator.define(symbol, sympy.Add(*(model.state_symbols[at] for at in cells), 1e-280))
    return translator.kernel([*(sympy.Add(*each) for each in terms), *model.output_formulas])


def _terms(model: Model, rate: Expr, infected: int) -> list[Expr]:
    """`a (I + J)` as `a I` and `a J`, in which a cell can be divided out.

    `infected` has a bit for each infected cell.
    """
    for factor in sympy.Mul.make_args(rate):
        if model.scope.cells_read(factor, False) & infected:
            cells = (model.state_symbols[cell] for cell in model.sums.get(factor, ()))
            if parts := factor.args if factor.is_Add else list(cells):
                split = (_terms(model, rate / factor * part, infected) for part in parts)
                return [term for each in split for term in each]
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
        return quotient.xreplace({x: x + _TRACE for x in quotient.free_symbols if x in log_of})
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
