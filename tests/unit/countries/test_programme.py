"""Rates told as shares, months and people, against closed forms."""

import pytest

import tbdash
from tbdash.analysis.outcomes.comparison import compare_scenarios
from tbdash.countries.national.levers import past_records, record_falls, round_of
from tbdash.countries.programme import activity
from tbdash.countries.yearly import YearlyRun
from tbdash.text.programme import in_practice, precedents

AGES = ("0_4", "5_14", "15_49", "50plus")


@pytest.fixture(scope="module")
def kenya():
    return tbdash.country("KEN").scenario


def test_with_one_way_to_escape_diagnosis_the_share_found_is_a_ratio_of_rates(kenya):
    uniform = {"fatality": 0, "hiv_death": 0, "art_death": 0, "reported": 0.5}
    uniform |= {"detection": 2, "screening": 0.5, "sensitivity": 0.8}
    for age in AGES:
        uniform |= {f"{name}_{age}": 0.6 for name in ("cure_i", "cure_x")}
        uniform |= {f"{name}_{age}": 0 for name in ("mu", "migration")}
    changes = [f"2026:{name}={value}" for name, value in uniform.items()]
    found = activity(kenya.but(changes=changes), 2030)
    assert (found.found, found.notified, found.months) == pytest.approx((0.8, 0.4, 4))


def test_people_reached_are_each_rate_times_those_whom_it_applies_to(kenya):
    scenario = kenya.but({"screening": 0.2, "prevention": 0.1, "vaccination_rate": 0.3})
    model, state = scenario.model, YearlyRun(scenario).state_in(2027)
    values = dict(zip(model.parameters, scenario.values_at(2027.5), strict=True))

    def count(states, **groups):
        return sum(state[model.cells_of(name, **groups)].sum() for name in states)

    adults = sum(count("SELR", age=age, vaccine="none") for age in ("15-49", "50+"))
    found = activity(scenario, 2027)
    assert found.screened == pytest.approx(0.2 * state.sum())
    assert found.preventive_courses == pytest.approx(0.1 * count("EL"))
    assert found.vaccinated == pytest.approx(0.3 * adults)
    assert found.bcg == pytest.approx(values["coverage"] * values["births"])


def test_the_older_presets_answer_in_the_same_terms(cli):
    india = tbdash.Scenario.of("combined", "india")
    p = india.parameters
    scenario = india.but(changes=[*india.changes, "2026:detection=3"])
    infectious, other = (3 / (3 + p[f"cure_{k}"] + p[f"death_{k}"] + p["mu"]) for k in "ix")
    assert infectious < activity(scenario, 2026).found < other
    assert "vaccinated" not in in_practice(scenario, india)
    printed = cli("goal", "combined", "--preset", "india", "--lever", "detection,prevention").json
    for words in ("of cases are found", "months", "million people a year get preventive treatment"):
        assert words in printed["in_practice"]
    assert printed["warnings"][0].startswith("No country has reached this")


def test_a_lever_is_flagged_only_past_the_record(kenya):
    record = round_of(kenya).reached["detection"].value
    below, above = (kenya.but(changes=[f"2026:detection={k * record}"]) for k in (0.99, 1.01))
    assert (past_records(below), [each.name for each in past_records(above)]) == ([], ["detection"])
    assert list(precedents(kenya.but({"screening": 0.05}), kenya)) == []
    drastic = kenya.but({"prevention": 0.5, "detection": 6})
    incidence, _ = record_falls(drastic, kenya)
    rates = YearlyRun(drastic).rate("incidence")
    assert incidence.value == pytest.approx(1 - (rates[34] / rates[24]) ** 0.1)


def test_what_a_country_averts_is_a_share_of_the_years_that_can_change(kenya):
    moved = kenya.but({"screening": 0.5}, acts_from=2030)
    effect = compare_scenarios({"a": kenya, "b": moved}, "a").others[0].effect
    assert effect.window == (2030, 2051)
    cases = YearlyRun(kenya).yearly("incidence")[30:].sum()
    share = YearlyRun(moved).averted("incidence") / cases
    assert effect.counts["incidence"].share == pytest.approx(share, rel=1e-6)


def test_a_plan_for_a_country_goes_on_its_sliders_and_leaves_the_past(kenya):
    plan = tbdash.goal(kenya, ["detection", "prevention", "vaccination_rate"])
    assert (plan.reached, plan.goal.start, plan.scenario.changes) == (True, 2025, ())
    before, after = (YearlyRun(each).rate("incidence") for each in (kenya, plan.scenario))
    assert after[:25].tolist() == before[:25].tolist()
    assert after[35] / after[15] == pytest.approx(0.1, rel=0.02)
