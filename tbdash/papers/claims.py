"""A paper's claims, and the outcome of trying each on several scenarios."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Literal, NamedTuple

from tbdash.analysis.stability import Analysis, analyse_values
from tbdash.errors import TbdashError
from tbdash.models.model import Model
from tbdash.scenario import Scenario

ClaimStatus = Literal["holds", "conditional", "not-reproduced"]
# From the model at its defaults to a scenario that shows something.
Example = Callable[[Scenario], Scenario]

YOUR_VALUES = "At your values"


class Finding(NamedTuple):
    """What one scenario shows. `agrees` is `None` where the claim says nothing about it."""

    agrees: bool | None
    text: str


@dataclass(frozen=True, eq=False)
class Claim:
    """A statement in a paper. `test` tries it on a scenario; `condition` explains mixed results.

    `graph` is the id of the graph that illustrates it, and `view` the view settings for that.
    """

    id: str
    statement: str
    where: str
    test: Callable[[Scenario], Finding]
    examples: Mapping[str, Example]
    why: str
    condition: str = "It holds at some of the values tried, and not at others."
    graph: str = "trajectories"
    view: Mapping[str, str] = field(default_factory=dict)


class Trial(NamedTuple):
    label: str
    scenario: Scenario
    finding: Finding


@dataclass(frozen=True)
class Check:
    """A claim tried on the scenario in hand, and on its examples."""

    claim: Claim
    here: Trial
    examples: tuple[Trial, ...]

    @property
    def outcome(self) -> ClaimStatus:
        answers = {trial.finding.agrees for trial in (self.here, *self.examples)}
        if True not in answers:
            return "not-reproduced"
        return "conditional" if False in answers else "holds"


def check_claims(claims: Sequence[Claim], scenario: Scenario) -> list[Check]:
    """Try each claim at the scenario's final values, as the papers' parameters are constant."""
    steady = held_constant(scenario)
    return [
        Check(claim, _trial(claim, YOUR_VALUES, steady), _examples(claim, scenario.model))
        for claim in claims
    ]


def held_constant(scenario: Scenario) -> Scenario:
    final = dict(zip(scenario.model.parameters, scenario.final_values, strict=True))
    return scenario.but(final, changes=())


@cache
def _examples(claim: Claim, model: Model) -> tuple[Trial, ...]:
    defaults = Scenario.of(model)
    return tuple(_trial(claim, label, make(defaults)) for label, make in claim.examples.items())


def _trial(claim: Claim, label: str, scenario: Scenario) -> Trial:
    try:
        finding = claim.test(scenario)
    except TbdashError as error:
        finding = Finding(None, f"It cannot be tried here: {error}.")
    return Trial(label, scenario, finding)


def setting(**values: float) -> Example:
    return lambda defaults: defaults.but(values)


def preset(name: str) -> Example:
    return lambda defaults: Scenario.of(defaults.model, name)


DEFAULTS = {"At the defaults": setting()}
AS_PRINTED = {"paper.printed": "1"}


def analysis_of(scenario: Scenario) -> Analysis:
    return analyse_values(scenario.model, scenario.values, scenario.nominal_start)


def same(first: float, second: float) -> bool:
    """Equal, but for rounding."""
    return math.isclose(first, second, rel_tol=1e-6)
