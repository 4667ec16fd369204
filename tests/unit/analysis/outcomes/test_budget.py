"""Sharing a budget, against closed forms and a brute-force grid."""

from functools import cache

import numpy as np
import pytest

import tbdash
from tbdash.analysis.outcomes.allocation import allocate
from tbdash.text import budget as words
from tests.support.costed import TEXT, by_hand, clinic

CLINIC = clinic()
ANNUITY = (1 - np.exp(-0.03 * 20)) / 0.03
# At these prices each programme is funded at some sum.
PRICES = {"price_screening": 2, "price_prevention": 150, "price_vaccine": 3}


def yearly_spending(totals):
    return (totals["Screening"] + totals["Prevention"] + totals["Vaccine"]) / ANNUITY


@cache
def grid():
    """Every mix of 21 levels of each lever, the first being none, by the equations by hand."""
    steps = np.linspace(0, 1, 21) ** 3
    levels = (each.ravel() for each in np.meshgrid(2 * steps, 0.5 * steps, steps))
    return by_hand(
        **dict(zip(["screening", "prevention", "vaccination"], levels, strict=True)), **PRICES
    )


@pytest.mark.slow
@pytest.mark.parametrize("goal", ["dalys", "cases", "deaths"])
def test_no_mix_on_a_brute_force_grid_does_better(goal):
    plan = tbdash.share_budget(CLINIC.but(PRICES), 8000, goal=goal)
    averted = grid()[goal][0] - grid()[goal]
    for mix in plan.mixes:
        own = by_hand(**mix.levels, **PRICES)
        assert yearly_spending(own) == pytest.approx(mix.spent, rel=1e-5)
        assert yearly_spending(own) <= mix.budget
        assert grid()[goal][0] - own[goal] == pytest.approx(mix.averted[goal], rel=1e-5)
        best_on_grid = averted[yearly_spending(grid()) <= mix.budget].max()
        assert best_on_grid * (1 - 2e-4) <= mix.averted[goal] <= 1.15 * best_on_grid
    assert all(any(mix.levels[lever] for mix in plan.mixes) for lever in plan.best.levels)
    assert plan.warnings == ()


def test_diminishing_returns_are_shared_as_lagrange_says():
    weights, prices = np.array([1.0, 2, 3, 4]), np.array([400.0, 100, 900, 2500])
    found = allocate(lambda x: (x @ prices, np.sqrt(x) @ weights), 4, [1.0, 30.0])
    for levels, budget in zip(found, [1, 30], strict=True):
        shares = weights**2 / prices / (weights**2 / prices).sum()
        assert levels * prices / budget == pytest.approx(shares, abs=3e-3)


def test_a_programme_that_pays_only_at_scale_is_found_and_a_harmful_one_gets_nothing():
    def trial(x):
        return x.sum(axis=1), np.sqrt(x[:, 0]) + 5 * x[:, 1] ** 8 - x[:, 2]

    small, large, ample = allocate(trial, 3, [0.5, 1.0, 10.0])
    assert small == pytest.approx([0.5, 0, 0], abs=1e-3)
    assert large == pytest.approx([0, 1, 0], abs=1e-3)
    assert ample == pytest.approx([1, 1, 0])


def test_money_that_cannot_be_used_is_left_unspent():
    plan = tbdash.share_budget(CLINIC, "1 million")
    assert plan.best.at_limit == ("screening", "prevention", "vaccination")
    assert "a year unspent" in words.sentence(plan)
    healthy = tbdash.share_budget(CLINIC.but(start={"S": 1000}), 500)
    assert healthy.best.spent == 0
    assert "no mix of these programmes averts any DALYs" in words.sentence(healthy)


def test_the_budget_decides_its_own_levers_and_keeps_the_other_settings():
    shares = []
    scenario = CLINIC.but({"detection": 1, "screening": 1}, changes=["5:prevention=0.1"])
    plan = tbdash.share_budget(scenario, 3000, progress=shares.append)
    assert plan.reference == CLINIC.but({"detection": 1})
    assert plan.set_aside == ("screening", "prevention")
    assert tbdash.share_budget(plan.best.scenario, 3000).best.levels == plan.best.levels
    assert shares == sorted(shares)
    assert (len(shares) > 10, shares[-1]) == (True, 1)


def test_the_command_and_its_refusals(cli, tmp_path):
    (tmp_path / "clinic.toml").write_text(TEXT)
    only = ["--programme", "screening", "--models", tmp_path]
    printed = cli("budget", "clinic", "5k", "--goal", "deaths", *only).json
    assert list(printed["levels"]) == ["screening"]
    assert yearly_spending(by_hand(**printed["levels"])) == pytest.approx(5000, rel=1e-3)
    assert (
        tbdash.from_link(printed["link"]).parameters["screening"] == printed["levels"]["screening"]
    )
    for arguments, cause in (
        (["clinic", "0"], "the yearly sum must be from"),
        (["clinic", "lots"], "the yearly sum must be a number"),
        (["clinic", "5", "--programme", "detection"], "detection is not costed"),
        (["clinic", "5", "--programme", "screning"], "did you mean 'screening'?"),
        (["clinic", "5", "--years", "5000"], "at most 200 years"),
        (["sirvn", "5"], "declares no costs"),
    ):
        assert cause in cli("budget", *arguments).refusal
