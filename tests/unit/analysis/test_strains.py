"""`resistance` against its closed forms, and invasion numbers on a user's own two-strain file."""

import re

import numpy as np
import pytest

import tbdash
from tbdash import InputError, Scenario
from tbdash.models.loader import parse_model
from tests.support import by_hand, resistance
from tests.support.lessons import rendered
from tests.support.servers import ROOT

DEFAULT = Scenario.of("resistance")
TWO_STRAINS = (ROOT / "tests" / "cases" / "models" / "two_strains.toml").read_text()
MARKS = {"L1": "sensitive", "I1": "sensitive", "L2": "resistant", "I2": "resistant"}


def from_the_sliders(seed):
    random = np.random.default_rng(seed)
    parameters = DEFAULT.model.parameters.items()
    return DEFAULT.but({name: random.uniform(*each.slider) for name, each in parameters})


def marked(marks=MARKS):
    text = TWO_STRAINS
    for name, strain in marks.items():
        text = text.replace(f'label = "{name}",', f'label = "{name}", strain = "{strain}",')
    return Scenario.of(parse_model("own", text.encode()))


@pytest.fixture(scope="module")
def own():
    return marked()


SCENARIOS = [
    *(Scenario.of("resistance", each) for each in (None, "poor-treatment", "fit-strain")),
    DEFAULT.but({"amplification": 0}),
    DEFAULT.but({"beta": 8}),
    *map(from_the_sliders, range(40)),
]


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_r0s_equilibria_and_invasion_numbers_agree_with_the_closed_forms(scenario):
    values = scenario.parameters
    analysis, competition = tbdash.analyse(scenario), tbdash.strains(scenario)
    sensitive, resistant = competition.strains.values()
    r0_s, r0_r = resistance.r0s(values)
    assert (sensitive.r0, resistant.r0) == pytest.approx((r0_s, r0_r), rel=1e-9)
    assert analysis.r0 == pytest.approx(max(r0_s, r0_r), rel=1e-9)
    assert analysis.warnings == competition.warnings == ()

    expected = sorted(resistance.equilibria(values), key=lambda state: state[0])
    found = sorted([*each.state.values()] for each in analysis.equilibria[1:])
    assert np.array(found) == pytest.approx(np.array(expected), rel=1e-6)

    for strain, rival, ratio in ((sensitive, r0_r, r0_s / r0_r), (resistant, r0_s, r0_r / r0_s)):
        if rival > 1 or strain.invasion is not None:
            assert strain.invasion == pytest.approx(ratio, rel=1e-7)
    if analysis.verdict == "persists":
        assert resistant.shares == pytest.approx([resistance.resistant_share(values)], rel=1e-6)


def test_a_run_agrees_with_the_equations_written_out():
    scenario = Scenario.of("resistance", "poor-treatment")
    run = tbdash.run(scenario, points=61)
    states = resistance.trajectory(scenario.parameters, scenario.start, run.index.to_numpy())
    assert by_hand.error_against_peaks(run[resistance.NAMES].to_numpy().T, states) < 1e-5
    cases = resistance.new_cases(states, scenario.parameters)
    assert run.incidence.to_numpy() == pytest.approx(sum(cases), rel=1e-5)
    assert cases[0][0] > cases[1][0]
    assert cases[0][-1] < cases[1][-1]


def test_the_defaults_give_the_published_figures():
    run = tbdash.run(DEFAULT)
    assert run.incidence_rate.to_numpy() == pytest.approx(125, rel=0.01)
    assert tbdash.strains(DEFAULT).strains["resistant"].shares[0] == pytest.approx(0.032, abs=1e-3)


def test_a_strain_without_a_settled_rival_has_no_invasion_number():
    sensitive, resistant = tbdash.strains(DEFAULT, {"beta": 8}).strains.values()
    assert resistant.r0 < 1 < sensitive.r0
    assert (sensitive.invasion, sensitive.can_invade, resistant.can_invade) == (None, None, False)


def test_interventions_count_as_they_stand_at_the_horizon():
    repaired = Scenario.of("resistance", "repaired")
    final = dict(zip(repaired.parameters, repaired.final_values, strict=True))
    found = [each.r0 for each in tbdash.strains(repaired).strains.values()]
    assert found == pytest.approx(resistance.r0s(final))


@pytest.mark.parametrize("bs", [0.01, 0.029, 0.06])
def test_superinfection_in_a_user_s_file_agrees_with_its_closed_form(own, bs):
    """The resistant strain also infects the sensitive strain's latent, so R0s do not decide."""
    scenario = own.but({"q": 0, "bs": bs})
    b1, b2, mu, k1, k2, r1, r2, p = (
        scenario.parameters[name] for name in ("b1", "b2", "mu", "k1", "k2", "r1", "r2", "p")
    )
    assert b1 == b2
    r0_r = bs * k2 / ((mu + k2) * mu)
    exits = (mu + k1 + r1) * (mu + r2) - k1 * p * r2
    ill = (1 - exits / (b1 * k1)) * k1 / (k1 + mu + r2)
    sensitive, resistant = tbdash.strains(scenario).strains.values()
    assert sensitive.r0 == pytest.approx(b1 * k1 / exits)
    assert (resistant.r0, resistant.bred_from) == (pytest.approx(r0_r), ("sensitive",))
    assert resistant.invasion == pytest.approx(r0_r * (1 - ill))
    if r0_r > 1:
        displaced = mu * (r0_r - 1) * (mu + r2)
        assert sensitive.invasion == pytest.approx(b1 * k1 / (exits + displaced) / r0_r)
        # Theory ties the invasion number to the stability of the rival's state.
        alone = next(
            each for each in tbdash.analyse(scenario).equilibria[1:] if not each.state["I1"]
        )
        assert alone.stable == (not sensitive.can_invade)


def test_tb_of_no_strain_draws_a_warning():
    scenario = marked({name: strain for name, strain in MARKS.items() if name != "I2"})
    unassigned, disagreeing = tbdash.strains(scenario, {"bs": 0.06}).warnings[:2]
    assert "I2 belongs to no strain" in unassigned
    assert "TB as a whole" in disagreeing


@pytest.mark.parametrize(
    ("marks", "cause"),
    [
        (MARKS | {"S": "sensitive"}, "compartments.S.strain: only a compartment with TB"),
        ({"L1": "sensitive"}, "two or more strains"),
        (MARKS | {"I2": "resistent"}, "no new infection leads to the strain 'resistent'"),
    ],
)
def test_faulty_marks_are_named(marks, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        marked(marks)


def test_the_command_gives_strains_only_where_there_are_some(cli):
    given = cli("analyse", "resistance", "--preset", "poor-treatment").json["strains"]
    assert [each["can_invade"] for each in given.values()] == [False, True]
    assert [each["shares"] for each in given.values()] == [[0], [1]]
    assert "strains" not in cli("analyse", "combined").json
    with pytest.raises(InputError, match="has no strains"):
        tbdash.strains("combined")


@pytest.mark.parametrize(
    ("query", "headline"),
    [
        ("", "The resistant strain stays only because it is bred"),
        ("&preset=poor-treatment", "The resistant strain wins"),
        ("&amplification=0", "The sensitive strain wins"),
        ("&beta=2", "Every strain dies out"),
        ("&reinfection=5&beta=7", "The outcome depends on the start"),
    ],
)
def test_the_page_says_which_strain_wins(query, headline):
    assert headline in str(rendered("", f"v=1&model=resistance{query}")).partition("competition")[2]
