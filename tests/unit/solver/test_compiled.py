"""The compiled method by itself: what it follows, what it gives up, and doing without it."""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from unittest import mock

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import poisson

import tbdash
from tbdash import Scenario
from tbdash.analysis.stability.steady_state import SteadyStateSolver
from tbdash.kernels.machine import Routine
from tbdash.solver.compiled.advance import Accuracy, advance
from tbdash.solver.compiled.powers import Power
from tests.support import by_hand
from tests.support.sampling import MODELS, slider_scenario
from tests.support.servers import ROOT
from tests.support.textbook import textbook_model

TIMES = np.linspace(0, 10, 21)


def follow(model, start, first, last=None, times=TIMES):
    """The compartments at the times, or `None` if the run is given up."""
    state = np.array([[*start, *[0] * len(model.outputs)]], float)
    path = np.full((state.size, 1, len(times)), np.nan)
    ends = np.array([first], float), np.array([last or first], float)
    followed = advance(model, Accuracy(1e-8), *ends, times[-1], times, state, path)
    return path[: len(start), 0] if followed else None


def recovering(folder, rate):
    flows = [("S", "I", "beta * S * I / N"), ("I", "R", rate)]
    parts = ({"S": 1, "I": 1, "R": 0}, {"beta": 1, "gamma": 1}, None, flows)
    return textbook_model(folder, "recovering", parts)


@pytest.mark.parametrize("name", MODELS)
def test_it_follows_every_shipped_model(name):
    scenario = Scenario.of(name)
    times = np.linspace(0, scenario.years, 101)
    found = follow(scenario.model, scenario.start, scenario.values, times=times)
    expected = by_hand.trajectory(name, scenario.parameters, scenario.start, times)
    assert by_hand.error_against_peaks(found, expected) < 1e-6


@pytest.mark.parametrize(
    ("rate", "infected"),
    [
        ("gamma * I", lambda t: 100 * np.exp(-0.5 * t)),
        ("gamma * I ** 2", lambda t: 1 / (0.01 + 0.5 * t)),
        ("gamma * sqrt(I)", lambda t: (10 - 0.25 * t) ** 2),
        ("I ** gamma", lambda t: (10 - 0.5 * t) ** 2),
        ("I ** (2 * gamma)", lambda t: 100 * np.exp(-t)),
        ("gamma * I * log(1 + I) * (1 + I) / (I + 1e-30)", lambda t: 101 ** np.exp(-0.5 * t) - 1),
        ("exp(gamma * I / 50) - 1", lambda t: -100 * np.log(1 - (1 - 1 / np.e) * np.exp(-t / 100))),
        ("min(gamma * I, 10)", lambda t: np.where(t < 8, 100 - 10 * t, 20 * np.exp(4 - 0.5 * t))),
    ],
)
def test_every_function_of_a_formula_means_what_it_says(tmp_path, rate, infected):
    found = follow(recovering(tmp_path, rate), [0, 100, 0], [0, 0.5])
    np.testing.assert_allclose(found[1], infected(TIMES), rtol=1e-7)
    assert not found[0].any()


@pytest.mark.parametrize("exponent", [-40, -1.5, 0, 0.3, 1, 2, 64])
def test_a_power_found_from_a_nearby_one_is_exact_to_rounding(exponent):
    code = Routine(2)
    bases, powers = code.arrays
    power, index = Power(code), code.variable(0)
    given = np.array([0, 0, *np.geomspace(0.2, 5, 3000), 1e-3, 0, 1])
    with code.repeat_while(lambda: index < len(given)):
        powers[index] = power(bases[index], exponent)
        index.set(index + 1)
    found = np.empty_like(given)
    code.compile()(given, found)
    with np.errstate(divide="ignore"):
        np.testing.assert_allclose(found, given**exponent, rtol=5e-15)


def test_a_ramp_of_an_exponent_is_followed(tmp_path):
    found = follow(recovering(tmp_path, "I * (N / 50) ** gamma"), [0, 100, 0], [0, 0], [0, 1])
    exposure = 10 / np.log(2) * (2 ** (TIMES / 10) - 1)
    np.testing.assert_allclose(found[1], 100 * np.exp(-exposure), rtol=1e-6)


def test_a_ramp_is_followed_within_the_period(tmp_path):
    found = follow(recovering(tmp_path, "gamma ** 2 * I"), [0, 1, 0], [0, 0.2], [0, 1.2])
    exposure = [quad(lambda t: (0.2 + t / 10) ** 2, 0, end)[0] for end in TIMES]
    np.testing.assert_allclose(found[1], np.exp(-np.array(exposure)), rtol=1e-7)


def test_a_count_is_relatively_accurate_for_as_long_as_floats_last(tmp_path):
    model = recovering(tmp_path, "gamma * I")
    np.testing.assert_allclose(follow(model, [0, 1, 0], [0, 40])[1], np.exp(-40 * TIMES), rtol=1e-5)
    assert follow(model, [0, 1e-200, 0], [0, 40]) is None


@pytest.mark.parametrize(
    "rate", ["(1 - gamma) * 9 + I", "I * max(0, log(gamma - 0.9))", "I / (gamma - 0.5)"]
)
def test_a_count_that_turns_negative_or_undefined_is_given_up(tmp_path, rate):
    assert follow(recovering(tmp_path, rate), [0, 1, 0], [0, 0.5]) is None


def test_a_stiff_run_is_given_up_and_still_solved():
    scenario = Scenario.of("combined").but({"detection": 1000, "beta": 1000}, years=300)
    times = np.linspace(0, 300, 401)
    assert follow(scenario.model, scenario.start, scenario.values, times=times) is None
    found = tbdash.run(scenario)[list(scenario.model.compartments)].T.values
    expected = by_hand.trajectory("combined", scenario.parameters, scenario.start, times)
    assert by_hand.error_against_peaks(found, expected) < 1e-5


@pytest.mark.parametrize("most_lines", [10**6, 0], ids=["optimised", "too long to optimise"])
def test_the_longest_chain_of_compartments(tmp_path, monkeypatch, most_lines):
    monkeypatch.setattr("tbdash.kernels.machine._MOST_LINES_TO_OPTIMISE", most_lines)
    names = ["I", *(f"C{number}" for number in range(28))]
    flows = [(a, b, f"gamma * {a}") for a, b in pairwise(names)]
    starts = dict.fromkeys(["S", *names], 1)
    parts = (starts, {"beta": 1, "gamma": 1}, None, [("S", "I", "beta * S * I"), *flows])
    found = follow(
        textbook_model(tmp_path, f"chain{most_lines}", parts), list(starts.values()), [0, 2]
    )
    expected = poisson.cdf(np.arange(28)[:, None], 2 * TIMES)
    assert by_hand.error_against_peaks(found[1:-1], expected) < 1e-7


@pytest.mark.parametrize("inflow", [1e-2, 1e-4, 1e-40])
@pytest.mark.parametrize("name", ["V", "J"], ids=["uninfected", "infected"])
def test_a_tiny_fast_compartment_is_accurate_beside_a_huge_one(tmp_path, name, inflow):
    flows = [("S", "I", "beta * S * I / N"), ("I", "S", "I"), (name, "S", f"20 * {name}")]
    flows.append(("I", name, "leak * I"))
    parts = ({"S": 1e9, "I": 1, name: 0}, {"beta": 0.5, "leak": inflow}, None, flows)
    scenario = Scenario.of(textbook_model(tmp_path, "tiny", parts)).but(years=20)
    for found in (tbdash.run(scenario)[name], tbdash.run_batch(scenario, [{}])[name][0]):
        decay, times = 0.5 + inflow, found.index.values
        expected = inflow / (20 - decay) * (np.exp(-decay * times) - np.exp(-20 * times))
        assert by_hand.error_against_peaks([found.values], [expected]) < 1e-5


@pytest.mark.parametrize("rate", ["I + min(gamma * I, 1e4)", "I + gamma * I / (1 + I / 1e30)"])
def test_logarithms_follow_a_capped_outflow_into_any_trough(tmp_path, uncompiled, rate):
    scenario = Scenario.of(recovering(tmp_path, rate)).but({"beta": 0}, years=300)
    found = tbdash.run(scenario)["I"]
    np.testing.assert_allclose(found, np.exp(-2 * found.index), rtol=1e-5)


@pytest.mark.parametrize("name", MODELS)
def test_compiled_equilibria_balance_the_equations_and_match_numpys(name, request):
    scenarios = [slider_scenario(name, seed, seed % 3 == 0) for seed in range(500, 540)]
    with mock.patch.object(
        SteadyStateSolver, "solve", autospec=True, side_effect=SteadyStateSolver.solve
    ) as by_numpy:
        compiled = [tbdash.analyse(each).equilibria for each in scenarios]
    assert sum(not call.kwargs["without_tb"] for call in by_numpy.call_args_list) < 10
    request.getfixturevalue("uncompiled")
    for scenario, found in zip(scenarios, compiled, strict=True):
        for own, other in zip(found, tbdash.analyse(scenario).equilibria, strict=True):
            state = list(own.state.values())
            assert own.state == pytest.approx(other.state, rel=1e-7, abs=0)
            slope = by_hand.slope(name, scenario.parameters, np.array(state))
            assert np.abs(slope).max() < 1e-8 * sum(state)


def test_arrays_that_do_not_fit_never_reach_machine_code():
    scenario = Scenario.of("sirvn")
    with pytest.raises(ValueError, match="do not fit"):
        follow(scenario.model, scenario.start[:-1], scenario.values)


def test_threads_compile_and_solve_side_by_side(tmp_path):
    models = [recovering(tmp_path, f"{factor} * gamma * I") for factor in range(1, 4)]
    with ThreadPoolExecutor(6) as pool:
        runs = pool.map(lambda model: follow(model, [0, 1, 0], [0, 0.1])[1, -1], models * 4)
        assert list(runs) == pytest.approx([*np.exp([-1, -2, -3])] * 4, rel=1e-7)


@pytest.mark.slow
def test_without_llvm_it_says_so_and_gives_the_same_answer(cli):
    arguments = ["run", "combined", "--points", "3", "--format", "json"]
    program = "import sys; sys.modules['llvmlite'] = None; from tbdash.cli import main; main()"
    done = subprocess.run(
        [sys.executable, "-c", program, *arguments], cwd=ROOT, capture_output=True, text=True
    )
    assert "combined is solved more slowly" in done.stderr
    expected = cli(*arguments).json["compartments"]["I"]
    assert json.loads(done.stdout)["compartments"]["I"] == pytest.approx(expected, rel=1e-6)
