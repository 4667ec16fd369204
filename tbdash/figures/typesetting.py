"""Formulas as MathML, which browsers typeset without any script or font to fetch."""

import ast
import re
from collections.abc import Mapping

from markupsafe import Markup

from tbdash.models.formula import summands, syntax_tree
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


def symbol(text: str, index: str = "") -> Markup:
    """`b_2`, `x3` and `mu_t` get subscripts, and the names of Greek letters become letters.

    An `index` joins the subscript.
    """
    parts = re.fullmatch(r"([^_]+)_(.+)|([^\W\d]+)(\d+)", text)
    base, *own = [part for part in parts.groups() if part] if parts else [text]
    letter = symbol(base) if parts else Markup("<mi>{}</mi>").format(_GREEK.get(text, text))
    below = [Markup("<mtext>{}</mtext>").format(each) for each in own]
    below += [Markup("<mi>{}</mi>").format(index)] if index else []
    if not below:
        return letter
    return Markup("<msub>{}<mrow>{}</mrow></msub>").format(letter, Markup("<mo>,</mo>").join(below))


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


def formula(text: str | ast.expr, names: Mapping[str, Markup], *, as_term: bool = False) -> Markup:
    """A checked formula, as its author wrote it. A term is bracketed if it is a sum."""
    tree = syntax_tree(text) if isinstance(text, str) else text
    return _typeset(tree, names, _PRODUCT if as_term else _SUM)


def words(text: str) -> Markup:
    return Markup("<mtext>{}</mtext>").format(text)


def _typeset(node: ast.expr, names: Mapping[str, Markup], within: int) -> Markup:
    def part(child: ast.expr, level: int = _SUM) -> Markup:
        return _typeset(child, names, level)

    def is_word(factor: ast.expr) -> bool:
        """Words side by side would read as one name."""
        return isinstance(factor, ast.Name) and bool(re.search(r"<mi>\w\w", names[factor.id]))

    def added(term: ast.expr) -> Markup:
        if isinstance(term, ast.UnaryOp) and isinstance(term.op, ast.USub):
            return Markup("<mo>−</mo>") + part(term.operand, _PRODUCT)
        return Markup("<mo>+</mo>") + part(term)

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
        case ast.BinOp(op=ast.Add() | ast.Sub()):
            first, *others = summands(node)
            level, body = _SUM, part(first) + Markup().join(map(added, others))
        case ast.BinOp(left=left, op=ast.Mult(), right=right):
            before = (
                left.right
                if isinstance(left, ast.BinOp) and isinstance(left.op, ast.Mult)
                else left
            )
            runs_on = isinstance(right, ast.Constant) or is_word(before) or is_word(right)
            gap = Markup("<mo>·</mo>" if runs_on else '<mspace width="0.15em"></mspace>')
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
