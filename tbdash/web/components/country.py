"""What the pages say about the country on the sliders."""

from collections.abc import Sequence
from functools import lru_cache

from htpy import Node, button, div, li, p, ul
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
from tbdash.text.projection import (
    LONG_RUN,
    effect_sentence,
    is_moved,
    points_sentence,
    timing_sentence,
)
from tbdash.web.components import parts
from tbdash.web.components.country_controls import TIMING
from tbdash.web.components.fields import fold
from tbdash.web.context import PageContext

_MOST_IN_VIEW = 3
_NO_POINTS = "WHO's figures show only where the graph is not split."
_ROUGH_COUNTS = (
    "This model has no ages, and its births are fitted only to the population's size, so these "
    "counts are rough. Those of a built-in country follow the UN's figures."
)


def with_country(figure: Figure, scenario: Scenario, outputs: Sequence[str]) -> Figure:
    """A figure of rates per 100,000, with WHO's figures if the scenario has a country."""
    if scenario.country is None:
        return figure
    return with_estimates(figure, scenario, record_of(scenario.country), outputs)


def country_warnings(scenario: Scenario) -> Node:
    """Why the calibration may mislead, or nothing."""
    if scenario.country is None:
        return None
    projection = Projection(scenario)
    # The gravest come first. Seven of them would push the graphs off a phone's screen.
    lesser = projection.cautions[_MOST_IN_VIEW:]
    said = " ".join(each for each in projection.warnings if each not in lesser)
    more = fold(f"More cautions ({len(lesser)})", ul[[li[each] for each in lesser]])
    box = div(".warning.run-note", data_testid="country-warning")
    return box[p[said], more if lesser else None] if said else None


def country_credit(scenario: Scenario) -> Node:
    """Whose figures are shown, and on what terms."""
    return _credit(scenario.country.round) if scenario.country else None


@lru_cache(maxsize=4)
def _credit(round_id: str) -> Markup:
    data = get_round(round_id)
    first, *others = data.credits
    details = [parts.hint(data.terms), ul(".hint")[[li[each] for each in others]]]
    return Markup(
        div(".credit", data_testid="credit")[
            parts.hint(f"{first} WHO's terms for its data cover these figures."),
            fold("The terms, and other sources", details),
        ]
    )


def timing_note(scenario: Scenario, *, can_change: bool = True, is_split: bool = False) -> Node:
    """When the sliders act. On a phone the controls for that are far below, so it leads there."""
    change = button(".link-like", type="button", data_reveals=TIMING)["Change when"]
    points = _NO_POINTS if is_split else points_sentence(Projection(scenario))
    said = f"{points} {timing_sentence(scenario)} "
    return parts.hint([said, change if can_change else None])


def country_notes(scenario: Scenario, *, can_change: bool = True, is_split: bool = False) -> Node:
    """What goes under a country's main graph: the timing, the warnings and the credit."""
    if scenario.country is None:
        return None
    return div(".stack.run-note")[
        timing_note(scenario, can_change=can_change, is_split=is_split),
        country_warnings(scenario),
        parts.hint(LONG_RUN),
        country_credit(scenario),
    ]


def precedent_warning(scenario: Scenario, before: Scenario) -> Node:
    """Whatever the moves since `before` ask that no country has done, or nothing."""
    if scenario == before or not has_programme(scenario):
        return None
    said = " ".join(programme.precedents(scenario, before))
    return parts.warning(said) if said else None


def programme_card(scenario: Scenario) -> Node:
    """What a country's sliders bring about, and what they ask of a programme."""
    if scenario.country is None or not has_programme(scenario):
        return None
    effect = is_moved(scenario) and parts.meaning(effect_sentence(Projection(scenario)))
    opening = [effect, precedent_warning(scenario, scenario.baseline)]
    return plan_card(scenario, scenario.baseline, opening)


def plan_card(scenario: Scenario, before: Scenario, opening: Node = None) -> Node:
    """What the moves since `before` ask of a programme."""
    if not has_programme(scenario):
        return None
    header, *rows = programme.programme_table(scenario, before)
    unchecked, title = programme.unchecked_sentence(scenario), programme.PROGRAMME_TITLE
    content = div(".stack.settled", data_testid="programme")[
        opening,
        parts.table(title, header, rows),
        parts.hint(unchecked) if unchecked else None,
        parts.hint(_ROUGH_COUNTS) if not scenario.model.strata else None,
    ]
    return parts.card(title, content)


def hide_idle_sliders(context: PageContext) -> None:
    """Tell assets/widgets/country.js which sliders can have no effect."""
    if context.scenario.country:
        context.data["idle"] = list(idle_parameters(context.scenario))
