"""What the paper says, and a test of each statement."""

import numpy as np
from numpy.typing import NDArray

from tbdash.analysis.simulation import simulate
from tbdash.numerals import readable, readable_r0
from tbdash.papers.as_printed import simulate_as_printed
from tbdash.papers.claims import AS_PRINTED, DEFAULTS, Claim, Finding, analysis_of, same, setting
from tbdash.papers.forms import printed_forms, printed_formulas
from tbdash.papers.studies.pulmonary.history import (
    REVIEW_EIGENVALUE,
    brogger_run,
    revelle_scenario,
    waaler_growth,
)
from tbdash.scenario import Scenario


def printed_eigenvalues(scenario: Scenario) -> NDArray[np.complex128]:
    """Of the five printed equations at the paper's equilibrium, the largest real part first."""
    jacobian = printed_forms(scenario.model)[-1].jacobian(_equilibrium(scenario), scenario.values)
    return np.sort(np.linalg.eigvals(jacobian.reshape(5, 5)).astype(np.complex128))[::-1]


def _equilibrium(scenario: Scenario) -> list[float]:
    return [printed_formulas(scenario.model, scenario.values)["free_x1"], 0, 0, 0, 0]


def _is_stable(scenario: Scenario) -> Finding:
    analysis, largest = analysis_of(scenario), printed_eigenvalues(scenario)[0].real
    if analysis.verdict == "threshold":
        return Finding(None, "R0 is 1, where the eigenvalues cannot decide.")
    return Finding(
        bool(largest < 0),
        f"R0 is {readable_r0(analysis.r0)}, and the largest of the five eigenvalues is "
        f"{largest:+.3g} per year.",
    )


def _two_eigenvalues(scenario: Scenario) -> Finding:
    eigenvalues, death_rate = printed_eigenvalues(scenario), scenario.parameters["b"]
    count = int(np.isclose(eigenvalues, -death_rate, rtol=1e-6, atol=1e-10).sum())
    listed = ", ".join(readable(value) for value in eigenvalues.real)
    return Finding(
        count >= 2,
        f"The real parts are {listed}; {count} of them equal −b, {readable(-death_rate)}.",
    )


def _is_equilibrium(scenario: Scenario) -> Finding:
    state = _equilibrium(scenario)
    change = printed_forms(scenario.model)[-1].derivative(state, scenario.values)
    at_rest = bool(np.abs(change).max() < 1e-12)
    return Finding(
        at_rest,
        f"With x₁ = {readable(state[0])} and the rest 0, the printed equations "
        f"{'stand still' if at_rest else 'move'}.",
    )


def _shares_add_up(scenario: Scenario) -> Finding:
    total = np.sum(list(simulate_as_printed(scenario).compartments.values()), axis=0)
    return Finding(
        same(total.min(), 1) and same(total.max(), 1),
        f"As printed, the five shares add up to {readable(total[0])} at the start and "
        f"{readable(total[-1])} after {readable(scenario.years)} years.",
    )


def _nobody_protected(defaults: Scenario) -> Scenario:
    return defaults.but({"efficacy": 0}, start={"x1": 0.998, "x3": 0.002})


def _waaler_eigenvalue(_: Scenario) -> Finding:
    growth = waaler_growth({})
    return Finding(
        round(growth, 2) == REVIEW_EIGENVALUE,
        f"With the values that the review quotes, the leading eigenvalue is {growth:.2f}.",
    )


def _brogger_ends_in_revelle(_: Scenario) -> Finding:
    theirs = simulate(revelle_scenario()).compartments["I"]
    gap = float(np.abs(brogger_run(1).compartments["I"] - theirs).max() / theirs.max())
    return Finding(
        gap < 1e-6, f"The two runs differ by at most {readable(gap, 1)} of the outbreak's peak."
    )


CLAIMS = [
    Claim(
        "stable",
        "The disease-free equilibrium is stable, since two of its eigenvalues are negative.",
        "Conclusion",
        _is_stable,
        DEFAULTS | {"With better treatment": setting(cured_share=0.9, h=3)},
        "Stability needs every eigenvalue to be negative. These two describe only births and "
        "deaths; the other three decide whether infection grows.",
        "R0 must be below 1.",
        graph="eigenvalue",
    ),
    Claim(
        "two-eigenvalues",
        "Two of the eigenvalues there are −b.",
        "Below the equations",
        _two_eigenvalues,
        DEFAULTS,
        "They belong to x₁ and x₄, which lose people only by death while TB is absent.",
        graph="eigenvalue",
    ),
    Claim(
        "equilibrium",
        "There is an equilibrium in which only the first class is occupied.",
        "Below the equations",
        _is_equilibrium,
        DEFAULTS,
        "We read the damaged first entry as the unprotected share of births, and leave out the "
        "stray + g that would contradict it.",
        view=AS_PRINTED,
    ),
    Claim(
        "sum",
        "The population is constant, and the five shares add up to 1.",
        "The model's assumptions",
        _shares_add_up,
        DEFAULTS | {"With nobody protected": _nobody_protected},
        "The people whom BCG protects have no class, and the reinfected leave x₄ without arriving "
        "in x₂, though the text counts them as new latent cases. The consistent form adds both.",
        "Nobody may be protected by BCG, and nobody reinfected.",
        graph="shares",
    ),
    Claim(
        "waaler",
        "The eigenvalues of Waaler's model are close to 1, at 1.04.",
        "The review",
        _waaler_eigenvalue,
        {"Waaler's model": setting()},
        "Our equations follow the review's words, because its symbols are too damaged in our scan "
        "to read. The difference may well lie in the scan, not in the review or in Waaler's work.",
        graph="waaler",
    ),
    Claim(
        "brogger",
        "At Z = 1, Brogger's incidence becomes the familiar βSI/N, which ReVelle used.",
        "The review",
        _brogger_ends_in_revelle,
        {"Brogger's incidence at Z = 1": setting()},
        "Below 1, people are infected even when nobody is infectious.",
        graph="brogger",
        view={"paper.brogger.z": "1"},
    ),
]
