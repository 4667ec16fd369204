"""How a scenario's parameters move over time, as piecewise-linear MathML.

The pieces are chosen by a count of the moments passed, which SBML events raise, so that no solver
steps over a short piece.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from xml.etree.ElementTree import Element

from tbdash.changes import Change, value_at
from tbdash.export.mathml import Operand, apply, piecewise, time
from tbdash.scenario import Scenario


def moments_of(scenario: Scenario) -> list[float]:
    """The start, and each later year in which a parameter jumps or bends."""
    if scenario.country:
        return [period.begin for period in scenario.periods]
    return _years(scenario, list(scenario.changes))


def intervention_formulas(scenario: Scenario, passed: str) -> Iterator[tuple[str, Operand]]:
    """Each changed parameter's value in force, in terms of its value before any change."""
    moments = moments_of(scenario)
    for name in dict.fromkeys(change.parameter for change in scenario.changes):
        own = [change for change in scenario.changes if change.parameter == name]
        years = _years(scenario, own)
        pieces = [
            (
                _line(name, own, first, last, scenario.begin),
                apply("lt", passed, moments.index(last)),
            )
            for first, last in pairwise(years)
        ]
        final = _level(name, own, years[-1])
        yield name, piecewise(pieces, final) if pieces else final


def path_formulas(scenario: Scenario, passed: str) -> Iterator[tuple[str, Operand]]:
    """Each parameter that leaves its slider's value in a country's run, in plain numbers."""
    for index, (name, value) in enumerate(scenario.parameters.items()):
        ends = [(period.first[index], period.last[index]) for period in scenario.periods]
        if all(pair == (value, value) for pair in ends):
            continue
        pieces: list[tuple[Operand, Element]] = []
        for count, (period, (first, last)) in enumerate(zip(scenario.periods, ends, strict=True)):
            slope = (last - first) / (period.end - period.begin)
            rise = apply("times", slope, apply("minus", time(), period.begin - scenario.begin))
            line = apply("plus", first, rise) if slope else first
            pieces.append((line, apply("leq", passed, count)))
        yield name, piecewise(pieces[:-1], pieces[-1][0]) if pieces[1:] else pieces[0][0]


def _years(scenario: Scenario, changes: list[Change]) -> list[float]:
    return sorted({scenario.begin, *(year for change in changes for year in change.moments)})


def _level(name: str, changes: list[Change], year: float, *, just_before: bool = False) -> Operand:
    """A parameter's value in a year, as a constant plus a multiple of its base value."""
    fixed = value_at(0, changes, year, just_before=just_before)
    emptied = [replace(change, value=0) for change in changes]
    weight = value_at(1, emptied, year, just_before=just_before)
    if weight == 0:
        return fixed
    return name if (fixed, weight) == (0, 1) else apply("plus", fixed, apply("times", weight, name))


def _line(name: str, changes: list[Change], first: float, last: float, begin: float) -> Operand:
    """The parameter, interpolated linearly between two consecutive times of change."""
    opening = _level(name, changes, first)
    if not any(change.year <= first < change.year + change.ramp for change in changes):
        return opening
    rise = apply("minus", _level(name, changes, last, just_before=True), opening)
    progress = apply("divide", apply("minus", time(), first - begin), last - first)
    return apply("plus", _level(name, changes, first), apply("times", rise, progress))
