"""What the paper says, and a test of each statement."""

from tbdash.numerals import readable, readable_r0
from tbdash.papers.claims import DEFAULTS, Claim, Finding, analysis_of, same, setting
from tbdash.papers.forms import printed_formulas
from tbdash.papers.studies.veitr.routh_hurwitz import cubics, endemic_state
from tbdash.scenario import Scenario

_NO_ENDEMIC = Finding(None, "R0 is not above 1, so there is no endemic state.")
_BELOW_ONE = {"With a better vaccine": setting(efficacy=0.85)}
_FAST_PROGRESSION = {
    "With fast progression and slow treatment": setting(nu=0.5, r=0.1, efficacy=0.9)
}


def _r0_formula(scenario: Scenario) -> Finding:
    ours, theirs = analysis_of(scenario).r0, printed_formulas(scenario.model, scenario.values)["r0"]
    return Finding(
        same(theirs, ours),
        f"The paper's formula gives {readable_r0(theirs)}, and the next-generation matrix "
        f"{readable_r0(ours)}.",
    )


def _threshold(scenario: Scenario) -> Finding:
    analysis = analysis_of(scenario)
    if analysis.verdict == "threshold":
        return Finding(None, "R0 is 1, where the eigenvalues cannot decide.")
    free = analysis.equilibria[0]
    return Finding(
        free.stable == (analysis.r0 < 1),
        f"R0 is {readable_r0(analysis.r0)}, and the largest eigenvalue there is "
        f"{free.eigenvalues[0].real:+.3g} per year.",
    )


def _endemic_is_stable(scenario: Scenario) -> Finding:
    endemic = endemic_state(scenario)
    if endemic is None:
        return _NO_ENDEMIC
    count, met = len(analysis_of(scenario).equilibria) - 1, cubics(scenario, endemic)[0].stable
    return Finding(
        count == 1 and met == endemic.stable,
        f"There is {count} endemic state. The conditions are {'met' if met else 'not met'}, and "
        f"its largest eigenvalue has a real part of {endemic.eigenvalues[0].real:+.3g} per year.",
    )


def _endemic_formulas(scenario: Scenario) -> Finding:
    endemic = endemic_state(scenario)
    if endemic is None:
        return _NO_ENDEMIC
    printed = printed_formulas(scenario.model, scenario.values, endemic.state)
    theirs = {name: printed[f"endemic_{name}"] for name in endemic.state}
    wrong = {
        name: f"{name}* comes out as {readable(theirs[name])}, for {readable(count)}. "
        for name, count in endemic.state.items()
        if not same(theirs[name], count)
    }
    right = ", ".join(f"{name}*" for name in endemic.state if name not in wrong)
    return Finding(not wrong, f"{''.join(wrong.values())}The formulas for {right} agree.")


def _coefficients(scenario: Scenario) -> Finding:
    endemic = endemic_state(scenario)
    if endemic is None:
        return _NO_ENDEMIC
    ours, theirs = cubics(scenario, endemic)
    compared = "; ".join(
        f"{name} agrees" if same(printed, true) else f"{name} is {printed:.4g}, for {true:.4g}"
        for name, printed, true in zip(("a₂", "a₁", "a₀"), theirs, ours, strict=True)
    )
    effect = "is the same" if ours.stable == theirs.stable else "comes out wrong"
    return Finding(
        all(map(same, ours, theirs)), f"As printed, {compared}. The verdict on stability {effect}."
    )


def _better_vaccine(scenario: Scenario) -> Finding:
    now, values = analysis_of(scenario).r0, scenario.parameters
    if not now:
        return Finding(None, "Nobody can be infected at these values.")
    better = analysis_of(scenario.but({"efficacy": (1 + values["efficacy"]) / 2})).r0
    fewer = analysis_of(scenario.but({"recruitment": values["recruitment"] / 2})).r0
    return Finding(
        better < now,
        f"Halving the vaccine's failures takes R0 from {readable_r0(now)} to "
        f"{readable_r0(better)}. Vaccinating half as many people takes it to {readable_r0(fewer)}.",
    )


CLAIMS = [
    Claim(
        "r0",
        "The next-generation matrix gives R0 in closed form.",
        "Section 3",
        _r0_formula,
        DEFAULTS | _BELOW_ONE,
        "It is the infections that one infectious person causes, times the chance that an "
        "infected person lives to become infectious.",
        graph="recruitment",
    ),
    Claim(
        "threshold",
        "The disease-free state is stable exactly when R0 is below 1.",
        "Section 4.1",
        _threshold,
        DEFAULTS | _BELOW_ONE,
        "Four eigenvalues are always negative, and R0 decides the sign of the largest other one.",
        graph="eigenvalues",
    ),
    Claim(
        "endemic",
        "There is one endemic state, and it is stable if the Routh–Hurwitz conditions are met.",
        "Section 4.2 and the conclusion",
        _endemic_is_stable,
        DEFAULTS | _FAST_PROGRESSION,
        "The paper could have claimed more: with the right coefficients, the conditions are met "
        "whenever the endemic state exists.",
        graph="routh-hurwitz",
    ),
    Claim(
        "coefficients",
        "The cubic in those conditions has the coefficients a₂, a₁ and a₀ as printed.",
        "Section 4.2",
        _coefficients,
        DEFAULTS | _FAST_PROGRESSION,
        "a₁ has a surplus last term, (1 − f)βI₁*qν, and a₀ begins with r + μ where ν + μ belongs. "
        "The method is right, and both look like slips in copying.",
        graph="routh-hurwitz",
    ),
    Claim(
        "endemic-formulas",
        "The six printed formulas hold at the endemic state.",
        "Section 3",
        _endemic_formulas,
        DEFAULTS,
        "The denominator of V* has − μ where + μ belongs. Nothing later in the paper rests on it.",
    ),
    Claim(
        "better-vaccine",
        "A better vaccine lowers R0.",
        "Implied by the formula for R0",
        _better_vaccine,
        DEFAULTS,
        "But take care: vaccinating more people raises it. The model has no unvaccinated people, "
        "so everyone who can be infected is in V. That is a limit of the model, not an effect of "
        "vaccines.",
        graph="recruitment",
    ),
]
