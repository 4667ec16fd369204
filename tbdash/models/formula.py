"""Formulas, read through a whitelist over Python's `ast` into SymPy. Nothing is evaluated."""

import ast
import math
import operator
import re
import warnings
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import sympy

from tbdash.errors import InputError, quoted, unknown
from tbdash.prose import listed

Expr = Any  # SymPy ships no types
# Functions that are given their arguments unread, as they change what names mean within them.
SpecialForms = Mapping[str, Callable[[list[ast.expr]], Expr]]

MAX_TERMS = 5_000
MAX_DEPTH = 30
MAX_EXPONENT = 64
# Signs as they arrive when a formula is copied from a paper.
_AS_TYPESET = str.maketrans({"^": "**", "−": "-", "–": "-", "×": "*", "·": "*"})
_SIDE_BY_SIDE = re.compile(r"[\w)]\s+[\w(]|\)\w|(?<![\w.])[\d.]+(?![eE][-+]?\d)[A-Za-z]")
_NO_TIME = "a rate cannot depend on time; change a parameter with an intervention instead"
_MEANT = {
    **dict.fromkeys(("t", "time", "year"), _NO_TIME),
    "pi": "declare it as a parameter, or write 3.14159 for the number",
    "e": "declare it as a parameter, or write exp(x) for e to the power x",
    "R0": "R0 follows from the flows, so only an indicator can use it",
}
_SPELLED = {"ln": "log", "pow": "x ** y", "abs": "max(x, -x)", "log10": "log(x) / log(10)"}


class Step(sympy.Function):  # type: ignore[misc]
    """1 above zero, else 0: the slope of `max` and `min`."""

    def fdiff(self, argindex: int = 1) -> Expr:
        return sympy.S.Zero


class Larger(sympy.Function):  # type: ignore[misc]
    """`max`. SymPy's own tries to prove which argument wins, which can take seconds."""

    def fdiff(self, argindex: int = 1) -> Expr:
        first_wins = Step(self.args[0] - self.args[1])
        return first_wins if argindex == 1 else 1 - first_wins


_OPERATORS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}
# Each function's number of arguments, and its meaning on symbols and on plain numbers.
FUNCTIONS: dict[str, tuple[int, Callable[..., Expr], Callable[..., float]]] = {
    "max": (2, Larger, max),
    "min": (2, lambda first, second: -Larger(-first, -second), min),
    "exp": (1, lambda value: sympy.exp(value, evaluate=False), math.exp),
    "log": (1, lambda value: sympy.log(value, evaluate=False), math.log),
    "sqrt": (1, sympy.sqrt, math.sqrt),
}


@lru_cache(maxsize=256)
def syntax_tree(text: str) -> ast.expr:
    """The formula's tree, not yet checked against the whitelist. `^` is a power too."""
    source = " ".join(text.split()).translate(_AS_TYPESET)
    # A trailing underscore lets words that Python reserves, such as `lambda`, be names.
    source = re.sub(r"(?<![\w.])[A-Za-z]\w*", r"\g<0>_", source)
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(source, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        hint = "; write * between things that are multiplied" if _SIDE_BY_SIDE.search(text) else ""
        raise InputError(f"{quoted(text)} is not a formula{hint}") from None
    for node in ast.walk(tree):
        if isinstance(node, ast.Name):
            node.id = node.id.removesuffix("_")
    return tree


def parse_formula(text: str, names: Mapping[str, Expr], forms: SpecialForms | None = None) -> Expr:
    """The formula as a SymPy expression, with each name replaced by what `names` gives it."""
    try:
        return convert(syntax_tree(text), names, forms or {})
    except InputError:
        raise
    except RecursionError:
        raise InputError(f"{quoted(text)} rests on too long a chain of definitions") from None
    except (ArithmeticError, ValueError, TypeError):
        raise InputError(f"{quoted(text)} holds a number that is too large or undefined") from None


def convert(node: ast.expr, names: Mapping[str, Expr], forms: SpecialForms, depth: int = 0) -> Expr:
    """A tree, or a part of one, as an expression."""
    if depth > MAX_DEPTH:
        raise InputError(f"the formula is nested more than {MAX_DEPTH} deep: use definitions")

    def apply(
        on_symbols: Callable[..., Expr], on_numbers: Callable[..., float], *parts: ast.expr
    ) -> Expr:
        values = [convert(part, names, forms, depth + 1) for part in parts]
        # Floats overflow at once where SymPy would work on 9**9**9 for ever.
        if all(value.is_number for value in values):
            return _number(on_numbers(*map(float, values)))
        if on_symbols is operator.pow and values[1].is_number and abs(values[1]) > MAX_EXPONENT:
            raise InputError(f"a fixed exponent may be at most {MAX_EXPONENT}")
        return bounded(on_symbols(*values))

    match node:
        case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
            return _number(value)
        case ast.Name(id=name):
            if name not in names:
                raise _unknown_name(name, names)
            return names[name]
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
            unary = operator.neg if isinstance(sign, ast.USub) else operator.pos
            return apply(unary, unary, operand)
        case ast.BinOp(op=ast.Add() | ast.Sub()):
            return apply(sympy.Add, lambda *numbers: sum(numbers), *summands(node))
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            return apply(_OPERATORS[type(op)], _OPERATORS[type(op)], left, right)
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
            if name in forms:
                return forms[name](arguments)
            if name not in FUNCTIONS:
                raise _unknown_function(name, names, forms)
            count, on_symbols, on_numbers = FUNCTIONS[name]
            if len(arguments) != count:
                raise InputError(f"{name} takes {count} argument(s), not {len(arguments)}")
            return apply(on_symbols, on_numbers, *arguments)
    raise InputError(
        f"a formula may hold only numbers, names, + - * / ** and {', '.join(FUNCTIONS)}"
    )


def summands(node: ast.expr) -> list[ast.expr]:
    """The terms of a sum, however long, as one level of nesting."""
    terms: list[ast.expr] = []
    while isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
        is_added = isinstance(node.op, ast.Add)
        terms.append(node.right if is_added else ast.UnaryOp(ast.USub(), node.right))
        node = node.left
    return [node, *reversed(terms)]


def _unknown_name(name: str, names: Mapping[str, Expr]) -> InputError:
    """A name that means something in mathematics is no misspelling of one like it."""
    if name in _MEANT:
        return InputError(f"unknown name {quoted(name)}: {_MEANT[name]}")
    return unknown("name", name, names)


def _unknown_function(name: str, names: Mapping[str, Expr], forms: SpecialForms) -> InputError:
    if name in names:
        return InputError(f"{name} is not a function: to multiply, write {name} * (…)")
    spelled = _SPELLED.get(name, name.lower())
    hint = f"write {spelled}" if spelled in FUNCTIONS or name in _SPELLED else ""
    hint = hint or f"a formula may use {listed([*FUNCTIONS, *forms])}"
    return InputError(f"unknown function {quoted(name)}: {hint}")


def _number(given: float) -> Expr:
    value = float(given)
    if not math.isfinite(value):
        raise OverflowError
    small_whole = value.is_integer() and abs(value) <= MAX_EXPONENT
    return sympy.Integer(int(value)) if small_whole else sympy.Float(value)


def bounded(expression: Expr) -> Expr:
    """Definitions that build on each other can double in size at each step; stop that early."""
    if _terms(expression) > MAX_TERMS:
        raise InputError(f"written out in full, the formula has more than {MAX_TERMS:,} terms")
    return expression


@lru_cache(maxsize=4096)
def _terms(part: Expr) -> int:
    if part.is_Atom and part.is_number and not math.isfinite(float(part)):
        raise OverflowError
    if part.is_Rational and max(abs(part.p), part.q) > 2**53:
        raise OverflowError
    return 1 + sum(map(_terms, part.args))
