"""What the paper says, and a test of each statement."""

import math
from functools import cache

import numpy as np
from scipy.optimize import brentq

from tbdash.analysis.simulation import simulate_at, start_state
from tbdash.models.model import Model
from tbdash.numerals import readable, readable_r0
from tbdash.papers.as_printed import run_forms, simulate_as_printed
from tbdash.papers.claims import AS_PRINTED, DEFAULTS, Claim, Finding, analysis_of, same, setting
from tbdash.papers.forms import Form, printed_forms
from tbdash.papers.studies.sirvn.cycles import (
    WATCHED_YEARS,
    first_gap,
    peak_years,
    without_and_with,
)
from tbdash.scenario import Scenario

# The paper's figures, and how far from one a result may be and still be "about" it.
PROTECTION_YEARS = 5
GAP_WITHOUT, GAP_WITH = 30, 60
ABOUT = 0.2


def other_capacities(scenario: Scenario) -> list[Scenario]:
    """Half, the same and double, within the valid range."""
    valid = scenario.model.parameters["capacity"].valid
    sizes = np.unique(np.clip(scenario.parameters["capacity"] * np.array([0.5, 1, 2]), *valid))
    return [scenario.but({"capacity": size}) for size in sizes.tolist()]


def _stretches_the_cycle(scenario: Scenario) -> Finding:
    before, after = map(first_gap, without_and_with(scenario))
    if math.isnan(before + after):
        return Finding(None, f"There are not two peaks to compare within {WATCHED_YEARS} years.")
    text = (
        f"The first two peaks are {readable(before)} years apart without vaccination and "
        f"{readable(after)} with it: a factor of {after / before:.2f}."
    )
    waning = scenario.parameters["b2"]
    if not same(waning * PROTECTION_YEARS, 1):
        lasting = f"{readable(1 / waning)} years" if waning else "for life"
        return Finding(None, f"{text} But here protection lasts {lasting}, not the paper's five.")
    return Finding(max(abs(before / GAP_WITHOUT - 1), abs(after / GAP_WITH - 1)) <= ABOUT, text)


def _protection_that_would(defaults: Scenario) -> Scenario:
    def shortfall(waning: float) -> float:
        return first_gap(defaults.but({"b2": waning})) - GAP_WITH

    waning = brentq(shortfall, 0.01, 1 / PROTECTION_YEARS, rtol=1e-4)
    return defaults.but({"b2": float(f"{waning:.3g}")})


def _outbreaks_recur(scenario: Scenario) -> Finding:
    pair = without_and_with(scenario)
    if not start_state(scenario)[scenario.model.compartment_index("I")]:
        return Finding(None, "Nobody is infected at the start.")
    peaks = min(map(peak_years, reversed(pair)), key=len)
    if len(peaks) < 2:
        return Finding(False, f"There is no second peak within {WATCHED_YEARS} years.")
    vaccinated = pair[1].but(years=WATCHED_YEARS)
    heights = simulate_at(vaccinated, peak_years(vaccinated)[:3]).compartments["I"]
    return Finding(
        True,
        "Both have repeated peaks. With vaccination the first of them reach "
        f"{', then '.join(map(readable, heights))} infectious people.",
    )


def _slows_infection(scenario: Scenario) -> Finding:
    before, after = map(analysis_of, without_and_with(scenario))
    levels = [each.equilibria[-1].state["I"] for each in (before, after)]
    if not levels[0]:
        return Finding(None, "TB dies out even without vaccination.")
    return Finding(
        after.r0 < before.r0 and levels[1] < levels[0],
        f"Vaccination lowers R0 by {1 - after.r0 / before.r0:.1%}, from {readable_r0(before.r0)} "
        f"to {readable_r0(after.r0)}, and the long-run number of infectious people from "
        f"{readable(levels[0])} to {readable(levels[1])}.",
    )


def _capacity_is_idle(scenario: Scenario) -> Finding:
    scenarios = other_capacities(scenario)
    first, *others = map(analysis_of, scenarios)
    sizes = " and ".join(readable(scenarios[end].parameters["capacity"]) for end in (0, -1))
    if all(same(each.r0, first.r0) and each.verdict == first.verdict for each in others):
        return Finding(
            True,
            f"Between capacities of {sizes}, R0 stays at {readable_r0(first.r0)} and the "
            f"verdict does not change.",
        )
    return Finding(False, f"R0 or the verdict differs between capacities of {sizes}.")


def _has_two_equilibria(scenario: Scenario) -> Finding:
    analysis = analysis_of(scenario)
    found = " and ".join(
        f"{'a stable' if each.stable else 'an unstable'} {each.kind} state"
        for each in analysis.equilibria
    )
    return Finding(
        len(analysis.equilibria) == 2, f"R0 is {readable_r0(analysis.r0)}, and there is {found}."
    )


def _grows_towards_capacity(scenario: Scenario) -> Finding:
    run, capacity = simulate_as_printed(scenario), scenario.parameters["capacity"]
    first, last = run.compartments["N"][[0, -1]]
    if same(first, capacity):
        return Finding(None, "N starts at the capacity, and so has nowhere to grow.")
    nearer = bool(abs(last - capacity) < abs(first - capacity))
    ending = run.stopped or f"it ends at {readable(last)}"
    return Finding(
        nearer,
        f"As printed, N starts at {readable(first)} and moves "
        f"{'towards' if nearer else 'away from'} "
        f"the capacity of {readable(capacity)}; {ending}.",
    )


@cache
def _upright(model: Model) -> Form:
    printed = printed_forms(model)[-1].printed
    equations = printed.equations | {"N": "(b1 - d) * N * (1 - N / capacity)"}
    return Form(model, printed.model_copy(update={"equations": equations}))


def _states_add_up(scenario: Scenario) -> Finding:
    # Over a short horizon any two would seem to agree.
    scenario = scenario.but(years=scenario.model.declaration.years)
    ends = np.array([scenario.begin, scenario.end])
    run = run_forms([_upright(scenario.model)], start_state(scenario), scenario.periods, ends)
    *states, population = (float(series[-1]) for series in run.compartments.values())
    return Finding(
        same(sum(states), population),
        f"With the logistic factor turned upright, after {readable(scenario.years)} years "
        f"S + I + R + V is {readable(sum(states))} and N is {readable(population)}.",
    )


def _b2_vaccinates(scenario: Scenario) -> Finding:
    vaccinated, waning = without_and_with(scenario)[1], scenario.parameters["b2"]
    if not waning:
        return Finding(None, "b₂ is 0, so doubling it changes nothing.")
    before, after = (
        analysis_of(vaccinated.but({"b2": rate})).equilibria[0].state["V"]
        for rate in (waning, 2 * waning)
    )
    return Finding(
        after > before,
        f"Doubling b₂ takes the number of protected people from {readable(before)} to "
        f"{readable(after)}.",
    )


CLAIMS = [
    Claim(
        "cycle",
        "Vaccination stretches the time between outbreaks from about 30 years to about 60.",
        "Concluding remarks and figure 5.2",
        _stretches_the_cycle,
        DEFAULTS | {"With protection long enough to do it": _protection_that_would},
        "The next outbreak waits for susceptible people to build up, and five years of protection "
        "hold them back by years, not decades. The paper's own values are not printed; the search "
        "below tries others.",
        graph="cycles",
    ),
    Claim(
        "recurrence",
        "With or without vaccination, outbreaks recur.",
        "Concluding remarks and figure 5.2",
        _outbreaks_recur,
        DEFAULTS | {"With R0 just above 1": setting(beta=0.56)},
        "The cycles are damped: they are the ringing of a stable endemic state, not a lasting "
        "rhythm.",
        "R0 must be well above 1, and even then each wave is smaller than the last.",
        graph="cycles",
    ),
    Claim(
        "slows-infection",
        "Vaccination slows the flow of susceptible people into infection.",
        "Concluding remarks and figure 5.1",
        _slows_infection,
        DEFAULTS,
        "It does so by keeping newborns out of S for as long as their protection lasts.",
        graph="sirn",
    ),
    Claim(
        "capacity",
        "The carrying capacity does not change the model's qualitative behaviour.",
        "Concluding remarks",
        _capacity_is_idle,
        DEFAULTS | {"With R0 below 1": setting(beta=0.4)},
        "Infection depends on the share I/N, so the capacity sets only the scale.",
        graph="capacities",
    ),
    Claim(
        "equilibria",
        "The model has two equilibria, one free of disease and one endemic.",
        "Section 2",
        _has_two_equilibria,
        DEFAULTS | {"With R0 below 1": setting(beta=0.4)},
        "Below the threshold, the endemic state would need a negative number of cases.",
        "R0 must be above 1.",
    ),
    Claim(
        "logistic",
        "The population grows logistically, towards the carrying capacity.",
        "Section 2, the equation for N",
        _grows_towards_capacity,
        DEFAULTS | {"Starting above the capacity": setting(capacity=1.9e7)},
        "The fraction is printed upside down, as K/N for N/K. It looks like a slip of the pen, "
        "and the consistent form turns it over.",
        view=AS_PRINTED,
    ),
    Claim(
        "sum",
        "The four compartments make up the population N.",
        "Section 2",
        _states_add_up,
        DEFAULTS,
        "Growth slows in the equation for N but not in the births, so the two part company. "
        "The consistent form slows the births, and N is the sum.",
        view=AS_PRINTED,
    ),
    Claim(
        "vaccine-rate",
        "b₂ is the vaccine rate.",
        "Section 2, the list of symbols",
        _b2_vaccinates,
        DEFAULTS,
        "Only the name misleads. In the equations b₂ moves people out of V: it is the rate at "
        "which protection wanes, one over the paper's five years.",
    ),
]
