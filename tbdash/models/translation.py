"""From SymPy's expressions to the graphs that kernels are made of."""

from collections.abc import Iterable, Mapping, Sequence

from tbdash.kernels.graph import ONE, ZERO, Node, as_node, named, variables
from tbdash.kernels.kernel import Kernel
from tbdash.models.formula import Expr


class Translator:
    """Each expression is translated once, with its constant parts gathered for hoisting.

    `sums` gives the symbols that stand for a sum of variables, by their indices.
    """

    def __init__(
        self,
        states: Sequence[Expr],
        parameters: Sequence[Expr],
        sums: Mapping[Expr, Sequence[int]] | None = None,
    ) -> None:
        self.variables, self._parameters = variables(len(states)), len(parameters)
        self._sums = {} if sums is None else sums
        self._nodes: dict[Expr, Node] = dict(zip(states, self.variables, strict=True)) | {
            symbol: Node("parameter", key=index) for index, symbol in enumerate(parameters)
        }

    def kernel(self, expressions: Iterable[Expr | Node]) -> Kernel:
        return Kernel(map(self.node, expressions), len(self.variables), self._parameters)

    def node(self, expression: Expr | Node) -> Node:
        if isinstance(expression, Node | int | float):
            return as_node(expression)
        if expression not in self._nodes:
            self._nodes[expression] = self._translated(expression)
        return self._nodes[expression]

    def define(self, symbol: Expr, meaning: Expr) -> None:
        self._nodes[symbol] = self.node(meaning)

    def signed_sum(self, terms: Iterable[tuple[int, Expr]]) -> Node:
        """The sum of expressions with signs. `a y + b y` becomes `(a + b) y`."""
        coefficients: dict[tuple[Node, ...], Node] = {}
        for sign, expression in terms:
            for term in expression.args if expression.is_Add else [expression]:
                coefficient, factors = self._factors(term)
                known = coefficients.get(factors, ZERO)
                coefficients[factors] = known + coefficient if sign > 0 else known - coefficient
        total = coefficients.pop((), ZERO)
        for factors, coefficient in coefficients.items():
            total += coefficient * _product(factors)
        return total

    def _translated(self, expression: Expr) -> Node:
        if expression.is_Symbol:
            summed = (self.variables[index] for index in self._sums[expression])
            return named(sum(summed, ZERO), expression)
        if expression.is_Atom:
            return as_node(float(expression) if expression.is_extended_real else float("nan"))
        if expression.is_Add or expression.is_Mul:
            return self.signed_sum([(1, expression)])
        operands = [self.node(each) for each in expression.args]
        if expression.is_Pow:
            return 1 / operands[0] if expression.exp == -1 else Node("pow", *operands)
        return Node(type(expression).__name__, *operands)

    def _factors(self, term: Expr) -> tuple[Node, tuple[Node, ...]]:
        """The constant factor and the others, with plain variables last, as they differ most."""
        nodes = [self.node(each) for each in (term.args if term.is_Mul else [term])]
        varying = [each for each in nodes if each.varies]
        varying.sort(key=lambda node: node.operation == "variable")
        return _product(each for each in nodes if not each.varies), tuple(varying)


def _product(factors: Iterable[Node]) -> Node:
    product = ONE
    for factor in factors:
        product *= factor
    return product
