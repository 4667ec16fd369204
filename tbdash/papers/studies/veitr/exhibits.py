"""The figures and tables on the paper's page."""

import numpy as np

from tbdash.analysis.stability import basic_reproduction
from tbdash.figures import style
from tbdash.figures.diagram import flow_diagram
from tbdash.figures.eigenvalues import eigenvalues_figure
from tbdash.figures.families import family_figure, flag
from tbdash.numerals import percent, readable, readable_r0
from tbdash.papers.claims import analysis_of
from tbdash.papers.exhibits import Drawing, Exhibit, Settings
from tbdash.papers.studies.veitr.routh_hurwitz import Cubic, cubics, endemic_state
from tbdash.scenario import Scenario

_OURS = "The paper gives no values; ours stand in."


def _routh_hurwitz(scenario: Scenario, _: Settings) -> Drawing:
    endemic = endemic_state(scenario)
    if endemic is None:
        return Drawing(
            f"R0 is {readable_r0(analysis_of(scenario).r0)}, so there is no endemic state to test."
        )
    ours, theirs = cubics(scenario, endemic)
    conditions = [f"{name} > 0" for name in ours.conditions]
    labels = ["a₁", *conditions, "Root 1", "Root 2", "Root 3"]
    rows = zip(labels, _column(ours), _column(theirs), strict=True)
    verdicts = ["stable" if each.stable else "unstable" for each in (ours, theirs)]
    return Drawing(
        f"The conditions find the endemic state {verdicts[0]}, without solving for a root. With "
        f"the printed coefficients they find it {verdicts[1]}.",
        table=[["Quantity", "From the Jacobian", "As printed"], *rows],
    )


def _column(cubic: Cubic) -> list[str]:
    tested = [
        f"{value:.4g}: {'met' if value > 0 else 'fails'}" for value in cubic.conditions.values()
    ]
    roots = [
        f"{root.real:.3g}" + (f" {root.imag:+.3g}i" if root.imag else "") for root in cubic.roots
    ]
    return [f"{cubic.a1:.4g}", *tested, *roots]


def _eigenvalues(scenario: Scenario, _: Settings) -> Drawing:
    analysis = analysis_of(scenario)
    largest = " and ".join(
        f"{each.eigenvalues[0].real:+.3g} at the {each.kind} state" for each in analysis.equilibria
    )
    return Drawing(
        f"The largest real part is {largest}. Below zero means stable.",
        eigenvalues_figure(analysis),
    )


def _recruitment(scenario: Scenario, _: Settings) -> Drawing:
    model, current = scenario.model, scenario.parameters
    vaccinated = np.linspace(0.02, 2, 100) * current["recruitment"]
    efficacies = sorted({current["efficacy"], (1 + current["efficacy"]) / 2})
    curves = {}
    for efficacy in efficacies:
        values = list((current | {"recruitment": vaccinated, "efficacy": efficacy}).values())
        curves[f"Efficacy {efficacy:.3g}"] = (
            vaccinated,
            basic_reproduction(model, values, model.default_start),
        )
    r0 = analysis_of(scenario).r0
    return Drawing(
        f"R0 passes 1 at {readable(current['recruitment'] / r0)} people vaccinated a year, and "
        "rises from there: in this model they are the only people who can be infected."
        if r0
        else "Nobody can be infected at these values, however many are vaccinated.",
        family_figure(
            curves,
            style.axis(style.parameter_label(model, "recruitment")),
            style.axis("R0", rangemode="tozero"),
            [style.guide(y=1), flag(current["recruitment"], "your value")],
        ),
    )


def _transfers(scenario: Scenario, _: Settings) -> Drawing:
    return Drawing(
        f"Of those who fall ill, {percent(scenario.parameters['q'])} become infectious. Only they "
        "spread TB, and only they are treated.",
        markup=flow_diagram(scenario.model),
    )


ROWS = [
    [
        Exhibit(
            "routh-hurwitz",
            "The Routh–Hurwitz conditions",
            "Three of the endemic state's six eigenvalues are always negative. The others are the "
            f"roots of λ³ + a₂λ² + a₁λ + a₀. {_OURS}",
            _routh_hurwitz,
        ),
        Exhibit("eigenvalues", "The eigenvalues", _OURS, _eigenvalues),
    ],
    [
        Exhibit("recruitment", "More vaccinated, higher R0", _OURS, _recruitment),
        Exhibit(
            "transfers",
            "The transfer diagram",
            "Redrawn from the equations, as our copy lacks the picture. Natural deaths leave every "
            "box and are not drawn.",
            _transfers,
        ),
    ],
]
