"""A model's right-hand side within a routine, from the same kernel as everywhere else."""

from collections import defaultdict
from itertools import count

from tbdash.kernels.machine import Operand, Routine, Value
from tbdash.models.model import Model
from tbdash.solver.compiled.powers import Power


class Equations:
    """With a `span`, the parameters go from `first` to `last` over it.

    `branches` is a number that tells how each `max` went in the latest slope.
    """

    def __init__(
        self, code: Routine, model: Model, first: list[Value], last: list[Value], span: Value | None
    ) -> None:
        self._code, self._size, self._span = code, model.size, span
        self._ends = list(zip(first, last, strict=True))
        self.branches = code.variable(0)
        self._powers: dict[int, Power] = defaultdict(lambda: Power(code))
        self._places = count()
        own = {"pow": self._power, "Larger": self._larger}
        self._bind = model.derivative.compile(code.functions() | own)
        if span is None:
            self._steady = self._bind(first)

    def slope(self, time: Operand, state: Value) -> Value:
        self.branches.set(0)
        self._places = count()
        if self._span is None:
            bound = self._steady
        else:
            share = time / self._span
            bound = self._bind([first + (last - first) * share for first, last in self._ends])
        return self._code.vector(bound([*state][: self._size]))

    def _larger(self, first: Operand, second: Operand) -> Value:
        larger = self._code.call("maximum", first, second)
        self.branches.set(2 * self.branches + self._code.where(larger > first, 1, 0))
        return larger

    def _power(self, base: Operand, exponent: Operand) -> Value:
        """Every slope meets the formulas' powers in the same order."""
        return self._powers[next(self._places)](base, exponent)
