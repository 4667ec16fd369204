"""Many small linear systems at once."""

import numpy as np

from tbdash.numerals import Array


def solve_each(matrices: Array, right: Array) -> Array:
    """`np.linalg.solve` over a stack, with NaN for the singular members instead of an error."""
    try:
        return np.asarray(np.linalg.solve(matrices, right))
    except np.linalg.LinAlgError:
        with np.errstate(all="ignore"):
            singular = ~(np.abs(np.linalg.slogdet(matrices)[0]) > 0)[..., None, None]
        solved = np.linalg.solve(np.where(singular, np.eye(matrices.shape[-1]), matrices), right)
        return np.where(singular, np.nan, solved)
