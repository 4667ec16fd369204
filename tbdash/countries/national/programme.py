"""A country's scenario in a programme's terms, and against what any country has reached."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tbdash.countries.national.projection import Projection
from tbdash.countries.national.records import Best
from tbdash.countries.national.rounds import get_round
from tbdash.models.model import Model
from tbdash.scenario import Scenario

# The span of the falls that a round records.
PACE_YEARS = 10
# What a programme can change, and the bundle that the Targets page offers first.
LEVERS = ("detection", "screening", "prevention", "tracing", "vaccination_rate", "space")
BUNDLE = ("detection", "prevention", "vaccination_rate")

_ACTIVE = ("I", "X")
_NOBODY = -1
# A slider on the left has no effect while all those on the right stay at 0.
_NEEDS = {
    **dict.fromkeys(("efficacy", "bcg_infection", "bcg_death", "waning"), ("coverage",)),
    **dict.fromkeys(("vaccine_efficacy", "vaccine_waning"), ("vaccination_rate",)),
    "sensitivity": ("screening",),
    "prevention_efficacy": ("prevention", "tracing"),
}


@dataclass(frozen=True)
class Activity:
    """What a programme does in a year, at the rates of its middle. Counts are people a year.

    `found` is the chance that someone who falls ill starts treatment before they die or recover,
    and `notified` that they are reported too. `months` is the mean wait of those who are found.
    """

    year: int
    found: float
    notified: float
    months: float
    treated: float
    screened: float
    preventive_courses: float
    bcg: float
    vaccinated: float


class Excess(NamedTuple):
    """A parameter's highest value, or a rate's fastest fall, and the record that it passes."""

    name: str
    value: float
    best: Best


def first_full_year(scenario: Scenario) -> int:
    """The first calendar year with every move phased in, or else the last that the run covers."""
    ends = [each.year + each.ramp for each in scenario.changes if each.year < scenario.end]
    if scenario.values != scenario.unedited.values or not ends:
        ends.append(scenario.acts_from + scenario.scale_up)
    return min(math.ceil(max(ends)), math.floor(scenario.end) - 1)


def activity(projection: Projection, year: int) -> Activity:
    """The programme in one of the projection's years."""
    scenario, run = projection.scenario, projection.run
    model, flows = scenario.model, _flow_table(scenario.model)
    state = run.states[:, 2 * (year - projection.country.begin) + 1]
    values = scenario.values_at(year + 0.5)
    given = dict(zip(model.parameters, values, strict=True))
    rates = np.asarray(model.flow_rates(state, values))

    def by_cell(cells: NDArray[np.int_], chosen: NDArray[np.bool_]) -> NDArray[np.float64]:
        return np.bincount(cells[chosen], rates[chosen], model.size).astype(float)

    # Competing risks, in each cell that new cases enter.
    cases, found = by_cell(flows.target, flows.cases), by_cell(flows.source, flows.found)
    leaving = by_cell(flows.source, flows.leaving)
    ill = (cases > 0) & (leaving > 0)
    diagnosed = cases[ill] * found[ill] / leaving[ill]
    share = _ratio(diagnosed.sum(), cases[ill].sum())
    latent = state[model.cells_of("E") + model.cells_of("L")].sum()
    return Activity(
        year,
        found=share,
        notified=share * given["reported"],
        months=12 * _ratio((diagnosed * state[ill] / leaving[ill]).sum(), diagnosed.sum()),
        treated=float(found.sum()),
        screened=given["screening"] * float(model.population(state)),
        preventive_courses=float(
            given["prevention"] * latent + given["tracing"] * rates[flows.infections].sum()
        ),
        bcg=given["coverage"] * given["births"],
        vaccinated=float(rates[flows.vaccination].sum()),
    )


def past_records(scenario: Scenario) -> list[Excess]:
    """The parameters that are raised past the most that any country has reached."""
    if scenario.country is None:
        return []
    own, usual = (_highest(each) for each in (scenario, scenario.baseline))
    return [
        Excess(name, own[name], best)
        for name, best in get_round(scenario.country.round).reached.items()
        if name in own and own[name] > max(best.value, usual[name])
    ]


def unmeasured_levers(scenario: Scenario) -> list[str]:
    """The levers that are raised, and for which the data hold no country's figure."""
    if scenario.country is None:
        return []
    own, usual = (_highest(each) for each in (scenario, scenario.baseline))
    reached = get_round(scenario.country.round).reached
    return [name for name in LEVERS if name not in reached and own[name] > usual[name]]


def record_falls(projection: Projection) -> list[Excess]:
    """The outputs that the moves bring down faster, over ten years, than any country has."""
    scenario, reached = projection.scenario, get_round(projection.country.round).reached
    baseline, found = Projection(scenario.baseline), []
    for output in ("incidence", "deaths"):
        own, usual = (_fastest_fall(each, output) for each in (projection, baseline))
        if (best := reached.get(f"{output}_fall")) and own > max(best.value, usual):
            found.append(Excess(output, own, best))
    return found


def idle_parameters(scenario: Scenario) -> dict[str, tuple[str, ...]]:
    """A country's unmoved sliders that can have no effect, each with those that it waits for."""
    if scenario.country is None:
        return {}
    highest, own, usual = _highest(scenario), scenario.parameters, scenario.unedited.parameters
    return {
        name: needed
        for name, needed in _NEEDS.items()
        if own[name] == usual[name] and not any(highest[each] for each in needed)
    }


def _highest(scenario: Scenario) -> dict[str, float]:
    """Each parameter's highest value in the years that can be changed."""
    first = min([scenario.acts_from, *(each.year for each in scenario.changes)])
    periods = [each for each in scenario.periods if each.end > first] or scenario.periods[-1:]
    values = np.max([ends for each in periods for ends in (each.first, each.last)], axis=0)
    return dict(zip(scenario.model.parameters, values.tolist(), strict=True))


def _fastest_fall(projection: Projection, output: str) -> float:
    """As a share a year, over any ten years that begin with the last before the moves."""
    rates = projection.rate(output)[projection.years >= projection.scenario.acts_from - 1]
    first, last = rates[:-PACE_YEARS], rates[PACE_YEARS:]
    left = np.maximum(last[first > 0], 0) / first[first > 0]
    return float(1 - left.min(initial=1) ** (1 / PACE_YEARS))


def _ratio(part: float, whole: float) -> float:
    return float(part / whole) if whole > 0 else math.nan


class _FlowTable(NamedTuple):
    """Each flow's cells, and masks over the flows."""

    source: NDArray[np.int_]
    target: NDArray[np.int_]
    cases: NDArray[np.bool_]
    leaving: NDArray[np.bool_]
    found: NDArray[np.bool_]
    infections: NDArray[np.bool_]
    vaccination: NDArray[np.bool_]


@lru_cache(maxsize=2)
def _flow_table(model: Model) -> _FlowTable:
    flows, outputs = model.flows, model.declaration.outputs
    source, target = (
        np.array([_NOBODY if cell is None else cell for cell in cells])
        for cells in zip(*((flow.source, flow.target) for flow in flows), strict=True)
    )
    names, strata = np.array([[flow.name, flow.stratum or ""] for flow in flows]).T
    active = [cell for name in _ACTIVE for cell in model.cells_of(name)]
    leaving = np.isin(source, active) & (strata == "")
    return _FlowTable(
        source,
        target,
        cases=np.isin(names, outputs["incidence"]),
        leaving=leaving,
        found=leaving & np.isin(target, model.cells_of("T")),
        infections=np.char.find(names, "infection") >= 0,
        vaccination=(strata == "vaccine") & np.isin(target, model.cells_of(vaccine="new")),
    )
