"""A batch of scenarios, against libroadrunner in a loop at the same accuracy."""

from collections.abc import Iterator
from functools import partial
from timeit import repeat

import numpy as np

from benchmarks.timing import Row, in_turns, milliseconds
from tbdash import Scenario
from tbdash.analysis.uncertainty.ensemble import Members, simulate_members
from tbdash.export.sbml import to_sbml
from tbdash.numerals import Array

MEMBERS, YEARS, POINTS = 1000, 100, 401
SPREAD = 0.25
ACCURACY = 1e-5
# From the loosest: libroadrunner is timed at the first that is accurate enough.
_TOLERANCES = np.outer([1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9], [10, 7, 5, 3, 2, 1.5]).ravel()


class Loop:
    """One compiled model, reset for each member, with all its values set in one call."""

    def __init__(self, scenario: Scenario, members: Members) -> None:
        import roadrunner

        self._runner = runner = roadrunner.RoadRunner(to_sbml(scenario))
        runner.timeCourseSelections = list(scenario.model.compartments)
        known = runner.model.getGlobalParameterIds()
        self._indices = np.array([known.index(name) for name in members], np.int32)
        self._values, self._years = np.column_stack(list(members.values())), scenario.years

    def use_adams(self, adams: bool) -> None:
        """CVODE's method for equations that are not stiff, in place of its default, BDF."""
        self._runner.integrator.stiff = not adams

    def loosest_tolerance(self, exact: Array) -> float:
        return next(
            each
            for each in _TOLERANCES
            if all(worst_error(self.run(each, count), exact) <= ACCURACY for count in (10, MEMBERS))
        )

    def run(self, tolerance: float, count: int = MEMBERS) -> list[Array]:
        runner, paths = self._runner, []
        runner.integrator.relative_tolerance = tolerance
        runner.integrator.absolute_tolerance = tolerance / 1000
        for values in self._values[:count]:
            runner.reset()
            runner.model.setGlobalParameterValues(self._indices, values)
            paths.append(runner.simulate(0, self._years, POINTS))
        return paths


def near_the_defaults(scenario: Scenario, count: int) -> Members:
    random = np.random.default_rng(1)
    return {
        name: np.clip(each.default * random.uniform(1 - SPREAD, 1 + SPREAD, count), *each.valid)
        for name, each in scenario.model.parameters.items()
    }


def across_the_headline_sliders(scenario: Scenario, count: int) -> Members:
    names = scenario.model.declaration.headline
    return {
        name: values
        for name, values in across_all_sliders(scenario, count).items()
        if name in names
    }


def across_all_sliders(scenario: Scenario, count: int) -> Members:
    random = np.random.default_rng(1)
    return {
        name: np.exp(random.uniform(*np.log(each.slider), count))
        if each.log
        else random.uniform(*each.slider, count)
        for name, each in scenario.model.parameters.items()
    }


def worst_error(paths: object, exact: Array) -> float:
    """Over all members and compartments, as a share of each one's own peak."""
    found = np.asarray(paths)
    exact = exact[: len(found)]
    return float((np.abs(found - exact).max(axis=1) / exact.max(axis=1)).max())


def compare(spread: str, scenario: Scenario, members: Members) -> Row:
    loop = Loop(scenario, members)
    exact = np.array(loop.run(1e-11))
    tolerance = loop.loosest_tolerance(exact)
    error = worst_error(simulate_members(scenario, members, POINTS).states.T, exact)
    ours, theirs = in_turns(
        lambda: simulate_members(scenario, members, POINTS), lambda: loop.run(tolerance)
    )
    return Row(
        f"{MEMBERS:,} runs of `{scenario.model.id}`, {YEARS} years, {POINTS} points, {spread}",
        f"{milliseconds(ours)}, worst error {error:.1e}",
        f"{milliseconds(theirs)}, libroadrunner at rtol {tolerance:.2g}",
        f"{theirs / ours:.2f} times as fast",
        "2 times, within 1e-5 of each peak",
        theirs >= 2 * ours and error <= ACCURACY,
    )


def scaling(scenario: Scenario) -> Row:
    """Each round takes the fastest of three runs in a row.

    A virtual machine hands idle memory back to its host, and getting 385 MB again can take
    longer than the batch. The slowest run shows that.
    """
    sizes = [near_the_defaults(scenario, count) for count in (MEMBERS, 10 * MEMBERS)]
    calls = [partial(simulate_members, scenario, members, POINTS) for members in sizes]
    seconds = np.array([[repeat(call, number=1, repeat=3) for call in calls] for _ in range(5)])
    small, large = np.median(seconds.min(axis=2), axis=0)
    return Row(
        "ten times the batch",
        f"{milliseconds(large)}; slowest run {milliseconds(seconds.max())}",
        milliseconds(small),
        f"{large / small:.1f} times",
        "about 10 times (12 at most)",
        bool(large <= 12 * small),
    )


def measure() -> Iterator[Row]:
    combined = Scenario.of("combined").but(years=YEARS)
    near = f"every parameter within {SPREAD:.0%} of its default"
    for model in ("combined", "sirvn", "svitr", "pulmonary", "veitr"):
        scenario = Scenario.of(model).but(years=YEARS)
        yield compare(near, scenario, near_the_defaults(scenario, MEMBERS))
    for spread, draw in (
        ("the headline sliders anywhere", across_the_headline_sliders),
        ("all sliders anywhere", across_all_sliders),
    ):
        yield compare(spread, combined, draw(combined, MEMBERS))
    yield scaling(combined)
