"""`Balance` for one set of values as a routine in machine code, for constant or logistic births.

The search for equilibria asks for a few hundred balances, where NumPy's cost is all overhead.
"""

from collections.abc import Callable

import numpy as np

from tbdash.analysis.balance import (
    NEUTRAL_GROWTH,
    VANISHING,
    among_those_at_risk,
    small_population,
    surplus_rounding,
)
from tbdash.models.linear_form import LinearForm
from tbdash.models.model import Model
from tbdash.solver.compiled.machine import Compiled, Operand, Routine, Value

_SECANT_STEPS = 3


@np.errstate(all="ignore")
def compile_balance(model: Model, form: LinearForm) -> Compiled:
    """It takes the values, and a table with a row for each force and a last row of -1.

    Each row holds the force, and is given the excess, the births and the state. They are NaN
    where the births need a more careful search.
    """
    code, size = Routine(arrays=2), len(model.compartments)
    given, table = code.arrays
    values, functions = given.read(0, len(model.parameters)), code.functions()
    coefficients = form.coefficients.compile(functions)(values)([0.0] * size)
    network = among_those_at_risk(model, form, coefficients)
    own_force = form.force.compile(functions)(values)
    births_at = form.births.compile(functions)(values) if form.births else None
    row = code.variable(0)
    with code.repeat_while(lambda: table[row] >= 0):
        force = table[row]
        counts = network.balance(force)
        per_birth = [counts[index] for index in range(size)]
        births: Operand = 1.0
        if births_at is not None:
            births = _self_sustaining(
                code,
                lambda tried: births_at([each * tried for each in per_birth])[0] / tried - 1,
                small_population(model) / sum(per_birth),
            )
        state = [each * births for each in per_birth]
        for column, result in enumerate([own_force(state)[0] / force - 1, births, *state], start=1):
            table[row + column] = result
        row.set(row + size + 3)
    return code.compile()


def _self_sustaining(code: Routine, surplus: Callable[[Operand], Value], guess: Operand) -> Value:
    """The secant method, whose first step is exact for logistic births, but for rounding."""
    growth = surplus(VANISHING)
    rounding = surplus_rounding(growth, code.smaller)
    births: Value = code.variable(guess)
    now = surplus(births)
    for _ in range(_SECANT_STEPS):
        secant = births - now * (births - VANISHING) / (now - growth)
        births = code.where(abs(now) > rounding, secant, births)
        now = surplus(births)
    settled = (growth > NEUTRAL_GROWTH) & (births > VANISHING) & (abs(now) <= rounding)
    return code.where(growth < -NEUTRAL_GROWTH, VANISHING, code.where(settled, births, np.nan))
