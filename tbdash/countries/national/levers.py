"""A country's levers: those that can have no effect, and those past what any country has done."""

from typing import NamedTuple

import numpy as np

from tbdash.countries.national.places import newest_round
from tbdash.countries.national.records import Best, Round
from tbdash.countries.national.rounds import get_round
from tbdash.countries.yearly import YearlyRun
from tbdash.scenario import Scenario

# The span of the falls that a round records.
PACE_YEARS = 10
# What a programme can change, and the bundle that the Targets page offers first.
LEVERS = ("detection", "screening", "prevention", "tracing", "vaccination_rate", "space")
BUNDLE = ("detection", "prevention", "vaccination_rate")

# A slider on the left has no effect while all those on the right stay at 0.
_NEEDS = {
    **dict.fromkeys(("efficacy", "bcg_infection", "bcg_death", "waning"), ("coverage",)),
    **dict.fromkeys(("vaccine_efficacy", "vaccine_waning"), ("vaccination_rate",)),
    "sensitivity": ("screening",),
    "prevention_efficacy": ("prevention", "tracing"),
}


class Excess(NamedTuple):
    """A parameter's highest value, or a rate's fastest fall, and the record that it passes."""

    name: str
    value: float
    best: Best


def round_of(scenario: Scenario) -> Round:
    """The data that a scenario is held against: its country's round, or else the newest."""
    return get_round(scenario.country.round if scenario.country else newest_round())


def past_records(scenario: Scenario) -> list[Excess]:
    """A country's parameters that are raised past the most that any country has reached."""
    reached = round_of(scenario).reached
    return [
        Excess(name, value, reached[name])
        for name, value in _raised(scenario).items()
        if name in reached and value > reached[name].value
    ]


def unmeasured_levers(scenario: Scenario) -> list[str]:
    """A country's levers that are raised, and for which the data hold no country's figure."""
    raised, reached = _raised(scenario), round_of(scenario).reached
    return [name for name in LEVERS if name in raised and name not in reached]


def record_falls(scenario: Scenario, before: Scenario) -> list[Excess]:
    """The outputs that fall faster, over ten years, than `before` and than in any country."""
    reached, runs, found = round_of(scenario).reached, [*map(YearlyRun, (scenario, before))], []
    for output in ("incidence", "deaths"):
        own, usual = (_fastest_fall(each, output, scenario.acts_from - 1) for each in runs)
        if (best := reached.get(f"{output}_fall")) and own > max(best.value, usual):
            found.append(Excess(output, own, best))
    return found


def idle_parameters(scenario: Scenario) -> dict[str, tuple[str, ...]]:
    """A country's unmoved sliders that can have no effect, each with those that it waits for."""
    if scenario.country is None:
        return {}
    # The past counts too: BCG goes on protecting after the last dose is given.
    highest = _highest(scenario, scenario.begin)
    own, usual = scenario.parameters, scenario.unedited.parameters
    changed = {each.parameter for each in scenario.changes}
    return {
        name: needed
        for name, needed in _NEEDS.items()
        if own[name] == usual[name] and name not in changed and not any(map(highest.get, needed))
    }


def spent_parameters(scenario: Scenario) -> list[str]:
    """A country's sliders that act, if at all, only through what it did in the past."""
    today = scenario.unedited.parameters if scenario.country else {}
    return [name for name, needed in _NEEDS.items() if today and not any(map(today.get, needed))]


def _raised(scenario: Scenario) -> dict[str, float]:
    """The highest value of each parameter that goes above a country's own, once sliders act."""
    if scenario.country is None:
        return {}
    first = min([scenario.acts_from, *(each.year for each in scenario.changes)])
    own, usual = (_highest(each, first) for each in (scenario, scenario.baseline))
    return {name: value for name, value in own.items() if value > usual[name]}


def _highest(scenario: Scenario, since: float) -> dict[str, float]:
    periods = [each for each in scenario.periods if each.end > since] or scenario.periods[-1:]
    values = np.max([ends for each in periods for ends in (each.first, each.last)], axis=0)
    return dict(zip(scenario.model.parameters, values.tolist(), strict=True))


def _fastest_fall(run: YearlyRun, output: str, since: float) -> float:
    """As a share a year, over any ten years from `since` on."""
    rates = run.rate(output)[run.years >= since]
    first, last = rates[:-PACE_YEARS], rates[PACE_YEARS:]
    left = np.maximum(last[first > 0], 0) / first[first > 0]
    return float(1 - left.min(initial=1) ** (1 / PACE_YEARS))
