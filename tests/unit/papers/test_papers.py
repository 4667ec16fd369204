"""The papers' claims and exhibits, against figures worked out by hand."""

import re
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.signal import find_peaks

from tbdash import InputError, Scenario
from tbdash.api.papers import check_paper, run_as_printed
from tbdash.models.catalog import get_model
from tbdash.papers.catalog import all_papers, paper_path
from tbdash.papers.claims import Claim, Finding, check_claims, setting
from tbdash.papers.differences import side_by_side
from tbdash.papers.forms import printed_forms
from tbdash.papers.studies import study_of
from tbdash.papers.studies.pulmonary.history import brogger_run
from tbdash.papers.studies.sirvn.cycles import first_gap
from tbdash.papers.studies.veitr.routh_hurwitz import cubics, endemic_state
from tests.support import by_hand

OUTCOMES = {
    "sirvn": {
        "holds": {"slows-infection", "capacity"},
        "conditional": {"recurrence", "equilibria"},
        "not-reproduced": {"cycle", "logistic", "sum", "vaccine-rate"},
    },
    "svitr": {
        "holds": {"enough-room", "measures", "endemic"},
        "conditional": {"eradication", "critical-area", "disease-free", "positive"},
        "not-reproduced": {"r0", "bookkeeping"},
    },
    "pulmonary": {
        "holds": {"two-eigenvalues", "equilibrium", "brogger"},
        "conditional": {"stable"},
        "not-reproduced": {"sum", "waaler"},
    },
    "veitr": {
        "holds": {"r0", "threshold", "endemic", "better-vaccine"},
        "not-reproduced": {"coefficients", "endemic-formulas"},
    },
}


def exhibit(scenario, name, **settings):
    (found,) = (each for row in study_of(scenario.model).rows for each in row if each.id == name)
    return found.draw(scenario, {knob.name: knob.default for knob in found.knobs} | settings)


def curves(drawing):
    return {trace["name"]: trace for trace in drawing.figure["data"]}


@pytest.mark.parametrize("model", OUTCOMES)
def test_the_outcomes_at_the_defaults(model):
    table = check_paper(model)
    assert {name: set(rows.index) for name, rows in table.groupby("outcome")} == OUTCOMES[model]
    assert ((table["condition"] != "") == (table["outcome"] == "conditional")).all()


@pytest.mark.parametrize(
    ("scenario", "claim", "agrees", "words"),
    [
        (Scenario.of("sirvn"), "logistic", False, "stops in year 91.6: N reaches zero"),
        (Scenario.of("sirvn"), "slows-infection", True, "lowers R0 by 2.9%"),
        (Scenario.of("svitr"), "r0", False, "gives 1.176, and the next-generation matrix 1.863"),
        (Scenario.of("svitr"), "critical-area", False, "17.67 km², and R0 is 1 at 18.63 km²"),
        (Scenario.of("svitr"), "bookkeeping", False, "100 on treatment, 150 a year leave T"),
        (Scenario.of("svitr", "bistable"), "eradication", False, "at the fold, 3.90 km²"),
        (Scenario.of("svitr", "bistable").but({"area": 4}), "eradication", True, "only"),
        (Scenario.of("svitr").but({"area": 25, "rho": 1}), "eradication", False, "imported"),
        (Scenario.of("svitr").but(changes=["10:area=25"]), "eradication", True, "R0 is 0.745"),
        (Scenario.of("pulmonary"), "stable", False, "+0.147"),
        (Scenario.of("pulmonary").but({"contacts": 21}), "stable", True, "R0 is 0.96"),
        (Scenario.of("pulmonary"), "waaler", False, "1.19"),
        # Λ / (μ R0 - 2 μ) for Λ / (μ R0), with R0 = 2.3114.
        (Scenario.of("veitr"), "endemic-formulas", False, "V* comes out as 321,140, for 43,264"),
        (Scenario.of("veitr"), "better-vaccine", True, "half as many people takes it to 1.156"),
    ],
)
def test_a_finding_gives_the_numbers(scenario, claim, agrees, words):
    row = check_paper(scenario).loc[claim]
    assert row["agrees"] == agrees
    assert words in row["finding"]


def test_an_outcome_follows_the_values_in_hand():
    # With nobody protected and nobody reinfected, the printed shares do add up.
    scenario = Scenario.of("pulmonary").but({"efficacy": 0}, start={"x1": 0.99, "x3": 0.01})
    assert check_paper(scenario).loc["sum", "outcome"] == "not-reproduced"
    assert check_paper(scenario, {"w": 0}).loc["sum", "outcome"] == "conditional"


def test_a_claim_that_cannot_be_tried_says_why_and_counts_for_nothing():
    def test(scenario):
        scenario.but({"efficacy": 2 * scenario.parameters["efficacy"]})
        return Finding(True, "")

    claim = Claim("id", "statement", "where", test, {"low": setting(efficacy=0.1)}, "why")
    (check,) = check_claims([claim], Scenario.of("veitr").but({"efficacy": 0.9}))
    assert (check.outcome, check.here.finding.agrees) == ("holds", None)
    assert "efficacy must be from 0 to 1" in check.here.finding.text


def gap_by_hand(scenario):
    times = np.linspace(0, 100, 10001)
    infectious = by_hand.trajectory("sirvn", scenario.parameters, scenario.start, times)[1]
    first, second = times[find_peaks(infectious)[0][:2]]
    return second - first


@pytest.mark.parametrize("values", [{"coverage": 0}, {}, {"gamma": 4, "beta": 80}, {"b2": 0.02}])
def test_the_gap_between_peaks(values):
    scenario = Scenario.of("sirvn").but(values)
    assert first_gap(scenario) == pytest.approx(gap_by_hand(scenario), abs=0.05)


def test_an_equilibrium_has_no_peaks():
    assert np.isnan(first_gap(Scenario.of("sirvn").but(start="endemic")))


def test_the_example_of_long_protection_does_give_sixty_years():
    *_, example = check_paper("sirvn").loc["cycle", "examples"].values()
    assert gap_by_hand(example) == pytest.approx(60, abs=0.2)


def test_the_search_finds_no_doubling():
    scenario, progress = Scenario.of("sirvn"), []
    factors = study_of(scenario.model).search.draw(scenario, progress.append).figure["data"][0]["z"]
    fastest = scenario.but({"gamma": 4, "beta": 20 * 4.006})
    largest = gap_by_hand(fastest) / gap_by_hand(fastest.but({"coverage": 0}))
    assert factors[-1][-1] == np.nanmax(factors) == pytest.approx(largest, abs=0.01)
    assert largest < 1.6
    assert progress[-1] == 1


@pytest.mark.parametrize("values", [{}, {"nu": 0.5, "r": 0.1, "efficacy": 0.9}, {"beta": 1e-3}])
def test_routh_hurwitz_coefficients(values):
    scenario = Scenario.of("veitr").but(values)
    p, endemic = SimpleNamespace(**scenario.parameters), endemic_state(scenario)
    force = p.mu * (by_hand.r0("veitr", scenario.parameters) - 1)
    A, B, C = force + p.mu, p.nu + p.mu, p.r + p.mu + p.mu_t
    a2, a1, a0 = A + B + C, A * (B + C), force * B * C
    ours, printed = cubics(scenario, endemic)
    assert ours == pytest.approx((a2, a1, a0))
    assert printed == pytest.approx((a2, a1 + force * p.q * p.nu, a0 + A * C * (p.r - p.nu)))
    assert ours.stable
    assert printed.stable == (p.nu < p.r)
    assert all(np.isclose(root, endemic.eigenvalues).any() for root in ours.roots)


def test_waalers_model_steps_a_year_at_a_time():
    drawing = exhibit(Scenario.of("pulmonary"), "waaler", a=2)
    E, I = 1000, 100
    for _ in range(30):
        E, I = E + 2 * I + 0.10085 * I - 0.114 * E, I + 0.1 * E - 0.17085 * I
    infectious = curves(drawing)["Infectious (I)"]["y"]
    assert (curves(drawing)["Latent (E)"]["y"][-1], infectious[-1]) == pytest.approx((E, I))
    assert f"eigenvalue is {infectious[-1] / infectious[-2]:.3f}" in drawing.meaning


@pytest.mark.parametrize("z", [0, 0.9, 1])
def test_broggers_incidence(z):
    def change(_, state):
        (S, I, R), N = state, sum(state)
        births = 0.006 * N + 0.012 * N * (1 - N / 3e7)
        incidence = 6.5 * S * (1 - z + z * I / N)
        return [births - incidence - 0.006 * S, incidence - 0.506 * I, 0.5 * I - 0.006 * R]

    run = brogger_run(z)
    expected = solve_ivp(change, (0, 80), [1.998e7, 2e4, 0], "Radau", run.time, rtol=1e-9).y
    assert by_hand.error_against_peaks(np.array(list(run.compartments.values())), expected) < 1e-6
    assert ("no R0" in exhibit(Scenario.of("pulmonary"), "brogger", z=z).meaning) == (z < 1)


def test_each_sub_model_is_drawn_and_given_its_critical_area():
    scenario = Scenario.of("svitr").but({"beta1": 3e-4})
    drawn = curves(exhibit(scenario, "sub-models"))
    areas = {row[0]: float(row[2]) for row in exhibit(scenario, "sub-model-areas").table[1:]}
    for name, preset in [("S-V-I-R", "svir"), ("S-I-T-R", "sitr"), ("S-I-R", "sir")]:
        alone = Scenario.of("svitr", preset).but({"beta1": 3e-4})
        expected = by_hand.trajectory("svitr", alone.parameters, alone.start, drawn[name]["x"])[2]
        assert drawn[name]["y"] == pytest.approx(expected, rel=1e-5)
        assert areas[name] == pytest.approx(10 * by_hand.r0("svitr", alone.parameters), rel=1e-3)


def test_the_sub_models_still_differ_when_the_scenario_is_one_of_them():
    tables = [
        exhibit(Scenario.of("svitr", each), "sub-model-areas").table for each in (None, "sir")
    ]
    assert tables[0] == tables[1]


@pytest.mark.parametrize("model", OUTCOMES)
def test_every_claim_points_at_an_exhibit_and_all_are_drawn_without_tb(model):
    study = study_of(get_model(model))
    names = [each.id for row in study.rows for each in row]
    assert {claim.graph for claim in study.claims} <= {"trajectories", *names}
    harmless = Scenario.of(model).but({"beta" if model in ("sirvn", "veitr") else "contacts": 0})
    words = [exhibit(harmless, name).meaning for name in names] + list(
        check_paper(harmless).finding
    )
    assert [text for text in words if re.search(r"\b(nan|inf|n/a)\b", text)] == []


@pytest.mark.parametrize(
    ("model", "form", "printed", "consistent"),
    [
        ("svitr", "equation 2.1", ["I: -mu * S"], ["S: +k2 * T", "I: -m * I"]),
        ("svitr", "the S-I-T-R sub-model", ["I: -mu * S"], ["S: +k2 * T", "I: -m * I"]),
        ("svitr", "the S-V-I-R sub-model", ["I: -mu * S"], ["I: -(mu) * I"]),
        ("svitr", "the S-I-R sub-model", ["I: -mu * S"], ["I: -(mu) * I"]),
        (
            "pulmonary",
            "the five equations",
            [],
            ["x0: +efficacy * b", "x0: -(b) * x0", "x2: +w * lam * x4"],
        ),
        (
            "sirvn",
            "the SIRVN equations",
            ["B: +b1 * N", "N: +(b1 - d) * N * (1 - capacity / N)"],
            [
                "B: +max(0, d * N + (b1 - d) * N * (1 - N / capacity))",
                *(f"N: +{name}" for name in "SIRV"),
            ],
        ),
    ],
)
def test_exactly_the_differing_terms_are_marked(model, form, printed, consistent):
    (pairs,) = (side_by_side(each) for each in printed_forms(get_model(model)) if each.name == form)

    def marked(side):
        lines = [(pair.name, getattr(pair, side)) for pair in pairs if getattr(pair, side)]
        terms = [(name, term) for name, line in lines for term in line.terms if term.differs]
        return [f"{name}: {'+' if term.sign > 0 else '-'}{term.formula}" for name, term in terms]

    assert (marked("printed"), marked("consistent")) == (printed, consistent)


def test_the_library_runs_a_printed_form():
    frame = run_as_printed("svitr", {"area": 10}, years=1, points=11)
    assert frame.attrs["stopped"] == {"time": frame.index[-1], "reason": "I goes negative"}
    assert frame.index[-1] == pytest.approx(0.27, abs=0.005)
    assert list(frame)[:6] == ["S", "V", "I", "T", "R", "incidence"]
    assert run_as_printed("veitr").attrs["stopped"] is None


def test_only_a_model_from_a_paper_has_a_page_and_claims():
    assert [paper_path(get_model(name)) for name in all_papers()] == [
        f"papers/{name}" for name in OUTCOMES
    ]
    assert paper_path(get_model("combined")) is None
    with pytest.raises(InputError, match="combined comes from no one paper"):
        check_paper("combined")
