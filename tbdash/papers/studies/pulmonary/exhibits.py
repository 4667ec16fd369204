"""The figures and tables on the paper's page."""

import numpy as np
from markupsafe import Markup

from tbdash.analysis.simulation import simulate
from tbdash.figures import style
from tbdash.figures.families import family_figure, flag
from tbdash.figures.typesetting import equation, formula, symbol
from tbdash.numerals import percent, readable, readable_r0
from tbdash.papers.as_printed import simulate_as_printed
from tbdash.papers.claims import analysis_of
from tbdash.papers.exhibits import Drawing, Exhibit, Knob, Settings
from tbdash.papers.studies.pulmonary import history
from tbdash.papers.studies.pulmonary.claims import printed_eigenvalues
from tbdash.scenario import Scenario

_WAALER_YEARS = 30
_WAALER_START = (1000, 100)
_SYMBOLS = {name: symbol(name) for name in ("E", "I", "S", "N", "Z", "beta")} | {
    knob.name: symbol(knob.name) for knob in history.WAALER
}


def _leading_eigenvalue(scenario: Scenario, _: Settings) -> Drawing:
    model, current = scenario.model, scenario.parameters["contacts"]
    contacts = np.linspace(0, max(current, model.parameters["contacts"].slider[1]), 51)
    largest = [printed_eigenvalues(scenario.but({"contacts": each}))[0].real for each in contacts]
    curves = {
        "The largest eigenvalue": (contacts, np.array(largest)),
        "The paper's two, −b": (contacts, np.full(len(contacts), -scenario.parameters["b"])),
    }
    r0 = analysis_of(scenario).r0
    turning = f"It is positive above {readable(current / r0)} contacts a year. " if r0 else ""
    return Drawing(
        f"At your {readable(current)} contacts a year the largest eigenvalue is "
        f"{printed_eigenvalues(scenario)[0].real:+.3g}. {turning}The paper's two do not depend on "
        "transmission at all.",
        family_figure(
            curves,
            style.axis(style.parameter_label(model, "contacts")),
            style.axis("Real part, per year"),
            [style.guide(y=0), flag(current, "your value")],
        ),
    )


def _shares(scenario: Scenario, _: Settings) -> Drawing:
    consistent, printed = simulate(scenario), simulate_as_printed(scenario)
    counted = np.sum(list(printed.compartments.values()), axis=0)
    protected = consistent.compartments["x0"]
    curves = {
        "Consistent: all six": (consistent.time, consistent.population),
        "As printed, plus the protected": (printed.time, counted + protected),
        "As printed: the five": (printed.time, counted),
    }
    lost = round(consistent.population[-1] - counted[-1] - protected[-1], 8)
    return Drawing(
        f"At the end, the printed classes miss a share of {readable(protected[-1])} who are "
        f"protected, and {readable(lost)} who were lost on reinfection.",
        family_figure(
            curves, style.time_axis(scenario), style.axis("Sum of the shares", rangemode="tozero")
        ),
    )


def _waaler(_: Scenario, settings: Settings) -> Drawing:
    years, step = np.arange(_WAALER_YEARS + 1), history.waaler_matrix(settings)
    latent, infectious = np.transpose(
        [np.linalg.matrix_power(step, n) @ _WAALER_START for n in years]
    )
    quoted = _WAALER_START[1] * history.REVIEW_EIGENVALUE**years
    curves = {"Latent (E)": latent, "Infectious (I)": infectious, "I at the review's 1.04": quoted}
    growth = history.waaler_growth(settings)
    trend = (
        "neither grows nor shrinks"
        if round(growth, 3) == 1
        else f"comes to {'grow' if growth > 1 else 'shrink'} by {percent(abs(growth - 1))} a year"
    )
    lines = (
        equation(symbol(f"{name}_next year"), [("+", formula(text, _SYMBOLS))])
        for name, text in history.WAALER_EQUATIONS.items()
    )
    return Drawing(
        f"The leading eigenvalue is {growth:.3f}, so TB {trend}. The model is linear: it never "
        "runs out of people to infect.",
        family_figure(
            {name: (years.astype(float), people) for name, people in curves.items()},
            style.axis("Years from the start"),
            style.axis("People", log=True),
        ),
        markup=Markup().join(lines),
    )


def _brogger(_: Scenario, settings: Settings) -> Drawing:
    z, scenario = settings["z"], history.revelle_scenario()
    brogger, revelle = history.brogger_run(z), simulate(scenario)
    curves = {
        "Brogger's": (brogger.time, brogger.compartments["I"]),
        "ReVelle's (Z = 1)": (revelle.time, revelle.compartments["I"]),
    }
    meaning = (
        f"At Z = {z:g}, a susceptible person is infected at a rate of "
        f"{readable(scenario.parameters['beta'] * (1 - z))} a year even when nobody is infectious. "
        "So there is no disease-free state, and no R0."
        if z < 1
        else "At Z = 1 this is ReVelle's incidence: only cases cause cases, and R0 is "
        f"{readable_r0(analysis_of(scenario).r0)}."
    )
    return Drawing(
        meaning,
        family_figure(curves, style.time_axis(scenario), style.axis("Infectious people", log=True)),
        markup=equation(symbol("incidence"), [("+", formula(history.BROGGER_INCIDENCE, _SYMBOLS))]),
    )


_OURS = "The paper draws no results; our values stand in."

ROWS = [
    [
        Exhibit("eigenvalue", "The eigenvalue that decides", _OURS, _leading_eigenvalue),
        Exhibit("shares", "Do the shares add up?", _OURS, _shares),
    ],
    [
        Exhibit(
            "waaler",
            "History: Waaler's yearly model, 1962",
            "The review's first TB model steps a year at a time, and its treated cases become "
            "latent again. The rates are those that the review quotes; the start is ours.",
            _waaler,
            history.WAALER,
        )
    ],
    [
        Exhibit(
            "brogger",
            "History: from Brogger to ReVelle",
            "The review gives only their incidence, so both are shown in the SIRN model at its "
            "defaults. Z is the weight of the part that depends on prevalence.",
            _brogger,
            (Knob("z", "Brogger's Z", 0.9, 0, 1, step=0.01),),
        )
    ],
]
