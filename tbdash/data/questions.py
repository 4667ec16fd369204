"""What a file leaves open. The page asks it, and the command names the flag that answers it."""

from collections.abc import Iterable, Mapping

from tbdash.errors import InputError, quoted

_LONGEST_LISTING = 8

DECIMALS = {"point": "A point: 1,234.5", "comma": "A comma: 1.234,5"}
REPEATS = {
    "sum": "Add them up",
    "mean": "Take their mean",
    "first": "Keep the first",
    "last": "Keep the last",
}


class AmbiguityError(InputError):
    """`key` names the flag and the keyword that settle it, and `options` labels each answer."""

    def __init__(self, cause: str, key: str, options: Mapping[str, str]) -> None:
        super().__init__(cause, key, options)
        self.cause, self.key, self.options = cause, key, options

    def __str__(self) -> str:
        return f"{self.cause}; choose with --{self.key}: {listing(self.options)}"


def listing(names: Iterable[str]) -> str:
    every = list(names)
    more = len(every) - _LONGEST_LISTING
    shown = ", ".join(map(quoted, every[:_LONGEST_LISTING]))
    return f"{shown} and {more:,} more" if more > 0 else shown
