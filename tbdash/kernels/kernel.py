"""Fast functions from expression graphs, for Python floats, NumPy arrays and the browser."""

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cache, cached_property
from typing import Any

import numpy as np

from tbdash.kernels.graph import Node
from tbdash.kernels.optional import if_possible
from tbdash.kernels.program import Program
from tbdash.kernels.tape import Tape, assemble
from tbdash.numerals import Array

Bound = Callable[[Sequence[float]], list[float]]

# From this many instructions on, the interpreter in machine code is faster than Python.
_LONG_PROGRAM = 400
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


class Kernel:
    """A list of results, as a function of some variables and the parameters."""

    def __init__(self, results: Iterable[Node], variables: int, parameters: int) -> None:
        self._program = Program(results, variables, parameters)

    def bind(self, values: Sequence[float]) -> Bound:
        """A function of the state alone, on plain floats: the fastest form for one run."""
        if self._is_interpreted:
            interpreted = self._interpreted(values)
            return lambda state: interpreted(np.asarray(state, float)).tolist()
        bound: Bound = self._for_floats(values)
        return bound

    def bind_arrays(self, values: Iterable[Any]) -> Callable[[Any], Any]:
        """The same where any value or variable may be an array; results may not be broadcast."""
        if self._is_interpreted:
            return self._interpreted(list(values))
        bound: Callable[[Any], Any] = self._for_arrays(values)
        return bound

    def __call__(self, state: Iterable[Any], values: Iterable[Any]) -> Array:
        """One row for each result, broadcast over any arrays in the state or the values."""
        if self._is_interpreted:
            rows = state if isinstance(state, np.ndarray) else list(state)
            return self._interpreted(list(values))(rows)
        entries, shape = self.entries(state, values)
        if not shape:
            return np.array(entries, float)
        result = np.empty((len(entries), *shape))
        for index, row in enumerate(entries):
            result[index] = row
        return result

    def entries(
        self, state: Iterable[Any], values: Iterable[Any]
    ) -> tuple[list[Any], tuple[int, ...]]:
        """The same rows before they are broadcast, and the shape that they would take."""
        if self._is_interpreted:
            result = self(state, values)
            return list(result) if result.ndim > 1 else result.tolist(), result.shape[1:]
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
        exec(self._code, namespace)  # noqa: S102
        return namespace["bind"]

    def python(self) -> str:
        return self._program.python()

    def javascript(self) -> str:
        return self._program.javascript()

    @cached_property
    def tape(self) -> Tape:
        return assemble(self._program)

    @cached_property
    def _is_interpreted(self) -> bool:
        return len(self._program.instructions) >= _LONG_PROGRAM and _has_interpreter()

    def _interpreted(self, values: Sequence[Any]) -> Callable[[Any], Array]:
        from tbdash.kernels.interpreter import bind

        return bind(self.tape, values)

    @cached_property
    def _code(self) -> Any:
        return compile(self.python(), "<kernel>", "exec")

    @cached_property
    def _for_floats(self) -> Any:
        return self.compile(_FOR_FLOATS)

    @cached_property
    def _for_arrays(self) -> Any:
        return self.compile(_FOR_ARRAYS)


@cache
def _has_interpreter() -> bool:
    with if_possible("A large model"):
        from tbdash.kernels.interpreter import prepare

        prepare()
        return True
    return False


def _as_numpy(numbers: Iterable[Any]) -> list[Any]:
    """Python's own floats would raise on a division by zero, where NumPy's give infinity."""
    return [np.asarray(each, float)[()] for each in numbers]
