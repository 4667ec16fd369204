"""Reading numbers as people type them, and writing them the same way everywhere."""

import math
import re
from decimal import Decimal
from numbers import Real

import numpy as np
from numpy.typing import NDArray

from tbdash.errors import InputError, quoted

Array = NDArray[np.float64]

# The unit of a parameter that runs from 0 to 1. Pages show it as a percentage.
SHARE = "share"
# The normal quantile at the end of a 95% interval.
Z95 = 1.959964

_LONGEST_NUMBER = 64
_LARGE = {"trillion": 12, "billion": 9, "million": 6}
# What may follow a number, and the power of ten that it stands for.
_SUFFIXES = _LARGE | {"thousand": 3, "bn": 9, "k": 3, "%": -2}
_SUFFIXED = re.compile(rf"(.*[\d.]) ?({'|'.join(_SUFFIXES)})", re.ASCII | re.IGNORECASE)
# A range that runs further than this is that of a count or a size, not of a share or a rate.
_LARGEST_RATE = 1000
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}((,\d{3})+(\.\d*)?|( \d{3})+([.,]\d*)?)", re.ASCII)


def parse_number(given: object, what: str) -> float:
    """A finite number from a number or typed text.

    `0,5` and `50%` are 0.5, and `4.1 billion` is 4.1e9. `1,000` is asked about.
    """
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
    power = 0
    if suffixed := _SUFFIXED.fullmatch(text):
        text, power = suffixed[1], _SUFFIXES[suffixed[2].lower()]
    if _AMBIGUOUS.fullmatch(text):
        whole, decimal = text.replace(",", ""), exact(float(text.replace(",", ".")))
        raise InputError(f"{what}: does {text} mean {whole} or {decimal}? Enter one of those")
    if _GROUPED.fullmatch(text):
        text = text.replace(" " if " " in text else ",", "")
    text = text.replace(",", ".")
    if len(text) > _LONGEST_NUMBER or not _PLAIN.fullmatch(text):
        raise InputError(f"{what} must be a number, not {quoted(typed)}")
    return float(_shifted(float(text), power))


def _shifted(value: float, power: int) -> Decimal:
    """The value times a power of ten, without the rounding that makes 0.07 into 7.000…01%."""
    return Decimal(repr(float(value))).scaleb(power)


def number_within(given: object, low: float, high: float, what: str) -> float:
    # A float within bounds needs no parsing, and a scenario checks dozens on every request.
    if type(given) is float and low <= given <= high:
        return given + 0.0
    value = parse_number(given, what)
    as_percentage = isinstance(given, str) and given.rstrip().endswith("%")
    if as_percentage and high > _LARGEST_RATE:
        raise InputError(f"{what} must be a plain number, not the percentage {quoted(given)}")
    if not low <= value <= high:
        least, most, found = (
            in_full(each, SHARE) if as_percentage else exact(each) for each in (low, high, value)
        )
        raise InputError(f"{what} must be from {least} to {most}, not {found}")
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


def in_full(value: float, unit: str = "") -> str:
    """A setting as people write it, with every digit: 80%, 4.101 billion or 1,234,567."""
    if unit == SHARE:
        return f"{exact(float(_shifted(value, 2)))}%"
    if not 1e6 <= abs(value) < 1e15:
        return exact(value)
    return _in_words(value) if value == float(f"{value:.4g}") else f"{value:,}".removesuffix(".0")


def in_brief(value: float, unit: str = "", digits: int = 4) -> str:
    """A setting as people write it, rounded: 33.33%, 12,500 or 1.235 million."""
    if unit == SHARE:
        return f"{readable(100 * value, digits)}%"
    rounded = float(f"{value:.{digits}g}")
    return _in_words(rounded) if 1e6 <= abs(rounded) < 1e15 else readable(value, digits)


def with_unit(value: float, unit: str) -> str:
    """`in_brief`, followed by the unit unless the % sign has said it: 80%, or 0.5 per year."""
    return in_brief(value, unit) + ("" if unit == SHARE else f" {unit}")


def _in_words(value: float) -> str:
    word, power = next(each for each in _LARGE.items() if abs(value) >= 10 ** each[1])
    return f"{exact(float(_shifted(value, -power)))} {word}"


def unit_label(unit: str) -> str:
    """The unit of the numbers that `in_full` and `in_brief` write."""
    return "%" if unit == SHARE else unit


def percent(share: float) -> str:
    """Two digits, or up to four where fewer would make nearly all look like all."""
    digits = next((count for count in (2, 3, 4) if readable(100 * share, count) != "100"), 2)
    return f"{readable(100 * share, digits if share < 1 else 2)}%"


def readable_r0(r0: float) -> str:
    """Three decimals, or as many as it takes to show which side of 1 it is on."""
    decimals = next((count for count in range(3, 7) if round(r0, count) != 1), 3)
    return f"{r0:.{decimals}f}" if r0 < 1e6 else readable(r0)
