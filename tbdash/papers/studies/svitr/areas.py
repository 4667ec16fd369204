"""The sub-models, and the area at which each loses TB."""

from tbdash.analysis.simulation import start_state
from tbdash.papers.claims import analysis_of
from tbdash.papers.forms import printed_formulas
from tbdash.scenario import Scenario

_LEFT_OUT = {
    "S-V-I-T-R": (),
    "S-V-I-R": ("k1",),
    "S-I-T-R": ("vaccination_rate",),
    "S-I-R": ("k1", "vaccination_rate"),
}


def sub_models(scenario: Scenario) -> dict[str, Scenario]:
    """The scenario, then without treatment, vaccination or both. Without V, its people are in S.

    A measure that the scenario lacks is given its default, or the four would not differ.
    """
    values, declared = scenario.parameters, scenario.model.parameters
    both = {name: values[name] or declared[name].default for name in _LEFT_OUT["S-I-R"]}
    start = dict(zip(scenario.model.compartments, start_state(scenario), strict=True))
    unvaccinated = start | {"S": start["S"] + start["V"], "V": 0}
    return {
        name: scenario.but(
            both | dict.fromkeys(zero, 0),
            start=unvaccinated if "vaccination_rate" in zero else start,
        )
        for name, zero in _LEFT_OUT.items()
    }


def critical_area(scenario: Scenario) -> float:
    """The area at which the next-generation matrix's R0 is 1."""
    return analysis_of(scenario).indicators["critical_area"]


def by_the_paper(scenario: Scenario) -> dict[str, float]:
    return printed_formulas(scenario.model, scenario.values)
