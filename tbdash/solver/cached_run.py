"""The usual way to get a run: through the cache."""

from collections.abc import Sequence

from tbdash.models.model import Model
from tbdash.numerals import Array
from tbdash.scenario import Period
from tbdash.solver.cache import cached, digest_of
from tbdash.solver.integrate import integrate
from tbdash.solver.trajectory import Trajectory


def solve(
    model: Model, start: Sequence[float], periods: Sequence[Period], times: Array
) -> Trajectory:
    """The run at ascending `times`, from the cache if it is there."""
    inputs = ("run", tuple(map(float, start)), tuple(periods), digest_of(times))
    states, totals = cached(model, inputs, lambda: integrate(model, start, periods, times))
    return Trajectory(model, times, states, totals, periods)
