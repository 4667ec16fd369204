"""Formulas mean what they say, and cannot run code or hang."""

import math

import pytest
import sympy

from tbdash import InputError
from tbdash.models.formula import parse_formula
from tbdash.models.translation import Translator

SYMBOLS = dict(zip(["I", "S", "E", "pi", "gamma", "lambda"], sympy.symbols("y:3 p:3"), strict=True))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("pi * I - gamma / S + lambda", 5 * 2 - 7 / 3 + 11),
        ("E / (I * S) / pi", 4 / 6 / 5),
        ("-I^2 + S**-2", -4 + 1 / 9),
        ("max(I, S) - min(E, pi)", -1),
        ("exp(-I) * log(S) / sqrt(E)", math.exp(-2) * math.log(3) / 2),
        ("(I + S) ** (pi / gamma)", 5 ** (5 / 7)),
        ("1 / 3 * I + 1e-3", 2 / 3 + 1e-3),
        ("I / 3 / (1 + S) ** 2", 2 / 48),
        ("pi / (gamma * I)", 5 / 14),
        ("I / (S / (E + 1))", 10 / 3),
    ],
)
def test_a_formula_is_compiled_to_its_value(text, value):
    symbols = list(SYMBOLS.values())
    kernel = Translator(symbols[:3], symbols[3:]).kernel([parse_formula(text, SYMBOLS)])
    assert kernel.bind([5, 7, 11])([2, 3, 4]) == pytest.approx([value], rel=1e-14)
    assert kernel([[2, 2], 3, 4], [5, 7, 11]).tolist() == [pytest.approx([value, value], rel=1e-14)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("open('x')", "unknown function"),
        ("I.real", "may hold only"),
        ("[I]", "may hold only"),
        ("'I'", "may hold only"),
        ("I if S else E", "not a formula"),
        ("gama * I", "did you mean 'gamma'"),
        ("max(I)", "2 argument"),
        ("9**9**9**9", "too large"),
        ("I**1e9", "exponent"),
        ("I / 0", "undefined"),
        ("(-1)**0.5", "undefined"),
        ("(((I + I)**60)**60)**60", "too large"),
        ("-" * 100 + "I", "nested"),
        ("(" * 300 + "I" + ")" * 300, "not a formula"),
    ],
    ids=lambda each: each[:20],
)
def test_anything_else_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_formula(text, SYMBOLS)


def test_definitions_cannot_double_without_end():
    names = dict(SYMBOLS)
    with pytest.raises(InputError, match="more than 5,000 terms"):
        for _ in range(60):
            names["I"] = parse_formula("I * (I + S)", names)
