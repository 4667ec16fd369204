"""Taking runs through one period in machine code, where this computer allows it."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tbdash.kernels.optional import if_possible
from tbdash.models.model import Model
from tbdash.numerals import Array

_TOTALS_FLOOR = 1e-6


class Accuracy(NamedTuple):
    """A step's relative error, and the share of a peak below which it is absolute.

    Infection can regrow from a trace, so the infected compartments have no floor.
    """

    tolerance: float
    uninfected_floor: float = 0.0


def advance(
    model: Model,
    accuracy: Accuracy,
    first: Array,
    last: Array,
    span: float,
    offsets: Array,
    states: Array,
    path: Array,
) -> NDArray[np.bool_]:
    """Move `states` on by `span`, fill `path` at the `offsets`, and say for which runs that holds.

    `first` and `last` are the parameters at the two ends, and `states` the compartments and
    running totals, a row a run. `path` is by variable, run and time.
    """
    runs, rows = len(states), model.size + len(model.outputs)
    shapes = [(runs, len(model.parameters))] * 2 + [(runs, rows), (rows, runs, len(offsets))]
    if [each.shape for each in (first, last, states, path)] != shapes:
        raise ValueError("the arrays do not fit the model")  # machine code would not notice
    method = _method(model, ramped=bool((first != last).any()))
    if method is None:
        return np.zeros(runs, bool)
    from tbdash.solver.compiled.dormand_prince import Arrays, Settings

    strides = (stride / path.itemsize for stride in path.strides[:2])
    floors = np.full(rows, _TOTALS_FLOOR)
    floors[model.infected], floors[model.uninfected] = 0.0, accuracy.uninfected_floor
    arrays = Arrays(
        settings=np.array(Settings(runs, span, accuracy.tolerance, *strides)),
        floors=floors,
        first=np.ascontiguousarray(first, float),
        last=np.ascontiguousarray(last, float),
        times=np.append(np.minimum(offsets, span), np.inf),
        states=states,
        path=path,
        followed=np.zeros(runs),
    )
    method(*arrays)
    return arrays.followed > 0


@lru_cache(maxsize=64)
def _method(model: Model, *, ramped: bool) -> Callable[..., None] | None:
    with if_possible(model.id):
        from tbdash.solver.compiled.interpreted import interpreted_method
        from tbdash.solver.compiled.unrolled import compile_method

        return (interpreted_method if model.is_large else compile_method)(model, ramped=ramped)
    return None
