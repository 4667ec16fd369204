"""The older models in the paper's review: Waaler's, and Brogger's and ReVelle's incidence."""

from functools import cache

import numpy as np

from tbdash.analysis.simulation import DEFAULT_POINTS, start_state
from tbdash.models.catalog import get_model
from tbdash.numerals import Array
from tbdash.papers.as_printed import PrintedRun, run_forms
from tbdash.papers.exhibits import Knob, Settings
from tbdash.papers.forms import Form
from tbdash.papers.schema import Printed
from tbdash.scenario import Scenario

REVIEW_EIGENVALUE = 1.04
# The defaults are the values that the review quotes.
WAALER = (
    Knob("a", "Infections per case, a", 1, 0, 100),
    Knob("e", "Progression, e", 0.1, 0, 0.5),
    Knob("g", "Treatment, g", 0.10085, 0, 0.5),
    Knob("d2", "Deaths if latent, d₂", 0.014, 0, 0.5),
    Knob("d3", "Deaths if infectious, d₃", 0.07, 0, 0.5),
)
WAALER_EQUATIONS = {"E": "E + a * I + g * I - (d2 + e) * E", "I": "I + e * E - (d3 + g) * I"}
BROGGER_INCIDENCE = "beta * S * (1 - Z + Z * I / N)"


def waaler_matrix(settings: Settings) -> Array:
    """One year's step, from (E, I) to (E, I)."""
    a, e, g, d2, d3 = (settings.get(knob.name, knob.default) for knob in WAALER)
    return np.array([[1 - d2 - e, a + g], [e, 1 - d3 - g]])


def waaler_growth(settings: Settings) -> float:
    """The leading eigenvalue: the factor by which TB comes to grow each year."""
    return float(np.abs(np.linalg.eigvals(waaler_matrix(settings))).max())


def revelle_scenario() -> Scenario:
    """The review gives only their incidence, so it is shown in SIRN, which has ReVelle's."""
    return Scenario.of("sirvn", "sirn").but(years=80)


def brogger_run(z: float) -> PrintedRun:
    scenario = revelle_scenario()
    values = (*scenario.values, z)
    periods = [period._replace(first=values, last=values) for period in scenario.periods]
    times = np.linspace(scenario.begin, scenario.end, DEFAULT_POINTS)
    return run_forms([_brogger_form()], start_state(scenario), periods, times)


@cache
def _brogger_form() -> Form:
    model = get_model("sirvn")
    printed = Printed(
        name="SIRN with Brogger's incidence",
        definitions=model.declaration.plain_definitions | {"incidence": BROGGER_INCIDENCE},
        equations={
            "S": "B - incidence - d * S",
            "I": "incidence - (gamma + d) * I",
            "R": "gamma * I - d * R",
        },
        outputs={"incidence": "incidence"},
    )
    return Form(model, printed, extra=("Z",))
