"""Costs and budgets on `national` and in a country."""

import json
from itertools import product

import numpy as np
import pytest
from scipy.integrate import simpson

import tbdash
from tbdash.analysis.outcomes.programmes import Programmes
from tbdash.analysis.simulation import simulate_at
from tbdash.text import budget, costs
from tests.support.servers import ROOT

BASE, *CASES = json.loads((ROOT / "tests/support/national.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("case", CASES, ids=lambda case: "+".join(case["set"]))
def test_the_command_matches_the_reference(cli, case):
    flags = [part for pair in case["set"].items() for part in ("--set", "{}={}".format(*pair))]
    printed = cli("costs", "national", *flags).json
    extra, averted = case["cost"] - BASE["cost"], BASE["dalys"] - case["dalys"]
    assert printed["extra_cost"] == pytest.approx(extra, rel=1e-6)
    assert printed["dalys_averted"] == pytest.approx(averted, rel=1e-6)
    assert printed["cost_per_daly"] == (pytest.approx(extra / averted) if averted > 0 else None)
    assert (printed["cost"], printed["dalys"]) == pytest.approx((case["cost"], case["dalys"]))
    assert printed["not_costed"] == [name for name in case["set"] if name == "hiv_incidence"]
    assert any("illustrative" in note for note in printed["notes"])


def by_simpsons_rule(scenario, first):
    """The discounted cost of treatment and screening, and the DALYs, from the run's own series."""
    times = np.linspace(first + 1e-9, scenario.end, 1041)
    run, model = simulate_at(scenario, times), scenario.model
    values = dict(zip(model.parameters, np.array([*map(scenario.values_at, times)]).T, strict=True))
    found = values["detection"] + values["screening"] * values["sensitivity"]
    treatment = 300 * found * (run.compartments["I"] + run.compartments["X"])
    screening = 5 * values["screening"] * run.population
    dalys = sum(
        (0.333 if hiv == "negative" else 0.408) * sum(group.compartments[name] for name in "IXT")
        for hiv, group in run.by("hiv").items()
    ) + sum(
        group.outputs["deaths"] * (1 - np.exp(-0.03 * lost)) / 0.03
        for group, lost in zip(run.by("age").values(), [87, 79, 56, 24], strict=True)
    )
    return simpson(np.exp(-0.03 * (times - first)) * [treatment, screening, dalys], x=times)


@pytest.mark.parametrize("timing", [{}, {"acts_from": 2031, "scale_up": 5}, {"acts_from": 2011}])
def test_a_country_is_costed_from_the_year_in_which_its_sliders_act(timing):
    scenario = tbdash.country("Kenya", {"screening": 0.3}, **timing).scenario
    first = timing.get("acts_from", scenario.country.present)
    found = tbdash.costs(scenario)
    extra = by_simpsons_rule(scenario, first) - by_simpsons_rule(scenario.baseline, first)
    assert found.first_year == first
    own = [found.items["Treatment"], found.items["Screening"], -found.dalys_averted]
    assert own == pytest.approx(extra, rel=1e-4)
    assert any("otherwise" in each for each in found.warnings) == (first == 2011)


def test_in_a_country_a_price_alone_changes_nothing_and_detection_is_not_costed():
    alone = tbdash.costs("national", {"cost_treatment": 900, "discount": 0}, country="Peru")
    assert (alone.verdict, alone.not_costed) == ("no-difference", ())
    better = tbdash.costs("national", {"detection": 5}, country="Peru")
    assert better.dalys_averted > 0
    assert costs.notes(better)[0].startswith("Not costed: the change in “Detection”")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("country", "yearly", "goal", "steps"),
    [(None, 700_000, "dalys", 6), ("Kenya", 6e7, "deaths", 4)],
)
def test_no_mix_on_a_brute_force_grid_does_better(country, yearly, goal, steps):
    plan = tbdash.share_budget("national", yearly, goal=goal, country=country)
    programmes = Programmes.of(plan.reference)
    assert programmes.levers == ("screening", "prevention", "tracing", "vaccination_rate")
    grid = programmes.totals(np.array(list(product(np.linspace(0, 1, steps) ** 3, repeat=4))))
    averted, spending = grid[goal][0] - grid[goal], grid["spending"] - grid["spending"][0]
    for mix in plan.mixes:
        assert mix.spent <= mix.budget
        assert mix.averted[goal] >= averted[spending <= mix.budget].max() * (1 - 1e-5)
        # The grid's own method agrees with that of `costs`, which the reference checks.
        levels = (list(mix.levels.values()) - programmes.low) / (programmes.high - programmes.low)
        own = programmes.totals(levels[None])
        assert grid[goal][0] - own[goal][0] == pytest.approx(mix.averted[goal], rel=1e-4)
        assert own["spending"][0] - grid["spending"][0] == pytest.approx(mix.spent, rel=1e-4)
    assert ("hypothetical" in " ".join(budget.notes(plan))) == bool(country)
