"""A model file's formulas as the content MathML that SBML uses."""

import ast
from collections.abc import Mapping
from xml.etree.ElementTree import Element

import numpy as np

from tbdash.models.formula import syntax_tree

Operand = Element | str | float

_OPERATORS: dict[type, str] = {
    ast.Add: "plus",
    ast.UAdd: "plus",
    ast.Sub: "minus",
    ast.USub: "minus",
    ast.Mult: "times",
    ast.Div: "divide",
    ast.Pow: "power",
}
_RENAMED_FUNCTIONS = {"log": "ln", "sqrt": "root"}


def element(tag: str, *children: Element, text: str | None = None, **attributes: str) -> Element:
    made = Element(tag, attributes)
    made.text = text
    made.extend(children)
    return made


def math(content: Operand) -> Element:
    return element("math", _term(content), xmlns="http://www.w3.org/1998/Math/MathML")


def apply(operator: str, *operands: Operand) -> Element:
    return element("apply", element(operator), *map(_term, operands))


def time() -> Element:
    address = "http://www.sbml.org/sbml/symbols/time"
    return element("csymbol", text="time", encoding="text", definitionURL=address)


def piecewise(pieces: list[tuple[Operand, Element]], otherwise: Operand) -> Element:
    """The first value whose condition holds."""
    listed = (element("piece", _term(value), condition) for value, condition in pieces)
    return element("piecewise", *listed, element("otherwise", _term(otherwise)))


def formula(text: str, renamed: Mapping[str, str]) -> Element:
    """A formula that the loader has accepted, laid out as its author wrote it."""

    def convert(node: ast.expr) -> Element:
        match node:
            case ast.Name(id=name):
                return _term(renamed.get(name, name))
            case ast.UnaryOp(op=sign, operand=operand):
                return apply(_OPERATORS[type(sign)], convert(operand))
            case ast.BinOp(left=left, op=operator, right=right):
                return apply(_OPERATORS[type(operator)], convert(left), convert(right))
            case ast.Call(func=ast.Name(id=name), args=arguments):
                return apply(_RENAMED_FUNCTIONS.get(name, name), *map(convert, arguments))
        return _term(float(ast.literal_eval(node)))

    return convert(syntax_tree(text))


def _term(term: Operand) -> Element:
    if isinstance(term, Element):
        return term
    if isinstance(term, str):
        return element("ci", text=term)
    # MathML's plain numbers have no exponent.
    return element("cn", text=np.format_float_positional(float(term), trim="-"))
