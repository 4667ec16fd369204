"""The cost-effectiveness frontier of several scenarios, by dominance and extended dominance."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal, NamedTuple

from tbdash.analysis.outcomes.costs import (
    CostEffectiveness,
    common_valuation,
    cost_effectiveness,
    why_not_comparable,
)
from tbdash.analysis.outcomes.valuation import prices_of
from tbdash.errors import TbdashError
from tbdash.models.costs import costing
from tbdash.scenario import Scenario


class Point(NamedTuple):
    dalys_averted: float
    extra_cost: float


class Rank(NamedTuple):
    """A scenario's place among the others.

    `against` names the step below it on the frontier, from which its `icer` is reckoned; or the
    scenario that dominates it or equals it; or the two whose mix dominates it.
    """

    status: Literal["frontier", "dominated", "extendedly-dominated", "tied"]
    against: tuple[str, ...] = ()
    icer: float | None = None


@dataclass(frozen=True)
class Plane:
    """Scenarios against one baseline, at one set of prices. `ranks` runs from the cheapest up."""

    baseline: str
    priced_by: str
    results: dict[str, CostEffectiveness]
    ranks: dict[str, Rank]
    # Why each of the other scenarios is not on the plane.
    left_out: dict[str, str]
    # Those whose own unit costs or discount rate were set aside.
    repriced: tuple[str, ...]

    @property
    def frontier(self) -> list[str]:
        return [name for name, rank in self.ranks.items() if rank.status == "frontier"]

    def rows(self) -> list[dict[str, Any]]:
        keys = ("extra_cost", "dalys_averted", "cost_per_daly")
        return [
            {"scenario": name, **{key: getattr(self.results[name], key) for key in keys}}
            | rank._asdict()
            for name, rank in self.ranks.items()
        ]


def cost_plane(scenarios: Mapping[str, Scenario], baseline: str, priced_by: str) -> Plane:
    """Value every scenario that can be set against the baseline, and rank them.

    The prices are those of `priced_by`, or the baseline's if that one cannot be compared.
    """
    base = scenarios[baseline]
    costing(base.model)
    left_out = {}
    for name, scenario in scenarios.items():
        try:
            if reason := why_not_comparable(scenario, base):
                left_out[name] = reason
        except TbdashError as error:
            left_out[name] = str(error)
    kept = {name: each for name, each in scenarios.items() if name not in left_out}
    priced_by = priced_by if priced_by in kept else baseline
    valuation = common_valuation(scenarios[priced_by], base, kept.values())
    results = {baseline: cost_effectiveness(base, base, valuation)}
    for name, scenario in kept.items():
        try:
            results[name] = cost_effectiveness(scenario, base, valuation)
        except TbdashError as error:
            left_out[name] = str(error)
    points = {name: Point(each.dalys_averted, each.extra_cost) for name, each in results.items()}
    # A baseline that has only the usual prices has none of its own to set aside.
    usual = valuation.prices, prices_of(base.baseline)
    repriced = tuple(name for name in results if prices_of(scenarios[name]) not in usual)
    return Plane(baseline, priced_by, results, rank(points), left_out, repriced)


def rank(points: Mapping[str, Point]) -> dict[str, Rank]:
    """The lower convex hull from the cheapest point up, by a monotone chain.

    Of equal points, the first that was given stands for them all.
    """

    def icer(lower: str, upper: str) -> float:
        (low_effect, low_cost), (effect, cost) = points[lower], points[upper]
        return (cost - low_cost) / (effect - low_effect)

    order = sorted(points, key=lambda name: (points[name].extra_cost, -points[name].dalys_averted))
    ranks: dict[str, Rank] = {}
    hull: list[str] = []
    for name in order:
        if hull and points[name].dalys_averted <= points[hull[-1]].dalys_averted:
            tied = points[name] == points[hull[-1]]
            ranks[name] = Rank("tied" if tied else "dominated", (hull[-1],))
            continue
        while len(hull) > 1 and icer(hull[-2], hull[-1]) > icer(hull[-1], name):
            hull.pop()
        hull.append(name)
    ranks[hull[0]] = Rank("frontier")
    for lower, upper in pairwise(hull):
        ranks[upper] = Rank("frontier", (lower,), icer(lower, upper))
        for name in order[order.index(lower) + 1 : order.index(upper)]:
            ranks.setdefault(name, Rank("extendedly-dominated", (lower, upper)))
    return {name: ranks[name] for name in order}
