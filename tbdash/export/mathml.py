"""A model file's formulas as the content MathML that SBML uses."""

import ast
from collections.abc import Mapping
from xml.etree.ElementTree import Element

import numpy as np
import sympy

from tbdash.models.formula import Expr, summands, syntax_tree

Operand = Element | str | float

_OPERATORS: dict[type, str] = {
    ast.UAdd: "plus",
    ast.USub: "minus",
    ast.Mult: "times",
    ast.Div: "divide",
    ast.Pow: "power",
}
_RENAMED_FUNCTIONS = {"log": "ln", "sqrt": "root", "Larger": "max"}
# Smaller numbers are written with an exponent.
_TINY = 1e-20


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
            case ast.BinOp(left=left, op=ast.Sub(), right=right) if len(summands(node)) == 2:
                return apply("minus", convert(left), convert(right))
            case ast.BinOp(op=ast.Add() | ast.Sub()):
                return apply("plus", *map(convert, summands(node)))
            case ast.BinOp(left=left, op=operator, right=right):
                return apply(_OPERATORS[type(operator)], convert(left), convert(right))
            case ast.Call(func=ast.Name(id=name), args=arguments):
                return apply(_RENAMED_FUNCTIONS.get(name, name), *map(convert, arguments))
        return _term(float(ast.literal_eval(node)))

    return convert(syntax_tree(text))


def expression(whole: Expr, names: Mapping[Expr, str], *, spell_out: bool = False) -> Element:
    """A SymPy expression, in which each part that has a name stands by it.

    With `spell_out`, the whole is written out even if it has one.
    """

    def part(term: Expr) -> Element:
        return expression(term, names)

    if whole in names and not spell_out:
        return _term(names[whole])
    if whole.is_Atom:
        return _term(float(whole))
    if whole.is_Add:
        return apply("plus", *map(part, whole.args))
    if whole.is_Mul:
        below = [x for x in whole.args if x.is_Pow and x.exp == -1 and x not in names]
        above = [part(x) for x in whole.args if x not in below and x != sympy.S.NegativeOne]
        value = product(above)
        if below:
            value = apply("divide", value, product([part(each.base) for each in below]))
        return apply("minus", value) if whole.args[0] == sympy.S.NegativeOne else value
    name = "power" if whole.is_Pow else type(whole).__name__
    return apply(_RENAMED_FUNCTIONS.get(name, name), *map(part, whole.args))


def product(factors: list[Element]) -> Element:
    return apply("times", *factors) if factors[1:] else factors[0] if factors else _term(1)


def _term(term: Operand) -> Element:
    if isinstance(term, Element):
        return term
    if isinstance(term, str):
        return element("ci", text=term)
    if 0 < abs(term) < _TINY:
        digits, exponent = np.format_float_scientific(float(term), trim="-").split("e")
        number = element("cn", element("sep"), text=digits, type="e-notation")
        number[0].tail = exponent
        return number
    # MathML's plain numbers have no exponent.
    return element("cn", text=np.format_float_positional(float(term), trim="-"))
