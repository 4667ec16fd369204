"""The solver for models of over 40 cells, against closed forms and another solver."""

import numpy as np
import pytest
from scipy.stats import poisson

from tbdash import Scenario
from tbdash.analysis.simulation import simulate
from tbdash.analysis.stability import analyse_scenario
from tbdash.models.loader import parse_model
from tbdash.solver.batch import Stage, integrate_batch
from tests.support import age_bands
from tests.support.generated import Generated

STAGES = 118


def chain(speed, beta=0.0):
    """Latency in many stages, all but the first of them empty at the start."""
    names = [f"E{stage}" for stage in range(STAGES)] + ["I"]
    flows = [(one, other, f"speed * {one}", False) for one, other in zip(names, names[1:])]  # noqa: B905, RUF007
    flows += [("S", "E0", "beta * S * I / N", True), ("I", "S", "2 * I", False)]
    start = {"S": 1e6} | dict.fromkeys(names, 0) | {"E0": 1000}
    text = Generated(start, {"speed": speed, "beta": 1}, flows, names).toml()
    return Scenario.of(parse_model("chain", text.encode())).but({"beta": beta})


def test_people_move_down_a_long_chain_as_a_poisson_process():
    run = simulate(chain(speed=3), 51)
    expected = 1000 * poisson.pmf(np.arange(STAGES)[:, None], 3 * run.time)
    errors = np.abs(run.states[1:-1] - expected).max(axis=1) / expected.max(axis=1)
    assert errors.max() < 1e-5


@pytest.mark.parametrize("speed", [3, pytest.param(3000, marks=pytest.mark.slow)])
def test_a_long_chain_settles_where_its_closed_form_says_even_if_stiff(speed):
    scenario = chain(speed, beta=8).but(years=3000 if speed == 3 else 50)
    analysis = analyse_scenario(scenario)
    infectious = 1_001_000 * (1 - 2 / 8) / (1 + 2 * STAGES / speed)
    assert analysis.r0 == pytest.approx(4, rel=1e-9)
    assert (analysis.verdict, analysis.warnings) == ("persists", ())
    assert analysis.equilibria[-1].state["I"] == pytest.approx(infectious, rel=1e-6)
    assert simulate(scenario, 2).compartments["I"][-1] == pytest.approx(infectious, rel=1e-3)


def test_each_member_of_a_batch_gets_its_own_values_and_start():
    model = parse_model("bands", age_bands.with_strata(10).encode())
    betas, times = np.linspace(2, 30, 11), np.linspace(0, 30, 7)
    members = [age_bands.ByHand(10, beta=beta) for beta in betas]
    for number, member in enumerate(members):
        member.start[3] *= 1 + number
    values = np.tile(np.array(Scenario.of(model).values)[:, None], len(betas))
    values[0] = betas
    stages = [Stage(0, 12, values, values), Stage(12, 30, values, values)]
    starts = np.column_stack([member.start.ravel() for member in members])
    found = integrate_batch(model, starts, stages, times)
    for number, member in enumerate(members):
        expected = member.run(times).reshape(model.size, -1)
        assert found[: model.size, :, number] == pytest.approx(expected, rel=1e-5)
