"""Users' models that are easy to get wrong: each gives the right number, or says why not."""

import re
from pathlib import Path

import numpy as np
import pytest
from htpy import fragment

import tbdash
from tbdash import Scenario
from tbdash.analysis.simulation import simulate
from tbdash.models.loader import parse_model
from tbdash.text.verdict import verdict_text
from tbdash.web.components.readouts import verdict_readout
from tests.support.sbml import errors_in, largest_gap
from tests.support.textbook import textbook_model

pytestmark = pytest.mark.filterwarnings("error")

CASES = Path(__file__).parents[3] / "cases" / "models"
NOT_PEOPLE, OTHER = "in_population = false", "other_infection = true"
INFECTION, CURE = ("S", "I", "beta * S * I / N"), ("I", "S", "gamma * I")


def case(name, values=None, *, start=None, **marks):
    """The case, with a line added to some of its compartments."""
    text = (CASES / f"{name}.toml").read_text()
    for compartment, line in marks.items():
        text, count = re.subn(rf"(?m)^{compartment} = {{", rf"\g<0> {line},", text)
        text, more = re.subn(rf"(?m)^\[compartments\.{compartment}\]", rf"\g<0>\n{line}", text)
        assert count + more == 1
    return Scenario.of(parse_model(name, text.encode())).but(values, start=start)


@pytest.fixture
def own(tmp_path):
    def build(starts, values, flows, death_rate=None):
        values = {"beta": 3, "gamma": 1} | values
        return Scenario.of(textbook_model(tmp_path, "own", (starts, values, death_rate, flows)))

    return build


def stable_states(analysis):
    return [each.state for each in analysis.equilibria if each.stable]


def test_those_who_relapse_are_infected_though_unmarked():
    scenario = case("relapse", {"beta": 5})
    analysis = tbdash.analyse(scenario)
    assert (analysis.r0, analysis.warnings) == (pytest.approx(1.2530568, rel=1e-7), ())
    assert analysis.notes[0].startswith("R is counted as infected")
    assert tbdash.threshold(scenario, "beta").r0_is_one == pytest.approx(3.9902421, rel=1e-7)
    clear = tbdash.bifurcation(scenario, "beta").query("kind == 'disease-free' and stable")
    assert clear["beta"].max() == pytest.approx(3.9902421, rel=1e-7)


def test_infections_count_without_their_mark():
    analysis = tbdash.analyse(case("unmarked"))
    assert analysis.r0 == pytest.approx(4.333816, rel=1e-6)
    assert "'X to Ti 3' and 'X to Tn 4'" in analysis.notes[0]


def test_progression_is_no_new_infection_whatever_its_mark(own):
    flows = [("S", "J", "beta * S * I / N"), ("J", "I", "onset * J"), CURE]
    analysis = tbdash.analyse(own({"S": 990, "J": 0, "I": 10}, {"onset": 0.5}, flows))
    assert (analysis.r0, analysis.warnings) == (pytest.approx(3), ())


def test_an_unmarked_carrier_is_infected(own):
    flows = [("S", "I", "beta * S * (I + T / 2) / N"), ("I", "T", "gamma * I"), ("T", "S", "2 * T")]
    assert tbdash.analyse(own({"S": 990, "I": 10, "T": 0}, {}, flows)).r0 == pytest.approx(3.75)


def test_a_closed_population_is_the_scenarios_own():
    scenario = case("closed", start={"S": 999, "I": 1})
    analysis = tbdash.analyse(scenario)
    assert (analysis.r0, analysis.warnings) == (pytest.approx(2, rel=1e-12), ())
    assert "an outbreak burns out" in verdict_text(analysis, simulate(scenario)).headline
    assert tbdash.threshold(scenario, "beta").r0_is_one == pytest.approx(1)
    assert tbdash.analyse(case("closed")).verdict == "dies-out"


def test_each_closed_group_keeps_its_size():
    analysis = tbdash.analyse(case("groups"))
    assert (analysis.verdict, analysis.warnings) == ("persists", ())
    assert analysis.r0 == pytest.approx(1.875986, rel=1e-6)
    (state,) = stable_states(analysis)
    assert (state["I1"], state["I2"]) == pytest.approx((93.80398, 467.37932), rel=1e-6)
    smaller = case("groups", start={"S1": 8990, "I1": 10, "S2": 100, "I2": 200})
    expected = np.linalg.eigvals([[0.36, 0.09], [0.003, 0.45]]).max() / 0.8
    assert tbdash.analyse(smaller).r0 == pytest.approx(expected)


def test_a_map_and_a_diagram_of_closed_groups_agree_with_the_verdict():
    scenario = case("groups")
    grid = tbdash.parameter_map(scenario, "b2", "g", measure="incidence", points=5)
    for row in grid.dropna().itertuples():
        analysis = tbdash.analyse(scenario, {"b2": row.b2, "g": row.g})
        ill = sum(stable_states(analysis)[-1][name] for name in ("I1", "I2"))
        assert (row.r0, row.incidence_rate) == pytest.approx((analysis.r0, 10 * row.g * ill))
    branch = tbdash.bifurcation(scenario, "b2").query("kind == 'endemic'")
    assert branch["stable"].all()
    assert (branch["S2"] + branch["I2"]).to_numpy() == pytest.approx(1000)


def test_groups_are_closed_where_nobody_moves_between_them(own):
    flows = [INFECTION, CURE, ("U", "J", "beta * U * J / N"), ("J", "U", "gamma * J")]
    flows += [("S", "U", "moving * S"), ("U", "S", "moving * U")]
    scenario = own({"S": 100, "I": 500, "U": 400, "J": 0}, {"moving": 0.1}, flows)
    assert tbdash.analyse(scenario).r0 == pytest.approx(1.5)
    assert tbdash.analyse(scenario, {"moving": 0}).r0 == pytest.approx(1.8)
    (warning,) = tbdash.analyse(scenario.but(changes=["10:moving=0"])).warnings
    assert "An intervention closes" in warning


def test_a_stable_state_far_from_the_others_is_listed():
    analysis = tbdash.analyse(case("two_strains", {"q": 0, "bs": 0.06, "b1": 4.4, "b2": 45}))
    assert (analysis.verdict, analysis.warnings) == ("bistable", ())
    both = stable_states(analysis)[-1]
    assert (both["I1"], both["I2"]) == pytest.approx((1162.921, 21280.52), rel=1e-6)


def test_another_infection_is_named_or_marked():
    (warning,) = tbdash.analyse(case("coinfection", {"bc": 0})).warnings
    assert "J1 and A" in warning
    assert OTHER in warning
    scenario = case("coinfection", {"bc": 0}, J1=OTHER, A=OTHER)
    analysis = tbdash.analyse(scenario)
    assert (analysis.r0, analysis.verdict, analysis.warnings) == (0, "dies-out", ())
    assert stable_states(analysis)[0]["J1"] > 0
    assert tbdash.threshold(scenario, "bc").r0_is_one == pytest.approx(3.390369, rel=1e-6)
    verdicts = [tbdash.analyse(scenario, {"bc": bc}).verdict for bc in (3.3, 3.5)]
    assert verdicts == ["dies-out", "persists"]
    (warning,) = tbdash.analyse(scenario.but(start={"S": 1e6, "I": 10})).warnings[:1]
    assert "starts without it" in warning


def test_a_power_above_1_is_bistable_and_one_below_has_no_r0():
    analysis = tbdash.analyse(case("power", {"a": 1.5, "beta": 5}))
    assert (analysis.r0, analysis.verdict, analysis.warnings) == (0, "bistable", ())
    roots = np.roots([5, 0, -5, 1.0143])
    ill = [each.state["I"] for each in analysis.equilibria[1:]]
    assert ill == pytest.approx(np.sort(roots[roots > 0]) ** 2)
    with pytest.raises(tbdash.SolveError, match=r"R0 is infinite: .* a power below 1"):
        tbdash.analyse(case("power"))


@pytest.mark.parametrize(("births", "cause"), [(0.025, "grows for ever"), (0.01, "dwindles")])
def test_a_population_without_a_steady_size_is_called_that(births, cause):
    with pytest.raises(tbdash.SolveError, match=cause):
        tbdash.analyse(case("growing", {"pi": births}))


def test_the_dead_are_named_or_marked():
    (warning,) = tbdash.analyse(case("dead")).warnings
    assert warning.startswith("D counts as people")
    assert NOT_PEOPLE in warning
    scenario = case("dead", D=NOT_PEOPLE)
    analysis = tbdash.analyse(scenario)
    assert (analysis.verdict, analysis.warnings) == ("persists", ())
    (state,) = stable_states(analysis)
    assert (state["S"], state["I"]) == pytest.approx((601.9417, 854.3689), rel=1e-6)
    assert tbdash.run(scenario).incidence_rate.iloc[-1] == pytest.approx(36_373, abs=1)


def test_the_dead_are_told_from_the_recovered_where_nobody_leaves_either(own):
    flows = [INFECTION, ("I", "R", "gamma * I"), ("I", "D", "0.1 * I")]
    (warning,) = tbdash.analyse(own({"S": 990, "I": 10, "R": 0, "D": 0}, {}, flows)).warnings
    assert warning.startswith("D counts as people")


def test_two_bistable_patches_have_all_nine_states(own):
    flows = [("S", "I", "6 * S * ((I + J / 1000) / 1000) ** 2"), CURE]
    flows += [("U", "J", "7 * U * ((J + I / 1000) / 1000) ** 2"), ("J", "U", "gamma * J")]
    found = tbdash.analyse(own({"S": 999, "I": 1, "U": 999, "J": 1}, {}, flows)).equilibria
    assert (len(found), sum(each.stable for each in found)) == (9, 4)


def test_bacteria_are_named_or_marked():
    (warning,) = tbdash.analyse(case("air")).warnings
    assert warning.startswith("W counts as people")
    assert tbdash.analyse(case("air", W="in_population = true")).warnings == ()
    scenario = case("air", W=NOT_PEOPLE)
    analysis = tbdash.analyse(scenario)
    assert (analysis.r0, analysis.warnings) == (pytest.approx(2.5), ())
    assert tbdash.run(scenario).incidence_rate.iloc[-1] == pytest.approx(31_200, abs=1)
    text = tbdash.to_sbml(scenario)
    assert errors_in(text) == []
    assert largest_gap(text, scenario) < 1e-5


def test_a_counter_is_out_of_n_and_of_the_death_rate():
    text = (CASES / "sis.toml").read_text()
    text += '\n[[flows]]\nname = "counted"\nto = "C"\nrate = "beta * S * I / N"\n'
    text = text.replace("[compartments]\n", '[compartments]\nC = { label = "So far" }\n')
    unmarked = Scenario.of(parse_model("counter", text.encode()))
    assert "C counts as people" in tbdash.analyse(unmarked).warnings[0]
    text = text.replace('"So far"', f'"So far", {NOT_PEOPLE}')
    marked = Scenario.of(parse_model("counter", text.encode()))
    run, plain = simulate(marked), simulate(case("sis"))
    assert run.compartments["C"] == pytest.approx(plain.totals["incidence"], rel=1e-6)
    assert run.outputs["incidence_rate"] == pytest.approx(plain.outputs["incidence_rate"], rel=1e-6)
    assert stable_states(tbdash.analyse(marked)) == [pytest.approx({"C": 0, "S": 62e3, "I": 38e3})]


def test_nonlinear_rates_are_solved_with_a_warning(own):
    flows = [(None, "S", "born * N"), INFECTION, CURE]
    crowded = own({"S": 500, "I": 10}, {"born": 0.03, "mu": 0.01}, flows, "mu + 0.02 * N / 1000")
    analysis = tbdash.analyse(crowded)
    assert analysis.r0 == pytest.approx(3 / 1.03)
    assert stable_states(analysis) == [pytest.approx({"S": 1030 / 3, "I": 1970 / 3})]
    (warning,) = analysis.warnings
    assert warning.startswith("A steady state may be missing")


def test_logistic_births_with_immigration(own):
    births = "max(0, mu * N + 0.03 * N * (1 - N / 1000))"
    flows = [(None, "S", births), (None, "S", "arriving"), INFECTION, CURE]
    scenario = own({"S": 500, "I": 10}, {"mu": 0.02, "arriving": 3}, flows, "mu")
    analysis, size = tbdash.analyse(scenario), max(np.roots([-3e-5, 0.03, 3]))
    assert analysis.warnings == ()
    assert stable_states(analysis) == [pytest.approx({"S": 0.34 * size, "I": 0.66 * size})]


def test_infection_from_outside_is_named(own):
    scenario = own({"S": 990, "I": 10}, {"beta": 0.5}, [INFECTION, CURE, ("S", "I", "0.01 * S")])
    analysis = tbdash.analyse(scenario)
    assert (analysis.r0, analysis.verdict) == (pytest.approx(0.5), "imported")
    assert stable_states(analysis)[0]["I"] == pytest.approx(
        1000 * max(np.roots([0.5, 0.51, -0.01]))
    )
    assert "'flow 2'" in analysis.warnings[0]


def test_a_run_that_ends_at_no_listed_state_is_reported(tmp_path):
    equally_fit = Scenario.of(textbook_model(tmp_path, "strains")).but({"rival": 3})
    (warning,) = tbdash.analyse(equally_fit).warnings
    assert "settles at a steady state that is not listed" in warning


def test_an_r0_that_disagrees_with_the_eigenvalues_is_reported(own):
    # Births that fall steeply with the adults of a generation ago make the healthy cycle.
    flows = [(None, "A", "2000 / (1 + (S / 1000) ** 20)"), ("A", "B", "A"), ("B", "S", "B")]
    flows += [("S", None, "S"), INFECTION, CURE]
    analysis = tbdash.analyse(own({"A": 900, "B": 900, "S": 900, "I": 1}, {"beta": 0.3}, flows))
    assert analysis.r0 == pytest.approx(0.1)
    assert "yet the disease-free state is unstable" in analysis.warnings[-1]


def test_a_warning_reaches_the_command_the_report_and_the_page(cli, tmp_path):
    (warning,) = cli("analyse", "dead", "--models", CASES).json["warnings"]
    assert cli("threshold", "dead", "beta", "--models", CASES).json["warnings"] == [warning]
    assert warning in cli("bifurcation", "dead", "beta", "--models", CASES).err
    scenario = Scenario.of("dead")
    assert tbdash.run(scenario).attrs["warnings"] == (warning,)
    tbdash.save(scenario, tmp_path / "report.html")
    assert warning in (tmp_path / "report.html").read_text()
    readout = verdict_readout(scenario, tbdash.analyse(scenario), simulate(scenario))
    assert warning in str(fragment[readout])
    assert cli("analyse", "combined").json["warnings"] == []
