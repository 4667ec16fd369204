"""Many runs of one model at once. Those that the compiled method gives up are solved singly."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tbdash.errors import SolveError
from tbdash.models.model import Model
from tbdash.numerals import Array
from tbdash.progress import Progress, silently
from tbdash.scenario import Period
from tbdash.solver.compiled.advance import Accuracy, advance
from tbdash.solver.integrate import integrate

# Members between two reports of progress.
GROUP = 1024
# Enough to keep every member within 1e-5 of its peaks. Each outbreak's delay adds to the last
# one's, so a long run is allowed less.
_TOLERANCE, _LARGE_TOLERANCE, _SHORT_YEARS = 3e-7, 3e-6, 150
_UNINFECTED_FLOOR = 1e-6


class Stage(NamedTuple):
    """A `Period` for a batch: `first` and `last` have a row a parameter and a column a member."""

    begin: float
    end: float
    first: Array
    last: Array

    def period(self, member: int) -> Period:
        first, last = (tuple(values[:, member].tolist()) for values in (self.first, self.last))
        return Period(self.begin, self.end, first, last)


class MemberError(SolveError):
    """One member could not be solved."""

    def __init__(self, member: int, cause: str) -> None:
        super().__init__(f"member {member}: {cause}")
        self.member, self.cause = member, cause


def integrate_batch(
    model: Model,
    start: ArrayLike,
    stages: Sequence[Stage],
    times: Array,
    progress: Progress = silently,
    *,
    tolerance: float | None = None,
) -> Array:
    """The cells, then the outputs' running totals, by row, ascending time and member.

    `start` has a row for each cell, and may have a column for each member. `tolerance` is the
    relative error of a step, if not the usual one.
    """
    size, count = model.size, stages[0].first.shape[1]
    starts = np.broadcast_to(np.asarray(start, float).T, (count, size))
    years = stages[-1].end - stages[0].begin
    tolerance = tolerance or (_LARGE_TOLERANCE if model.is_large else _TOLERANCE)
    accuracy = Accuracy(tolerance * min(1, _SHORT_YEARS / years), _UNINFECTED_FLOOR)
    result = np.empty((size + len(model.outputs), count, len(times)))
    for first in range(0, count, GROUP):
        members = slice(first, min(first + GROUP, count))
        followed = _follow(model, accuracy, starts, stages, times, members, result[:, members])
        left = first + np.flatnonzero(~followed)
        for done, member in enumerate(left.tolist(), start=members.stop - len(left)):
            progress(done / count)
            try:
                periods = [stage.period(member) for stage in stages]
                alone = integrate(model, starts[member].tolist(), periods, times)
            except SolveError as error:
                raise MemberError(member, str(error)) from None
            result[:size, member], result[size:, member] = alone
        progress(members.stop / count)
    return result.swapaxes(1, 2)


def _follow(
    model: Model,
    accuracy: Accuracy,
    starts: Array,
    stages: Sequence[Stage],
    times: Array,
    members: slice,
    path: Array,
) -> NDArray[np.bool_]:
    """Fill the members' path, and say for which of them it holds."""
    states = np.zeros((path.shape[1], len(path)))
    states[:, : model.size] = starts[members]
    followed = np.ones(len(states), bool)
    edges = np.searchsorted(times, [stage.begin for stage in stages], side="right")
    path[..., : edges[0]] = states.T[..., None]
    for stage, low, high in zip(stages, edges, [*edges[1:], None], strict=True):
        ends = stage.first[:, members].T, stage.last[:, members].T
        span, offsets = stage.end - stage.begin, times[low:high] - stage.begin
        followed &= advance(model, accuracy, *ends, span, offsets, states, path[..., low:high])
    return followed
