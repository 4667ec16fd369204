"""Cost-effectiveness: a scenario's extra cost and the DALYs that it averts, against a baseline."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from tbdash.analysis.outcomes.comparison import Averted
from tbdash.analysis.outcomes.valuation import Valuation, prices_of
from tbdash.analysis.simulation import start_state
from tbdash.errors import InputError
from tbdash.models.costs import costing
from tbdash.scenario import Scenario
from tbdash.solver.trajectory import values_in_force

Verdict = Literal[
    "buys-health", "dominant", "gives-up-health", "dominated", "no-difference", "same-health"
]

_ACCURACY = 1e-3
# Two values that differ only by the rounding of a ramp are the same.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class CostEffectiveness:
    """A scenario against its baseline. Money and DALYs are discounted to `first_year`.

    Attributes:
        scenario: The scenario that was valued.
        extra_cost: Its cost less the baseline's, so negative where it saves money.
        dalys_averted: The baseline's DALYs less its own, so negative where it does harm.
        cost: Its own total cost; `dalys`, `baseline_cost` and `baseline_dalys` are the like.
        items: The extra cost of each item in the model's file.
        not_costed: The parameters in which it differs from the baseline, and no item pays for.
        first_year: Counting begins here, and ends in `last_year`.
        discount: The rate a year.
        warnings: Whatever makes the figures doubtful, as sentences.
    """

    scenario: Scenario
    extra_cost: float
    dalys_averted: float
    cost: float
    dalys: float
    baseline_cost: float
    baseline_dalys: float
    items: dict[str, float]
    not_costed: tuple[str, ...]
    first_year: float
    last_year: float
    discount: float
    warnings: tuple[str, ...]

    @property
    def cost_per_daly(self) -> float | None:
        """The incremental cost-effectiveness ratio, or `None` if no DALYs are averted."""
        return self.extra_cost / self.dalys_averted if self.dalys_averted > 0 else None

    @property
    def verdict(self) -> Verdict:
        """Where it lies on the cost-effectiveness plane."""
        if not self.dalys_averted:
            return "same-health" if self.extra_cost else "no-difference"
        if self.dalys_averted > 0:
            return "buys-health" if self.extra_cost > 0 else "dominant"
        return "gives-up-health" if self.extra_cost < 0 else "dominated"

    @property
    def currency(self) -> str:
        return costing(self.scenario.model).declared.currency

    def to_dict(self) -> dict[str, Any]:
        """What `tbdash costs` prints, but for its sentences."""
        keys = ["extra_cost", "dalys_averted", "cost_per_daly", "verdict", "currency"]
        keys += [key for key in vars(self) if key not in ("scenario", *keys)]
        return {key: getattr(self, key) for key in keys}


def cost_effectiveness(
    scenario: Scenario, baseline: Scenario, valuation: Valuation | None = None
) -> CostEffectiveness:
    """Value both runs at the same prices: the scenario's, unless a `valuation` is given.

    Raises `InputError` if the model has no costs, or the two cannot be compared.
    """
    costs = costing(scenario.model)
    if reason := why_not_comparable(scenario, baseline):
        raise InputError(f"its costs cannot be set against the baseline's: {reason}")
    valuation = valuation or common_valuation(scenario, baseline, [scenario])
    differing = first_differences(scenario, baseline, valuation.last)
    # Until the runs part, their difference is only the solver's error.
    since = min(differing.values(), default=valuation.last)
    base = valuation.totals(baseline, since)
    own = valuation.totals(scenario, since) if differing else base
    items = [_rise(*pair) for pair in zip(base.since[:-1], own.since[:-1], strict=True)]
    extra, averted = sum(items), 0.0 - _rise(base.since[-1], own.since[-1])
    error, warnings = base.error + own.error, []
    if differing and (
        error[:-1].sum() > _ACCURACY * abs(extra) or error[-1] > _ACCURACY * abs(averted)
    ):
        warnings.append(
            "The run moves too fast for its costs to be summed to three digits; try a shorter one."
        )
    return CostEffectiveness(
        scenario,
        extra_cost=extra,
        dalys_averted=averted,
        cost=float(own.whole[:-1].sum()),
        dalys=float(own.whole[-1]),
        baseline_cost=float(base.whole[:-1].sum()),
        baseline_dalys=float(base.whole[-1]),
        items=dict(zip(costs.items, items, strict=True)),
        not_costed=tuple(name for name in differing if name not in costs.levers),
        first_year=valuation.first,
        last_year=valuation.last,
        discount=valuation.discount,
        warnings=tuple(warnings),
    )


def why_not_comparable(scenario: Scenario, baseline: Scenario) -> str | None:
    """Costs are compared only between futures of one population."""
    if scenario.model != baseline.model:
        return "it uses another model"
    if scenario.begin != baseline.begin:
        return "it starts in another year"
    if not np.allclose(start_state(scenario), start_state(baseline), rtol=1e-9, atol=0):
        return "it starts from another population"
    return None


def common_valuation(
    priced_by: Scenario, baseline: Scenario, scenarios: Iterable[Scenario]
) -> Valuation:
    """Over the years that all the runs share; for a country, from the first change in any."""
    scenarios = list(scenarios)
    first, last = baseline.begin, min(each.end for each in (baseline, *scenarios))
    if baseline.country is not None:
        years = (y for each in scenarios for y in first_differences(each, baseline, last).values())
        first = min(years, default=baseline.acts_from if baseline.acts_from < last else first)
    return Valuation(priced_by, first, last)


def first_differences(scenario: Scenario, baseline: Scenario, last: float) -> dict[str, float]:
    """The year from which each parameter differs between two runs, up to `last`. Not the prices."""
    pair = scenario, baseline
    begins = {period.begin for each in pair for period in each.periods if period.begin < last}
    edges = [*sorted(begins), last]
    # Between two edges both are straight lines, which two points tell apart.
    times = np.concatenate([np.linspace(*span, 4)[1:3] for span in pairwise(edges)])
    own, base = (
        np.array(values_in_force(each.periods, times)).reshape(len(each.values), -1)
        for each in pair
    )
    differs = ~np.isclose(own, base, rtol=_ROUNDING, atol=0)
    prices = prices_of(scenario)
    return {
        name: edges[row.argmax() // 2]
        for name, row in zip(scenario.model.parameters, differs, strict=True)
        if name not in prices and row.any()
    }


def _rise(baseline: float, own: float) -> float:
    return 0.0 - float(Averted.between(baseline, own).amount)
