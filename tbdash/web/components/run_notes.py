"""What a newcomer must be told beside a graph of cases: why it moves, and if it is unrealistic."""

from collections.abc import Iterable

import numpy as np
from htpy import Node, p

from tbdash.analysis.outcomes.realism import (
    HIGHEST_IN_2024,
    HIGHEST_SINCE_2000,
    highest_incidence,
    realistic_scenario,
)
from tbdash.analysis.simulation import simulate
from tbdash.analysis.stability import Analysis
from tbdash.models.catalog import default_model
from tbdash.numerals import percent, readable
from tbdash.scenario import ENDEMIC, Scenario
from tbdash.solver.trajectory import Trajectory
from tbdash.text.scenarios import preset_label
from tbdash.web.components.fields import action, replacing
from tbdash.web.context import PageContext

# As a share of its size: a quantity that moves by less looks level on a graph.
_LEVEL = 0.03


def realism_limits(scenario: Scenario) -> tuple[float, float]:
    """The incidence above which no country has as much TB today, and above which none ever had."""
    # A country's own past is as real as any.
    fitted = highest_incidence(simulate(scenario.baseline)) if scenario.country else 0
    today = max(HIGHEST_IN_2024, (1 + _LEVEL) * fitted)
    return today, max(today, HIGHEST_SINCE_2000)


def too_much_tb(*, ever: bool, highest: float | None = None) -> str:
    """The warning for a run that passes the first of `realism_limits`, or with `ever` both."""
    verdict = "More TB than in any real country" if ever else "More TB than any country today"
    reached = f": cases reach {readable(highest)} per 100,000 a year" if highest else ""
    return (
        f"{verdict}{reached}. WHO's highest estimate is {HIGHEST_IN_2024} for 2024, and "
        f"{HIGHEST_SINCE_2000:,} since 2000."
    )


def realism_sentence(scenario: Scenario, runs: Iterable[Trajectory]) -> str | None:
    """Nothing, unless one of the runs passes WHO's highest estimate."""
    highest = max(map(highest_incidence, runs), default=0)
    today, ever = realism_limits(scenario)
    return too_much_tb(ever=highest > ever, highest=highest) if highest > today else None


def realism_note(context: PageContext, runs: Iterable[Trajectory]) -> Node:
    """That sentence, if there is one, with the offer of a preset."""
    if (said := realism_sentence(context.scenario, runs)) is None:
        return None
    offered = realistic_scenario(context.model) or Scenario.of(default_model())
    name = (
        preset_label(offered) if offered.model == context.model else offered.model.declaration.title
    )
    # A paper's page shows its own model only.
    path = context.path if offered.model == context.model else ""
    return p(".warning.run-note.settled", id="realism")[
        f"{said} ",
        replacing("Try a realistic preset", context.href(path, offered), title=name)
        if offered != context.scenario
        else None,
    ]


def drift_note(baseline: Scenario, run: Trajectory, analysis: Analysis | None, offer: bool) -> Node:
    """Why the baseline's incidence moves though no slider has. `offer` adds the way to stop it."""
    rates = run.outputs.get("incidence_rate")
    if baseline.country or rates is None or not np.ptp(rates) > _LEVEL * rates.max():
        return None
    first, last = readable(rates[0]), readable(rates[-1])
    opening = f"With no slider moved, cases go from {first} to {last} per 100,000"
    if baseline.changes:
        return p(".hint.run-note", id="drift")[
            f"{opening}: the baseline has changes of its own over the years, listed under "
            "Interventions, and past infections take decades to work through."
        ]
    stable = [each for each in analysis.equilibria if each.stable] if analysis else []
    can_settle = offer and any(each.kind == "endemic" for each in stable)
    if len(stable) == 1:
        cause = f"TB has not settled yet: {_still_to_go(run, list(stable[0].cells))}"
    else:
        cause = "the run does not start in a steady state"
    starts = dict.fromkeys(f"start.{name}" for name in run.model.compartments)
    return p(".hint.run-note", id="drift")[
        f"{opening}, because {cause}. ",
        action("Start where it has settled", starts | {"start": ENDEMIC}) if can_settle else None,
    ]


def _still_to_go(run: Trajectory, steady: list[float]) -> str:
    """How the start differs from the steady state: in the share infected, and in population."""
    infected, people = run.model.infected_people, run.population[0]
    now = float(run.states[infected, 0].sum() / people)
    settled = float(np.array(steady)[infected].sum() / run.model.population(steady))
    words = f"{percent(now)} of people carry it at the start and {percent(settled)} in the long run"
    growth = run.population[-1] / people - 1
    if abs(growth) <= _LEVEL:
        return words
    way = "grows" if growth > 0 else "shrinks"
    return f"{words}, and the population {way} by {percent(abs(growth))}"
