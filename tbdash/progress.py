"""How slow work tells a progress bar, on a terminal or a page, how far it has got."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# Called with the share done, from 0 to 1.
Progress = Callable[[float], None]


def silently(done: float) -> None:
    """The `Progress` of a caller that is not watching."""


def part_of(progress: Progress, before: float, share: float) -> Progress:
    """The `Progress` of a step that is this `share` of the work, with `before` already done."""
    return lambda done: progress(before + share * done)


_listener: ContextVar[Progress] = ContextVar("progress", default=silently)


def report(done: float) -> None:
    """The `Progress` of work that is usually quick, and so takes none as an argument."""
    _listener.get()(done)


@contextmanager
def reporting_to(progress: Progress) -> Iterator[None]:
    """Within it, calls of `report` go to `progress`."""
    token = _listener.set(progress)
    try:
        yield
    finally:
        _listener.reset(token)
