"""What the suites share: a row of the report, a stopwatch and the unit of cost."""

import statistics
import time
import timeit
from collections.abc import Callable
from types import SimpleNamespace
from typing import NamedTuple

from scipy.integrate import solve_ivp

from tbdash import Scenario
from tests.support.by_hand import combined


class Row(NamedTuple):
    what: str
    measured: str
    baseline: str
    result: str
    target: str = ""
    holds: bool | None = None


def median_seconds(work: Callable[[], object], repeats: int = 9) -> float:
    """The median of several runs, after one that warms up."""
    work()
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return statistics.median(times)


def plain_solve_seconds() -> float:
    """One `solve_ivp` run of `combined`, written by hand: LSODA, 100 years, rtol 1e-8."""
    scenario = Scenario.of("combined")
    values = SimpleNamespace(**scenario.parameters)

    def solve() -> object:
        return solve_ivp(
            lambda _, state: combined(state, values), (0, 100), scenario.start, "LSODA", rtol=1e-8
        )

    return median_seconds(solve, 21)


def milliseconds(seconds: float) -> str:
    return f"{1000 * seconds:.3g} ms" if seconds < 1 else f"{seconds:.3g} s"


def in_turns(*calls: Callable[[], object], rounds: int = 7) -> list[float]:
    """Each call's median seconds, timed in turns so that a busy moment costs all alike."""
    seconds = [[timeit.timeit(call, number=1) for call in calls] for _ in range(rounds)]
    return [statistics.median(each) for each in zip(*seconds, strict=True)]
