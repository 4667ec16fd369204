"""How slow work tells a progress bar, on a terminal or a page, how far it has got."""

from collections.abc import Callable

# Called with the share done, from 0 to 1.
Progress = Callable[[float], None]


def silently(done: float) -> None:
    """The `Progress` of a caller that is not watching."""
