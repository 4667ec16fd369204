"""Many small linear systems at once."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from tbdash.numerals import Array

# A row's entries by column. Each is a number, or an array with one for each system.
Row = dict[int, Any]


def solve_each(matrices: Array, right: Array) -> Array:
    """`np.linalg.solve` over a stack, with NaN for the singular members instead of an error."""
    try:
        return np.asarray(np.linalg.solve(matrices, right))
    except np.linalg.LinAlgError:
        with np.errstate(all="ignore"):
            singular = ~(np.abs(np.linalg.slogdet(matrices)[0]) > 0)[..., None, None]
        solved = np.linalg.solve(np.where(singular, np.eye(matrices.shape[-1]), matrices), right)
        return np.where(singular, np.nan, solved)


def sparse(entries: Sequence[Any]) -> Row:
    return {
        column: entry if isinstance(entry, np.ndarray) else np.float64(entry)
        for column, entry in enumerate(entries)
        if isinstance(entry, np.ndarray) or entry != 0
    }


def solve_sparse(matrix: Sequence[Row], right: Row) -> Row:
    """Gaussian elimination without pivoting, which a matrix of flows does not need.

    An entry that all systems share is worked on once. A singular system gives infinity or NaN.
    """
    size = len(matrix)
    rows = [row | {size: right.get(index, 0.0)} for index, row in enumerate(matrix)]
    for column, pivot in enumerate(rows):
        diagonal = pivot.pop(column)
        pivot.update({index: entry / diagonal for index, entry in pivot.items()})
        for row in rows[column + 1 :]:
            if (factor := row.pop(column, None)) is not None:
                row.update({index: row.get(index, 0) - factor * by for index, by in pivot.items()})
    solution: Row = {}
    for column, row in reversed(list(enumerate(rows))):
        rest = row.pop(size)
        solution[column] = rest - sum(entry * solution[index] for index, entry in row.items())
    return solution
