"""The lessons on children, HIV and resistance, against numbers from outside tbdash."""

import numpy as np
import pytest
from scipy.integrate import simpson

from tbdash.analysis.simulation import start_state
from tbdash.lessons.catalog import get_lesson
from tests.support import resistance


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
