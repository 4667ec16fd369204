"""One call of LSODA, with a bound on its work."""

import math
import warnings
from collections.abc import Callable

import numpy as np
from scipy.integrate import ODEintWarning, odeint

from tbdash.errors import SolveError
from tbdash.kernels.kernel import Bound, Kernel
from tbdash.numerals import Array
from tbdash.scenario import Period

MAX_EVALUATIONS = 600_000
ADVICE = "try a shorter horizon, or rates nearer their slider ranges"


class Budget:
    """The evaluations of the equations that one run has left."""

    def __init__(self) -> None:
        self.left = MAX_EVALUATIONS


class BreakdownError(SolveError):
    """LSODA gave up, or met a value outside the equations' domain."""


def bound_over(kernel: Kernel, period: Period) -> Callable[[float], Bound]:
    """The kernel with the values in force at a time since the period began."""
    if period.first == period.last:
        constant = kernel.bind(period.first)
        return lambda _: constant
    first, last, span = np.array(period.first), np.array(period.last), period.end - period.begin
    return lambda time: kernel.bind((first + (last - first) * min(time / span, 1.0)).tolist())


def lsoda(
    equations: Callable[[float], Bound],
    size: int,
    start: Array,
    times: Array,
    rtol: Array | float,
    atol: Array,
    budget: Budget,
    *,
    lowest: float = -math.inf,
    first_step: float = 1e-12,
) -> Array:
    """The solution at `times`, which begin at 0, one row a variable.

    The equations read the first `size` variables, and break down if one falls below `lowest`.
    A `first_step` of 0 lets LSODA choose.
    """

    def slope(state: Array, time: float) -> list[float]:
        budget.left -= 1
        if budget.left < 0:
            raise SolveError(
                f"the run needs more than the limit of {MAX_EVALUATIONS:,} solver evaluations; "
                f"{ADVICE}"
            )
        variables = state.tolist()[:size]
        if min(variables) < lowest:
            raise BreakdownError("a compartment is too small to follow in plain counts")
        return equations(time)(variables)

    try:
        with warnings.catch_warnings(action="ignore", category=ODEintWarning):
            path, report = odeint(
                slope,
                start,
                times,
                rtol=rtol,
                atol=atol,
                mxstep=MAX_EVALUATIONS,
                h0=min(first_step, times[-1]),
                full_output=True,
            )
    except (ArithmeticError, ValueError):
        raise BreakdownError(
            f"the population vanished or a rate grew without bound; {ADVICE}"
        ) from None
    if "successful" not in report["message"] or not np.isfinite(path).all():
        raise BreakdownError(f"the equations change too abruptly to follow; {ADVICE}")
    return np.asarray(path.T)
