"""The figures and tables on the paper's page."""

import numpy as np

from tbdash.analysis.simulation import simulate
from tbdash.figures import style
from tbdash.figures.families import family_figure, flag
from tbdash.numerals import readable, readable_r0
from tbdash.papers.claims import analysis_of
from tbdash.papers.exhibits import Drawing, Exhibit, Settings
from tbdash.papers.studies.svitr.areas import by_the_paper, critical_area, sub_models
from tbdash.scenario import Scenario

_OURS = "The paper has no graph and no values for this; ours stand in."
_DEFAULTED = "If you set vaccination or treatment to 0, the models that have it use its default."


def _sub_models(scenario: Scenario, _: Settings) -> Drawing:
    runs = {name: simulate(each) for name, each in sub_models(scenario).items()}
    curves = {name: (run.time, run.compartments["I"]) for name, run in runs.items()}
    peaks = ", ".join(f"{readable(cases.max())} in {name}" for name, (_, cases) in curves.items())
    return Drawing(
        f"At their highest, the infectious number {peaks}.",
        family_figure(
            curves, style.time_axis(scenario), style.axis("Infectious people", rangemode="tozero")
        ),
    )


def _critical_area(scenario: Scenario, _: Settings) -> Drawing:
    area, ours, theirs = (
        scenario.parameters["area"],
        critical_area(scenario),
        by_the_paper(scenario),
    )
    if not ours:
        return Drawing("Nobody can be infected at these values, so any area will do.")
    # All three are inversely proportional to the area, and so are fixed by where they reach 1.
    crossings = {
        "Next-generation R0": ours,
        "The paper's R0": theirs["r0"] * area,
        "Condition 2.2, as a ratio": theirs["critical_area"],
    }
    if not all(each > 0 for each in crossings.values()):
        return Drawing("The paper's formulas need both recruitment and deaths to be above 0.")
    areas = np.linspace(0.5 * min(crossings.values()), 1.5 * max(crossings.values()), 101)
    guides = [style.guide(y=1)]
    if areas[0] <= area <= areas[-1]:
        guides.append(flag(area, "your area"))
    true, by_r0, by_trace = (readable(each, 4) for each in crossings.values())
    return Drawing(
        f"TB cannot invade beyond {true} km². The paper's R0 puts that at {by_r0} km², and its "
        f"condition 2.2 at {by_trace} km². You have {readable(area, 4)} km².",
        family_figure(
            {name: (areas, crossing / areas) for name, crossing in crossings.items()},
            style.axis(style.parameter_label(scenario.model, "area")),
            style.axis("Above 1, TB invades", rangemode="tozero"),
            guides,
        ),
    )


def _sub_model_areas(scenario: Scenario, _: Settings) -> Drawing:
    rows, roomy = [], []
    for name, each in sub_models(scenario).items():
        analysis, theirs = analysis_of(each), by_the_paper(each)
        crowding = analysis.indicators["area_per_person"] * analysis.r0
        areas = (critical_area(each), theirs["critical_area"], crowding)
        rows.append([name, readable_r0(analysis.r0), *(readable(area, 4) for area in areas)])
        roomy += [name] * (analysis.r0 < 1)
    header = ["Model", "R0", "Critical area, km²", "By condition 2.2", "For each person, m²"]
    return Drawing(
        f"Your {readable(scenario.parameters['area'], 4)} km² brings R0 below 1 in "
        f"{', '.join(roomy) or 'none of the four'}.",
        table=[header, *rows],
    )


ROWS = [
    [
        Exhibit("sub-models", "The sub-models", f"{_OURS} {_DEFAULTED}", _sub_models),
        Exhibit("critical-area", "The critical area", _OURS, _critical_area),
    ],
    [
        Exhibit(
            "sub-model-areas",
            "The room that each sub-model needs",
            "The last column shares the critical area among everybody in the population without "
            "TB. The paper's characteristic area shares it among the susceptible alone.",
            _sub_model_areas,
        )
    ],
]
