"""A straight-line program from an expression graph, and its source in Python and JavaScript.

The source holds only numbers and names that are made here, so no text from a file reaches it.
"""

from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

from tbdash.kernels.graph import Node, in_order

JAVASCRIPT_PRELUDE = (
    "const { pow, exp, log, max: Larger } = Math;\nconst Step = (value) => +(value > 0);"
)
_INFIX = ("+", "-", "*", "/")
# A parser refuses deep nesting, so an expression longer than this gets a name.
_LONGEST_INLINE = 200


class Instruction(NamedTuple):
    """`operands` are the places of earlier instructions. A leaf has a `key` instead."""

    operation: str
    operands: tuple[int, ...]
    key: Any
    varies: bool


class Program:
    """The instructions that give some results, with equal ones merged by value numbering.

    Whatever depends on the parameters alone is worked out once, when they are bound.
    """

    def __init__(self, results: Iterable[Node], variables: int, parameters: int) -> None:
        self.variables, self.parameters = variables, parameters
        results = list(results)
        place_of: dict[Node, int] = {}
        places: dict[Instruction, int] = {}
        for node in in_order(results, place_of):
            operands = tuple([place_of[each] for each in node.operands])
            if node.operation == "named":
                place_of[node] = operands[0]
            else:
                instruction = Instruction(node.operation, operands, node.key, node.varies)
                place_of[node] = places.setdefault(instruction, len(places))
        self.instructions = list(places)
        self.results = [place_of[each] for each in results]

    def uses(self) -> Counter[int]:
        """How often each instruction's value is read."""
        read = (operand for each in self.instructions for operand in each.operands)
        return Counter(read) + Counter(self.results)

    def python(self) -> str:
        """The source of `bind(p)`, which returns the function of the variables `y`."""
        once, each_time, results = self._statements()
        inner = [f"{_names('y', self.variables)} = y", *each_time, f"return {results}"]
        outer = [f"{_names('p', self.parameters)} = p", *once, "def evaluate(y):"]
        body = [*outer, *(f"    {line}" for line in inner), "return evaluate"]
        return "def bind(p):\n" + "".join(f"    {line}\n" for line in body)

    def javascript(self) -> str:
        """An arrow function of the same shape. It needs `JAVASCRIPT_PRELUDE` in scope."""
        once, each_time, results = self._statements()
        outer = [f"p{index} = p[{index}]" for index in range(self.parameters)] + once
        inner = [f"y{index} = y[{index}]" for index in range(self.variables)] + each_time
        outer_line, inner_line = (f"const {', '.join(x)};" if x else "" for x in (outer, inner))
        return (
            f"(p) => {{\n  {outer_line}\n"
            f"  return (y) => {{\n    {inner_line}\n    return {results};\n  }};\n}}"
        )

    def _statements(self) -> tuple[list[str], list[str], str]:
        """Assignments made once and made each time, and the list of results."""
        uses, texts = self.uses(), list[str]()
        read_each_time = {
            *self.results,
            *(operand for each in self.instructions if each.varies for operand in each.operands),
        }
        statements: tuple[list[str], list[str]] = ([], [])
        for place, (operation, operands, key, varies) in enumerate(self.instructions):
            text = _text(operation, [texts[each] for each in operands], key)
            hoisted = not varies and place in read_each_time
            if operands and (hoisted or uses[place] > 1 or len(text) > _LONGEST_INLINE):
                name = f"{'s' if varies else 'c'}{len(statements[varies])}"
                statements[varies].append(f"{name} = {text}")
                text = name
            texts.append(text)
        return *statements, f"[{', '.join(texts[each] for each in self.results)}]"


def _text(operation: str, operands: list[str], key: Any) -> str:
    if operation in _INFIX:
        return f"({operands[0]} {operation} {operands[1]})"
    if operation == "negative":
        return f"(- {operands[0]})"
    if operands:
        return f"{operation}({', '.join(operands)})"
    if operation == "number":
        return repr(key).replace("nan", "(inf - inf)").replace("inf", "1e999")
    return f"{'y' if operation == 'variable' else 'p'}{key}"


def _names(letter: str, count: int) -> str:
    return f"[{', '.join(f'{letter}{index}' for index in range(count))}]"
