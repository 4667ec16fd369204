"""A connected family of endemic states along a lever."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tbdash.numerals import Array


@dataclass(frozen=True, eq=False)
class Curve:
    """Points in their order along the curve. `states` has a row for each compartment."""

    values: Array
    states: Array
    is_fold: NDArray[np.bool_]
