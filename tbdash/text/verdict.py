"""The verdict in plain words, and how far a run has got towards it."""

from dataclasses import dataclass

import numpy as np

from tbdash.analysis.stability import Analysis, effective_reproduction
from tbdash.numerals import readable
from tbdash.prose import year_label
from tbdash.solver.trajectory import PER, Trajectory

_NEAR = 0.05
_MOST_VANISH = 0.5
_ONLY_BY_VANISHING = "TB dies out only because most people vanish"
_NOT_SOON = "TB dies out, but not soon"
# WHO's definition of elimination is fewer than one case a year in a million people.
_ELIMINATED_PER_100K = 0.1


@dataclass(frozen=True)
class VerdictText:
    headline: str
    reason: str
    progress: str

    @property
    def caveat(self) -> bool:
        """Whether the verdict is no good news, though TB dies out."""
        return self.headline in (_ONLY_BY_VANISHING, _NOT_SOON)


def verdict_text(analysis: Analysis, run: Trajectory, *, is_country: bool = False) -> VerdictText:
    """A real place is not promised an end to TB that its own run does not reach."""
    stable = sum(each.stable and each.kind == "endemic" for each in analysis.equilibria)
    headline, reason = {
        "persists": ("TB persists", "In the long run it settles at a steady (endemic) level."),
        "imported": (
            "TB persists through imported cases",
            "Local spread alone could not sustain it.",
        ),
        "threshold": ("TB is on the threshold", "R0 is 1: the smallest change tips it either way."),
        "bistable": (
            "The outcome depends on the start",
            "TB can settle at either of two steady levels."
            if stable > 1
            else "A few cases die out, but an established epidemic can sustain itself.",
        ),
    }.get(analysis.verdict) or (
        _dying_out(analysis, run) if analysis.verdict == "dies-out" else _unsteady(analysis)
    )
    if is_country and analysis.verdict == "dies-out" and _has_cases_left(run):
        headline, reason = _NOT_SOON, "R0 is below 1, yet old infections go on causing cases."
    return VerdictText(headline, reason, _progress(analysis, run))


def _has_cases_left(run: Trajectory) -> bool:
    return bool(run.outputs["incidence_rate"][-1] >= _ELIMINATED_PER_100K)


def _unsteady(analysis: Analysis) -> tuple[str, str]:
    if not analysis.equilibria:
        return "No steady state: the population dies out", "Nobody is born or arrives."
    if analysis.ending == "population-grows":
        return "No steady state: the population grows", "With TB in it, it never levels off."
    if analysis.ending == "population-dies":
        return (
            "No steady state: the population dies out",
            "TB kills people faster than births replace them.",
        )
    if any(each.kind == "endemic" for each in analysis.equilibria):
        return (
            "No steady state: TB cycles",
            "Nothing settles: TB and the population keep rising and falling.",
        )
    return (
        "No steady state: an outbreak burns out",
        "TB can take off, but there is no steady level to settle at.",
    )


def _dying_out(analysis: Analysis, run: Trajectory) -> tuple[str, str]:
    """Where TB ends only because most people are gone, that is the news."""
    model, state = run.model, np.array(analysis.equilibria[0].cells)
    first, last = float(run.population[0]), float(model.population(state))
    if last < _MOST_VANISH * first:
        shrinking = f"The population falls from {readable(first)} to {readable(last)}"
        if effective_reproduction(model, state * first / last, run.periods[-1].last) >= 1:
            return (
                _ONLY_BY_VANISHING,
                f"{shrinking}, too few to pass it on. At its starting size, TB would persist.",
            )
        return "TB dies out", f"{shrinking}, but TB would die out at its starting size too."
    return "TB dies out", "In the long run nobody has it: the disease-free state is stable."


def _progress(analysis: Analysis, run: Trajectory) -> str:
    model, year = run.model, year_label(run.time[-1], dated=run.time[0] > 0)
    if not run.states[model.infected, -1].any() and not run.states[model.infected, 0].any():
        return "Nobody is infected in this run."
    states = np.array([each.cells for each in analysis.equilibria if each.stable]).T
    if "incidence" in model.outputs:
        measure, now = "new cases are", float(run.outputs["incidence_rate"][-1])
        counts = (
            model.output_rates(states, run.periods[-1].last)[model.outputs.index("incidence")]
            if states.size
            else states
        )
    else:
        measure, now = (
            "the infected are",
            PER * float(run.states[model.infected_people, -1].sum() / run.population[-1]),
        )
        counts = states[model.infected_people].sum(axis=0) if states.size else states
    levels = sorted((PER * counts / model.population(states)).tolist()) if states.size else []
    standing = f"In {year}, {measure} {readable(now)} per 100,000"
    if levels[:1] == [0] and now < _ELIMINATED_PER_100K:
        return f"{standing}: under one in a million."
    if levels == [0]:
        return f"{standing}: not gone yet."
    if not levels:
        return f"{standing}."
    if any(abs(now - level) <= _NEAR * level for level in levels):
        return f"{standing}, near its long-run level."
    return f"{standing}; the long-run level is {' or '.join(map(readable, levels))}."
