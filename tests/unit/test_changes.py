"""Interventions: their spelling, their meaning and their effect on a run."""

import numpy as np
import pytest

import tbdash
from tbdash import Change, InputError, Scenario
from tbdash.analysis.simulation import simulate
from tests.support import by_hand

SVITR = Scenario.of("svitr")


def area_at(year, *changes):
    return SVITR.but(changes=changes).values_at(year)[SVITR.model.parameter_index("area")]


def test_spelling():
    assert Change.parse("5:area=2,5,until=9,ramp=0,5") == Change(5, "area", 2.5, ramp=0.5, until=9)
    assert str(Change(5, "area", 2.5, 0.5, 9)) == "5:area=2.5,ramp=0.5,until=9"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("area=3", "write a change as"),
        ("5:area", "write a change as"),
        ("-1:area=3", "year"),
        ("5:aera=3", "did you mean 'area'"),
        ("5:area=-3", "area must be from"),
        ("5:area=3,until=5", "until must be after"),
        ("5:area=3,rmap=1", "did you mean 'ramp'"),
        ("5:area=3,ramp=1,ramp=2", "twice"),
        ("5:area=1,000", "1000 or 1"),
    ],
)
def test_a_faulty_change_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        SVITR.but(changes=[text])


def test_a_ramp_and_an_end():
    assert [area_at(year, "10:area=20,ramp=4,until=30") for year in (9, 10, 11, 14, 29, 30)] == [
        10,
        10,
        12.5,
        20,
        20,
        10,
    ]


def test_the_later_change_wins_and_hands_back_when_it_ends():
    changes = ("20:area=50,until=25", "10:area=30,ramp=20")
    assert [area_at(year, *changes) for year in (15, 22, 25, 40)] == [15, 50, 25, 30]


def test_a_ramp_leaves_from_the_value_in_force():
    assert area_at(25, "10:area=30", "20:area=40,ramp=10") == 35


def test_a_change_at_year_0_is_a_setting_and_one_past_the_horizon_is_nothing():
    assert tbdash.run(SVITR, changes=["0:area=20"]).equals(tbdash.run(SVITR, {"area": 20}))
    assert tbdash.run(SVITR, changes=["61:area=20"]).equals(tbdash.run(SVITR))


def test_a_one_week_campaign_counts_between_two_plotted_points():
    week = 1 / 52
    idle = Scenario.of("svitr").but(
        {"vaccination_rate": 0, "recruitment": 0, "mu": 0}, start={"S": 1000}
    )
    frame = tbdash.run(idle, changes=[f"10:vaccination_rate=30,until={10 + week}"], points=2)
    assert frame.S.iloc[-1] == pytest.approx(1000 * np.exp(-30 * week), rel=1e-7)


@pytest.mark.parametrize(
    ("model", "name", "first", "last"),
    [("combined", "detection", 0.8, 6), ("sirvn", "coverage", 0, 1), ("sirvn", "gamma", 0.5, 3)],
)
def test_a_ramp_against_a_second_solver(model, name, first, last):
    scenario = Scenario.of(model).but({name: first}, changes=[f"20:{name}={last},ramp=15"])
    run = simulate(scenario)

    def parameters(year):
        return scenario.parameters | {name: np.interp(year, [20, 35], [first, last])}

    expected = by_hand.trajectory(model, parameters, scenario.start, run.time)
    assert by_hand.error_against_peaks(run.states, expected) < 1e-5


def test_a_calendar_shifts_the_axis_and_the_changes_with_it():
    dated = tbdash.run(SVITR.but(calendar=2000, changes=["2010:k1=2"]))
    assert (dated.index[0], dated.index[-1]) == (2000, 2060)
    np.testing.assert_allclose(dated, tbdash.run(SVITR, changes=["10:k1=2"]), rtol=1e-7)


def test_r0_describes_the_values_at_the_horizon():
    assert (
        tbdash.analyse(SVITR.but(changes=["10:area=20"])).r0
        == tbdash.analyse(SVITR, {"area": 20}).r0
    )
    assert tbdash.analyse(SVITR.but(changes=["10:area=20,until=30"])).r0 == tbdash.analyse(SVITR).r0


@pytest.mark.parametrize(
    ("values", "cut"),
    [({"beta": 0, "detection": 12, "success": 1}, 67), ({"detection": 3, "prevention": 0.1}, 90)],
)
def test_from_the_endemic_state_only_prevention_gets_below_the_floor(values, cut):
    before = tbdash.run("combined", start="endemic", years=20).incidence_rate
    after = tbdash.run("combined", values, start="endemic", years=20).incidence_rate
    assert before.iloc[-1] == pytest.approx(before.iloc[0], rel=1e-8)
    assert round(100 * (1 - after.iloc[-1] / before.iloc[0])) == cut


def test_a_change_may_not_break_a_requirement():
    with pytest.raises(InputError, match=r"b1 .* must be above d"):
        Scenario.of("sirvn").but(changes=["10:d=0.02"])
