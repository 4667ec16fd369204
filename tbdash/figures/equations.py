"""A model's equations as MathML, which browsers typeset without any script or font to fetch."""

import ast
import re
from collections.abc import Iterator, Mapping

from markupsafe import Markup

from tbdash.figures.flow_graph import MOST_IN_ONE_DIAGRAM
from tbdash.models.caching import model_cache
from tbdash.models.formula import syntax_tree
from tbdash.models.model import Model
from tbdash.numerals import exact

_GREEK = {
    "alpha": "α",
    "beta": "β",
    "gamma": "γ",
    "delta": "δ",
    "lam": "λ",
    "lambda": "λ",
    "mu": "μ",
    "nu": "ν",
    "rho": "ρ",
    "sigma": "σ",
    "tau": "τ",
}
_SUM, _PRODUCT, _POWER = range(3)


@model_cache(maxsize=32)
def equations(model: Model, focus: str | None = None) -> Markup:
    """The definitions, then one equation for each compartment. Long ones wrap between terms.

    With a `focus`, only that compartment's equation and the definitions that it needs.
    """
    names = symbols(model)
    terms = {name: list(_terms(model, name)) for name in ([focus] if focus else model.compartments)}
    needed = _needed(model, [text for _, text in terms[focus]]) if focus else set(names)
    lines = [equation(symbol("N"), _population(model))] if "N" in needed else []
    lines += [
        equation(names[name], [("+", formula(text, names))])
        for name, text in model.declaration.plain_definitions.items()
        if name in needed
    ]
    lines += [
        equation(
            rate_of(names[name]), [(sign, formula(text, names, as_term=True)) for sign, text in own]
        )
        for name, own in terms.items()
    ]
    return Markup('<div class="equations">{}</div>').format(Markup().join(lines))


def symbols(model: Model) -> dict[str, Markup]:
    names = {
        name: symbol(name) for name in ("N", *model.compartments, *model.declaration.definitions)
    }
    return names | {name: symbol(each.symbol or name) for name, each in model.parameters.items()}


def symbol(text: str) -> Markup:
    """`b_2`, `x3` and `mu_t` get subscripts, and the names of Greek letters become letters."""
    parts = re.fullmatch(r"([^_]+)_(.+)|([^\W\d]+)(\d+)", text)
    if parts is None:
        return Markup("<mi>{}</mi>").format(_GREEK.get(text, text))
    base, index = (part for part in parts.groups() if part)
    return Markup("<msub>{}<mtext>{}</mtext></msub>").format(symbol(base), index)


def rate_of(name: Markup) -> Markup:
    return Markup(
        '<mfrac><mrow><mi mathvariant="normal">d</mi>{}</mrow><mrow><mi '
        'mathvariant="normal">d</mi><mi>t</mi></mrow></mfrac>'
    ).format(name)


def equation(left: Markup, terms: list[tuple[str, Markup]]) -> Markup:
    """One line, from its left side and its terms, each with its sign."""
    pieces = [Markup('<math displaystyle="true">{}<mo form="infix">=</mo></math>').format(left)]
    for position, (sign, term) in enumerate(terms or [("+", Markup("<mn>0</mn>"))]):
        operator = (
            "" if position == 0 and sign == "+" else Markup('<mo form="infix">{}</mo>').format(sign)
        )
        pieces.append(Markup('<math displaystyle="true">{}{}</math>').format(operator, term))
    return Markup('<div class="equation">{}</div>').format(Markup().join(pieces))


def formula(text: str, names: Mapping[str, Markup], *, as_term: bool = False) -> Markup:
    """A checked formula, as its author wrote it. A term is bracketed if it is a sum."""
    return _typeset(syntax_tree(text), names, _PRODUCT if as_term else _SUM)


def _terms(model: Model, name: str) -> Iterator[tuple[str, str]]:
    """The sign and the formula of each flow into or out of a compartment."""
    declaration = model.declaration
    yield from (("+", flow.rate) for flow in declaration.flows if flow.target == name)
    yield from (("−", flow.rate) for flow in declaration.flows if flow.source == name)
    if declaration.death_rate and model.compartments[name].in_population is not False:
        yield "−", f"({declaration.death_rate}) * {name}"


def _population(model: Model) -> list[tuple[str, Markup]]:
    people = [name for name, each in model.compartments.items() if each.in_population is not False]
    if len(people) > MOST_IN_ONE_DIAGRAM:
        return [
            (
                "+",
                Markup("<mtext>the sum of all {} compartments of people</mtext>").format(
                    len(people)
                ),
            )
        ]
    return [("+", symbol(name)) for name in people]


def _needed(model: Model, formulas: list[str]) -> set[str]:
    """The names in these formulas, and in the definitions that they use."""
    needed = {name for text in formulas for name in _names_in(text)}
    for name, text in reversed(model.declaration.plain_definitions.items()):
        if name in needed:
            needed |= _names_in(text)
    return needed


def _names_in(text: str) -> set[str]:
    return {node.id for node in ast.walk(syntax_tree(text)) if isinstance(node, ast.Name)}


def _typeset(node: ast.expr, names: Mapping[str, Markup], within: int) -> Markup:
    def part(child: ast.expr, level: int = _SUM) -> Markup:
        return _typeset(child, names, level)

    match node:
        case ast.Name(id=name):
            return names[name]
        case ast.Constant(value=int() | float() as value):
            return Markup("<mn>{}</mn>").format(exact(value))
        case ast.Call(func=ast.Name(id=name), args=arguments):
            inside = Markup("<mo>,</mo>").join(map(part, arguments))
            return Markup("<mrow><mi>{}</mi>{}</mrow>").format(name, _bracketed(inside))
        case ast.UnaryOp(op=sign, operand=operand):
            level, body = (
                _SUM,
                Markup("<mo>{}</mo>{}").format(
                    "−" if isinstance(sign, ast.USub) else "+", part(operand, _PRODUCT)
                ),
            )
        case ast.BinOp(left=left, op=ast.Add(), right=right):
            level, body = _SUM, Markup("{}<mo>+</mo>{}").format(part(left), part(right))
        case ast.BinOp(left=left, op=ast.Sub(), right=right):
            level, body = _SUM, Markup("{}<mo>−</mo>{}").format(part(left), part(right, _PRODUCT))
        case ast.BinOp(left=left, op=ast.Mult(), right=right):
            gap = Markup(
                "<mo>·</mo>"
                if isinstance(right, ast.Constant)
                else '<mspace width="0.15em"></mspace>'
            )
            level, body = _PRODUCT, part(left, _PRODUCT) + gap + part(right, _PRODUCT)
        case ast.BinOp(left=left, op=ast.Div(), right=right):
            level, body = _PRODUCT, Markup("<mfrac>{}{}</mfrac>").format(part(left), part(right))
        case ast.BinOp(left=left, right=right):
            level, body = (
                _PRODUCT,
                Markup("<msup>{}{}</msup>").format(part(left, _POWER), part(right)),
            )
        case _:
            raise ValueError("the formula has not passed the whitelist")
    return _bracketed(body) if level < within else Markup("<mrow>{}</mrow>").format(body)


def _bracketed(body: Markup) -> Markup:
    # Chromium would double a bracket's height for the tail of a p.
    stretchy = "true" if "<mfrac>" in body else "false"
    pair = '<mrow><mo stretchy="{0}">(</mo>{1}<mo stretchy="{0}">)</mo></mrow>'
    return Markup(pair).format(stretchy, body)
