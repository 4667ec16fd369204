"""The printed equations, against the same ones written out by hand and solved by Radau."""

import csv
import io
import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from tbdash import Scenario, SolveError
from tbdash.papers.as_printed import simulate_as_printed
from tests.support.by_hand import error_against_peaks


def sirvn(y, p):
    S, I, R, V, N = y
    return [
        (1 - p.coverage) * p.b1 * N + p.b2 * V - p.d * S - p.beta * S * I / N,
        p.beta * S * I / N - p.d * I - p.gamma * I,
        p.gamma * I - p.d * R,
        p.coverage * p.b1 * N - p.b2 * V - p.d * V,
        (p.b1 - p.d) * N * (1 - p.capacity / N),
    ]


def svitr(y, p):
    S, V, I, T, R = y
    on_s = p.contacts * p.beta1 * I * S / p.area
    on_v = p.contacts * (1 - p.efficacy) * p.beta1 * I * V / p.area
    leaving = (p.mu + p.k1) * I if p.k1 else p.m * I
    return [
        p.recruitment - on_s - (p.vaccination_rate + p.mu) * S,
        p.vaccination_rate * S - on_v - p.mu * V,
        p.rho + on_s + on_v - p.mu * S - leaving,
        p.k1 * I - (p.k2 + p.mu) * T,
        p.m * I - (p.tau + p.mu) * R,
    ]


def pulmonary(y, p):
    x1, x2, x3, x4, x5 = y
    return [
        (1 - p.efficacy) * p.b - p.b * x1 - p.u * p.contacts * x1 * x3,
        -(p.b + p.g) * x2 + p.u * p.contacts * x1 * x3,
        p.g * x2 - (p.b + p.h) * x3 + p.r * x5,
        p.cured_share * p.h * x3 - p.b * x4 - p.w * p.contacts * x3 * x4,
        (1 - p.cured_share) * p.h * x3 - (p.b + p.r) * x5,
    ]


def by_hand(scenario, times):
    """The states, and the time at which `svitr`'s I crosses zero, if it does."""
    model, start = scenario.model.id, list(scenario.start)
    start = {"sirvn": [*start, sum(start)], "svitr": start, "pulmonary": start[1:]}[model]
    equations = {"sirvn": sirvn, "svitr": svitr, "pulmonary": pulmonary}[model]

    def change(time, state):
        values = zip(scenario.model.parameters, scenario.values_at(time), strict=True)
        return equations(state, SimpleNamespace(**dict(values)))

    def empties(_, state):
        return state[2] if model == "svitr" else 1

    empties.terminal = True
    # Only sirvn has troughs to follow, and Radau cannot cross a jump at so fine a tolerance.
    floor = (1e-22 if model == "sirvn" else 1e-13) * sum(start)
    span, tolerances = (times[0], times[-1]), {"rtol": 1e-9, "atol": floor}
    run = solve_ivp(change, span, start, "Radau", times, events=empties, **tolerances)
    assert run.success, run.message
    return run.y, next(iter(run.t_events[0]), None)


CROWDED = {"S": 20000, "V": 50000, "I": 5000}


@pytest.mark.parametrize(
    "scenario",
    [
        Scenario.of("sirvn").but(years=85),
        Scenario.of("sirvn", "sirn").but({"capacity": 1.9e7}, years=80),
        Scenario.of("sirvn").but(years=60, changes=["10:coverage=0.3,ramp=15,until=40"]),
        Scenario.of("svitr").but({"rho": 600}),
        Scenario.of("svitr").but({"rho": 600}, changes=["5:k1=0,until=20", "30:area=30,ramp=5"]),
        Scenario.of("svitr", "svir").but(start=CROWDED),
        Scenario.of("svitr", "sitr").but({"rho": 1600}),
        Scenario.of("svitr", "sir").but(start={"S": 70000, "I": 5000}),
        Scenario.of("pulmonary"),
        Scenario.of("pulmonary").but({"w": 0.1}, calendar=2000, changes=["2030:h=5"]),
    ],
)
def test_a_printed_run_follows_the_papers_equations(scenario):
    run = simulate_as_printed(scenario, 61)
    expected, _ = by_hand(scenario, run.time)
    assert run.stopped is None
    assert run.time.tolist() == np.linspace(scenario.begin, scenario.end, 61).tolist()
    assert error_against_peaks(np.array(list(run.compartments.values())), expected) < 1e-5


def test_sirvn_stops_when_its_fifth_state_reaches_zero(cli):
    run = cli("run", "sirvn", "--as-printed", "--format", "json", "--points", 151).json
    # N' = (b1 - d)(N - K), so the gap to K triples in ln(3) / 0.012 years.
    assert run["stopped"] == {
        "time": pytest.approx(math.log(3) / 0.012),
        "reason": "N reaches zero",
    }
    assert round(run["stopped"]["time"], 1) == 91.6
    assert run["time"] == [*range(92), run["stopped"]["time"]]
    assert list(run["compartments"]) == ["S", "I", "R", "V", "N"]
    expected = 3e7 - 1e7 * np.exp(0.012 * np.array(run["time"]))
    assert run["compartments"]["N"] == pytest.approx(expected, abs=1)
    for series in (*run["compartments"].values(), *run["outputs"].values()):
        assert len(series) == 93
        assert all(0 <= value < math.inf for value in series)


def test_the_fifth_state_starts_at_the_sum_of_the_start(cli):
    start = ("--start", "S=9e6", "--start", "I=1e6")
    run = cli("run", "sirvn", "--as-printed", "--format", "json", *start).json
    assert run["compartments"]["N"][0] == 1e7
    assert run["stopped"]["time"] == pytest.approx(math.log(1.5) / 0.012)


def test_a_trough_below_the_smallest_float_is_not_taken_for_a_stop():
    scenario = Scenario.of("sirvn").but({"capacity": 2e7, "gamma": 100, "beta": 200}, years=200)
    run = simulate_as_printed(scenario, 20001)
    infectious = run.compartments["I"]
    trough = int(infectious.argmin())
    assert run.stopped is None
    assert infectious[trough] == 0
    assert infectious[trough:].max() > 1000


@pytest.mark.parametrize("preset", [None, "svir", "sitr", "sir"])
def test_svitr_stops_where_i_goes_negative(preset):
    scenario = Scenario.of("svitr", preset)
    run = simulate_as_printed(scenario)
    assert run.stopped.reason == "I goes negative"
    assert run.stopped.time == pytest.approx(by_hand(scenario, [0, 1])[1], rel=1e-7)
    assert (run.time[-1], run.compartments["I"][-1]) == (run.stopped.time, 0)


def test_a_stop_is_no_failure_and_csv_tells_of_it_on_standard_error(cli):
    result = cli("run", "svitr", "--as-printed", "--years", 1, "--points", 11)
    rows = list(csv.DictReader(io.StringIO(result.out)))
    assert result.status == 0
    assert [round(float(row["time"]), 2) for row in rows] == [0, 0.1, 0.2, 0.27]
    assert result.err == "tbdash: as printed, the run stops in year 0.266: I goes negative\n"


def test_a_stop_is_dated_on_the_calendar_and_may_follow_a_change(cli):
    flags = ("--set", "rho=600", "--set", "area=100", "--calendar", 2000, "--change", "2010:rho=0")
    stopped = cli("run", "svitr", "--as-printed", "--format", "json", *flags).json["stopped"]
    scenario = Scenario.of("svitr").but({"rho": 600, "area": 100}, changes=["10:rho=0"])
    assert stopped["time"] - 2000 == pytest.approx(by_hand(scenario, [0, 60])[1], rel=1e-6)


def test_a_state_that_starts_empty_stops_the_run_only_if_it_is_drained(cli):
    command = ("run", "svitr", "--as-printed", "--format", "json", "--start", "S=1000")
    drained = cli(*command).json
    assert (drained["time"], drained["stopped"]["time"]) == ([0], 0)
    assert drained["compartments"] == {"S": [1000], "V": [0], "I": [0], "T": [0], "R": [0]}
    assert "stopped" not in cli(*command, "--set", "mu=0").json


@pytest.mark.parametrize(
    ("flags", "form"),
    [
        ((), "equation 2.1"),
        (("--set", "k1=0"), "the S-V-I-R sub-model"),
        (("--preset", "sitr"), "the S-I-T-R sub-model"),
        (("--preset", "sir"), "the S-I-R sub-model"),
        (("--change", "0.1:k1=0"), "equation 2.1, then the S-V-I-R sub-model"),
        (("--change", "30:k1=0"), "equation 2.1"),
    ],
)
def test_the_json_names_the_equations_that_were_followed(cli, flags, form):
    run = cli("run", "svitr", "--as-printed", "--format", "json", *flags).json
    assert run["note"] == f"as printed, the run follows {form}"


def test_pulmonary_ignores_a_start_for_the_class_that_it_lacks(cli):
    command = ("run", "pulmonary", "--as-printed", "--format", "json")
    command += ("--start", "x1=0.4", "--start", "x3=0.01")
    run = cli(*command).json
    assert list(run["compartments"]) == ["x1", "x2", "x3", "x4", "x5"]
    assert cli(*command, "--start", "x0=0.59").json == run
    assert run["outputs"]["notifications_rate"][0] == pytest.approx(1e5 * 2 * 0.01)


def test_infection_that_dies_away_does_not_stop_a_run():
    run = simulate_as_printed(Scenario.of("pulmonary").but({"contacts": 0}, years=10_000))
    assert run.stopped is None
    assert run.compartments["x1"][-1] == pytest.approx(0.5)


def test_totals_are_the_integrals_of_the_outputs():
    run = simulate_as_printed(Scenario.of("svitr").but({"rho": 600}), 6001)
    for name, total in run.totals.items():
        assert total[-1] == pytest.approx(np.trapezoid(run.outputs[name], run.time), rel=1e-5)


@pytest.mark.parametrize(("model", "why"), [("veitr", "one form"), ("combined", "no printed form")])
def test_a_model_with_only_one_form_runs_it_and_says_so(cli, model, why):
    result = cli("run", model, "--as-printed")
    assert (result.status, result.out) == (0, cli("run", model).out)
    assert why in result.err
    assert result.err.count("\n") == 1


def test_bad_input_and_runaway_growth_are_refused(cli):
    assert "points" in cli("run", "sirvn", "--as-printed", "--points", 1).refusal
    with pytest.raises(SolveError, match="grow too fast"):
        simulate_as_printed(Scenario.of("sirvn").but({"b1": 10, "capacity": 1e6}))
