"""Calibration, the milestones and the goal seek."""

from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.integrate import simpson

from tbdash import Scenario, from_link, load_scenario
from tbdash.api.countries import calibrate, goal, milestones, standings_within_horizon
from tbdash.countries.calibration import calibrate_country
from tbdash.countries.country import preset_country, read_country
from tbdash.countries.schema import recipe
from tbdash.countries.trend import trend
from tbdash.data import read_file
from tbdash.errors import InputError
from tbdash.figures.milestones import with_milestones
from tbdash.links.defaults import linked_defaults
from tbdash.text.countries import idle_sliders, reasons, verdict
from tests.support import by_hand
from tests.support.who import PLACES, YEARS, falling, write_files

INDIA = Scenario.of("combined", "india")


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return write_files(tmp_path_factory.mktemp("who"))


def by_hand_in(scenario, *years):
    """Incidence per 100,000 and the number of deaths in whole years, from the second solver."""

    def values(year):
        return dict(zip(scenario.parameters, scenario.values_at(year), strict=True))

    times = np.arange(scenario.begin * 20, (max(years) + 1) * 20 + 1) / 20
    states = by_hand.trajectory("combined", values, scenario.start, times, rtol=1e-7)
    _, _, E, L, I, X, _, F, _ = states
    p = SimpleNamespace(
        **{name: np.array([values(time)[name] for time in times]) for name in scenario.parameters}
    )
    flows = [p.fast * E + p.reactivation * L + p.relapse * F, p.death_i * I + p.death_x * X]
    rows = np.array([*flows, states.sum(axis=0)])
    cases, deaths, people = np.transpose(
        [simpson(rows[:, (times >= year) & (times <= year + 1)], dx=0.05) for year in years]
    )
    return SimpleNamespace(incidence=1e5 * cases / people, deaths=deaths, people=people)


@pytest.mark.parametrize("preset", recipe().presets)
def test_a_preset_follows_from_its_cited_figures(preset):
    shipped, figures = Scenario.of("combined", preset), recipe().presets[preset]
    fresh = calibrate_country(preset_country(preset)).scenario
    assert shipped.start == pytest.approx(fresh.start, rel=0.01)
    for year in (2015, 2020, 2025, 2030):
        assert shipped.values_at(year) == pytest.approx(fresh.values_at(year), rel=0.01)
    assert linked_defaults(shipped.model, preset) == shipped
    run = by_hand_in(shipped, 2015, 2020, 2024)
    assert run.incidence == pytest.approx(list(figures.incidence.values()), rel=0.03)
    assert 1e5 * run.deaths / run.people == pytest.approx(list(figures.deaths.values()), rel=0.08)
    assert run.people[::2] == pytest.approx(list(figures.population.values()), rel=0.005)


@pytest.mark.parametrize("place", ["Arcadia", "Borduria"])
def test_a_calibrated_scenario_follows_the_file(files, place):
    _, people, incidence, deaths = PLACES[place]
    run = by_hand_in(calibrate(place, files[0]).scenario, *YEARS)
    assert run.incidence == pytest.approx(incidence, rel=0.03)
    assert 1e5 * run.deaths / run.people == pytest.approx(deaths, rel=0.08)
    assert run.people == pytest.approx(people, rel=0.02)


def test_the_other_files_are_matched_by_code_and_a_gap_is_not_zero(files):
    burden, outcomes, bcg = files
    values = calibrate("arcadia", burden, outcomes=outcomes, bcg=bcg).scenario.parameters
    assert (values["success"], values["coverage"], values["crowding"]) == (0.72, 0.64, 0)
    absent = calibrate("BOR", burden, outcomes=outcomes, bcg=bcg)
    assert (absent.scenario.parameters["success"], absent.scenario.parameters["coverage"]) == (
        0.85,
        0.9,
    )
    assert "no BCG coverage for Borduria" in absent.warnings[1]


def test_a_forecast_cannot_see_the_years_that_it_predicts(files, tmp_path):
    code, *columns = PLACES["Arcadia"]
    altered = {"Arcadia": (code, *(each * np.where(YEARS > 2014, 3, 1) for each in columns))}
    first, second = (
        calibrate("Arcadia", burden, outcomes=outcomes, bcg=bcg, until=2014)
        for burden, outcomes, bcg in (files, write_files(tmp_path, altered))
    )
    assert first.scenario == second.scenario
    assert [first.scenario.parameters[name] for name in ("success", "coverage")] == [0.61, 0.55]
    actual = columns[1][15:20]
    assert first.incidence[15:20] == pytest.approx(actual, rel=0.03)
    assert ((first.low[15:20] < actual) & (actual < first.high[15:20])).all()


def test_the_trend_sees_through_noise_and_widens_with_it():
    people, ahead, clean = falling(1e7, 0), np.arange(2025.0, 2030), falling(100, 0.03)
    calm = trend(YEARS, clean, people, ahead)
    rough = trend(YEARS, clean * np.resize([1.15, 0.87], len(YEARS)), people, ahead)
    assert rough.rate == pytest.approx(100 * 0.97 ** (ahead - 2000), rel=0.05)
    assert (rough.spread > 3 * calm.spread).all()
    assert (np.diff(calm.spread) > 0).all()


def test_awkward_places_calibrate_with_a_warning(files):
    islet, newland = calibrate("Islet", files[0], outcomes=files[1]), calibrate("Newland", files[0])
    assert "chance decides" in islet.warnings[0]
    assert "success is only 25%" in islet.warnings[1]
    assert islet.incidence[:25].mean() == pytest.approx(PLACES["Islet"][2].mean(), rel=0.3)
    assert ["too few years" in newland.warnings[0], "no deaths" in newland.warnings[1]] == [1, 1]
    assert newland.incidence[:2] == pytest.approx(90, rel=0.03)
    assert newland.standings == []


@pytest.mark.parametrize(
    "place", ["NAM", "Tokelau", "Nauru", "Qatar", "Eswatini", "Serbia & Montenegro", "South Sudan"]
)
def test_awkward_places_in_whos_file(public_data, place):
    result = calibrate_country(read_country(_burden(public_data), place))
    assert np.isfinite([result.incidence, result.deaths]).all()
    assert result.miss("incidence") < 0.15 or "follows incidence poorly" in " ".join(
        result.warnings
    )
    assert len(result.standings) == 8


@cache
def _burden(folder):
    return read_file(max(folder.glob("TB_burden_countries_*.csv")))


def test_milestones_cut_the_rate_of_incidence_but_the_number_of_deaths():
    table, run = milestones(INDIA), by_hand_in(INDIA, 2015, 2020, 2025, 2030, 2035)
    for measure, left in (("incidence", [0.8, 0.5, 0.2, 0.1]), ("deaths", [0.65, 0.25, 0.1, 0.05])):
        base, *later = getattr(run, measure)
        assert list(table.loc[measure].value) == pytest.approx(later, rel=1e-4)
        assert list(table.loc[measure].target) == pytest.approx(base * np.array(left), rel=1e-4)
    cases, deaths = with_milestones({"data": []}, standings_within_horizon(INDIA))["data"]
    assert cases["y"][-1] == pytest.approx(0.1 * run.incidence[0], rel=1e-4)
    assert deaths["y"][-1] == pytest.approx(0.05e5 * run.deaths[0] / run.people[-1], rel=1e-4)


@pytest.mark.parametrize(
    ("model", "calendar", "years", "marks"),
    [
        ("combined", None, 3000, []),
        ("combined", 2016, 30, []),
        ("combined", 2000, 18, []),
        ("combined", 2000, 27, [2, 2]),
        ("sirvn", 2015, 30, [4]),
    ],
)
def test_only_milestones_within_the_calendar_are_marked(model, calendar, years, marks):
    scenario = Scenario.of(model).but(calendar=calendar, years=years)
    figure = with_milestones({"data": []}, standings_within_horizon(scenario))
    assert [len(trace["x"]) for trace in figure["data"]] == marks


@pytest.mark.parametrize(
    ("levers", "measure", "year", "left"),
    [
        (["detection", "prevention"], "incidence", 2035, 0.1),
        (["prevention"], "incidence", 2035, 0.1),
        (["detection"], "deaths", 2030, 0.1),
    ],
)
def test_a_plan_just_reaches_its_milestone(levers, measure, year, left):
    plan = goal(INDIA, levers, measure=measure, milestone=year, ramp=1)
    assert plan.reached
    assert list(plan.values) == levers
    base, value = getattr(by_hand_in(plan.scenario, 2015, year), measure)
    assert 0.98 * left < value / base < 1.0001 * left


def test_without_prevention_it_cannot_be_reached_and_says_why():
    plan = goal(INDIA, ["detection", "beta", "success", "area"])
    assert not plan.reached
    assert plan.values == {"detection": 1000, "beta": 0, "success": 1}
    assert verdict(plan).startswith("It cannot be reached")
    idle, why = reasons(plan)
    assert idle.startswith("Area does not help")
    assert "infected long before" in why


def test_limits_are_kept_and_a_met_goal_needs_nothing():
    capped = goal(INDIA, {"prevention": 0.05})
    assert (capped.reached, capped.values) == (False, {"prevention": 0.05})
    again = goal(goal(INDIA, ["prevention"]).scenario, ["detection"])
    assert (again.reached, again.values) == (True, {})
    assert verdict(again).startswith("No change is needed")


def test_an_early_move_is_not_undone_by_the_calibrations_own_changes():
    plan = goal(INDIA, ["detection"], measure="deaths", milestone=2025, start=2017)
    assert plan.reached
    assert (
        dict(zip(INDIA.parameters, plan.scenario.final_values, strict=True))["detection"]
        == plan.values["detection"]
    )


def test_any_model_with_a_calendar_can_seek_a_goal():
    scenario = Scenario.of("veitr").but(calendar=2010, years=10, start="endemic")
    plan = goal(scenario, ["efficacy"], milestone=2020)
    assert (plan.reached, plan.scenario.end) == (True, 2021)
    assert 0.5 < plan.values["efficacy"] < 1


def test_area_is_explained_only_where_it_has_no_effect():
    assert next(idle_sliders(INDIA)).startswith("Area has no effect")
    assert milestones(INDIA, {"area": 1}).equals(milestones(INDIA))
    assert list(idle_sliders(Scenario.of("combined"))) == []


def test_the_commands_chain_through_a_file_and_a_link(cli, files, tmp_path):
    saved = tmp_path / "arcadia.toml"
    result = cli("calibrate", files[0], "--place", "ARC", "--bcg", files[2], "--save", saved).json
    assert (result["place"], result["year"][0], result["low"][0]) == ("Arcadia", 2000, None)
    assert load_scenario(saved) == from_link(result["link"])
    plan = cli("goal", saved, "--lever", "detection=2,5,prevention", "--from", 2027).json
    assert (plan["reached"], plan["levers"]["detection"]["limit"]) == (True, 2.5)
    assert milestones(from_link(plan["link"])).met["incidence", 2035]
    assert cli("calibrate", "--place", "sri lanka").json["link"].endswith("preset=sri-lanka")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("calibrate", "name a place"),
        ("calibrate --place Peru", "other places need WHO's file"),
        ("calibrate --place India --until 2014", "a preset is fixed"),
        ("calibrate {0}", "--place"),
        ("calibrate {0} --place Arcadi", "Arcadia"),
        ("calibrate {0} --place Unknown", "no incidence for 'Unknown'"),
        ("calibrate {0} --place Nocases", "no cases in any year"),
        ("calibrate {0} --place ARC --until 1999", "up to 1999"),
        ("calibrate {2} --place ARC", "no column e_inc_100k"),
        ("calibrate {0} --place ARC --outcomes {2}", "not WHO's outcomes"),
        ("calibrate {0} --place ARC --bcg {1}", "no column for BCG"),
        ("goal combined --lever beta", "needs a calendar"),
        ("goal combined --preset india --lever betta", "did you mean 'beta'"),
        ("goal combined --preset india --lever beta,beta", "twice"),
        ("goal combined --preset india --lever success=2", "from 0 to 1"),
        ("goal combined --preset india --lever beta --milestone 2040", "no milestone in 2040"),
        ("goal combined --preset india --lever beta --from 2015", "from 2016 to 2035"),
        ("goal sirvn --calendar 2015 --lever beta --measure deaths", "no flow for deaths"),
    ],
)
def test_bad_input_is_refused_in_a_line(cli, files, arguments, cause):
    assert cause in cli(*(word.format(*files) for word in arguments.split())).refusal


def test_a_scenario_with_no_room_for_the_move_says_so():
    full = INDIA.but(changes=[f"{2016 + index / 10}:mu=0.0143" for index in range(40)])
    with pytest.raises(InputError, match="at most 40 changes"):
        goal(full, ["prevention"])
