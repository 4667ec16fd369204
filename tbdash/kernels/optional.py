"""Doing without machine code: some systems lack LLVM, and some forbid running what it makes."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

_log = logging.getLogger(__name__)


@contextmanager
def if_possible(what: str) -> Iterator[None]:
    """Import and compile within it. The block is cut short where that cannot be done."""
    try:
        yield
    except (ImportError, OSError) as error:
        _log.warning("%s is solved more slowly, as it cannot be compiled: %s", what, error)
