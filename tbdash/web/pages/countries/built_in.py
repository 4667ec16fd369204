"""A built-in place: its model against WHO's figures, and where it stands."""

from dataclasses import replace

from htpy import Node, li, ul

from tbdash.analysis.simulation import simulate
from tbdash.countries.milestones import BASE_YEAR, YEARS, Standing, covers_base_year, standings
from tbdash.countries.national.projection import Projection
from tbdash.figures.estimates import rate_figure, shares_figure
from tbdash.links.link import write_link
from tbdash.scenario import Scenario
from tbdash.text.captions import scenario_caption
from tbdash.text.countries import against_milestone
from tbdash.text.projection import COUNTRY_LIMITS, fit_sentence, is_moved
from tbdash.web.components import fields, parts
from tbdash.web.components.country import (
    country_credit,
    country_warnings,
    programme_card,
    timing_note,
)
from tbdash.web.components.milestones import milestones_card
from tbdash.web.components.rewritten_history import is_rewritten
from tbdash.web.context import PageContext

_RANGE = " The shaded range lies between calibrations to WHO's lower and upper bounds."
_TITLES = {"incidence": "New cases", "deaths": "Deaths", "notifications": "Notified cases"}


def results(context: PageContext, scenario: Scenario) -> Node:
    """The `scenario` is the one on the sliders, or a place that a shared link names."""
    projection, is_on_sliders = Projection(scenario), scenario == context.scenario
    found, moved = (_standings(each) for each in (scenario.baseline, scenario))
    finals = [each for each in moved if each.year == YEARS[-1]]
    action = "With your changes" if is_moved(scenario) else "With no new action"
    parts.caption_pictures(context, scenario_caption(scenario))
    graphs = _graphs(context, projection)
    milestones = bool(found) and milestones_card(
        found, moved if is_moved(scenario) else (), is_rewritten=is_rewritten(context.link)
    )
    return [
        bool(finals) and parts.meaning(f"{action}, {against_milestone(finals[0])}."),
        country_warnings(scenario),
        None if is_on_sliders else _ways_on(context, scenario, bool(found)),
        parts.columns(graphs[:2]),
        timing_note(scenario, can_change=is_on_sliders),
        parts.hint([fit_sentence(projection), _RANGE if projection.bounds else None]),
        is_on_sliders
        and bool(found)
        and parts.row(fields.go("What would it take?", context.href("targets"), as_button=True)),
        programme_card(scenario),
        parts.columns(graphs[2:]),
        parts.columns(milestones, _limits(scenario, bool(found))),
        country_credit(scenario),
    ]


def _standings(scenario: Scenario) -> list[Standing]:
    return standings(scenario, run=simulate(scenario)) if covers_base_year(scenario) else []


def _ways_on(context: PageContext, scenario: Scenario, has_targets: bool) -> Node:
    query = write_link(replace(context.link, scenario=scenario, name="", baseline_pin=None))
    return parts.row(
        # Export takes this link: see assets/widgets/export.js.
        fields.replacing(
            "Apply to the sliders", f"./?{query}", data_shown="preset", data_instead_of=""
        ),
        has_targets
        and fields.replacing(
            "What would it take?", f"./targets?{query}", data_instead_of="targets"
        ),
    )


def _graphs(context: PageContext, projection: Projection) -> list[Node]:
    scenario, name = projection.scenario, projection.country.name
    run, baseline = simulate(scenario), simulate(scenario.baseline)
    figures = {
        (output, title): rate_figure(
            scenario,
            projection.record,
            output,
            run,
            baseline,
            None if output == "notifications" else projection.range_of(output),
        )
        for output, title in _TITLES.items()
    } | {("shares", "Who falls ill"): shares_figure(scenario, projection.record, projection.series)}
    return [
        parts.graph(context, f"country-{key}", f"{title}, {name}", figure)
        for (key, title), figure in figures.items()
    ]


def _limits(scenario: Scenario, has_targets: bool) -> Node:
    limits = [*COUNTRY_LIMITS, *scenario.model.declaration.limits]
    if not has_targets:
        limits.insert(0, f"The run does not cover {BASE_YEAR}, from which the milestones count.")
    return parts.card("What to bear in mind", ul(".hint")[[li[each] for each in limits]])
