"""Large models: `national` against libroadrunner, a user's long file, and growth with size."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import psutil

from benchmarks.suites.batch import ACCURACY, POINTS, Loop, near_the_defaults, worst_error
from benchmarks.timing import Row, in_turns, milliseconds
from tbdash import Scenario
from tbdash.analysis.simulation import simulate, start_state
from tbdash.analysis.stability import analyse_scenario
from tbdash.analysis.uncertainty.ensemble import Members, simulate_members
from tbdash.models.loader import parse_model
from tbdash.numerals import Array
from tbdash.solver.integrate import integrate
from tests.support import age_bands

_AGES = 10
_REGIONS = (2, 5, 10, 20)


def measure() -> Iterator[Row]:
    national = Scenario.of("national")
    moved = national.but({"vaccination_rate": 0.1, "screening": 0.3})
    own = {name: np.array([value]) for name, value in moved.parameters.items()}
    start, times = start_state(moved), np.linspace(0, moved.years, POINTS)
    run = partial(integrate, moved.model, start, moved.periods, times)
    yield _against_libroadrunner("one run", moved, own, lambda: run()[0][..., None])
    members = near_the_defaults(moved, 200)
    batch = partial(simulate_members, moved, members, POINTS)
    yield _against_libroadrunner("200 runs", moved, members, lambda: batch().states)
    yield _long_file()
    yield from _growth()


def _against_libroadrunner(
    what: str, scenario: Scenario, members: Members, solve: Callable[[], Array]
) -> Row:
    """Both give the seven states' sums. libroadrunner gets the faster of its two methods."""

    def ours() -> Array:
        return scenario.model.by_compartment(solve()).T

    loop, rivals = Loop(scenario, members), []
    exact = np.array(loop.run(1e-10))
    for method in ("BDF", "Adams"):
        loop.use_adams(method == "Adams")
        tolerance = loop.loosest_tolerance(exact)
        seconds, theirs = in_turns(ours, partial(loop.run, tolerance), rounds=5)
        rivals.append((theirs / seconds, seconds, theirs, f"{method} at rtol {tolerance:.2g}"))
    ratio, seconds, theirs, how = min(rivals)
    error = worst_error(ours(), exact)
    return Row(
        f"{what} of `national`, 25 years, {POINTS} points",
        f"{milliseconds(seconds)}, worst error {error:.1e}",
        f"{milliseconds(theirs)}, libroadrunner's {how}",
        f"{ratio:.1f} times as fast",
        "2 times, within 1e-5 of each peak",
        ratio >= 2 and error <= ACCURACY,
    )


def _long_file() -> Row:
    def analyse(*arguments: str) -> None:
        command = [sys.executable, "-m", "tbdash", "analyse", *arguments]
        subprocess.run(command, check=True, capture_output=True)

    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "mine.toml").write_text(age_bands.written_out(24))
        long, usual = in_turns(
            partial(analyse, "mine", "--models", folder), partial(analyse, "combined"), rounds=3
        )
    return Row(
        "`tbdash analyse`, 120 compartments with 24 forces and no strata",
        milliseconds(long),
        f"`combined`: {milliseconds(usual)}",
        f"{long / usual:.1f}×",
        "5× or less",
        long <= 5 * usual,
    )


def _growth() -> Iterator[Row]:
    """Each size in a process of its own, so that its memory is its own."""
    sizes = [
        json.loads(subprocess.check_output([sys.executable, "-m", __name__, str(regions)]))
        for regions in _REGIONS
    ]
    for own in sizes:
        for what, (figure, unit) in own["costs"].items():
            shown = milliseconds if unit == "s" else "{:.0f} MB".format
            first = sizes[0]["costs"][what][0]
            name, baseline = f"{own['cells']:,} cells: {what}", f"100 cells: {shown(first)}"
            yield Row(name, shown(figure), baseline, f"{figure / first:.1f}×")


def _costs_at(regions: int) -> dict[str, object]:
    def seconds(work: Callable[[], object]) -> tuple[float, str]:
        began = time.perf_counter()
        work()
        return time.perf_counter() - began, "s"

    content, found = age_bands.with_strata(_AGES, regions).encode(), []

    def first_answer() -> None:
        found.append(Scenario.of(parse_model("mine", content)))
        analyse_scenario(found[0])
        simulate(found[0])

    costs = {"reading the file, to its first answer": seconds(first_answer)}
    moved = found[0].but({"beta": 12})
    costs["a new analysis"] = seconds(lambda: analyse_scenario(moved))
    costs["a new run"] = seconds(lambda: simulate(moved))
    costs["the process's memory"] = psutil.Process().memory_info().rss / 1e6, "MB"
    return {"cells": moved.model.size, "costs": costs}


if __name__ == "__main__":
    print(json.dumps(_costs_at(int(sys.argv[1]))))
