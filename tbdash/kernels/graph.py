"""Expression graphs: arithmetic on `Node`s is recorded, not done.

An algorithm that is run once on nodes, such as an elimination, becomes a formula that can be
compiled. Unlike SymPy's expressions, nodes are never rearranged, so they cost little to make.
"""

import math
from collections.abc import Callable, Container, Iterable, Iterator
from typing import Any


class Node:
    """An operation on other nodes, or a leaf: a number, a parameter or a variable.

    A leaf's `key` is its value or its index. `varies` is whether any variable lies below.
    """

    __slots__ = ("key", "operands", "operation", "varies")
    __array_ufunc__ = None  # NumPy's numbers must leave the arithmetic to these

    def __init__(self, operation: str, *operands: "Node", key: Any = None) -> None:
        self.operation, self.operands, self.key = operation, operands, key
        self.varies: bool = (
            operands[0].varies or operands[-1].varies if operands else operation == "variable"
        )

    def __add__(self, other: "Operand") -> "Node":
        other = as_node(other)
        if self is ZERO or other is ZERO:
            return other if self is ZERO else self
        return Node("+", self, other)

    def __sub__(self, other: "Operand") -> "Node":
        other = as_node(other)
        if self is ZERO or other is ZERO:
            return -other if self is ZERO else self
        return Node("-", self, other)

    def __mul__(self, other: "Operand") -> "Node":
        other = as_node(other)
        if self is ZERO or other is ZERO:
            return ZERO
        if self is ONE or other is ONE:
            return other if self is ONE else self
        return Node("*", self, other)

    def __truediv__(self, other: "Operand") -> "Node":
        other = as_node(other)
        # Python would refuse to divide one plain number by 0.
        return self * math.inf if other is ZERO else Node("/", self, other)

    def __neg__(self) -> "Node":
        return as_node(-self.key) if self.operation == "number" else Node("negative", self)

    def __abs__(self) -> "Node":
        return larger(self, -self)

    def __rsub__(self, other: float) -> "Node":
        return as_node(other) - self

    def __rtruediv__(self, other: float) -> "Node":
        return as_node(other) / self

    __radd__, __rmul__ = __add__, __mul__


Operand = Node | float
ZERO, ONE = Node("number", key=0.0), Node("number", key=1.0)


def as_node(value: Operand) -> Node:
    if isinstance(value, Node):
        return value
    return ZERO if value == 0 else ONE if value == 1 else Node("number", key=float(value))


def variables(count: int) -> list[Node]:
    return [Node("variable", key=index) for index in range(count)]


def larger(first: Node, second: Node) -> Node:
    return Node("Larger", first, second)


def named(node: Node, name: Any) -> Node:
    """The same value, which `Gradients` treats as a variable of its own."""
    return Node("named", node, key=name)


def in_order(results: Iterable[Node], known: Container[Node]) -> Iterator[Node]:
    """Each node after its operands, but for the `known`. The caller adds each one to those."""
    for result in results:
        pending = [result]
        while pending:
            node = pending[-1]
            if node in known:
                pending.pop()
            elif missing := [each for each in reversed(node.operands) if each not in known]:
                pending += missing
            else:
                yield pending.pop()


def _power_slopes(power: Node, base: Node, exponent: Node) -> tuple[Node, Node]:
    # Not `exponent * power / base`, which is 0 / 0 where a compartment is empty.
    return exponent * Node("pow", base, exponent - 1), power * Node("log", base)


def _larger_slopes(_: Node, first: Node, second: Node) -> tuple[Node, Node]:
    first_wins = Node("Step", first - second)
    return first_wins, 1 - first_wins


# The slope of each operation in each operand, from the result and the operands.
_SLOPES: dict[str, Callable[..., tuple[Node, ...]]] = {
    "+": lambda _, first, second: (ONE, ONE),
    "-": lambda _, first, second: (ONE, -ONE),
    "negative": lambda _, value: (-ONE,),
    "*": lambda _, first, second: (second, first),
    "/": lambda ratio, _, below: (1 / below, -(ratio / below)),
    "exp": lambda result, _: (result,),
    "log": lambda _, value: (1 / value,),
    "Step": lambda _, value: (ZERO,),
    "pow": _power_slopes,
    "Larger": _larger_slopes,
}


class Gradients:
    """Sparse forward-mode automatic differentiation. Shared nodes are differentiated once."""

    def __init__(self) -> None:
        self._known: dict[Node, dict[Any, Node]] = {}

    def of(self, result: Node) -> dict[Any, Node]:
        """The slope in each variable, by its index, and in each named node, by its name."""
        for node in in_order([result], self._known):
            self._known[node] = self._gradient(node) if node.varies else {}
        return self._known[result]

    def _gradient(self, node: Node) -> dict[Any, Node]:
        if node.operation in ("variable", "named"):
            return {node.key: ONE}
        gradient: dict[Any, Node] = {}
        slopes = _SLOPES[node.operation](node, *node.operands)
        for slope, operand in zip(slopes, node.operands, strict=True):
            if slope is ONE and not gradient:
                gradient = self._known[operand].copy()
            elif slope is not ZERO:
                for key, inner in self._known[operand].items():
                    gradient[key] = gradient.get(key, ZERO) + slope * inner
        return gradient
