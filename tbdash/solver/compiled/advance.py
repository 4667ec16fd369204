"""Taking runs through one period in machine code, where this computer allows it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tbdash.kernels.optional import if_possible
from tbdash.models.caching import model_cache
from tbdash.models.model import Model
from tbdash.numerals import Array

_TOTALS_FLOOR = 1e-6
# With a tape of this length, the most steps that a run may take need about a quarter of a second.
_INSTRUCTIONS_PER_PIECE = 500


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
    pieces, offsets = _pieces(model), np.minimum(offsets, span)
    length, low = span / pieces, 0
    settings = np.array(Settings(runs, length, accuracy.tolerance, 1 / pieces, *strides))
    values = [first, *(first + (last - first) * (at / pieces) for at in range(1, pieces)), last]
    followed = np.ones(runs, bool)
    for piece in range(pieces):
        is_last = piece == pieces - 1
        high = len(offsets) if is_last else int(offsets.searchsorted((piece + 1) * length))
        arrays = Arrays(
            settings=settings,
            floors=floors,
            first=np.ascontiguousarray(values[piece], float),
            last=np.ascontiguousarray(values[piece + 1], float),
            times=np.append(np.minimum(offsets[low:high] - piece * length, length), np.inf),
            states=states,
            path=path[..., low:high],
            followed=np.zeros(runs),
        )
        method(*arrays)
        followed &= arrays.followed > 0
        if not followed.any():
            break
        low = high
    return followed


@model_cache(maxsize=64)
def _method(model: Model, *, ramped: bool) -> Callable[..., None] | None:
    with if_possible(model.id):
        from tbdash.solver.compiled.interpreted import interpreted_method
        from tbdash.solver.compiled.unrolled import compile_method

        build = interpreted_method if model.is_interpreted else compile_method
        return build(model, ramped=ramped)
    return None


def _pieces(model: Model) -> int:
    """Nothing can interrupt machine code, so a visitor's long equations get it in short calls.

    The calls share the steps that one would be allowed.
    """
    if not model.is_edited:
        return 1
    return 1 + len(model.derivative.tape.instructions) // _INSTRUCTIONS_PER_PIECE
