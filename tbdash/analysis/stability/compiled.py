"""The steady-state solver in machine code, for one set of values and an open population.

Finding the equilibria takes a few hundred trials, where NumPy's cost is all overhead.
"""

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from tbdash.analysis.stability.births import FIRST_TRY, NEUTRAL_GROWTH, VANISHING, surplus_rounding
from tbdash.analysis.stability.linear_form import BIRTHS, linear_form
from tbdash.analysis.stability.steady_state import SteadyStateSolver, balance
from tbdash.kernels.optional import if_possible
from tbdash.models.caching import model_cache
from tbdash.models.model import Model
from tbdash.numerals import Array

if TYPE_CHECKING:
    from tbdash.kernels.machine import Compiled, Operand, Routine, Value

_SECANT_STEPS = 3
_END = -1.0


def steady_state_solver(
    model: Model, values: Sequence[Any], start: Sequence[float]
) -> SteadyStateSolver:
    """The fastest solver for these values."""
    single = set(map(type, values)) <= {float, np.float64}
    return (CompiledSolver if single and not model.is_interpreted else SteadyStateSolver)(
        model, values, start
    )


class CompiledSolver(SteadyStateSolver):
    """Tries machine code first, and leaves to NumPy whatever needs more care."""

    def __init__(self, model: Model, values: Sequence[float], start: Sequence[float]) -> None:
        super().__init__(model, values, start)
        self._routine = _routine(model) if self.is_open else None
        self._row = np.array(values, float)

    def solve(self, factors: Sequence[Any], *, without_tb: bool = False) -> tuple[Array, Array]:
        if self._routine is not None:
            held, width = self.form.size, 2 * self.form.size + len(self.start)
            trials = np.broadcast(0, *factors)
            table = np.zeros((trials.size + 1, width))
            rows = table[:-1].T.reshape(width, *trials.shape)
            for index, factor in enumerate(factors):
                rows[index] = factor
            table[-1, 0] = _END
            self._routine(self._row, table)
            state, produced = rows[2 * held :], rows[held : 2 * held]
            if math.isfinite(state.sum()) and not (without_tb and state[self.model.infected].any()):
                return state, produced
        return super().solve(factors, without_tb=without_tb)


@model_cache(maxsize=64)
def _routine(model: Model) -> "Compiled | None":
    sources = {term.source for term in linear_form(model).terms} & {None, BIRTHS}
    if len(sources) == 1 and linear_form(model).size:
        with if_possible(f"The steady state of {model.id}"):
            return _compile(model)
    return None


@np.errstate(all="ignore")
def _compile(model: Model) -> "Compiled":
    """It takes the values, and a table with a row for each trial and a last row of -1.

    Each row holds the factors, and is given those that they give rise to, then the state. The
    state is NaN where the births need a more careful search.
    """
    from tbdash.kernels.machine import Routine

    code, form, size = Routine(arrays=2), linear_form(model), model.size
    given, table = code.arrays
    values, functions = given.read(0, len(model.parameters)), code.functions()
    sustained = balance(model, False, True).kernel.compile(functions)(values)
    factors_at = form.factors.compile(functions)(values)
    births_at = form.births.compile(functions)(values) if form.births else None
    row = code.variable(0)
    with code.repeat_while(lambda: ~(table[row] <= _END)):
        state = per_birth = sustained(table.read(row, form.size))
        if births_at is not None:
            lifespan = sum(per_birth)
            births = _sustained_births(
                code,
                lambda tried: births_at([each * tried for each in per_birth])[0] / tried - 1,
                VANISHING / lifespan,
                FIRST_TRY * model.population(model.default_start).item() / lifespan,
            )
            state = [each * births for each in per_birth]
        for column, result in enumerate([*factors_at(state), *state], start=form.size):
            table[row + column] = result
        row.set(row + 2 * form.size + size)
    return code.compile()


def _sustained_births(
    code: "Routine", surplus: Callable[["Operand"], "Value"], fewest: "Operand", guess: "Operand"
) -> "Value":
    """The secant method, whose first step is exact for logistic births, but for rounding."""
    growth = surplus(fewest)
    rounding = surplus_rounding(growth, code.smaller)
    births: Value = code.variable(guess)
    now = surplus(births)
    for _ in range(_SECANT_STEPS):
        secant = births - now * (births - fewest) / (now - growth)
        births = code.where(abs(now) > rounding, secant, births)
        now = surplus(births)
    settled = (growth > NEUTRAL_GROWTH) & (births > fewest) & (abs(now) <= rounding)
    return code.where(growth < -NEUTRAL_GROWTH, fewest, code.where(settled, births, np.nan))
