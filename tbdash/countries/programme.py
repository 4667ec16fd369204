"""A country's scenario in a programme's terms: shares, months and people, rather than rates.

It knows the two models that are calibrated to countries, `national` and `combined`.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tbdash.countries.schema import recipe
from tbdash.countries.yearly import YearlyRun
from tbdash.models.caching import model_cache
from tbdash.models.catalog import is_shipped
from tbdash.models.costs import costing
from tbdash.models.model import Model
from tbdash.numerals import Array
from tbdash.scenario import Scenario

_TREATED = "T"
_NOBODY = -1
# Whom each service reaches: the items of `national`'s costs, or the flows of `combined`.
_SERVICES = {
    "screened": ("Screening",),
    "preventive_courses": ("Preventive treatment", "Contact tracing", "preventive treatment"),
    "bcg": ("BCG", "vaccinated births"),
    "vaccinated": ("New vaccine", "vaccination"),
}


@dataclass(frozen=True)
class Activity:
    """What a programme does in a year, at the rates of its middle. Counts are people a year.

    `found` is the chance that someone who falls ill starts treatment before they die or recover,
    and `notified` that they are reported too. `months` is the mean wait of those who are found.
    All three are NaN while nobody falls ill.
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


def has_programme(scenario: Scenario) -> bool:
    """Whether it is a built-in country, or `combined` over calendar years, for a year or more."""
    model = scenario.model
    is_dated = model.id == recipe().model and is_shipped(model) and scenario.calendar is not None
    return bool(scenario.country or is_dated) and len(YearlyRun(scenario).years) > 0


def first_full_year(scenario: Scenario, before: Scenario) -> int:
    """The first calendar year with every move since `before` phased in, or else the run's last."""
    added = (each for each in scenario.changes if each not in before.changes)
    ends = [each.year + each.ramp for each in added if each.year < scenario.end]
    if scenario.values != before.values or not ends:
        ends.append(scenario.acts_from + scenario.scale_up)
    # A counterfactual past is still told in today's terms.
    earliest = scenario.country.present if scenario.country else scenario.begin
    return min(math.ceil(max(*ends, earliest)), math.floor(scenario.end) - 1)


def activity(scenario: Scenario, year: int) -> Activity:
    """The programme in one of the run's whole years, by competing risks among those who are ill."""
    model, flows = scenario.model, _flow_table(scenario.model)
    state, values = YearlyRun(scenario).state_in(year), scenario.values_at(year + 0.5)
    rates = np.asarray(model.flow_rates(state, values))

    def by_cell(cells: NDArray[np.int_], chosen: NDArray[np.bool_]) -> Array:
        return np.bincount(cells[chosen], rates[chosen], model.size).astype(float)

    cases, leaving = by_cell(flows.target, flows.cases), by_cell(flows.source, flows.leaving)
    found, notified = (by_cell(flows.source, each) for each in (flows.found, flows.notified))
    ill = (cases > 0) & (leaving > 0)
    # Each cell counts by its new cases, and its mean stay is its people over those who leave.
    weights, stays = cases[ill] / leaving[ill], state[ill] / leaving[ill]
    diagnosed = weights * found[ill]
    reached = _people_reached(model, state, values, rates)
    return Activity(
        year,
        found=_ratio(diagnosed.sum(), cases[ill].sum()),
        notified=_ratio((weights * notified[ill]).sum(), cases[ill].sum()),
        months=12 * _ratio((diagnosed * stays).sum(), diagnosed.sum()),
        treated=float(found.sum()),
        **{key: sum(reached.get(name, 0.0) for name in names) for key, names in _SERVICES.items()},
    )


def reactivated_share(scenario: Scenario, year: int) -> float:
    """The share of new cases, in the middle of a year, that come from latent infection."""
    model, flows = scenario.model, _flow_table(scenario.model)
    rates = model.flow_rates(YearlyRun(scenario).state_in(year), scenario.values_at(year + 0.5))
    return _ratio(rates[flows.reactivation].sum(), rates[flows.cases].sum())


def _people_reached(
    model: Model, state: Array, values: tuple[float, ...], rates: Array
) -> dict[str, float]:
    """People a year, by the name of the item that pays for them, or else of their flow."""
    if model.declaration.costs is None:
        return {flow.name: float(rate) for flow, rate in zip(model.flows, rates, strict=True)}
    costs = costing(model)
    given = dict(zip(model.parameters, values, strict=True)) | dict.fromkeys(costs.unit_costs, 1.0)
    spent = costs.rates(state, list(given.values()), discount=0)
    return dict(zip(costs.items, spent[:-1].tolist(), strict=True))


def _ratio(part: float, whole: float) -> float:
    return float(part / whole) if whole > 0 else math.nan


class _FlowTable(NamedTuple):
    """Each flow's cells, and masks over the flows."""

    source: NDArray[np.int_]
    target: NDArray[np.int_]
    cases: NDArray[np.bool_]
    reactivation: NDArray[np.bool_]
    leaving: NDArray[np.bool_]
    found: NDArray[np.bool_]
    notified: NDArray[np.bool_]


@model_cache(maxsize=4)
def _flow_table(model: Model) -> _FlowTable:
    flows, outputs = model.flows, model.declaration.outputs
    source, target = (
        np.array([_NOBODY if cell is None else cell for cell in cells])
        for cells in zip(*((flow.source, flow.target) for flow in flows), strict=True)
    )
    names = np.array([flow.name for flow in flows])
    cases = np.isin(names, outputs["incidence"])
    # Someone who ages or starts ART is still ill.
    leaving = np.isin(source, target[cases]) & ~np.isin(target, target[cases])
    return _FlowTable(
        source,
        target,
        cases,
        reactivation=np.isin(names, recipe().goal.reactivation_flows),
        leaving=leaving,
        found=leaving & np.isin(target, model.cells_of(_TREATED)),
        notified=np.isin(names, outputs["notifications"]),
    )
