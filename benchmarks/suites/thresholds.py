"""A bifurcation diagram and a map, from an empty cache to the figure, in plain solves."""

from collections.abc import Callable, Iterator
from functools import partial

from benchmarks.timing import Row, median_seconds, milliseconds, plain_solve_seconds
from tbdash import Scenario
from tbdash.analysis.stability import analyse_scenario
from tbdash.analysis.thresholds.bifurcation import find_bifurcation
from tbdash.analysis.thresholds.parameter_map import find_map
from tbdash.figures.bifurcation import bifurcation_figure
from tbdash.figures.parameter_map import map_figure
from tbdash.solver import cache

_BISTABLE = {"reinfection": 1, "vaccination_rate": 0.5, "efficacy": 0.8, "area": 600}


def measure() -> Iterator[Row]:
    for case, values in (("defaults", {}), ("bistable", _BISTABLE)):
        scenario = Scenario.of("combined").but(values)
        yield _row(f"Bifurcation diagram of combined, {case}", partial(_diagram, scenario), 30)
        yield _row(f"100x100 map of R0 in combined, {case}", partial(_map, scenario), 15)


def _diagram(scenario: Scenario) -> object:
    cache.clear()
    found = find_bifurcation(scenario, "area")
    analysis = analyse_scenario(scenario)
    return bifurcation_figure(found, analysis, "incidence_rate")


def _map(scenario: Scenario) -> object:
    """With the line on which R0 is 1 and the bistable region."""
    cache.clear()
    names = ("area", "vaccination_rate")
    return map_figure(find_map(scenario, names, points=100))


def _row(what: str, work: Callable[[], object], most: int) -> Row:
    unit, seconds = plain_solve_seconds(), median_seconds(work)
    return Row(
        what,
        milliseconds(seconds),
        f"one plain solve, {milliseconds(unit)}",
        f"{seconds / unit:.1f} solves",
        f"at most {most}",
        seconds <= most * unit,
    )
