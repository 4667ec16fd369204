"""How large a file may be. WHO's burden estimates are 1 MB, with 5,400 rows of 50 cells."""

from typing import Literal, NamedTuple

from tbdash.errors import InputError

MEGABYTE = 2**20


class Limits(NamedTuple):
    """`size` and `unpacked` are in bytes."""

    size: int = 50 * MEGABYTE
    unpacked: int = 150 * MEGABYTE
    rows: int = 500_000
    columns: int = 2_000
    cells: int = 15_000_000
    sheets: int = 50

    def require(self, what: Literal["rows", "columns", "cells", "sheets"], count: float) -> None:
        """Refuse a file that has `count` of `what`, if that is too many."""
        if count > (limit := getattr(self, what)):
            raise InputError(f"has more than the limit of {limit:,} {what}")


LIMITS = Limits()


def megabytes(size: int) -> str:
    return f"{size / MEGABYTE:.3g} MB"
