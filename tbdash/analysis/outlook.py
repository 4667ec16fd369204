"""The verdict in plain words, and how far a run has got towards it."""

from dataclasses import dataclass

import numpy as np

from tbdash.analysis.balance import VANISHING, Balance
from tbdash.analysis.stability import Analysis
from tbdash.models.linear_form import linear_form
from tbdash.numerals import readable
from tbdash.solver.trajectory import PER, Trajectory

_NEAR = 0.05
# WHO's definition of elimination is fewer than one case a year in a million people.
_ELIMINATED_PER_100K = 0.1


@dataclass(frozen=True)
class Outlook:
    headline: str
    reason: str
    progress: str


def outlook(analysis: Analysis, run: Trajectory) -> Outlook:
    stable = sum(each.stable and each.kind == "endemic" for each in analysis.equilibria)
    headline, reason = {
        "persists": ("TB persists", "In the long run it settles at a stable endemic level."),
        "dies-out": ("TB dies out", "In the long run the disease-free state is stable."),
        "imported": (
            "TB persists through imported cases",
            "Local spread alone could not sustain it.",
        ),
        "threshold": ("TB is on the threshold", "R0 is 1: the smallest change tips it either way."),
        "bistable": (
            "The outcome depends on the start",
            "TB can settle at either of two stable endemic levels."
            if stable > 1
            else "A few cases die out, but an established epidemic can sustain itself.",
        ),
    }.get(analysis.verdict) or _unsteady(analysis, run)
    return Outlook(headline, reason, _progress(analysis, run))


def _unsteady(analysis: Analysis, run: Trajectory) -> tuple[str, str]:
    if any(each.kind == "endemic" for each in analysis.equilibria):
        return (
            "No steady state: TB cycles",
            "No equilibrium is stable, so TB and the population keep rising and falling.",
        )
    if not analysis.equilibria:
        return "No steady state: the population dies out", "Nobody is born or arrives."
    form = linear_form(run.model)
    if form is not None and Balance(run.model, form, run.periods[-1].last).at(1e9)[1] <= VANISHING:
        return (
            "No steady state: the population dies out",
            "TB kills people faster than births replace them.",
        )
    # What is left is a closed population, in which TB can invade but has nothing to live on.
    return (
        "No steady state: an outbreak burns out",
        "TB can take off, but there is no endemic level to settle at.",
    )


def _progress(analysis: Analysis, run: Trajectory) -> str:
    model, year = run.model, year_label(run.time[-1])
    if not run.states[model.infected, -1].any() and not run.states[model.infected, 0].any():
        return "Nobody is infected in this run."
    states = np.array([list(each.state.values()) for each in analysis.equilibria if each.stable]).T
    if "incidence" in model.outputs:
        measure, now = "incidence is", float(run.outputs["incidence_rate"][-1])
        counts = (
            model.output_rates(states, run.periods[-1].last)[model.outputs.index("incidence")]
            if states.size
            else states
        )
    else:
        measure, now = (
            "infections stand at",
            PER * float(run.states[model.infected, -1].sum() / run.population[-1]),
        )
        counts = states[model.infected].sum(axis=0) if states.size else states
    levels = sorted((PER * counts / states.sum(axis=0)).tolist()) if states.size else []
    standing = f"By {year}, {measure} {readable(now)} per 100,000"
    if levels[:1] == [0] and now < _ELIMINATED_PER_100K:
        return f"{standing}: under one in a million."
    if levels == [0]:
        return f"{standing}: not gone yet."
    if not levels:
        return f"{standing}."
    if any(abs(now - level) <= _NEAR * level for level in levels):
        return f"{standing}, near its long-run level."
    return f"{standing}; the long-run level is {' or '.join(map(readable, levels))}."


def year_label(year: float) -> str:
    return f"year {year:g}"
