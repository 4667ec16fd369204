"""A built-in place by calendar year: `tbdash.country` and `tbdash country`."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import tbdash
from tbdash import InputError
from tbdash.analysis.simulation import simulate, simulate_at
from tbdash.countries.national.levers import idle_parameters
from tbdash.models.costs import costing
from tbdash.solver.batch import Stage, integrate_batch
from tbdash.web.components.country_controls import country_headline

SERIES = [
    "population",
    "incidence_rate",
    "deaths_rate",
    "notifications_rate",
    "hiv_share",
    "child_share",
    "infected_share",
    "infection_risk",
]


@pytest.fixture(scope="module")
def kenya():
    return tbdash.country("Kenya")


def test_the_command_gives_every_year_to_2050_and_a_link_that_names_the_round(cli):
    printed = cli("country", "peru").json
    assert printed["year"] == list(range(2000, 2051))
    assert {len(printed[key]) for key in SERIES} == {51}
    assert printed["link"] == "/?v=1&model=national&country=PER&country.round=2025"
    assert "World Health Organization" in printed["credits"][0]
    low, high = (printed["range"]["incidence_rate"][end] for end in ("low", "high"))
    assert (np.array(low) < printed["incidence_rate"]).all()
    assert (np.array(high) > printed["incidence_rate"]).all()


def test_a_set_value_acts_after_the_data_and_leaves_every_earlier_year_alone(cli):
    before = cli("country", "IND").json
    after = cli("country", "IND", "--set", "vaccination_rate=0.3", "--set", "space=2").json
    for key in SERIES:
        assert after[key][:25] == before[key][:25]
    assert (np.array(after["incidence_rate"]) < before["incidence_rate"])[25:].all()
    assert after["warnings"] == before["warnings"]
    assert "the new vaccine is hypothetical" in after["notes"][-1]
    again = tbdash.from_link(after["link"])
    assert tbdash.Projection(again).series["deaths_rate"].tolist() == after["deaths_rate"]


def test_history_moves_when_asked_and_says_so(cli, kenya):
    printed = cli("country", "KEN", "--set", "screening=1", "--from", 2010, "--ramp", 2).json
    fitted = kenya.series["deaths_rate"]
    assert printed["deaths_rate"][:10] == pytest.approx(fitted[:10], rel=1e-9)
    assert (printed["deaths_rate"] < fitted)[11:].all()
    assert "what if it had been otherwise" in printed["warnings"][-1]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["Kenia"], "Kenya"),
        ([" "], "name a country"),
        ([], "name a place"),
        (["KEN", "--set", "coverage=2"], "coverage must be from 0 to 1"),
        (["KEN", "--set", "vaccine=1"], "vaccine"),
        (["KEN", "--from", "1990"], "from 2000 to 2050"),
        (["KEN", "--round", "1999"], "data round"),
    ],
)
def test_bad_input_is_refused_in_one_line(cli, arguments, words):
    assert words in cli("country", *arguments).refusal


@pytest.mark.parametrize(
    ("typed", "code"),
    [
        ("NA", "NAM"),
        ("Niger", "NER"),
        ("cote d'ivoire", "CIV"),
        ("ken", "KEN"),
        (" sri  LANKA ", "LKA"),
        ("North Korea", "PRK"),
        ("US", "USA"),
        ("ZA", "ZAF"),
    ],
)
def test_a_place_is_found_by_name_or_code(typed, code):
    assert tbdash.country(typed).country.code == code


def test_the_series_are_what_another_solver_makes_of_the_same_paths(kenya):
    scenario = kenya.scenario.but({"screening": 0.5}, scale_up=2)
    model, size = scenario.model, scenario.model.size

    def slope(year, state):
        return model.derivative(state[:size], scenario.values_at(year))

    years = [2026, 2026.5, 2027]
    start = [*scenario.country.start, 0, 0, 0]
    states = solve_ivp(slope, (2000, 2027), start, t_eval=years, rtol=1e-7, atol=1e-3).y
    middle, values = states[:size, 1], dict(scenario.parameters)
    values |= zip(model.parameters, scenario.values_at(2026.5), strict=True)
    ages = {"0-4": "0_4", "5-14": "5_14", "15-49": "15_49", "50+": "50plus"}
    force = values["beta"] * sum(
        values[f"contacts_15_49_{suffix}"]
        * middle[model.cells_of("I", age=age)].sum()
        / middle[model.cells_of(age=age)].sum()
        for age, suffix in ages.items()
    )
    uninfected = middle[model.cells_of("S") + model.cells_of("R")].sum()
    expected = {
        f"{output}_rate": 1e5 * (row[2] - row[0]) / middle.sum()
        for output, row in zip(model.outputs, states[size:], strict=True)
    }
    expected |= {"infection_risk": force, "infected_share": 1 - uninfected / middle.sum()}
    found = tbdash.Projection(scenario).to_frame().loc[2026]
    assert found[list(expected)].to_dict() == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("times", [np.arange(2000, 2051, 0.3), [2030], [2001, 2002]])
def test_resuming_from_the_past_gives_a_finer_run_in_one_piece(kenya, times):
    scenario = kenya.scenario.but({"prevention": 0.5, "vaccination_rate": 1, "screening": 2})
    model, times = scenario.model, np.array(times, float)
    stages = [Stage(*each[:2], *np.array(each[2:])[..., None]) for each in scenario.periods]
    rows = integrate_batch(model, scenario.country.start, stages, times, tolerance=1e-10)[..., 0]
    states, totals = np.split(rows, [model.size])
    run = simulate_at(scenario, times)
    assert model.by_compartment(run.states) == pytest.approx(model.by_compartment(states), 1e-7)
    assert run.running_totals == pytest.approx(totals, rel=1e-7)


def test_more_tb_today_means_more_to_avert(kenya):
    best = tbdash.Projection(kenya.scenario.but({"screening": 0.05}))
    low, high = (each.averted("deaths") for each in best.bounds)
    assert 0 < low < best.averted("deaths") < high


@pytest.mark.parametrize("place", ["KEN", "USA"])
def test_every_slider_that_is_shown_acts_and_none_that_is_hidden_does(place):
    scenario = tbdash.country(place).scenario
    model, hidden = scenario.model, idle_parameters(scenario)
    state, values = simulate(scenario).states[:, 240], np.array(scenario.values_at(2030))
    usual, idle = model.flow_rates(state, values), set()
    for index, (name, parameter) in enumerate(model.parameters.items()):
        moved = values.copy()
        moved[index] = max(parameter.slider, key=lambda end: abs(end - values[index]))
        if (model.flow_rates(state, moved) == usual).all():
            idle.add(name)
    assert idle - set(costing(model).prices) == set(hidden)


def test_where_bcg_has_stopped_detection_takes_the_place_of_its_efficacy(kenya):
    assert "efficacy" in country_headline(kenya.scenario.but({"coverage": 0}))
    headline = country_headline(tbdash.country("Norway").scenario)
    assert ("efficacy" in headline, "detection" in headline) == (False, True)


def test_bcg_still_acts_after_its_last_dose(kenya):
    assert "efficacy" not in idle_parameters(kenya.scenario.but({"coverage": 0}))
    assert "sensitivity" not in idle_parameters(kenya.scenario.but(changes=["2030:screening=1"]))


def test_a_run_must_cover_a_year(kenya):
    with pytest.raises(InputError, match="whole year"):
        tbdash.Projection(kenya.scenario.but(years=0.5)).to_frame()
