"""Goal seek: how far a lever, or a bundle of them, must move to reach a milestone."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.optimize import brentq

from tbdash.changes import Change
from tbdash.countries.milestones import (
    BASE_YEAR,
    CUTS,
    WORDS,
    YEARS,
    Measure,
    Standing,
    measures_of,
    standings,
)
from tbdash.errors import InputError, TbdashError, quoted, unknown
from tbdash.numerals import exact, number_within
from tbdash.scenario import Scenario

MAX_LEVERS = 8
MAX_RAMP = 50
USUAL_START = 2026
_DIGITS = 3
# An effort of 1 takes each lever to the end of its slider, and 2 to the end of its valid range.
_EFFORTS = (0, 0.05, 0.15, 0.35, 0.65, 1, 1.15, 1.4, 2)
_NO_EFFECT = 1e-6


@dataclass(frozen=True)
class Goal:
    """Reach a milestone by moving levers from the year `start`, over `ramp` years."""

    measure: Measure
    year: int
    start: float
    ramp: float

    @classmethod
    def of(
        cls,
        measure: str = "incidence",
        year: float | str = YEARS[-1],
        start: float | str | None = None,
        ramp: float | str = 0,
    ) -> "Goal":
        if measure not in CUTS:
            raise unknown("measure", measure, CUTS)
        milestone = number_within(year, 0, 9999, "the milestone's year")
        if milestone not in YEARS:
            listed = ", ".join(map(str, YEARS))
            raise InputError(f"there is no milestone in {exact(milestone)}; choose from {listed}")
        if start is None:
            start = USUAL_START if milestone > USUAL_START else milestone - 4
        return cls(
            measure,
            int(milestone),
            # An earlier start would move the very figure that the cut is measured against.
            number_within(start, BASE_YEAR + 1, milestone, "the year in which action starts"),
            number_within(ramp, 0, MAX_RAMP, "the years to phase in"),
        )


def usual_start(scenario: Scenario, milestone: float) -> float | None:
    """When a country's levers move unless the user says: with its sliders, but not in its past."""
    if scenario.country is None:
        return None
    start = max(scenario.acts_from, scenario.country.present)
    is_possible = start > BASE_YEAR and scenario.country.present <= milestone
    return min(start, milestone) if is_possible else None


def starts_in_the_past(scenario: Scenario, goal: Goal) -> bool:
    """Whether the goal's action would start in years of a country that are fixed."""
    country = scenario.country
    return country is not None and goal.start < min(scenario.acts_from, country.present)


@dataclass(frozen=True)
class Lever:
    """A parameter's path from its present value, by its slider's end, to its limit."""

    name: str
    present: float
    end: float
    limit: float

    def at(self, effort: float) -> float:
        if effort <= 1:
            return self.present + (self.end - self.present) * effort
        if effort >= 2:
            return self.limit
        if self.end * self.limit > 0:
            return float(self.end * (self.limit / self.end) ** (effort - 1))
        return self.end + (self.limit - self.end) * (effort - 1)

    def rounded(self, effort: float) -> float:
        """Rounded away from the present value, so that the goal is still met."""
        rounding = ROUND_CEILING if self.limit > self.present else ROUND_FLOOR
        value = float(Context(_DIGITS, rounding).create_decimal(Decimal(repr(self.at(effort)))))
        return min(value, self.limit) if self.limit > self.present else max(value, self.limit)


@dataclass(frozen=True)
class Plan:
    """The least move that reaches the goal, or else the one that comes nearest.

    `values` is empty if nothing needs to move, or nothing helps. `scenario` has them in force.
    """

    goal: Goal
    levers: tuple[Lever, ...]
    values: dict[str, float]
    scenario: Scenario
    before: Standing
    after: Standing

    @property
    def reached(self) -> bool:
        return self.after.met

    def to_dict(self) -> dict[str, Any]:
        levers = {
            each.name: {
                "present": each.present,
                "value": self.values.get(each.name, each.present),
                "limit": each.limit,
            }
            for each in self.levers
        }
        return {
            "reached": self.reached,
            "levers": levers,
            "from": self.goal.start,
            "ramp": self.goal.ramp,
            "before": self.before.to_dict(),
            "after": self.after.to_dict(),
        }

    @property
    def beyond_sliders(self) -> list[str]:
        parameters = self.scenario.model.parameters
        return [
            name
            for name, value in self.values.items()
            if not parameters[name].slider[0] <= value <= parameters[name].slider[1]
        ]


def seek(
    scenario: Scenario, goal: Goal, levers: Iterable[str] | Mapping[str, float | str | None]
) -> Plan:
    """Every lever goes the same share of its way. A mapping gives levers limits of their own."""
    limits = dict(levers) if isinstance(levers, Mapping) else _listed(levers)
    if not 1 <= len(limits) <= MAX_LEVERS:
        raise InputError(f"choose from 1 to {MAX_LEVERS} levers, not {len(limits)}")
    before = standing_with(scenario, goal, {})
    paths = tuple(lever_for(scenario, goal, before, name, limit) for name, limit in limits.items())
    with_action(scenario, goal, {each.name: each.present for each in paths})  # is there room?
    moving = [] if before.met else [each for each in paths if each.limit != each.present]

    def excess(effort: float) -> float:
        values = {each.name: each.at(effort) for each in moving} if effort else {}
        return _value_or_inf(scenario, goal, values) - before.target

    effort = _least_effort(excess, moving) if moving else 0
    values = {each.name: each.rounded(effort) for each in moving} if effort else {}
    after = standing_with(scenario, goal, values)
    return Plan(goal, paths, values, with_action(scenario, goal, values), before, after)


def with_action(scenario: Scenario, goal: Goal, values: Mapping[str, float]) -> Scenario:
    """The scenario with the values in force from the goal's start, and run to its year."""
    years = max(scenario.years, goal.year + 1 - scenario.begin)
    return applied_from(scenario, goal.start, goal.ramp, values).but(years=years)


def applied_from(
    scenario: Scenario, year: float, ramp: float, values: Mapping[str, float]
) -> Scenario:
    """The values from a year on, in place of the interventions that would later override them.

    They go on the sliders if those act at just that time, as a country's can, and otherwise they
    become interventions.
    """
    kept = [each for each in scenario.changes if each.parameter not in values or each.year < year]
    on_sliders = {
        name: value for name, value in values.items() if _is_for_slider(scenario, name, year, ramp)
    }
    added = [Change(year, name, values[name], ramp) for name in values if name not in on_sliders]
    return scenario.but(on_sliders, changes=[*kept, *added])


def _is_for_slider(scenario: Scenario, name: str, year: float, ramp: float) -> bool:
    return (
        scenario.country is not None
        and (scenario.acts_from, scenario.scale_up) == (year, ramp)
        and not any(each.parameter == name and each.year < year for each in scenario.changes)
    )


def standing_with(scenario: Scenario, goal: Goal, values: Mapping[str, float]) -> Standing:
    if goal.measure not in measures_of(scenario):
        raise InputError(f"the model {scenario.model.id} has no flow for {goal.measure}")
    acted = with_action(scenario, goal, values) if values else scenario
    found = standings(acted, [goal.year], [goal.measure])
    if not found:
        raise InputError(f"{WORDS[goal.measure]} is 0 in {BASE_YEAR}, so there is nothing to cut")
    return found[0]


def lever_for(
    scenario: Scenario, goal: Goal, before: Standing, name: str, limit: float | str | None = None
) -> Lever:
    """The lever in whichever direction helps more. It stays put if neither does."""
    present = scenario.values_at(goal.start, just_before=True)[scenario.model.parameter_index(name)]
    if _is_for_slider(scenario, name, goal.start, goal.ramp):
        present = scenario.parameters[name]
    parameter = scenario.model.parameters[name]
    if limit is not None:
        furthest = number_within(limit, *parameter.valid, f"the limit of {name}")
        return Lever(name, present, furthest, furthest)
    ends = (min(parameter.slider[0], present), max(parameter.slider[1], present))
    best, lowest = Lever(name, present, present, present), before.value * (1 - _NO_EFFECT)
    for end, valid in zip(ends, parameter.valid, strict=True):
        lever = Lever(name, present, end, valid)
        trial = lever.at(1 if end != present else 1.15)
        if trial != present and (value := _value_or_inf(scenario, goal, {name: trial})) < lowest:
            best, lowest = lever, value
    return best


def _value_or_inf(scenario: Scenario, goal: Goal, values: Mapping[str, float]) -> float:
    """Values that break a rule of the model, or cannot be solved, reach nothing."""
    try:
        return standing_with(scenario, goal, values).value
    except TbdashError:
        return math.inf


def _least_effort(excess: Callable[[float], float], levers: Sequence[Lever]) -> float:
    """A lever's effect need not be monotone, so the path is walked before a root is sought."""
    further = any(each.limit != each.end for each in levers)
    efforts = [each for each in _EFFORTS if further or each <= 1]
    seen = [excess(0)]
    for low, high in pairwise(efforts):
        seen.append(excess(high))
        if seen[-1] <= 0:
            tolerance = 1e-5 * high
            root = brentq(lambda effort: min(excess(effort), 1e30), low, high, xtol=tolerance)
            return min(float(root) + 2 * tolerance, high)
    return efforts[int(np.argmin(seen))]


def _listed(levers: Iterable[str]) -> dict[str, float | str | None]:
    names = [levers] if isinstance(levers, str) else list(levers)
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"the lever {quoted(name)} is listed twice")
    return dict.fromkeys(names)
