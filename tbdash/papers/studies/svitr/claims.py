"""What the paper says, and a test of each statement."""

import numpy as np

from tbdash.analysis.simulation import start_state
from tbdash.analysis.thresholds.crossings import find_threshold
from tbdash.numerals import readable, readable_r0
from tbdash.papers.as_printed import simulate_as_printed
from tbdash.papers.claims import (
    AS_PRINTED,
    DEFAULTS,
    Claim,
    Finding,
    analysis_of,
    preset,
    same,
    setting,
)
from tbdash.papers.forms import printed_forms
from tbdash.papers.studies.svitr.areas import by_the_paper, critical_area, sub_models
from tbdash.scenario import Scenario

_NO_SPREAD = Finding(None, "Nobody can be infected at these values.")


def _eradicates(scenario: Scenario) -> Finding:
    analysis = analysis_of(scenario)
    opening = f"R0 is {readable_r0(analysis.r0)}"
    if analysis.r0 >= 1 or analysis.verdict == "threshold":
        return Finding(None, f"{opening}, which is not below 1.")
    if analysis.imports:
        return Finding(False, f"{opening}, yet imported cases keep TB present.")
    if analysis.verdict == "dies-out":
        return Finding(True, f"{opening}, and the disease-free state is the only equilibrium.")
    folds = find_threshold(scenario, "area").folds
    beyond = [area for area in folds if area >= scenario.parameters["area"]]
    remedy = f" It vanishes only at the fold, {beyond[0]:#.3g} km²." if beyond else ""
    return Finding(
        False,
        f"{opening}, yet an endemic state with {readable(analysis.equilibria[-1].state['I'])} "
        f"infectious people stands beside the disease-free one.{remedy}",
    )


def _enough_room_is_stable(scenario: Scenario) -> Finding:
    closed = sub_models(scenario.but({"rho": 0}))
    areas = {name: critical_area(each) for name, each in closed.items()}
    if not all(areas.values()):
        return _NO_SPREAD
    roomy = [each.but({"area": 1.01 * areas[name]}) for name, each in closed.items()]
    stable = all(analysis_of(each).equilibria[0].stable for each in roomy)
    listed = ", ".join(f"{readable(area, 4)} km² for {name}" for name, area in areas.items())
    return Finding(
        stable,
        f"Without imports it is {'stable' if stable else 'not always stable'} beyond {listed}.",
    )


def _measures_help(scenario: Scenario) -> Finding:
    r0 = {name: analysis_of(each).r0 for name, each in sub_models(scenario).items()}
    both, vaccination, treatment, neither = r0.values()
    if same(vaccination, neither) or same(treatment, neither):
        return Finding(None, "The vaccine does nothing here, or nobody can be infected.")
    return Finding(
        both < min(vaccination, treatment) and max(vaccination, treatment) < neither,
        f"R0 is {readable_r0(neither)} with neither, {readable_r0(vaccination)} with vaccination, "
        f"{readable_r0(treatment)} with treatment and {readable_r0(both)} with both.",
    )


def _persists_above_one(scenario: Scenario) -> Finding:
    analysis = analysis_of(scenario)
    opening = f"R0 is {readable_r0(analysis.r0)}"
    if analysis.r0 <= 1 or analysis.verdict == "threshold":
        return Finding(None, f"{opening}, which is not above 1.")
    levels = [readable(each.state["I"]) for each in analysis.equilibria if each.stable]
    if not levels:
        return Finding(False, f"{opening}, and no equilibrium is stable.")
    return Finding(True, f"{opening}, and TB settles at {' or '.join(levels)} infectious people.")


def _r0_formula(scenario: Scenario) -> Finding:
    theirs, ours = by_the_paper(scenario)["r0"], analysis_of(scenario).r0
    if not ours:
        return _NO_SPREAD
    sides = " They lie on opposite sides of 1." if (theirs - 1) * (ours - 1) < 0 else ""
    return Finding(
        same(theirs, ours),
        f"The paper's formula gives {readable_r0(theirs)}, and the next-generation matrix "
        f"{readable_r0(ours)}.{sides}",
    )


def _critical_area_formula(scenario: Scenario) -> Finding:
    theirs, ours = by_the_paper(scenario)["critical_area"], critical_area(scenario)
    if not ours:
        return _NO_SPREAD
    area = scenario.parameters["area"]
    between = f" At {readable(area, 4)} km² the paper expects stability, but TB spreads."
    return Finding(
        same(theirs, ours),
        f"Condition 2.2 gives {readable(theirs, 4)} km², and R0 is 1 at {readable(ours, 4)} km²."
        + (between if theirs < area < ours else ""),
    )


def _disease_free_state(scenario: Scenario) -> Finding:
    theirs, model = by_the_paper(scenario), scenario.model
    analysis = analysis_of(scenario)
    state = [theirs["free_S"], theirs["free_V"], 0, 0, 0]
    rates = printed_forms(model)[-1].derivative(state, scenario.values)
    printed = rates[model.compartment_index("I")]
    aside = f"In equation 2.1 as printed, I changes there by {readable(printed)} people a year."
    if analysis.imports:
        return Finding(False, f"Imported cases keep arriving, so no state is free of TB. {aside}")
    ours = analysis.equilibria[0].state
    return Finding(
        all(map(same, state, ours.values())),
        f"The consistent form rests at S = {readable(ours['S'])} and V = {readable(ours['V'])}; "
        f"the paper's formulas give {readable(state[0])} and {readable(state[1])}. {aside}",
    )


def _stays_positive(scenario: Scenario) -> Finding:
    stopped = simulate_as_printed(scenario).stopped
    if stopped:
        return Finding(False, f"As printed, {stopped}.")
    return Finding(True, f"As printed, no state goes negative in {readable(scenario.years)} years.")


def _people_arrive(scenario: Scenario) -> Finding:
    model, size = scenario.model, len(scenario.model.compartments)
    state, values = start_state(scenario), scenario.values
    # A column's sum is what one more person in that state does to the whole population.
    printed, consistent = (
        jacobian(state, values).reshape(size, size).sum(axis=0)
        for jacobian in (printed_forms(model)[-1].jacobian, model.jacobian)
    )
    surplus = dict(zip(model.compartments, np.round(100 * (printed - consistent), 6), strict=True))
    if not scenario.parameters["m"] and not scenario.parameters["k2"]:
        return Finding(None, "Nobody is removed or finishes treatment at these values.")
    return Finding(
        bool(surplus["I"] == surplus["T"] == 0),
        f"In equation 2.1, for every 100 infectious people {readable(surplus['I'])} a year appear "
        f"in R without leaving I. For every 100 on treatment, {readable(-surplus['T'])} a year "
        "leave T and arrive nowhere.",
    )


CLAIMS = [
    Claim(
        "eradication",
        "Bringing R0 below 1, with more room, vaccination and treatment, eradicates TB.",
        "Conclusion",
        _eradicates,
        {"With room to spare": setting(area=25), "With fast treatment": preset("bistable")},
        "R0 below 1 stops a few cases from spreading, which is the local result that the paper "
        "derives. Ending a large epidemic can take more: treatment returns people to S without "
        "their vaccine, so the epidemic makes its own fuel.",
        "No cases may be imported, and the area must lie beyond the fold where there is one.",
    ),
    Claim(
        "enough-room",
        "In the full model and all three sub-models, enough area makes the disease-free state "
        "stable.",
        "The sub-models and the conclusion",
        _enough_room_is_stable,
        DEFAULTS,
        "R0 is inversely proportional to the area in all four.",
        graph="sub-model-areas",
    ),
    Claim(
        "measures",
        "Vaccination and treatment both help to control TB.",
        "Conclusion",
        _measures_help,
        DEFAULTS,
        "Vaccination shrinks the pool at risk, and treatment shortens the time spent infectious.",
        graph="sub-models",
    ),
    Claim(
        "endemic",
        "When R0 is above 1, an endemic state is stable and TB stays.",
        "Below the formula for R0",
        _persists_above_one,
        DEFAULTS | {"Without vaccination or treatment": preset("sir")},
        "This is tried with the next-generation matrix's R0.",
    ),
    Claim(
        "r0",
        "R0 is the density of the susceptible times c(β₁ + β₂), over k₁ + τ + μ.",
        "The formula for R0",
        _r0_formula,
        DEFAULTS | {"With more room": setting(area=15)},
        "The formula applies the vaccinated people's rate β₂ to the number of susceptible people, "
        "so it ignores how many are vaccinated. It also ends an infection with τ, which acts "
        "only on the removed, in place of m.",
        graph="critical-area",
    ),
    Claim(
        "critical-area",
        "Condition 2.2 gives the area beyond which the disease-free state is stable.",
        "Conditions 2.2 and 2.3",
        _critical_area_formula,
        DEFAULTS | {"Between the two": setting(area=18), "Without vaccination": preset("sitr")},
        "The condition makes the trace negative. Stability needs a positive determinant too, and "
        "that asks for more room.",
        "It is exact when nobody is vaccinated, and too small otherwise.",
        graph="critical-area",
    ),
    Claim(
        "disease-free",
        "There is a disease-free equilibrium, with people only in S and V.",
        "Below equation 2.1",
        _disease_free_state,
        DEFAULTS | {"With imported cases": setting(rho=5)},
        "The paper's ρ adds infectious people at a constant rate, so infection persists and R0 "
        "is reported for ρ = 0.",
        "ρ must be 0, and the stray μS must be taken out of the equation for I.",
    ),
    Claim(
        "positive",
        "The equations describe numbers of people, which cannot be negative.",
        "Implied by equation 2.1",
        _stays_positive,
        DEFAULTS | {"With many imported cases": setting(rho=600)},
        "The term μS takes people from I even when it has none. It looks like a slip in copying "
        "the equation for S, and the consistent form drops it.",
        "New cases must outweigh the stray μS at all times.",
        view=AS_PRINTED,
    ),
    Claim(
        "bookkeeping",
        "The untreated are removed from I, and the treated become susceptible again.",
        "The assumptions above equation 2.1",
        _people_arrive,
        DEFAULTS,
        "Each of these two flows is printed at only one of its ends. The consistent form follows "
        "the paper's words.",
        view=AS_PRINTED,
    ),
]
