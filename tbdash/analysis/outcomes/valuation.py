"""What a run costs, in money and in DALYs, discounted to one year."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tbdash.analysis.outcomes.quadrature import integrals
from tbdash.analysis.simulation import integrate_scenario, start_state
from tbdash.changes import Change, value_at
from tbdash.errors import InputError, SolveError
from tbdash.models.costs import Costing, costing
from tbdash.numerals import Array, exact
from tbdash.scenario import Scenario
from tbdash.solver.cache import cached
from tbdash.solver.trajectory import values_in_force


class Totals(NamedTuple):
    """Each item's cost and then the DALYs: in all, since a given year, and their doubt."""

    whole: Array
    since: Array
    error: Array


@dataclass(frozen=True)
class Valuation:
    """One scenario's unit costs and discount rate, to put on any run of its model.

    Counting runs from `first`, the year to which everything is discounted, to `last`.
    """

    priced_by: Scenario
    first: float
    last: float

    @property
    def costs(self) -> Costing:
        return costing(self.priced_by.model)

    @cached_property
    def discount(self) -> float:
        used = self.costs.parameters_in([self.costs.discount])
        if changed := [each for each in self.priced_by.changes if each.parameter in used]:
            raise InputError(
                f"one discount rate holds for a whole run: set {changed[0].parameter} instead "
                f"of changing it in year {exact(changed[0].year)}"
            )
        rate = self.costs.discount_rate(self.priced_by.values)
        if not np.isfinite(rate):
            raise SolveError("the discount rate is undefined at these values")
        return rate

    @cached_property
    def prices(self) -> dict[str, tuple[float, tuple[Change, ...]]]:
        """Each price's value, and its changes during the run."""
        return prices_of(self.priced_by)

    @property
    def annuity(self) -> float:
        """What 1 a year, from the first year to the last, is worth in the first."""
        years, rate = self.last - self.first, self.discount
        return float(-np.expm1(-rate * years) / rate) if rate else years

    def cuts(self, scenario: Scenario, *more: float) -> list[float]:
        """The two ends, and the years between them in which a parameter or a price turns."""
        changes = (change for _, own in self.prices.values() for change in own)
        years = {*more, *(period.begin for period in scenario.periods)}
        years |= {year for change in changes for year in change.moments}
        return [self.first, *sorted(y for y in years if self.first < y < self.last), self.last]

    def rates(self, times: Array, states: Array, values: Sequence[Any]) -> Array:
        """`Costing.rates` at these prices, discounted. Time is the last axis of the arrays."""
        values = list(values)
        for name, (price, changes) in self.prices.items():
            values[self.costs.model.parameter_index(name)] = (
                np.array([value_at(price, changes, time) for time in times]) if changes else price
            )
        with np.errstate(all="ignore"):
            factors = np.exp(-self.discount * (times - self.first))
            rates: Array = self.costs.rates(states, values, self.discount) * factors
        if not np.isfinite(rates).all():
            raise SolveError("a cost or the DALYs are undefined at these values")
        return rates

    def totals(self, scenario: Scenario, since: float) -> Totals:
        """Integrate one run. None of it depends on the plotted points."""
        start, periods = start_state(scenario), scenario.periods
        cuts = self.cuts(scenario, since)

        def rates(times: Array) -> Array:
            states, _ = integrate_scenario(scenario, times)
            return self.rates(times, states, values_in_force(periods, times))

        inputs = ("costs", tuple(map(float, start)), periods, cuts, self.prices, self.discount)
        parts, error = cached(scenario.model, inputs, lambda: integrals(rates, cuts))
        return Totals(parts.sum(axis=1), parts[:, np.array(cuts[:-1]) >= since].sum(axis=1), error)


def prices_of(scenario: Scenario) -> dict[str, tuple[float, tuple[Change, ...]]]:
    """Each of `Costing.prices`, with its changes. A country's scale-up does not apply to them."""
    values = scenario.parameters
    return {
        name: (values[name], tuple(each for each in scenario.changes if each.parameter == name))
        for name in costing(scenario.model).prices
    }
