"""Reading numbers as people type them, and writing them the same way everywhere."""

import math
import re
from numbers import Real

import numpy as np
from numpy.typing import NDArray

from tbdash.errors import InputError, quoted

Array = NDArray[np.float64]

_LONGEST_NUMBER = 64
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}((,\d{3})+(\.\d*)?|( \d{3})+([.,]\d*)?)", re.ASCII)


def parse_number(given: object, what: str) -> float:
    """A finite number from a number or typed text. `0,5` is 0.5; `1,000` is asked about."""
    if isinstance(given, str):
        given = _from_text(given, what)
    if isinstance(given, bool) or not isinstance(given, Real):
        raise InputError(f"{what} must be a number, not {quoted(given)}")
    try:
        value = float(given)
    except OverflowError:
        value = math.inf
    if not math.isfinite(value):
        raise InputError(f"{what} must be a finite number")
    return value + 0.0  # turns -0.0 into 0.0


def _from_text(typed: str, what: str) -> float:
    text = " ".join(typed.split()).replace("\N{MINUS SIGN}", "-")
    if not text:
        raise InputError(f"{what} is empty: enter a number")
    if _AMBIGUOUS.fullmatch(text):
        whole, decimal = text.replace(",", ""), exact(float(text.replace(",", ".")))
        raise InputError(f"{what}: does {text} mean {whole} or {decimal}? Enter one of those")
    if _GROUPED.fullmatch(text):
        text = text.replace(" " if " " in text else ",", "")
    text = text.replace(",", ".")
    if len(text) > _LONGEST_NUMBER or not _PLAIN.fullmatch(text):
        raise InputError(f"{what} must be a number, not {quoted(typed)}")
    return float(text)


def number_within(given: object, low: float, high: float, what: str) -> float:
    # A float within bounds needs no parsing, and a scenario checks dozens on every request.
    if type(given) is float and low <= given <= high:
        return given + 0.0
    value = parse_number(given, what)
    if not low <= value <= high:
        raise InputError(f"{what} must be from {exact(low)} to {exact(high)}, not {exact(value)}")
    return value


def whole_within(given: object, low: int, high: int, what: str) -> int:
    value = number_within(given, low, high, what)
    if not value.is_integer():
        raise InputError(f"{what} must be a whole number, not {exact(value)}")
    return int(value)


def exact(value: float) -> str:
    """The shortest text that reads back as the same number."""
    text = repr(float(value)).removesuffix(".0")
    return re.sub(r"e\+?(-?)0*", r"e\1", text)


def readable(value: float, digits: int = 3) -> str:
    """A number for people: a few significant digits, with thousands grouped."""
    if not math.isfinite(value):
        return "n/a"
    rounded = float(f"{value:.{digits}g}")
    if 10 ** (digits - 1) <= abs(rounded) < 1e15:
        return f"{value:,.0f}"
    if 1000 <= abs(rounded) < 1e15:
        return f"{rounded:,}".removesuffix(".0")
    return exact(rounded + 0.0)


def percent(share: float) -> str:
    """Two digits, or up to four where fewer would make nearly all look like all."""
    digits = next((count for count in (2, 3, 4) if readable(100 * share, count) != "100"), 2)
    return f"{readable(100 * share, digits if share < 1 else 2)}%"


def readable_r0(r0: float) -> str:
    """Three decimals, or as many as it takes to show which side of 1 it is on."""
    decimals = next((count for count in range(3, 7) if round(r0, count) != 1), 3)
    return f"{r0:.{decimals}f}" if r0 < 1e6 else readable(r0)
