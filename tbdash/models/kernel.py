"""Fast functions from SymPy expressions, for Python floats, NumPy arrays and the browser.

The code is printed from checked expressions whose symbols we named, so no text from a model
file reaches it. Whatever depends on the parameters alone is worked out once, when they are bound.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
import sympy
from sympy.printing.str import StrPrinter

from tbdash.models.formula import Expr
from tbdash.numerals import Array

Bound = Callable[[Sequence[float]], list[float]]

_FOR_FLOATS = {
    "pow": math.pow,
    "exp": math.exp,
    "log": math.log,
    "Larger": lambda first, second: second if second > first else first,  # faster than `max`
    "Step": lambda value: float(value > 0),
}
_FOR_ARRAYS = {
    "pow": np.power,
    "exp": np.exp,
    "log": np.log,
    "Larger": np.maximum,
    "Step": lambda value: np.heaviside(value, 0.0),
}
JAVASCRIPT_PRELUDE = (
    "const { pow, exp, log, max: Larger } = Math;\nconst Step = (value) => +(value > 0);"
)


class _Printer(StrPrinter):  # type: ignore[misc]
    """Prints the arithmetic that Python and JavaScript share."""

    def _print_Pow(self, power: Expr, rational: bool = False) -> str:  # noqa: N802
        if power.exp == -1:
            return f"(1.0/({self._print(power.base)}))"
        return f"pow({self._print(power.base)}, {self._print(power.exp)})"

    def _print_Float(self, number: Expr) -> str:  # noqa: N802
        return repr(float(number))

    _print_Integer = _print_Rational = _print_Exp1 = _print_Float  # noqa: N815


class Kernel:
    """A list of expressions in state variables and parameters."""

    def __init__(
        self, expressions: Iterable[Expr], variables: Sequence[Expr], parameters: Sequence[Expr]
    ) -> None:
        self._variables, self._parameters = tuple(variables), tuple(parameters)
        constants: dict[Expr, Expr] = {}
        hoisted = [self._hoist(sympy.S(each), constants) for each in expressions]
        shared, results = sympy.cse(hoisted, sympy.numbered_symbols("s"), order="none")
        write = _Printer({"order": "none"}).doprint
        self._constants = [f"{name} = {write(value)}" for value, name in constants.items()]
        self._shared = [f"{name} = {write(value)}" for name, value in shared]
        self._results = f"[{', '.join(map(write, results))}]"

    def bind(self, values: Sequence[float]) -> Bound:
        """A function of the state alone, on plain floats: the fastest form for one run."""
        bound: Bound = self._for_floats(values)
        return bound

    def bind_arrays(self, values: Iterable[Any]) -> Callable[[Iterable[Any]], list[Any]]:
        """The same where any value or variable may be an array; results are not broadcast."""
        bound: Callable[[Iterable[Any]], list[Any]] = self._for_arrays(values)
        return bound

    def __call__(self, state: Iterable[Any], values: Iterable[Any]) -> Array:
        """One row for each expression, broadcast over any arrays in the state or the values."""
        rows, shape = self.entries(state, values)
        if not shape:
            return np.array(rows, float)
        result = np.empty((len(rows), *shape))
        for index, row in enumerate(rows):
            result[index] = row
        return result

    def entries(
        self, state: Iterable[Any], values: Iterable[Any]
    ) -> tuple[list[Any], tuple[int, ...]]:
        """The same rows before they are broadcast, and the shape that they would take."""
        state = state.tolist() if isinstance(state, np.ndarray) and state.ndim == 1 else list(state)
        values = list(values)
        if {*map(type, state), *map(type, values)} <= {float, np.float64}:
            # Plain floats are several times as fast, where they raise no error.
            with suppress(ArithmeticError, ValueError):
                return self.bind(list(map(float, values)))(list(map(float, state))), ()
        state, values = _as_numpy(state), _as_numpy(values)
        shapes = {each.shape for each in (*state, *values)}
        with np.errstate(all="ignore"):
            rows = self.bind_arrays(values)(state)
        return rows, np.broadcast_shapes(*shapes) if shapes != {()} else ()

    def compile(self, functions: dict[str, Any]) -> Any:
        """`bind` for any kind of number, given its `pow`, `exp`, `log`, `Larger` and `Step`."""
        namespace = {"__builtins__": {}, **functions}
        exec(self.python(), namespace)  # noqa: S102
        return namespace["bind"]

    def python(self) -> str:
        """The source of `bind(p)`, which returns the function of the state `y`."""
        inner = [f"{_listed(self._variables)} = y", *self._shared, f"return {self._results}"]
        outer = [f"{_listed(self._parameters)} = p", *self._constants, "def evaluate(y):"]
        body = [*outer, *(f"    {line}" for line in inner), "return evaluate"]
        return "def bind(p):\n" + "".join(f"    {line}\n" for line in body)

    def javascript(self) -> str:
        """An arrow function of the same shape. It needs `JAVASCRIPT_PRELUDE` in scope."""
        outer = [f"{symbol} = p[{index}]" for index, symbol in enumerate(self._parameters)]
        inner = [f"{symbol} = y[{index}]" for index, symbol in enumerate(self._variables)]
        return (
            f"(p) => {{\n  const {', '.join(outer + self._constants)};\n"
            f"  return (y) => {{\n    const {', '.join(inner + self._shared)};\n"
            f"    return {self._results};\n  }};\n}}"
        )

    @cached_property
    def _for_floats(self) -> Any:
        return self.compile(_FOR_FLOATS)

    @cached_property
    def _for_arrays(self) -> Any:
        return self.compile(_FOR_ARRAYS)

    def _hoist(self, expression: Expr, constants: dict[Expr, Expr]) -> Expr:
        if expression.is_Atom:
            return expression
        if expression.free_symbols.isdisjoint(self._variables):
            return constants.setdefault(expression, sympy.Symbol(f"c{len(constants)}"))
        if expression.is_Add:
            expression = self._gathered(expression)
        parts = expression.args
        if expression.is_Add or expression.is_Mul:
            fixed = [part for part in parts if part.free_symbols.isdisjoint(self._variables)]
            parts = [expression.func(*fixed), *(part for part in parts if part not in fixed)]
        return expression.func(*(self._hoist(part, constants) for part in parts))

    def _gathered(self, total: Expr) -> Expr:
        """`a y + b y` as `(a + b) y`, so that the sum is hoisted."""
        coefficients: dict[Expr, Expr] = {}
        for term in total.args:
            coefficient, factor = term.as_independent(*self._variables, as_Add=False)
            coefficients[factor] = coefficients.get(factor, 0) + coefficient
        return sympy.Add(*(coefficient * factor for factor, coefficient in coefficients.items()))


def _listed(symbols: Iterable[Expr]) -> str:
    return f"[{', '.join(map(str, symbols))}]"


def _as_numpy(numbers: Iterable[Any]) -> list[Any]:
    """Python's own floats would raise on a division by zero, where NumPy's give infinity."""
    return [np.asarray(each, float)[()] for each in numbers]
