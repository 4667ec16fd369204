"""The strains' cards, and the flow diagram and equations of stratified and large models."""

import pytest

from tbdash import Scenario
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
    scenario = Scenario.of("resistance").but({"fitness_cost": 0})
    end = resistance.trajectory(scenario.parameters, scenario.start, [0, scenario.years])[:, -1]
    expected = 1e5 * resistance.new_cases(end, scenario.parameters)[1] / end.sum()
    assert dashboard.traces("strains")["Resistant"]["y"][-1] == pytest.approx(expected, rel=1e-3)
