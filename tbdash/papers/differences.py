"""Printed equations beside the consistent ones. SymPy finds the terms that differ."""

import ast
from collections.abc import Iterator, Mapping
from functools import cache
from typing import NamedTuple

import sympy

from tbdash.models.formula import Expr, parse_formula, syntax_tree
from tbdash.models.model import Model
from tbdash.papers.forms import POPULATION, Form

Signed = tuple[int, str]


class EquationTerm(NamedTuple):
    sign: int
    formula: str
    differs: bool


class Line(NamedTuple):
    """`is_rate` tells `dX/dt = …` from the definition `X = …`."""

    is_rate: bool
    terms: tuple[EquationTerm, ...]


class Pair(NamedTuple):
    """What each form says about one name; `None` if it does not have it."""

    name: str
    printed: Line | None
    consistent: Line | None


@cache
def side_by_side(form: Form) -> list[Pair]:
    """The definitions, then the equations. A sub-model's absent terms are left out of both."""
    model, sub_model = form.model, form.sub_model
    printed = {name: (False, [(1, text)]) for name, text in form.printed.definitions.items()}
    printed |= {
        name: (True, list(_split(syntax_tree(text)))) for name, text in form.equations.items()
    }
    consistent = _consistent(model, with_population=POPULATION in printed)
    absent = [*sub_model.zero, *sub_model.without] if sub_model else []
    names = {
        name: sympy.S.Zero if name in absent else sympy.Symbol(name)
        for name in (POPULATION, *consistent, *printed, *model.parameters)
    }
    return [
        Pair(
            name,
            _marked(printed.get(name), consistent.get(name), names),
            _marked(consistent.get(name), printed.get(name), names),
        )
        for name in consistent | printed
        if name not in absent
    ]


def _consistent(model: Model, with_population: bool) -> dict[str, tuple[bool, list[Signed]]]:
    lines = {
        name: (False, [(1, text)]) for name, text in model.declaration.plain_definitions.items()
    }
    for name, signs in zip(model.compartments, model.stoichiometry, strict=True):
        terms = [(int(sign), flow.formula) for sign, flow in zip(signs, model.flows, strict=True)]
        lines[name] = (True, [term for sign in (1, -1) for term in terms if term[0] == sign])
    if with_population:
        lines[POPULATION] = (False, [(1, name) for name in model.compartments])
    return lines


def _split(node: ast.expr) -> Iterator[Signed]:
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
        yield from _split(node.left)
        yield 1 if isinstance(node.op, ast.Add) else -1, ast.unparse(node.right)
    else:
        yield 1, ast.unparse(node)


def _marked(
    own: tuple[bool, list[Signed]] | None,
    other: tuple[bool, list[Signed]] | None,
    names: Mapping[str, Expr],
) -> Line | None:
    def value(sign: int, formula: str) -> Expr:
        return sympy.expand(sign * parse_formula(formula, names))

    if own is None:
        return None
    is_rate, terms = own
    theirs = {value(*term) for term in other[1]} if other and other[0] == is_rate else set()
    return Line(
        is_rate,
        tuple(
            EquationTerm(*term, value(*term) not in theirs) for term in terms if value(*term) != 0
        ),
    )
