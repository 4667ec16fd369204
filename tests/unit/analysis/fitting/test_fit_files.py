"""`tbdash fit` and `fit`: from a file's columns to recovered parameters."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

from tbdash import Scenario, from_link, run
from tbdash.analysis.fitting.column_mapping import match
from tbdash.analysis.fitting.columns import choose_columns
from tbdash.api.fit import fit
from tbdash.data import read_dataset
from tests.support import by_hand
from tests.support.tables import CLEAN, WORLD_BANK, burden


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "data.csv").write_text(text, "utf-8")
        return tmp_path / "data.csv"

    return save


def estimates(result):
    return {name: each["estimate"] for name, each in result.json["parameters"].items()}


def yearly_by_hand(**values):
    """Cases, deaths and person-years of `combined` in each of 15 years, by another solver."""
    scenario = Scenario.of("combined").but(values)
    p = SimpleNamespace(**scenario.parameters)

    def change(_, state):
        _, _, E, L, I, X, _, F, _ = people = state[:9]
        ill = p.fast * E + p.reactivation * L + p.relapse * F
        return [*by_hand.combined(people, p), ill, p.death_i * I + p.death_x * X, people.sum()]

    start = [*scenario.start, 0, 0, 0]
    solved = solve_ivp(change, (0, 15), start, "DOP853", np.arange(16), rtol=1e-10, atol=1e-8)
    return np.diff(solved.y[9:])


@pytest.mark.parametrize(
    "flags", [("--points", 38), ("--points", 13), ("--points", 13, "--calendar", 2001)]
)
def test_a_run_is_fitted_back_to_its_parameters(cli, saved, flags):
    file = saved(cli("run", "sirvn", "--set", "beta=7", "--years", 12, *flags).out)
    result = cli(
        "fit", "sirvn", file, "--free", "beta,gamma", "--set", "beta=21", "--set", "gamma=0.17"
    )
    assert estimates(result) == pytest.approx({"beta": 7, "gamma": 0.5}, rel=1e-5)
    assert [each["column"] for each in result.json["series"]] == ["S", "I", "R", "V", "incidence"]
    assert from_link(result.json["link"]).parameters["beta"] == pytest.approx(7, rel=1e-5)


@pytest.mark.slow
def test_a_run_from_another_start(cli, saved):
    start = ("--start", "S=1e6", "--start", "I=50")
    file = saved(cli("run", "sirvn", *start, "--years", 6, "--points", 25).out)
    guess = ("fit", "sirvn", file, "--free", "beta", "--set", "beta=4")
    assert estimates(cli(*guess, *start, "--column", "i")) == pytest.approx({"beta": 6.5}, rel=1e-5)
    found = estimates(cli(*guess))
    assert (found["beta"], found["start.I"]) == pytest.approx((6.5, 50), rel=1e-4)


def test_yearly_counts_are_the_flow_summed_over_the_year(cli, saved):
    cases, _, _ = yearly_by_hand(beta=30)
    file = saved("Year,Cases\n" + "".join(f"{2005 + n},{each}\n" for n, each in enumerate(cases)))
    flags = ("fit", "combined", file, "--free", "beta", "--column", "cases=incidence")
    result = cli(*flags)
    assert estimates(result)["beta"] == pytest.approx(30, rel=1e-4)
    assert result.json["series"][0]["time"][0] == 2005
    assert estimates(cli(*flags, "--flows", "instant"))["beta"] != pytest.approx(30, rel=2e-3)


def test_whos_columns_are_rates_of_incidence_and_deaths(cli, saved):
    cases, deaths, people = yearly_by_hand(beta=24, detection=1.1)
    rows = enumerate(zip(1e5 * cases / people, 1e5 * deaths / people, strict=True))
    text = "country,year,e_pop_num,e_inc_100k,e_mort_exc_tbhiv_100k\nB,1990,1,1,1\n"
    text += "".join(f"A,{2000 + n},5,{ill},{dead}\n" for n, (ill, dead) in rows)
    result = cli("fit", "combined", saved(text), "--free", "beta,detection", "--place", "a")
    assert estimates(result) == pytest.approx({"beta": 24, "detection": 1.1}, rel=1e-4)


def test_the_endemic_start_follows_the_values_being_tried(cli, saved):
    file = saved("year,incidence_rate\n" + "".join(f"{2000 + n},250\n" for n in range(6)))
    result = cli("fit", "combined", file, "--free", "beta", "--start", "endemic")
    later = run(from_link(result.json["link"])).incidence_rate
    np.testing.assert_allclose(later, 250, rtol=1e-4)


def test_the_library_fits_a_frame():
    frame = run("veitr", {"r": 1.2}, years=10, points=21)[["I1", "T"]]
    found = fit("veitr", frame, "r")
    assert found.parameters.estimate["r"] == pytest.approx(1.2, rel=1e-5)
    pd.testing.assert_series_equal(
        found.series["T"].fitted, frame["T"], check_names=False, rtol=1e-4
    )


def matched(text, given=None, scenario=None, place=None):
    dataset, scenario = read_dataset(text.encode(), "a"), scenario or Scenario.of("combined")
    return match(dataset, scenario, choose_columns(dataset, scenario.model, given or {}), place)


@pytest.mark.parametrize(
    ("heading", "measure", "expected"),
    [
        ("Incidence", None, ("incidence", False, 2)),
        ("Notified cases", None, ("notifications", False, 2)),
        ("Mortality per 100 000", None, ("deaths", True, 2)),
        ("Deaths per million", None, ("deaths", True, 0.2)),
        ("Cases per 1000", "incidence", ("incidence", True, 200)),
        ("Infected (%)", "L", ("L", True, 2000)),
        ("x", "incidence_rate", ("incidence", True, 2)),
        ("rate", "incidence_count", ("incidence", False, 2)),
    ],
)
def test_a_heading_tells_counts_from_rates(heading, measure, expected):
    found = matched(f"year,{heading}\n2010,2\n2011,3\n", {heading: measure}).observations[heading]
    assert (found.measure, found.rate, found.values[0]) == expected


def test_columns_are_added_to_those_recognised_or_dropped():
    given = {"e_inc_num": "incidence", "e_pop_num": "N"}
    assert set(matched(burden(), given, place="NA").observations) == {
        *given,
        "e_mort_exc_tbhiv_100k",
    }
    only = matched(burden(), {"e_mort_exc_tbhiv_100k": "none"}, place="NA").observations
    assert [(each.low[0], each.high[0]) for each in only.values()] == [(190, 220)]


def test_the_first_row_is_time_zero():
    assert matched("time,I\n5,1\n5.5,2\n").observations["I"].times.tolist() == [0, 0.5]
    scenario = Scenario.of("combined").but(changes=["2:beta=1,until=3", "2013:beta=2"])
    moved = matched(WORLD_BANK, scenario=scenario, place="KOR").scenario
    assert moved.calendar == 2010
    assert [(each.year, each.until) for each in moved.changes] == [(2012, 2013), (2013, None)]


@pytest.mark.parametrize(
    ("text", "flags", "cause"),
    [
        (CLEAN, (), "--column NAME=measure"),
        (CLEAN, ("--column", "cases"), "say what 'cases' measures"),
        (CLEAN, ("--column", "cases=incidense"), "did you mean 'incidence'"),
        (CLEAN, ("--column", "cases=deaths"), "unknown measure of sirvn 'deaths'"),
        (CLEAN, ("--column", "case=I"), "did you mean 'cases'"),
        (CLEAN, ("--column", "cases=I", "--column", "CASES=S"), "twice"),
        (CLEAN, ("--column", "cases=I", "--free", "gama"), "did you mean 'gamma'"),
        (CLEAN, ("--start", "endemic", "--start", "I=5"), "endemic takes no numbers"),
        (burden(), (), "--place"),
        ("country,year,x\nA,2010,1\nB,2010,2\n", ("--column", "x=incidence"), "counts or rates"),
        ("year,incidence\n2010,5\n", (), "more values than unknowns"),
    ],
    ids=lambda each: "",
)
def test_a_refusal_names_its_cause(cli, saved, text, flags, cause):
    assert cause in cli("fit", "sirvn", saved(text), "--free", "beta", *flags).refusal
