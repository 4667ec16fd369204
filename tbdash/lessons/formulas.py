"""A lesson's formulas and `{placeholders}`, read through a whitelist over Python's `ast`."""

import ast
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from tbdash.errors import InputError, quoted, unknown
from tbdash.lessons.measures import MEASURES, Evaluator
from tbdash.lessons.series import Group, series_of
from tbdash.models.formula import MAX_DEPTH, syntax_tree
from tbdash.numerals import percent, readable, readable_r0
from tbdash.scenario import Scenario

# What formulas call the scenario with a step's task done, and the one on the student's sliders.
AFTER, YOURS = "after", "yours"

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: lambda left, right: math.isclose(left, right, rel_tol=1e-9),
}
_FUNCTIONS: dict[str, np.ufunc] = {
    "abs": np.abs,
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
    "round": np.rint,
    "min": np.minimum,
    "max": np.maximum,
}
_FORMATS: dict[str, Callable[[float], str]] = {
    "%": percent,
    "rough": lambda value: readable(float(f"{value:.2g}")),
    "year": lambda year: f"{year:.0f}",
}
_REPRODUCTION_NUMBER = re.compile(r"(\w+\.)?(r0|(strain_r0|invasion)\(\w+\))")
# Not within a group's quoted name, such as '65 and over'.
_AND = re.compile(r"""\band\b(?=[^'"]*(?:['"][^'"]*['"][^'"]*)*$)""")
_PLACEHOLDER = re.compile(r"\{([^{}]*)\}|[{}]")


@dataclass(frozen=True)
class Scope:
    """The scenarios that a formula sees: `r0` refers to `own`, `after.r0` to one of `others`."""

    own: Evaluator
    others: Mapping[str, Evaluator]

    def including(self, name: str, evaluator: Evaluator) -> "Scope":
        return replace(self, others={**self.others, name: evaluator})

    def with_yours(self, scenario: Scenario) -> "Scope":
        return self.including(YOURS, self.own.with_scenario(scenario))

    def number(self, formula: str) -> float:
        return self._finite(syntax_tree(formula), formula)

    def holds(self, condition: str) -> bool:
        """Whether each of the comparisons that `and` joins is true."""
        # All are worked out, so that a mistake in a later one cannot hide behind a false one.
        truths = [self._compare(part) for part in _AND.split(condition)]
        return all(truths)

    def fill(self, text: str) -> str:
        """The text with each `{formula}` or `{formula:format}` replaced by its value."""
        return _PLACEHOLDER.sub(self._placeholder, text)

    def _placeholder(self, match: re.Match[str]) -> str:
        if match[1] is None:
            raise InputError(f"a {quoted(match[0])} has no partner; braces hold a formula")
        formula, colon, style = (part.strip() for part in match[1].partition(":"))
        if colon and style not in _FORMATS:
            raise unknown("format", style, _FORMATS)
        usual = readable_r0 if _REPRODUCTION_NUMBER.fullmatch(formula) else readable
        return _FORMATS.get(style, usual)(self.number(formula))

    def _compare(self, text: str) -> bool:
        tree = syntax_tree(text)
        if not isinstance(tree, ast.Compare) or any(type(op) not in _OPERATORS for op in tree.ops):
            raise InputError(f"{quoted(text.strip())} is not a comparison with <, <=, >, >= or ==")
        sides = [self._finite(side, text) for side in (tree.left, *tree.comparators)]
        return all(
            _OPERATORS[type(op)](*pair) for op, pair in zip(tree.ops, pairwise(sides), strict=True)
        )

    def _finite(self, node: ast.expr, text: str) -> float:
        with np.errstate(all="ignore"):
            value = float(self._value(node, None, 0))
        if not math.isfinite(value):
            raise InputError(f"{quoted(text.strip())} is undefined or too large")
        return value

    def _value(self, node: ast.expr, read: Callable[[str], Any] | None, depth: int) -> Any:
        """Evaluate a node: to a number, or given a way to `read` series, to an array over time."""
        if depth > MAX_DEPTH:
            raise InputError(f"the formula is nested more than {MAX_DEPTH} deep")

        def inner(part: ast.expr) -> Any:
            return self._value(part, read, depth + 1)

        match node:
            case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
                return float(str(value))  # a huge whole number becomes infinite, not an error
            case ast.Name(id=name):
                return self.own.named(name) if read is None else read(name)
            case ast.Attribute(value=ast.Name(id=other), attr=name):
                return self._other(other).named(name)
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return -inner(operand)
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](inner(left), inner(right))
            case ast.Call(func=ast.Name(id=name), args=parts, keywords=[]) if name in _FUNCTIONS:
                _check_count(name, _FUNCTIONS[name].nin, parts)
                return _FUNCTIONS[name](*map(inner, parts))
            case ast.Call(func=ast.Name(id=name)) if name not in _FUNCTIONS:
                return self._measure(name, node, self.own, depth)
            case ast.Call(func=ast.Attribute(value=ast.Name(id=other), attr=name)):
                return self._measure(name, node, self._other(other), depth)
        raise InputError("a formula may hold only numbers, names, + - * / ** and measures")

    def _other(self, name: str) -> Evaluator:
        if name not in self.others:
            raise unknown("scenario", name, self.others)
        return self.others[name]

    def _measure(self, name: str, call: ast.Call, evaluator: Evaluator, depth: int) -> float:
        if name not in MEASURES:
            raise unknown("measure", name, [*MEASURES, *_FUNCTIONS])
        measure, kinds = MEASURES[name]
        _check_count(name, len(kinds), call.args)
        group = _group(call.keywords)
        if group and measure is Evaluator.total:
            measure = partial(measure, group=group)
        elif group and "series" not in kinds:
            raise InputError(f"{name} is for the whole model, and takes no group")

        def argument(kind: str, part: ast.expr) -> Any:
            if kind == "series":
                return lambda run: (
                    np.zeros(len(run.time))
                    + self._value(part, partial(series_of, run, group=group), depth + 1)
                )
            if kind == "number":
                return float(self._value(part, None, depth + 1))
            if not isinstance(part, ast.Name):
                raise InputError(f"{name} takes a name, not a formula")
            return part.id

        return measure(evaluator, *map(argument, kinds, call.args))


def _check_count(name: str, count: int, parts: list[ast.expr]) -> None:
    if len(parts) != count:
        raise InputError(f"{name} takes {count} argument(s), not {len(parts)}")


def _group(keywords: list[ast.keyword]) -> Group | None:
    """The group in a call such as `final(deaths_rate, age='0-4')`."""
    match keywords:
        case []:
            return None
        case [ast.keyword(arg=str() as by, value=ast.Constant(value=str() as name))]:
            # `syntax_tree` ends each word with an underscore, and restores only the names.
            return Group(*(re.sub(r"(?<![\w.])([A-Za-z]\w*)_", r"\1", each) for each in (by, name)))
    raise InputError("a measure takes one group, with its name in quotes, as in age='0-4'")
