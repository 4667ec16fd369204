"""What a file leaves open. The page asks it, and the command names the flag that answers it."""

import calendar
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from tbdash.errors import InputError, unknown

_LONGEST_LISTING = 8
_LONGEST_CHOICE = 160

DECIMALS = {"point": "A point: 1,234.5", "comma": "A comma: 1.234,5"}
REPEATS = {
    "sum": "Add them up",
    "mean": "Take their mean",
    "first": "Keep the first",
    "last": "Keep the last",
}
DATE_ORDERS = {"day-first": "Day first: 31/12", "month-first": "Month first: 12/31"}
DASHES = {"missing": "A missing value", "zero": "Zero"}
YEAR_STARTS = {str(number): calendar.month_name[number] for number in range(1, 13)}


class Question(NamedTuple):
    """A question about a file that has fixed answers, each with its caption."""

    caption: str
    options: Mapping[str, str]


# By keyword. The flag and the link's key are named after it.
QUESTIONS = {
    "decimal": Question("Decimal mark", DECIMALS),
    "repeated": Question("Several rows in a year", REPEATS),
    "dates": Question("Order of a date", DATE_ORDERS),
    "dashes": Question("A dash stands for", DASHES),
    "year_start": Question("A fiscal year starts in", YEAR_STARTS),
}
Answers = Mapping[str, str]


def checked_answers(**given: str | int | None) -> Answers:
    """Those of the `QUESTIONS` that are given, as text."""
    answers = {key: str(value) for key, value in given.items() if value is not None}
    for key, text in answers.items():
        if text not in QUESTIONS[key].options:
            raise unknown(f"answer for {key}", text, QUESTIONS[key].options)
    return answers


class AmbiguityError(InputError):
    """`key` names the flag and the keyword that settle it, and `options` labels each answer."""

    def __init__(self, cause: str, key: str, options: Mapping[str, str]) -> None:
        super().__init__(cause, key, options)
        self.cause, self.key, self.options = cause, key, options

    def __str__(self) -> str:
        flag = "column" if self.key == "columns" else self.key
        return f"{self.cause}; choose with --{flag}: {list_choices(self.options)}"


def list_choices(names: Iterable[str]) -> str:
    """The first few names to choose from, quoted, and how many more there are."""
    every = list(names)
    more = len(every) - _LONGEST_LISTING
    shown = ", ".join(map(quote_choice, every[:_LONGEST_LISTING]))
    return f"{shown} and {more:,} more" if more > 0 else shown


def quote_choice(name: str) -> str:
    """A name to choose by, quoted. Long names mostly differ at their ends, so the middle is cut."""
    half = _LONGEST_CHOICE // 2
    return repr(name if len(name) <= _LONGEST_CHOICE else f"{name[:half]}…{name[-half:]}")
