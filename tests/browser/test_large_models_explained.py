"""The strains' cards, and the flow diagram and equations of stratified and large models."""

import pytest

from tbdash import Scenario
from tbdash.analysis.simulation import simulate
from tbdash.numerals import readable
from tests.support import resistance


def test_the_winner_changes_with_testing(phone):
    phone.open("?model=resistance")
    assert "stays only because it is bred" in phone.page.inner_text("#competition")
    phone.type("testing", "0")
    assert "The resistant strain wins" in phone.page.inner_text("#competition")
    assert not phone.scrolls_sideways()


def test_the_preview_draws_each_strain_s_cases(visitor, server):
    dashboard = visitor(server.url)
    dashboard.page.set_viewport_size({"width": 1280, "height": 1400})
    dashboard.open("?model=resistance")
    dashboard.hold("fitness_cost", 0)
    dashboard.wait_until("() => document.querySelector('#strains[data-live]')")
    cost = float(dashboard.box("fitness_cost").input_value().removesuffix("%")) / 100
    assert cost < 0.02
    scenario = Scenario.of("resistance").but({"fitness_cost": cost})
    end = resistance.trajectory(scenario.parameters, scenario.start, [0, scenario.years])[:, -1]
    expected = 1e5 * resistance.new_cases(end, scenario.parameters)[1] / end.sum()
    assert dashboard.traces("strains")["Resistant"]["y"][-1] == pytest.approx(expected, rel=1e-3)


def test_the_national_diagram_turns_to_a_stratum_and_plays_it(phone):
    phone.open("?model=national&view.model=1")
    assert phone.page.locator("#diagram .box").count() == 7
    phone.page.locator("[data-key='view.diagram']").select_option("hiv")
    phone.settle()
    amounts = phone.page.locator("#diagram .amount").all_text_contents()
    groups = simulate(Scenario.of("national")).by("hiv").values()
    assert amounts == [readable(each.population[0]) for each in groups]
    assert not phone.scrolls_sideways()


def test_a_lesson_s_curves_by_age_follow_a_held_slider(visitor, server):
    dashboard = visitor(server.url)
    dashboard.page.set_viewport_size({"width": 1280, "height": 1400})
    dashboard.open("lessons/children/2?view.lesson.guess=70")
    dashboard.hold("coverage", 0)
    dashboard.wait_until("() => document.querySelector('#lesson-graph-1[data-live]')")
    youngest = simulate(Scenario.of("national").but({"coverage": 0})).by("age")["0-4"]
    drawn = dashboard.traces("lesson-graph-1")["Age 0-4"]["y"][-1]
    assert drawn == pytest.approx(youngest.outputs["deaths_rate"][-1], rel=1e-2)
