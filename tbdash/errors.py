"""The errors that tbdash raises. Each carries one line that is fit to show to a user."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

_LONGEST_QUOTE = 60
_LONGEST_LISTING = 12


class TbdashError(Exception):
    """The base of every error that tbdash raises on purpose."""


class InputError(TbdashError, ValueError):
    """A value, name or file cannot be used."""


class ModelError(InputError):
    """A model file has a mistake."""


class SolveError(TbdashError):
    """Valid input could not be computed."""


@contextmanager
def within(key: str) -> Iterator[None]:
    """Blame a key of a user's file for whatever goes wrong, by putting it before the message."""
    try:
        yield
    except TbdashError as error:
        raise InputError(f"{key}: {error}") from None


def quoted(text: object) -> str:
    """Users' text for a message: on one line, and cut short if it is long."""
    whole = str(text)
    return repr(whole if len(whole) <= _LONGEST_QUOTE else whole[:_LONGEST_QUOTE] + "…")


def did_you_mean(name: object, known: Iterable[str]) -> str:
    """The end of a message that offers the nearest of the known names; empty if none is near."""
    by_spelling = {choice.casefold(): choice for choice in known}
    nearest = get_close_matches(str(name)[:_LONGEST_QUOTE].casefold(), by_spelling, n=1)
    return f"; did you mean {quoted(by_spelling[nearest[0]])}?" if nearest else ""


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the known ones, with the nearest of them."""
    choices, message = list(dict.fromkeys(known)), f"unknown {kind} {quoted(name)}"
    if suggestion := did_you_mean(name, choices):
        return InputError(message + suggestion)
    if not choices:
        return InputError(f"{message}; there are none to choose from")
    more = ", …" if len(choices) > _LONGEST_LISTING else ""
    shown = (each if each.isprintable() else quoted(each) for each in choices[:_LONGEST_LISTING])
    return InputError(f"{message}; choose from {', '.join(shown)}{more}")
