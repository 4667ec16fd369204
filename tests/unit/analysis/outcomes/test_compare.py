import csv
import io
import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import tbdash
from tbdash import InputError, Scenario
from tbdash.analysis.outcomes.comparison import compare_scenarios
from tbdash.analysis.outcomes.cumulative import peak
from tbdash.export.report import report
from tbdash.figures.overlay import overlay_figure, series_on_offer
from tbdash.links.link import MAX_NAME, Link, Pin
from tbdash.links.scenario_set import automatic_name, scenario_set
from tbdash.text import comparisons
from tests.support.by_hand import combined

USUAL = Scenario.of("combined").but(years=40)
FINDING = USUAL.but({"detection": 3})


def by_hand(scenario, *stretches):
    """Cases, deaths and person-years, through stretches of (years, values to set)."""
    state = [*scenario.start, 0, 0, 0]
    for years, changed in stretches or [(scenario.years, {})]:
        p = SimpleNamespace(**scenario.parameters | changed)

        def slopes(_, y, p=p):
            c = SimpleNamespace(**dict(zip(scenario.model.compartments, y, strict=False)))
            cases = p.fast * c.E + p.reactivation * c.L + p.relapse * c.F
            return [*combined(y[:-3], p), cases, p.death_i * c.I + p.death_x * c.X, sum(y[:-3])]

        state = solve_ivp(slopes, (0, years), state, "DOP853", rtol=1e-12, atol=1e-9).y[:, -1]
    return state[-3:]


def second(baseline, scenario):
    return tbdash.compare({"baseline": baseline, "other": scenario}).loc["other"]


def notes(baseline, scenario):
    return " ".join(comparisons.cautions(compare_scenarios({"a": baseline, "b": scenario}, "a")))


@pytest.mark.parametrize("other", [FINDING, USUAL.but({"capacity": 2e6})])
def test_what_is_averted_matches_an_independent_integration(other):
    before, after, row = by_hand(USUAL), by_hand(other), second(USUAL, other)
    assert [row.cases, row.deaths] == pytest.approx(after[:2], rel=1e-7)
    assert [row.cases_averted, row.deaths_averted] == pytest.approx((before - after)[:2], rel=1e-6)
    rates = 1e5 * (before / before[2] - after / after[2])
    assert [row.cases_averted_rate, row.deaths_averted_rate] == pytest.approx(rates[:2], rel=1e-6)


def test_one_country_averts_nothing_in_another():
    kenya, peru = (tbdash.country(name).scenario for name in ("Kenya", "Peru"))
    assert math.isnan(second(kenya, peru).cases_averted)
    assert "another place" in notes(kenya, peru)
    assert second(kenya, kenya.but({"screening": 0.3})).cases_averted > 0


def test_a_one_week_campaign_counts():
    campaign = USUAL.but(changes=["10.01:detection=40,until=10.03"])
    after = by_hand(USUAL, (10.01, {}), (0.02, {"detection": 40}), (29.97, {}))
    averted = by_hand(USUAL)[0] - after[0]
    assert averted > 100
    assert second(USUAL, campaign).cases_averted == pytest.approx(averted, rel=1e-5)


@pytest.mark.parametrize("years", [3, 150, 3000])
def test_a_sharp_peak_is_the_same_at_any_horizon(years):
    close_up = tbdash.run("sirvn", years=2, points=100_001).incidence_rate
    height, year = peak(Scenario.of("sirvn").but(years=years), "incidence_rate")
    assert height == pytest.approx(close_up.max(), rel=1e-6)
    assert year == pytest.approx(close_up.idxmax(), abs=1e-3)


def test_a_peak_at_the_last_instant_of_a_short_change_is_found():
    scenario = USUAL.but(changes=["20.01:reactivation=0.5,ramp=0.02,until=20.03"])
    last_instant = tbdash.run(scenario, years=20.03 - 1e-9).incidence_rate.iloc[-1]
    assert tbdash.run(scenario).incidence_rate.max() < last_instant / 5
    assert peak(scenario, "incidence_rate") == pytest.approx((last_instant, 20.03), rel=1e-6)


def test_a_steady_run_peaks_at_its_start_and_averts_nothing():
    steady = USUAL.but(start="endemic")
    row = second(steady, steady.but(changes=["10:detection=0.8"]))
    assert (row.peak_year, row.cases_averted, row.deaths_averted_rate) == (0, 0, 0)
    assert row.final_incidence_rate == pytest.approx(132, abs=0.5)


def test_other_horizons_are_compared_over_the_shared_years():
    expected = second(USUAL, FINDING).cases_averted
    for pair in [(USUAL.but(years=90), FINDING), (USUAL, FINDING.but(years=90))]:
        assert second(*pair).cases_averted == pytest.approx(expected, rel=1e-6)
        assert "only year 0 to year 40" in notes(*pair)
    assert notes(USUAL, FINDING) == ""


def test_calendars_are_matched_year_by_year():
    early, late = USUAL.but(calendar=2000), USUAL.but(calendar=2030)
    last_ten = by_hand(USUAL)[0] - by_hand(USUAL.but(years=30))[0]
    row = second(early, late)
    assert (row.averted_from, row.averted_to) == (2030, 2040)
    assert row.cases_averted == pytest.approx(last_ten - by_hand(USUAL.but(years=10))[0], rel=1e-5)
    apart = USUAL.but(calendar=2040)
    assert math.isnan(second(early, apart).cases_averted)
    assert "no year is shared" in notes(early, apart)
    assert second(USUAL, late).cases_averted == 0
    assert "lined up at their starts" in notes(USUAL, late)


def test_the_share_averted_is_counted_from_the_intervention_and_names_its_years():
    usual = USUAL.but(calendar=2000, years=30)
    acted = usual.but(changes=["2020:detection=3"])
    before, whole = (by_hand(USUAL.but(years=years))[0] for years in (20, 30))
    averted = whole - by_hand(USUAL, (20, {}), (10, {"detection": 3}))[0]
    share, row = averted / (whole - before), second(usual, acted)
    assert (row.cases_averted_share, row.share_from) == (pytest.approx(share, rel=1e-5), 2020)
    comparison = compare_scenarios({"a": usual, "b": acted}, "a")
    assert f"fewer cases ({share:.0%})" in comparisons.sentence(comparison)
    assert "from 2020 to 2030" in comparisons.sentence(comparison)
    rows = {label: cell for label, _, cell in comparisons.outcome_rows(comparison)}
    assert rows["Cases averted"].endswith(f"({share:.0%})")
    assert rows["Averted between"] == "2020 and 2030"
    assert second(usual, acted.but({"area": 900})).share_from == 2000


def test_twice_the_people_on_twice_the_land_differ_in_counts_but_not_in_rates():
    start = {name: 2 * n for name, n in zip(USUAL.model.compartments, USUAL.start, strict=True)}
    doubled = USUAL.but({"capacity": 2e6, "area": 2000}, start=start)
    row = second(USUAL, doubled)
    assert row.cases_averted == pytest.approx(-row.cases / 2)
    assert row.cases_averted_rate == 0
    assert "go by the rates" in notes(USUAL, doubled)


def test_a_missing_output_is_never_zero(cli):
    rows = cli("compare", "combined", "sirvn", "pulmonary", "--format", "json").json["scenarios"]
    assert [row["deaths_averted"] for row in rows] == [None] * 3
    assert [row["deaths"] is None for row in rows] == [False, True, True]
    assert rows[2]["cases_averted"] is None
    assert rows[2]["cases_averted_rate"] < 0
    table = csv.DictReader(io.StringIO(cli("compare", "sirvn", "combined", "--format", "csv").out))
    assert [row["deaths_averted (people)"] for row in table] == ["", ""]
    text = cli("compare", "combined", "sirvn").out
    assert next(line for line in text.splitlines() if "Deaths av" in line).endswith("this model")


def test_a_scenario_that_cannot_be_solved_leaves_the_others_standing():
    broken = USUAL.but({"detection": 0, "cure_i": 0, "death_i": 0, "mu": 0})
    table = tbdash.compare({"usual": USUAL, "broken": broken, "finding": FINDING})
    assert "undefined" in table.failure["broken"]
    assert math.isnan(table.r0["broken"])
    assert table.cases_averted["finding"] > 0


def test_only_what_differs_is_listed():
    table = tbdash.differences({"a": USUAL, "b": FINDING.but(years=9, changes=["5:area=7"])})
    assert table.to_dict("index") == {
        "Horizon (years)": {"a": 40, "b": 9},
        "Interventions": {"a": "none", "b": "From year 5: Area becomes 7"},
        "Case detection (per year)": {"a": 0.8, "b": 3},
    }
    across = tbdash.differences({"a": USUAL, "b": Scenario.of("svitr").but({"area": 3}, years=40)})
    assert list(across.index) == ["Model", "svitr: Area (km²)"]


def test_interventions_that_all_share_are_counted_and_not_listed():
    shared = ["2:detection=1", "4:detection=2"]
    scenarios = {"a": USUAL.but(changes=shared), "b": USUAL.but(changes=[*shared, "5:area=7"])}
    listed = tbdash.differences(scenarios).loc["Interventions"]
    common = "the 2 changes that every scenario here has"
    assert list(listed) == [common, f"{common}; From year 5: Area becomes 7"]


def test_automatic_names_say_what_was_changed():
    default = Scenario.of("combined")
    assert automatic_name(default) == "Defaults"
    assert automatic_name(default.but({"area": 500}, years=9)) == "Area 500, 9 years"
    assert automatic_name(Scenario.of("combined", "no-bcg").but({"area": 5})) == "No BCG, Area 5"
    assert automatic_name(default.but(changes=["5:area=7"])) == "Area 7 from year 5"
    crowded = automatic_name(
        default.but({name: 0.123 for name in default.parameters if name != "capacity"})
    )
    assert len(crowded) <= MAX_NAME
    assert crowded.endswith(" more")


def test_a_name_starts_from_the_baseline_pin_when_that_is_nearer():
    default = Scenario.of("combined")
    place = default.but({"beta": 40, "crowding": 0}, changes=["5:detection=1"])
    link = Link(place, pins=(Pin("Arcadia", place),), baseline_pin=1)
    assert automatic_name(place.but({"efficacy": 0.9}), link) == "Arcadia, BCG efficacy 90%"
    assert automatic_name(default.but({"area": 500}), link) == "Area 500"
    assert automatic_name(Scenario.of("svitr"), link) == "Defaults"


def test_a_link_lines_up_each_scenario_once_under_a_name_of_its_own():
    shown = scenario_set(Link(FINDING, pins=(Pin("Defaults", FINDING), Pin("Defaults", FINDING))))
    assert list(shown.scenarios) == ["Defaults (3)", "Defaults", "Defaults (2)"]
    assert (shown.baseline, shown.current) == ("Defaults (3)", "Defaults")


def test_the_overlay_lines_runs_up_and_leaves_out_what_a_model_lacks():
    pins = (
        Pin("dated", FINDING.but(calendar=2000, changes=["2010:area=7"])),
        Pin("x", Scenario.of("sirvn")),
    )
    shown = scenario_set(Link(USUAL, pins=pins))
    offered = series_on_offer(shown)
    curves = offered["deaths"].curves(shown.scenarios)
    assert shown.scenarios.keys() - curves == {"x"}
    assert list(offered["in.I"].curves(shown.scenarios)) == list(curves)
    figure = overlay_figure(shown, offered["deaths"], curves)
    dated = next(trace for trace in figure["data"] if trace["name"] == "dated")
    np.testing.assert_allclose(dated["y"], tbdash.run(pins[0].scenario).deaths_rate)
    assert (dated["x"][0], dated["x"][-1], figure["layout"]["shapes"][0]["x0"]) == (0, 40, 10)


def test_the_overlay_marks_only_the_interventions_that_set_scenarios_apart():
    past = USUAL.but(changes=["5:area=900"])
    acted = past.but(changes=["5:area=900", "20:detection=3,until=30"])
    shown = scenario_set(Link(acted, pins=(Pin("past", past),), baseline_pin=1))
    incidence = series_on_offer(shown)["incidence"]
    figure = overlay_figure(shown, incidence, incidence.curves(shown.scenarios))
    assert [mark["x0"] for mark in figure["layout"]["shapes"]] == [20, 30]


def test_the_report_describes_pins_from_a_pinned_baseline_and_names_the_unnamed():
    town = USUAL.but({"beta": 9, "area": 500})
    pins = (Pin("Town", town), Pin("Plan", town.but({"area": 700})))
    text = report(Link(town.but({"efficacy": 0.9}), pins=pins, baseline_pin=1), "http://tb.test/")
    assert "“Plan” is “Town”, with Area 700." in text
    assert "“This scenario” is the subject of this report: Town, BCG efficacy 90%." in text


def test_a_countrys_report_sets_its_history_apart_and_gives_the_milestones():
    india = Scenario.of("combined", "india")
    land = Scenario.of("combined").but(
        india.parameters, calendar=2015, years=26, changes=india.changes
    )
    acted = land.but(changes=[*land.changes, "2028:detection=4"])
    text = report(Link(acted, pins=(Pin("Land", land),), baseline_pin=1), "http://tb.test/")
    assert "Interventions. From 2028: Case detection becomes 4.</p>" in text
    assert text.count("1.762") == 1
    rates = tbdash.run(acted, points=26 * 12 + 1).incidence_rate
    cut = 1 - rates.loc[2035:2036].mean() / rates.loc[2015:2016].mean()
    assert f"End TB: the incidence rate in 2035 is down {cut:.0%} on 2015" in text


def test_the_command_takes_links_files_flags_and_a_baseline(cli, tmp_path):
    tbdash.save(FINDING, tmp_path / "finding.toml", name="Finding")
    expected = second(USUAL, FINDING).cases_averted
    flagged = cli("compare", "combined", "--set", "detection=3", "--years", 40, "--format", "json")
    assert flagged.json["scenarios"][1]["cases_averted"] == expected
    sources = [tmp_path / "finding.toml", tbdash.to_link(USUAL)]
    for baseline in ("2", "40 years"):
        found = cli("compare", *sources, "--baseline", baseline, "--format", "json").json
        assert found["scenarios"][0]["cases_averted"] == expected
    assert "did you mean 'Finding'" in cli("compare", *sources, "--baseline", "findng").refusal
    assert "'aera'" in cli("compare", "combined", "model=svitr&aera=3").refusal
    with pytest.raises(InputError, match="at least one"):
        tbdash.compare([])
