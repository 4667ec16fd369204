"""What the pages say about the country on the sliders."""

from collections.abc import Sequence
from functools import lru_cache

from htpy import Node, div, li, p, ul
from markupsafe import Markup

from tbdash.countries.national.levers import idle_parameters
from tbdash.countries.national.places import record_of
from tbdash.countries.national.projection import Projection
from tbdash.countries.national.rounds import get_round
from tbdash.countries.programme import has_programme
from tbdash.figures.estimates import with_estimates
from tbdash.figures.style import Figure
from tbdash.scenario import Scenario
from tbdash.text import programme
from tbdash.text.projection import effect_sentence, is_moved, timing_sentence
from tbdash.web.components import parts
from tbdash.web.components.fields import fold
from tbdash.web.context import PageContext


def with_country(figure: Figure, scenario: Scenario, outputs: Sequence[str]) -> Figure:
    """A figure of rates per 100,000, with WHO's figures if the scenario has a country."""
    if scenario.country is None:
        return figure
    return with_estimates(figure, scenario, record_of(scenario.country), outputs)


def country_warnings(scenario: Scenario) -> Node:
    """Why the calibration may mislead, or nothing."""
    if scenario.country is None:
        return None
    return [
        p(".warning.run-note", data_testid="country-warning")[each]
        for each in Projection(scenario).warnings
    ]


def country_credit(scenario: Scenario) -> Node:
    """Whose figures are shown, and on what terms."""
    return _credit(scenario.country.round) if scenario.country else None


@lru_cache(maxsize=4)
def _credit(round_id: str) -> Markup:
    data = get_round(round_id)
    first, *others = data.credits
    return Markup(
        div(".credit", data_testid="credit")[
            parts.hint(f"{first} {data.terms}"),
            fold("Other sources", ul(".hint")[[li[each] for each in others]]) if others else None,
        ]
    )


def country_notes(scenario: Scenario) -> Node:
    """What goes under a country's main graph: the timing, the warnings and the credit."""
    if scenario.country is None:
        return None
    timing = parts.hint(f"{scenario.country.name}. {timing_sentence(scenario)}")
    return div(".stack.run-note")[timing, country_warnings(scenario), country_credit(scenario)]


def programme_card(scenario: Scenario) -> Node:
    """What a country's sliders bring about, and what they ask of a programme."""
    if scenario.country is None or not has_programme(scenario):
        return None
    effect = is_moved(scenario) and parts.meaning(effect_sentence(Projection(scenario)))
    return plan_card(scenario, scenario.baseline, effect)


def plan_card(scenario: Scenario, before: Scenario, opening: Node = None) -> Node:
    """What the moves since `before` ask of a programme, and whether any country has done that."""
    if not has_programme(scenario):
        return None
    header, *rows = programme.programme_table(scenario, before)
    unmatched = programme.precedents(scenario, before) if scenario != before else ()
    unchecked, title = programme.unchecked_sentence(scenario), programme.PROGRAMME_TITLE
    content = div(".stack.settled", data_testid="programme")[
        opening,
        [parts.warning(each) for each in unmatched],
        parts.table(title, header, rows),
        parts.hint(unchecked) if unchecked else None,
    ]
    return parts.card(title, content)


def hide_idle_sliders(context: PageContext) -> None:
    """Tell assets/widgets/country.js which sliders can have no effect."""
    if context.scenario.country:
        context.data["idle"] = list(idle_parameters(context.scenario))
