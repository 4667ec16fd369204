"""Where a model's numbers come from: each parameter's source, and what the model leaves out."""

from htpy import Node, a, div, li, p, strong, ul
from markupsafe import Markup

from tbdash.analysis.outcomes.realism import HIGHEST_IN_2024, HIGHEST_SINCE_2000
from tbdash.countries.national.projection import Projection
from tbdash.figures.typesetting import symbol
from tbdash.models.model import Model
from tbdash.models.schema import ParameterByGroup, flattened
from tbdash.numerals import readable, with_unit
from tbdash.papers.catalog import paper_of, paper_path
from tbdash.scenario import Scenario
from tbdash.text.projection import fit_sentence
from tbdash.web.components import parts
from tbdash.web.components.country import country_credit
from tbdash.web.context import PageContext


def sources(context: PageContext) -> Node:
    model, preset = context.model, context.scenario.preset
    declaration = model.declaration
    made_up = sum(each.source.startswith("illustrative") for each in model.parameters.values())
    chosen = declaration.presets[preset] if preset else None
    return [
        parts.card(
            f"Where the numbers come from: {declaration.title}",
            about(model),
            p[paper_of(model).values] if paper_path(model) else None,
            p[
                f"{made_up} of its {len(model.parameters)} default values are illustrative: "
                "chosen for teaching, and not measured anywhere."
            ]
            if made_up
            else None,
            p[strong[f"The preset “{chosen.label}” sets values of its own. "], chosen.help]
            if chosen
            else None,
            _fitted(context.scenario),
            parameter_table(model),
            p[a(href="./", data_page="")["Back to the sliders"]],
        ),
        parts.card("What this model leaves out", limits(model)) if declaration.limits else None,
        parts.card(
            "What counts as a realistic level",
            p[
                "A graph carries a note when its new cases pass the highest national estimates "
                f"of the World Health Organization (WHO): {HIGHEST_IN_2024} per 100,000 people in "
                f"2024 (Kiribati), and {HIGHEST_SINCE_2000:,} in any year since 2000 (Djibouti, "
                "in 2000)."
            ],
            parts.hint(
                "From WHO's Global Tuberculosis Report 2025, with data reported by the countries, "
                "accessed on 27 November 2025. WHO's terms for its datasets cover these figures, "
                "and WHO does not endorse this tool."
            ),
        ),
    ]


def _fitted(scenario: Scenario) -> Node:
    if scenario.country is None:
        return None
    opening = f"For {scenario.country.name}, fitted values take the place of many defaults. "
    return [p[strong[opening], fit_sentence(Projection(scenario))], country_credit(scenario)]


def about(model: Model, *, linked: bool = True) -> Node:
    """What the model is and whose. If `linked`, with a link to its paper where it has one."""
    declaration, path = model.declaration, paper_path(model) if linked else None
    paper = path and a(href=f"./{path}", data_page=path)["See its claims checked."]
    return p[declaration.summary, f" Source: {declaration.source}. ", paper]


def limits(model: Model) -> Node:
    return ul[[li[limit] for limit in model.declaration.limits]]


def parameter_table(model: Model) -> Node:
    """A row for each parameter of the file, so one by group has all its values in one row."""
    rows = (
        [
            [each.label, " ", Markup("<math>{}</math>").format(symbol(each.symbol or name))],
            _by_group(model, each)
            if isinstance(each, ParameterByGroup)
            else with_unit(each.default, each.unit),
            each.source,
        ]
        for name, each in model.declaration.parameters.items()
    )
    header = ("Parameter", "Default", "Source")
    return div(".wordy")[parts.table("Parameters", header, rows)]


def _by_group(model: Model, parameter: ParameterByGroup) -> Node:
    """A line for each group, with its value or its row of the matrix."""
    stratum = model.strata[parameter.by[0]]
    lines = (
        div[f"{stratum.label_of(group)}: {', '.join(readable(x, 4) for x in flattened([entry]))}"]
        for group, entry in zip(stratum.groups, parameter.default, strict=True)
    )
    return [*lines, parts.hint(parameter.unit)]
