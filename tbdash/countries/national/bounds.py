"""A country's scenario carried over to its calibrations to WHO's lower and upper bounds."""

from dataclasses import replace

import numpy as np

from tbdash.countries.national.places import fitted_scenario, record_of
from tbdash.scenario import Scenario


def at_bounds(scenario: Scenario) -> list[Scenario]:
    """The same moves on the lower and the upper calibration; none if WHO gives no bounds.

    Each calibration has fitted values of its own, so a value is carried over in proportion to
    today's. One that is 0 today is carried over as it is.
    """
    country = scenario.country
    if country is None or not ((record := record_of(country)).low and record.high):
        return []
    return [
        _carried_over(scenario, fitted_scenario(country.code, country.round, estimate))
        for estimate in ("low", "high")
    ]


def _carried_over(scenario: Scenario, bound: Scenario) -> Scenario:
    best, own = scenario.unedited.parameters, bound.parameters

    def scaled(name: str, value: float) -> float:
        ratio = own[name] / best[name] if best[name] > 0 else 1
        return float(np.clip(value * ratio, *scenario.model.parameters[name].valid))

    moved = {name: value for name, value in scenario.parameters.items() if value != best[name]}
    return bound.but(
        {name: scaled(name, value) for name, value in moved.items()},
        years=scenario.years,
        changes=[
            replace(each, value=scaled(each.parameter, each.value)) for each in scenario.changes
        ],
        acts_from=scenario.acts_from,
        scale_up=scenario.scale_up,
    )
