"""Scenarios side by side: what each comes to, and what it averts against a baseline."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from tbdash import progress
from tbdash.analysis.outcomes.cumulative import cumulative_outcomes, peak
from tbdash.analysis.outcomes.groups import Subgroup, part_in
from tbdash.analysis.simulation import simulate, start_state
from tbdash.analysis.stability import analyse_scenario
from tbdash.errors import InputError, TbdashError, unknown
from tbdash.scenario import Scenario

# What the total of each output is called.
COUNTED = {"incidence": "cases", "deaths": "deaths"}
# Two totals that agree to the solver's accuracy differ by nothing. Solving one run in two ways
# moves its total by up to 7e-8.
_NOISE = 2e-7
_SAME_POPULATION = 0.01


@dataclass(frozen=True)
class Averted:
    """The baseline's figure less the scenario's, so negative where the scenario has more."""

    amount: float
    baseline: float

    @classmethod
    def between(cls, baseline: float, own: float) -> "Averted":
        return cls(0.0 if abs(baseline - own) <= _NOISE * baseline else baseline - own, baseline)

    @property
    def share(self) -> float | None:
        return self.amount / self.baseline if self.baseline else None


@dataclass(frozen=True)
class Outcome:
    """One scenario's figures. Whatever its model lacks, or cannot be computed, is left out.

    `measures` covers its own horizon. `counts` and `rates` hold what it averts, by output, over
    the `window` of its time axis that the baseline's run covers too.
    """

    name: str
    scenario: Scenario
    measures: dict[str, float]
    failure: str | None = None
    window: tuple[float, float] | None = None
    counts: dict[str, Averted] = field(default_factory=dict)
    rates: dict[str, Averted] = field(default_factory=dict)
    other_population: bool = False
    # Where the two runs are one until an intervention: the same, with the window starting there.
    since_intervention: "Outcome | None" = None

    @property
    def effect(self) -> "Outcome":
        """What is averted over the years in which the two runs can differ."""
        return self.since_intervention or self

    def to_dict(self) -> dict[str, Any]:
        """Every key is always there, with `None` for what is left out."""
        keys = ["r0", "peak_incidence_rate", "peak_year", "final_incidence_rate", *COUNTED.values()]
        row = {
            "scenario": self.name,
            "model": self.scenario.model.id,
            "unit": self.scenario.model.declaration.unit,
            **{key: self.measures.get(key) for key in [*keys, "final_population"]},
        }
        for output, counted in COUNTED.items():
            for suffix, averted in (("", self.counts), ("_rate", self.rates)):
                row[f"{counted}_averted{suffix}"] = (
                    averted[output].amount if output in averted else None
                )
        first, last = self.window or (None, None)
        row |= {"averted_from": first, "averted_to": last, "failure": self.failure}
        effect = self.effect
        for output, counted in COUNTED.items():
            saved = effect.counts.get(output)
            row[f"{counted}_averted_share"] = saved.share if saved else None
        return row | {"share_from": effect.window[0] if effect.window else None}


@dataclass(frozen=True)
class Comparison:
    """With a `group`, every figure but R0 is for its people alone."""

    outcomes: tuple[Outcome, ...]
    baseline: Outcome
    group: Subgroup | None = None

    @property
    def others(self) -> list[Outcome]:
        return [each for each in self.outcomes if each is not self.baseline]


def compare_scenarios(
    scenarios: Mapping[str, Scenario], baseline: str, group: Subgroup | None = None
) -> Comparison:
    """A scenario that cannot be solved carries its `failure`, and leaves the others standing."""
    if baseline not in scenarios:
        raise unknown("baseline", baseline, scenarios)
    base = _outcome(baseline, scenarios[baseline], group)
    outcomes = []
    for name, scenario in scenarios.items():
        own = base if name == baseline else _against(base, _outcome(name, scenario, group), group)
        outcomes.append(own)
        progress.report(len(outcomes) / len(scenarios))
    return Comparison(tuple(outcomes), base, group)


def _outcome(name: str, scenario: Scenario, group: Subgroup | None) -> Outcome:
    measures: dict[str, float] = {}
    failure = None
    try:
        measures["r0"] = analyse_scenario(scenario).r0
    except TbdashError as error:
        failure = str(error)
    try:
        measures |= _of_the_run(scenario, group)
    except TbdashError as error:
        failure = str(error)
    return Outcome(name, scenario, measures, failure)


def _of_the_run(scenario: Scenario, group: Subgroup | None) -> dict[str, float]:
    whole = cumulative_outcomes(scenario, scenario.begin, scenario.end, group)
    measures = {COUNTED[name]: total for name, total in whole.totals.items() if name in COUNTED}
    measures["final_population"] = whole.final_population
    if "incidence" in whole.totals:
        highest = peak(scenario, "incidence_rate", group)
        measures["peak_incidence_rate"], measures["peak_year"] = highest
        final = float(part_in(group, simulate(scenario)).outputs["incidence_rate"][-1])
        if not math.isnan(final):
            measures["final_incidence_rate"] = final
    return measures


def are_different_places(*pair: Scenario) -> bool:
    """Whether they are two built-in countries, so that no plan explains the gap between them."""
    return len({each.country.code for each in pair if each.country}) > 1


def _against(baseline: Outcome, outcome: Outcome, group: Subgroup | None) -> Outcome:
    base, own = baseline.scenario, outcome.scenario
    windows = None if are_different_places(base, own) else _shared_years(base, own)
    if windows is None or any("final_population" not in o.measures for o in (baseline, outcome)):
        return outcome
    year, (first, last) = _first_difference(base, own), windows[1]
    with suppress(InputError):  # the group is empty in those years
        whole = _averted_over(windows, base, outcome, group)
        if first < year < last:
            since = _averted_over([(year, last)] * 2, base, outcome, group)
            return replace(whole, since_intervention=since)
        return whole
    return outcome


def _averted_over(
    windows: list[tuple[float, float]], base: Scenario, outcome: Outcome, group: Subgroup | None
) -> Outcome:
    """`windows` holds the baseline's years and then the scenario's, each on its own time axis."""
    own = outcome.scenario
    before = cumulative_outcomes(base, *windows[0], group)
    after = cumulative_outcomes(own, *windows[1], group)
    outputs = [name for name in COUNTED if name in before.totals and name in after.totals]
    same_unit = base.model.declaration.unit == own.model.declaration.unit
    sizes = (
        after.person_years / before.person_years,
        float(own.model.population(start_state(own)) / base.model.population(start_state(base))),
    )
    return replace(
        outcome,
        window=windows[1],
        counts={
            name: Averted.between(before.totals[name], after.totals[name])
            for name in outputs
            if same_unit
        },
        rates={name: Averted.between(before.rate(name), after.rate(name)) for name in outputs},
        other_population=any(abs(ratio - 1) > _SAME_POPULATION for ratio in sizes),
    )


def _first_difference(base: Scenario, own: Scenario) -> float:
    """The year up to which two runs are one: that of the first move that only one has."""
    pair = base, own
    if len({(each.model, each.country, each.begin, tuple(start_state(each))) for each in pair}) > 1:
        return own.begin
    years = [each.year for each in set(base.changes) ^ set(own.changes)]
    if len({(each.values, each.acts_from, each.scale_up) for each in pair}) > 1:
        # Without a country, sliders act from the start.
        years += [x.acts_from for x in pair if not x.country or x.values != x.unedited.values]
    return min(years, default=own.begin)


def _shared_years(*pair: Scenario) -> list[tuple[float, float]] | None:
    """On each one's own axis: by the calendar if both have one, and else from their starts."""
    if any(each.calendar is None for each in pair):
        years = min(each.years for each in pair)
        return [(each.begin, each.begin + years) for each in pair]
    first, last = max(each.begin for each in pair), min(each.end for each in pair)
    return [(first, last)] * len(pair) if first < last else None
