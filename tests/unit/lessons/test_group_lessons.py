"""The lessons on children, HIV and resistance, against numbers from outside tbdash."""

from functools import cache

import numpy as np
import pytest
from scipy.integrate import simpson

from tbdash import InputError
from tbdash.analysis.simulation import start_state
from tbdash.lessons.catalog import get_lesson
from tests.support import national, resistance
from tests.support.lessons import rendered

TIMES = np.linspace(0, 25, 101)
ACTIVE = [3, 4]


@cache
def by_hand(scenario):
    """New cases, deaths from TB and people over time, by age, HIV and vaccine."""
    values = scenario.parameters
    cells = np.zeros((*national.SHAPE, len(TIMES)))
    cells[national.POSSIBLE] = national.run(start_state(scenario), lambda _: values, TIMES)

    def effect(states, **stopped):
        """How much faster these states would grow if some flows stopped."""
        change = np.zeros_like(cells)
        for moment, each in enumerate(cells[national.POSSIBLE].T):
            faster = national.slopes(each, values | stopped) - national.slopes(each, values)
            change[national.POSSIBLE, moment] = faster
        return change[states].sum(axis=0)

    return -effect(ACTIVE, progression=0), effect(slice(None), fatality=0), cells.sum(axis=0)


def total(rates):
    return simpson(rates.reshape(-1, len(TIMES)).sum(axis=0), x=TIMES)


@pytest.mark.slow
def test_stopping_bcg_barely_moves_r0_and_raises_deaths_under_five_by_three_quarters():
    first, second = (get_lesson("children").step(number) for number in (1, 2))
    usual, stopped = national.CASES[:2]
    assert f"from {usual['r0']:.3f} to {stopped['r0']:.3f}" in first.explanation
    before, after = (case["outputs_by_age"]["deaths"]["0-4"][-1] for case in (usual, stopped))
    assert f"{after / before - 1:.0%} higher" in second.explanation
    before, after = (total(by_hand(each)[1][0]) for each in (second.scenario, second.after))
    assert second.answer == pytest.approx(100 * (after / before - 1), rel=1e-4)
    assert second.answer == pytest.approx(75, abs=2)


@pytest.mark.slow
def test_the_two_new_vaccines_avert_what_the_equations_written_out_say():
    infant, adult = (get_lesson("children").step(number) for number in (3, 4))
    usual, better, added = map(by_hand, (infant.scenario, infant.after, adult.after))
    assert infant.answer == pytest.approx(100 * (1 - total(better[0]) / total(usual[0])), rel=1e-4)
    assert f"fall by {1 - total(added[1][0]) / total(usual[1][0]):.0%}," in adult.explanation


@pytest.mark.slow
def test_hiv_and_art_do_what_the_equations_written_out_say():
    epidemic, others, art = (get_lesson("hiv").step(number) for number in (1, 2, 3))
    cases, _, people = (each.sum(axis=(0, 2)) for each in by_hand(epidemic.after))
    assert epidemic.answer == pytest.approx(
        100 * cases[1:, -1].sum() / cases[:, -1].sum(), rel=1e-5
    )
    risk = cases[0] / people[0]
    assert others.explanation.startswith(f"It is {risk[-1] / risk[0] - 1:.0%}")
    without, treated = (total(by_hand(each)[1]) for each in (art.scenario, art.after))
    assert f"{1 - treated / without:.0%} of deaths from TB" in art.explanation


@pytest.mark.parametrize(("number", "drawn"), [(1, 3), (2, 1)])
def test_a_graph_has_a_curve_for_each_group_that_it_names(number, drawn):
    guess = get_lesson("hiv").step(number).answer
    context, _ = rendered(f"lessons/hiv/{number}", f"view.lesson.guess={guess}")
    (figure,) = context.figures.values()
    assert [each["name"] for each in figure["data"]][:1] == ["Without HIV"]
    assert len(figure["data"]) == drawn


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("final(I, age='0-5') > 0", "did you mean '0-4'"),
        ("final(I, sex='male') > 0", "unknown stratum 'sex'"),
        ("final(reproduction, age='0-4') > 0", "unknown series by age"),
        ("final(I, age='50 and over') > 0 and r0 > 1", "group of age '50 and over'"),
        ("first(deaths_rate, vaccine='new') > 0", "undefined"),
    ],
)
def test_a_group_that_cannot_be_measured_is_named(formula, cause):
    with pytest.raises(InputError, match=cause):
        get_lesson("children").step(1).scope.holds(formula)


def test_steady_states_are_measured_within_groups():
    scope = get_lesson("children").step(1).scope
    assert scope.number("disease_free(N, age='0-4')") == pytest.approx(14000 / (0.2 + 0.0084))
    reference = national.CASES[0]["outputs_by_age"]["deaths"]["50+"][0]
    assert scope.number("long_run(deaths, age='50+')") == pytest.approx(reference)


def test_resistance_fades_as_the_equations_written_out_say():
    step = get_lesson("resistance").step(1)
    values, times = step.after.parameters, np.linspace(0, 200, 2001)
    states = resistance.trajectory(values, start_state(step.scenario), times)
    cases = resistance.new_cases(states, values)[1]
    halved = np.interp(-cases[0] / 2, -cases, times)
    assert f"take {round(halved, -1):.0f} years to halve" in " ".join(step.explanation.split())
    total = step.scope.number("after.total(incidence, strain='resistant')")
    assert total == pytest.approx(simpson(cases, x=times), rel=1e-5)


def test_the_resistant_share_and_the_deciding_cost_agree_with_the_closed_forms():
    failing, unknown = (get_lesson("resistance").step(number) for number in (2, 4))
    share = resistance.resistant_share(failing.after.parameters)
    assert failing.answer == pytest.approx(100 * share)
    values = unknown.scenario.parameters | {"fitness_cost": unknown.answer / 100}
    sensitive, resistant = resistance.r0s(values)
    assert resistant == pytest.approx(sensitive)
