"""Sharing a yearly sum between programmes, so that it averts most DALYs, cases or deaths."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tbdash.analysis.outcomes.allocation import allocate
from tbdash.analysis.outcomes.comparison import Averted
from tbdash.analysis.outcomes.costs import CostEffectiveness, cost_effectiveness
from tbdash.analysis.outcomes.programmes import OUTPUT_OF, Programmes, goals
from tbdash.analysis.simulation import simulate_at
from tbdash.errors import unknown
from tbdash.numerals import Array, number_within, percent
from tbdash.progress import Progress, silently
from tbdash.scenario import Scenario

SUMS = (1e-6, 1e13)
# The other sums that are shared, as multiples of the one asked for.
MULTIPLES = (0.1, 0.25, 0.5, 1.0, 2.0, 4.0, 10.0)
# As shares of the total without the money: the solver's noise, and the least that it can rank.
_NOISE, _FAINT = 2e-8, 2e-5
_OVERSPENT = 1e-3
_DIGITS = 5


@dataclass(frozen=True)
class Mix:
    """One sum, shared. Everything is against the same scenario without the money.

    Attributes:
        budget: The yearly sum.
        levels: The value of each programme's lever.
        spending: What each programme spends a year. Spending varies from year to year, so this is
            the level sum that has the same present value.
        first_year_spending: What the programmes spend in the first year.
        averted: The `dalys`, discounted; and the `cases` and `deaths`, not discounted.
        at_limit: The levers that are at the top of their sliders.
        costs: The extra cost of every item, treatment included, and the cost per DALY.
    """

    budget: float
    levels: dict[str, float]
    spending: dict[str, float]
    first_year_spending: float
    averted: dict[str, float]
    at_limit: tuple[str, ...]
    costs: CostEffectiveness

    @property
    def scenario(self) -> Scenario:
        return self.costs.scenario

    @property
    def spent(self) -> float:
        return sum(self.spending.values())

    def to_dict(self) -> dict[str, Any]:
        return {
            **{key: value for key, value in vars(self).items() if key != "costs"},
            "extra_cost": self.costs.extra_cost,
            "cost_per_daly": self.costs.cost_per_daly,
        }


@dataclass(frozen=True)
class BudgetPlan:
    """The best mix for a yearly sum, and for smaller and larger ones.

    Attributes:
        goal: What is averted: "dalys", "cases" or "deaths".
        best: The `Mix` for the sum that was asked for.
        mixes: One for each sum, ascending. `best` is among them.
        reference: The scenario without the money.
        set_aside: The levers whose values or interventions in the given scenario were not used.
        warnings: Whatever makes the answer doubtful, as sentences.
    """

    goal: str
    best: Mix
    mixes: tuple[Mix, ...]
    reference: Scenario
    set_aside: tuple[str, ...]
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """What `tbdash budget` prints, but for its sentences and its link."""
        return {
            "goal": self.goal,
            "currency": self.best.costs.currency,
            **self.best.to_dict(),
            "mixes": [each.to_dict() for each in self.mixes],
            "warnings": self.warnings,
        }


def plan_budget(
    scenario: Scenario,
    yearly: float | str,
    goal: str = "dalys",
    levers: Iterable[str] | None = None,
    progress: Progress = silently,
) -> BudgetPlan:
    """Search with the batch solver, then value each mix that it found as any scenario is valued."""
    programmes = Programmes.of(scenario, levers)
    asked = number_within(yearly, *SUMS, "the yearly sum")
    if goal not in goals(scenario.model):
        raise unknown("goal", goal, goals(scenario.model))
    count = len(programmes.levers)
    without = programmes.totals(np.zeros((1, count)))
    total = float(without[goal][0])

    def trial(levels: Array) -> tuple[Array, Array]:
        found = programmes.totals(levels)
        return found["spending"] - without["spending"], total - found[goal]

    budgets = [float(f"{asked * multiple:.15g}") for multiple in MULTIPLES]
    found = allocate(trial, count, budgets, _NOISE * total, progress)
    mixes = tuple(_mix(programmes, *pair) for pair in zip(budgets, found, strict=True))
    progress(1.0)
    best = mixes[MULTIPLES.index(1)]
    warnings = list(best.costs.warnings)
    if best.spent and best.averted[goal] < _FAINT * total:
        warnings.append(
            "This sum averts so little that the solver can hardly rank the mixes; try a larger one."
        )
    if (excess := max(each.spent / each.budget for each in mixes) - 1) > _OVERSPENT:
        warnings.append(
            f"The run moves too fast for the search: a mix spends {percent(excess)} over its sum."
        )
    return BudgetPlan(
        goal, best, mixes, programmes.reference, programmes.set_aside, tuple(warnings)
    )


def _mix(programmes: Programmes, budget: float, levels: Array) -> Mix:
    reference, valuation = programmes.reference, programmes.valuation
    bounds = zip(programmes.levers, levels, programmes.low, programmes.high, strict=True)
    values = {name: _rounded(*numbers) for name, *numbers in bounds}
    scenario = reference.but(values)
    costs = cost_effectiveness(scenario, reference, valuation)
    opening = replace(valuation, last=min(valuation.first + 1, valuation.last))

    def yearly(result: CostEffectiveness, annuity: float) -> Array:
        return np.asarray(programmes.owns @ list(result.items.values()) / annuity)

    ends = np.array([valuation.first, valuation.last])
    before, after = (simulate_at(each, ends).totals for each in (reference, scenario))
    counts = {
        goal: Averted.between(np.ptp(before[name]).item(), np.ptp(after[name]).item()).amount
        for goal, name in OUTPUT_OF.items()
        if name in before
    }
    return Mix(
        budget,
        values,
        dict(zip(values, yearly(costs, valuation.annuity).tolist(), strict=True)),
        float(yearly(cost_effectiveness(scenario, reference, opening), opening.annuity).sum()),
        {"dalys": costs.dalys_averted, **counts},
        tuple(
            name for name, high in zip(values, programmes.high, strict=True) if values[name] == high
        ),
        costs,
    )


def _rounded(level: float, low: float, high: float) -> float:
    """A lever's value with few digits, for links and boxes. Its rise is rounded down."""
    if level >= 1 - 1e-9:
        return float(high)
    if (rise := level * (high - low)) <= 0:
        return float(low)
    step = 10.0 ** (math.floor(math.log10(rise)) + 1 - _DIGITS)
    return float(f"{low + math.floor(rise / step) * step:.14g}")
