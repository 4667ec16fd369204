"""Pinned scenarios side by side: their curves, their outcomes and what differs."""

from dataclasses import replace

from htpy import Node, div, h2, li, p, ul

from tbdash.analysis.outcomes.comparison import Comparison
from tbdash.analysis.outcomes.groups import Subgroup, subgroups
from tbdash.analysis.simulation import simulate
from tbdash.api.comparing import find_comparison
from tbdash.figures.overlay import overlay_figure, series_on_offer
from tbdash.links.link import MAX_PINS
from tbdash.links.scenario_set import UNNAMED, ScenarioSet, automatic_name, scenario_set
from tbdash.text import comparisons
from tbdash.text.captions import scenario_caption
from tbdash.text.scenarios import preset_label
from tbdash.web.components import parts
from tbdash.web.components.costs import plane_card
from tbdash.web.components.country import country_credit, country_warnings, with_country
from tbdash.web.components.fields import menu, switch
from tbdash.web.components.pins import COMPARE_PATH, pin_button, pin_list
from tbdash.web.components.run_notes import realism_note
from tbdash.web.context import PageContext
from tbdash.web.page import Page


def render(context: PageContext) -> Node:
    shown = scenario_set(context.link)
    groups = subgroups(each.model for each in shown.scenarios.values())
    # As with the measure, loading a pin of another model must not be refused for its sake.
    within = wanted if (wanted := context.link.view.get("compare.within")) in groups else None
    comparison = find_comparison(context.link, within=within)
    runs = [simulate(each.scenario) for each in comparison.outcomes if "cases" in each.measures]
    countries = {each.country: each for each in shown.scenarios.values() if each.country}
    captions = (f"“{name}”: {scenario_caption(each)}" for name, each in shown.scenarios.items())
    parts.caption_pictures(context, *captions)
    return [
        div(".card", id="pinned")[
            parts.meaning(
                comparisons.sentence(comparison)
                if comparison.others
                else "Move a slider to compare your scenario with the baseline, which is the "
                "one you started from. Pin a scenario to keep it on the graph."
            ),
            parts.row(pin_button(context), _baseline_menu(context, shown), _who(groups, within)),
        ],
        _overlay(context, shown, comparison.group),
        realism_note(context, runs),
        [country_warnings(each.unedited) for each in countries.values()],
        div(".card", id="pins")[h2["Pins"], pin_list(context.link, shown)] if shown.pins else None,
        # Costs are for everyone, and would pass for the group's.
        None if within else plane_card(context, shown),
        _tables(comparison),
        country_credit(context.scenario),
    ]


def _baseline_menu(context: PageContext, shown: ScenarioSet) -> Node:
    if not shown.pins:
        return parts.hint(f"Up to {MAX_PINS} pins are kept in the link, so sharing it shares them.")
    options = {"": f"{preset_label(context.scenario)}, run from the same start for as long"}
    options |= {str(number): name for number, name in enumerate(shown.pins, start=1)}
    return menu("baseline", "Baseline", options, str(context.link.baseline_pin or ""))


def _who(groups: dict[str, Subgroup], chosen: str | None) -> Node:
    options = {"": "Everyone"} | {key: each.label for key, each in groups.items()}
    return menu("view.compare.within", "Count", options, chosen or "") if groups else None


def _overlay(context: PageContext, shown: ScenarioSet, group: Subgroup | None) -> Node:
    log, shares = context.flag("log"), context.flag("shares")
    offered = series_on_offer(shown, shares=shares)
    # Loading a pin of another model must not be refused for a measure that only the last one had.
    wanted = context.link.view.get("compare.show", "")
    key = wanted if wanted in offered else next(iter(offered))
    measure = offered[key]
    if group and (measure.output or measure.compartment is not None):
        measure = replace(measure, label=f"{measure.label}, {group.label}", group=group)
    curves = measure.curves(shown.scenarios)
    figure = overlay_figure(shown, measure, curves, log=log, live=measure.group is None)
    if measure.output and measure.group is None and _is_one_country(shown):
        figure = with_country(figure, context.scenario, [measure.output])
    of_people = measure.compartment is not None and context.model.declaration.unit == "people"
    controls = parts.row(
        menu("view.compare.show", "Show", {name: m.label for name, m in offered.items()}, key),
        switch("view.log", "Log scale", log),
        switch("view.shares", "Shares", shares) if of_people else None,
        switch("view.lock", "Lock y-axis", context.flag("lock")),
    )
    names = ", ".join(f"“{name}”" for name in shown.scenarios if name not in curves)
    missing = f"No curve for {names}: this measure is not in the model, or it cannot be solved."
    note = parts.hint(missing) if names else None
    unnamed = (
        f"“{UNNAMED}” is the one on the sliders: {automatic_name(context.scenario, context.link)}."
    )
    key_note = p(".hint.settled")[unnamed] if shown.current == UNNAMED else None
    return parts.graph(context, "overlay", measure.label, figure, controls, note, key_note)


def _is_one_country(shown: ScenarioSet) -> bool:
    return len({each.country for each in shown.scenarios.values()}) == 1


def _tables(comparison: Comparison) -> Node:
    names = comparisons.header(comparison)
    differences = list(comparisons.difference_rows(comparison))
    cautions = [li[each] for each in comparisons.cautions(comparison)]
    return [
        div(".card.compared", id="outcomes")[
            h2["Outcomes"],
            div(".settled")[
                parts.table("Outcomes", ["Outcome", *names], comparisons.outcome_rows(comparison))
            ],
            ul(".hint.settled")[cautions] if cautions else None,
            parts.hint(
                "Averted means prevented: the baseline's figure minus this one, so a negative "
                "number means more than in the baseline. Where two runs are the same until an "
                "intervention, it is counted from the year that starts."
            )
            if comparison.others
            else None,
        ],
        div(".card.compared", id="differences")[
            h2["What differs"],
            div(".settled")[parts.table("What differs", ["Setting", *names], differences)],
        ]
        if differences
        else None,
    ]


PAGES = [
    Page(
        COMPARE_PATH,
        "Compare",
        "Compare",
        10,
        render,
        view_keys=("compare.show", "compare.within", "log", "shares", "lock"),
    )
]
