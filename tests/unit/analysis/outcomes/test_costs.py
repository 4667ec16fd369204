"""Costs, DALYs and the frontier, against closed forms and equations written by hand."""

import numpy as np
import pytest
from scipy.optimize import linprog

import tbdash
from tbdash.analysis.outcomes.frontier import Point, cost_plane, rank
from tbdash.analysis.outcomes.quadrature import integrals
from tbdash.text import costs as words
from tests.support.costed import TEXT, by_hand, clinic

CLINIC = clinic()


def assert_agrees(found, own, base):
    assert (found.cost, found.dalys) == pytest.approx((own["cost"], own["dalys"]), rel=1e-6)
    assert found.baseline_cost == pytest.approx(base["cost"], rel=1e-6)
    assert found.extra_cost == pytest.approx(own["cost"] - base["cost"], rel=1e-5)
    assert found.dalys_averted == pytest.approx(base["dalys"] - own["dalys"], rel=1e-5)
    for name, extra in found.items.items():
        assert extra == pytest.approx(own[name] - base[name], rel=1e-5)
    assert found.warnings == ()


@pytest.mark.parametrize("rate", [0, 1e-12, 0.03, 2])
@pytest.mark.parametrize("years", [0.01, 20, 10_000])
def test_a_cohort_that_only_leaves_has_a_closed_form(rate, years):
    """With no transmission and nobody latent, I = 100 exp(-(0.22 + detection) t)."""
    cohort = CLINIC.but({"beta": 0, "rate": rate}, start={"I": 100}, years=years)

    def totals(detection):
        leaving = 0.22 + detection + rate
        years_ill = -100 * np.expm1(-leaving * years) / leaving
        lost = -np.expm1(-30 * rate) / rate if rate else 30
        return np.array([300 * detection, 0.3 + 0.2 * lost]) * years_ill

    found = tbdash.costs(cohort, {"detection": 40}, baseline=cohort)
    extra = totals(40) - totals(0.5)
    assert [found.cost, found.dalys] == pytest.approx(totals(40), rel=1e-6)
    assert [found.extra_cost, -found.dalys_averted] == pytest.approx(extra, rel=1e-6)


@pytest.mark.parametrize(("years", "rate"), [(20, 0.03), (20, 0), (500, 0)])
def test_every_item_matches_the_equations_by_hand(years, rate):
    levers = {"screening": 0.3, "prevention": 0.02, "vaccination": 0.1}
    found = tbdash.costs(CLINIC, levers | {"rate": rate}, years=years)
    assert_agrees(found, by_hand(years, rate=rate, **levers), by_hand(years, rate=rate))
    assert found.cost_per_daly == found.extra_cost / found.dalys_averted


def test_an_intervention_that_ramps_up_and_ends():
    def during(time):
        return {"screening": np.interp(time, [5.3, 8.3], [0, 1]) * (time < 14)}

    found = tbdash.costs(CLINIC, changes=["5.3:screening=1,ramp=3,until=14"])
    assert_agrees(found, by_hand(during=during, cuts=[5.3, 8.3, 14]), by_hand())


def test_a_small_late_intervention_is_not_lost_in_the_totals():
    found = tbdash.costs(CLINIC, changes=["19.9:screening=0.01"])
    own = by_hand(during=lambda time: {"screening": 0.01 * (time > 19.9)}, cuts=[19.9])
    base = by_hand(cuts=[19.9])
    assert found.dalys_averted < 1e-5 * found.dalys
    assert found.dalys_averted == pytest.approx(base["dalys"] - own["dalys"], rel=1e-4)


def test_the_same_prices_apply_to_both_runs():
    prices = {"price_treatment": 900, "rate": 0.08}
    found = tbdash.costs(CLINIC, prices | {"screening": 0.3})
    assert_agrees(found, by_hand(screening=0.3, **prices), by_hand(**prices))
    alone = tbdash.costs(CLINIC, prices)
    assert (alone.extra_cost, alone.dalys_averted, alone.cost_per_daly) == (0, 0, None)
    assert alone.not_costed == ()


def test_a_price_may_change_during_the_run_but_the_discount_rate_may_not():
    def during(time):
        return {"price_treatment": np.interp(time, [7, 9], [300, 100])}

    found = tbdash.costs(CLINIC, {"screening": 0.3}, changes=["7:price_treatment=100,ramp=2"])
    runs = (by_hand(during=during, cuts=[7, 9], screening=each) for each in (0.3, 0))
    assert_agrees(found, *runs)
    with pytest.raises(tbdash.InputError, match="one discount rate holds for a whole run"):
        tbdash.costs(CLINIC, changes=["7:rate=0"])


FREE_CARE = {"price_treatment": 0}
WORDED = [
    ({"screening": 0.3}, "buys-health", "averts 1,243 DALYs and costs US$191,558 more: US$154 for"),
    ({"prevention": 0.1, "price_prevention": 1}, "dominant", "DALYs and saves US$"),
    ({"detection": 0.1}, "gives-up-health", "does harm: it adds"),
    ({"beta": 8}, "dominated", "DALYs, and costs US$"),
    ({"detection": 2} | FREE_CARE, "dominant", "only what is costed, this averts"),
    ({"rate": 0.05}, "no-difference", "Costs and DALYs are the same as in the baseline."),
]


@pytest.mark.parametrize(("settings", "verdict", "phrase"), WORDED)
def test_each_part_of_the_plane_is_worded(settings, verdict, phrase):
    found = tbdash.costs(CLINIC, settings)
    assert found.verdict == verdict
    assert phrase in words.sentence(found)
    assert (found.cost_per_daly is None) == (found.dalys_averted <= 0)
    said = " ".join(
        [words.sentence(found), *words.notes(found), *dict(words.figures(found)).values()]
    )
    assert "free" not in said
    assert "-" not in said


def test_money_that_changes_nothing_averts_nothing():
    healthy = CLINIC.but(start={"S": 1000})
    found = tbdash.costs(healthy, {"screening": 1})
    assert (found.verdict, found.cost_per_daly) == ("same-health", None)
    assert words.sentence(found).endswith("more and averts no DALYs.")


def test_a_change_without_a_price_is_called_not_costed():
    found = tbdash.costs(CLINIC, {"screening": 0.1}, changes=["3:detection=2", "30:beta=1"])
    assert found.not_costed == ("detection",)
    assert words.notes(found)[0].startswith("Not costed: the change in “Detection”.")


@pytest.mark.parametrize(("lever", "is_doubted"), [("screening", False), ("detection", True)])
def test_a_ranking_that_rests_on_an_unpriced_change_says_so(lever, is_doubted):
    plane = cost_plane({"Now": CLINIC, "Plan": CLINIC.but({lever: 2})}, "Now", "Now")
    assert "Plan" in plane.frontier
    assert ("“Plan” is not costed" in words.plane_sentence(plane)) == is_doubted


def test_the_command(cli, tmp_path):
    (tmp_path / "clinic.toml").write_text(TEXT)
    flags = ["--set", "screening=0.3", "--years", 12, "--models", tmp_path]
    printed, own, base = (
        cli("costs", "clinic", *flags).json,
        by_hand(12, screening=0.3),
        by_hand(12),
    )
    ratio = (own["cost"] - base["cost"]) / (base["dalys"] - own["dalys"])
    assert printed["cost_per_daly"] == pytest.approx(ratio, rel=1e-5)
    assert cli("costs", "clinic").json["cost_per_daly"] is None
    assert "'combined' declares no costs" in cli("costs", "combined").refusal


def test_the_quadrature_finds_a_kink_and_owns_up_to_what_it_cannot_follow():
    totals, error = integrals(lambda t: np.abs([t - 3.7]), [0, 2, 10])
    assert totals[0] == pytest.approx([(3.7**2 - 1.7**2) / 2, (1.7**2 + 6.3**2) / 2], rel=1e-7)
    assert error[0] == 0
    _, error = integrals(lambda t: np.array([np.sin(1e6 * t) ** 2]), [0, 10])
    assert error[0] > 1e-3


def test_dominance_and_extended_dominance():
    points = {"none": (0, 0), "a": (10, 100), "b": (12, 400), "c": (30, 700), "d": (9, 150)}
    ranks = rank({name: Point(*each) for name, each in (points | {"twin": (10, 100)}).items()})
    assert ranks == {
        "none": ("frontier", (), None),
        "a": ("frontier", ("none",), 10),
        "twin": ("tied", ("a",), None),
        "d": ("dominated", ("a",), None),
        "b": ("extendedly-dominated", ("a", "c"), None),
        "c": ("frontier", ("a",), 30),
    }


def test_a_point_is_on_the_frontier_unless_a_mix_of_others_beats_it():
    random = np.random.default_rng(0)
    for _ in range(20):
        effects, costs = random.normal(size=(2, 7))
        ranks = rank(
            {str(n): Point(*each) for n, each in enumerate(zip(effects, costs, strict=True))}
        )
        for index, effect in enumerate(effects):
            least = linprog(costs, [-effects], [-effect], [np.ones(7)], [1]).fun
            assert (ranks[str(index)].status == "frontier") == (least > costs[index] - 1e-9)


def test_the_frontier_uses_one_set_of_prices_and_says_what_it_leaves_out():
    table = tbdash.frontier(
        {
            "Now": CLINIC,
            "Screen": CLINIC.but({"screening": 0.3, "price_screening": 1}),
            "Prevent": CLINIC.but({"prevention": 0.1}, years=15),
            "Elsewhere": CLINIC.but(start={"S": 50, "I": 1}),
            "Other": tbdash.Scenario.of("sirvn"),
        }
    )
    own, base = by_hand(15, screening=0.3), by_hand(15)
    assert table.extra_cost["Screen"] == pytest.approx(own["cost"] - base["cost"], rel=1e-5)
    assert table.status.to_dict() == {
        "Now": "frontier",
        "Prevent": "frontier",
        "Screen": "dominated",
    }
    notes = " ".join(table.attrs["notes"])
    for phrase in (
        "another population",
        "another model",
        "in place of those of “Screen”",
        "year 15",
    ):
        assert phrase in notes
