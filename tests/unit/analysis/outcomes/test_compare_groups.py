"""Comparisons of a model with strata: for everyone, within a group, and in a country."""

import pytest

import tbdash
from tbdash import Scenario
from tbdash.analysis.outcomes.groups import subgroups
from tbdash.analysis.outcomes.series import ComparedSeries
from tests.support.at_size import NATIONAL

USUAL = Scenario.of("national")
PAIR = {"usual": USUAL, "no BCG": USUAL.but({"coverage": 0})}


def test_stopping_bcg_raises_deaths_under_five_by_three_quarters():
    found = tbdash.compare(PAIR, within="age:0-4")
    steady = NATIONAL[0]["outputs_by_age"]["deaths"]["0-4"][0]
    assert found["deaths"]["usual"] == pytest.approx(25 * steady, rel=1e-7)
    assert list(found["peak_year"]) == pytest.approx([0, 25], abs=0.01)
    assert found["deaths_averted_share"]["no BCG"] == pytest.approx(-0.74, abs=0.005)


def test_the_groups_of_a_stratum_add_up_to_everyone():
    parts = (
        tbdash.compare(PAIR, within=f"hiv:{each}") for each in USUAL.model.strata["hiv"].groups
    )
    totals = ["cases", "deaths", "final_population"]
    whole = tbdash.compare(PAIR)[totals].to_numpy()
    assert sum(each[totals].to_numpy() for each in parts) == pytest.approx(whole, rel=1e-7)


def test_a_compartments_curve_sums_its_groups():
    place = USUAL.model.compartment_index("I")
    _, curve = ComparedSeries("", "", USUAL.model, compartment=place).curves(PAIR)["no BCG"]
    assert curve[-1] == pytest.approx(NATIONAL[1]["compartments"]["I"][-1], rel=1e-6)
    children = subgroups([USUAL.model])["age:0-4"]
    within = ComparedSeries("", "", USUAL.model, compartment=place, group=children)
    assert 0 < within.curves(PAIR)["no BCG"][1][-1] < curve[-1] / 100


def test_a_group_that_is_empty_missing_or_unknown_is_named(cli):
    mixed = PAIR | {"other": Scenario.of("svitr")}
    failures = tbdash.compare(mixed, within="vaccine:new")["failure"]
    assert failures["usual"] == "nobody is in the group “New vaccine”"
    assert failures["other"] == "its model has no group “New vaccine”"
    assert "did you mean 'age:0-4'" in cli("compare", "national", "--within", "age=0-4").refusal


def test_what_a_country_averts_is_counted_from_when_its_sliders_act():
    land = tbdash.country("PER", {"screening": 0.3}, acts_from=2030)
    row = tbdash.compare(land.scenario).iloc[1]
    runs = (tbdash.country("PER"), land)
    before, after = (each.run.totals["incidence"] for each in runs)
    since = list(land.run.time).index(2030)
    assert row["share_from"] == 2030
    share = 1 - (after[-1] - after[since]) / (before[-1] - before[since])
    assert row["cases_averted_share"] == pytest.approx(share, rel=1e-5)
