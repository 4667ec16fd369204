"""Powers within a routine. The C library's `pow` costs as much as all the rest of a model."""

from math import factorial

from tbdash.kernels.machine import Operand, Routine, Value

# Within this gap, the two series below are exact to rounding.
_NEAR = 0.008


class Power:
    """One power in a formula. Its base moves slowly, so it is mostly found from a nearby one."""

    def __init__(self, code: Routine) -> None:
        self._code = code
        self._base, self._exponent, self._value = (code.variable(1) for _ in range(3))

    def __call__(self, base: Operand, exponent: Operand) -> Value:
        code = self._code
        result = code.variable(base)
        with code.when(code.call("fabs", exponent - 1) > 0):
            # The logarithm of base / self._base is 2 artanh(gap).
            gap = (base - self._base) / (base + self._base)
            logarithm = 2 * exponent * gap * _series([1, 1 / 3, 1 / 5], gap * gap)
            result.set(self._value * _series([1 / factorial(n) for n in range(7)], logarithm))
            near = (abs(gap) < _NEAR) & (abs(logarithm) < 2 * _NEAR)
            with code.when(~(near & (abs(exponent - self._exponent) <= 0)), rarely=True):
                result.set(code.call("pow", base, exponent))
                self._base.set(base)
                self._exponent.set(exponent)
                self._value.set(result)
        return result


def _series(coefficients: list[float], value: Value) -> Operand:
    """A polynomial by its even and odd terms, which the processor can work on side by side."""
    if len(coefficients) == 1:
        return coefficients[0]
    square = value * value
    return _series(coefficients[::2], square) + value * _series(coefficients[1::2], square)
