"""The End TB milestones, and how far levers must move to reach one."""

from collections.abc import Mapping
from dataclasses import replace

from htpy import Node, div, fieldset, legend, p

from tbdash.analysis.parameters import acting_parameters
from tbdash.api.costs import costs
from tbdash.api.countries import by_year
from tbdash.countries.goal import MAX_LEVERS, Goal, Plan, seek, starts_in_the_past
from tbdash.countries.milestones import (
    BASE_YEAR,
    WORDS,
    YEARS,
    has_milestones,
    measures_of,
    plotted_run,
    standings,
)
from tbdash.countries.national.levers import LEVERS
from tbdash.countries.national.places import record_of
from tbdash.countries.schema import recipe
from tbdash.errors import TbdashError
from tbdash.figures.estimates import with_yearly_estimates
from tbdash.figures.milestones import plan_figure
from tbdash.figures.style import parameter_label
from tbdash.links.goal import LEVER, VIEW_KEYS, asked_goal, asked_levers
from tbdash.links.link import write_link
from tbdash.links.query import NONE
from tbdash.numerals import exact, in_brief
from tbdash.progress import Progress
from tbdash.scenario import Scenario
from tbdash.text import costs as cost_words
from tbdash.text.captions import scenario_caption
from tbdash.text.countries import against_milestone, movement, reasons, verdict
from tbdash.text.programme import plan_in_practice
from tbdash.text.projection import is_moved, plan_range
from tbdash.text.scenarios import departures, describe_change
from tbdash.web.components import fields, parts
from tbdash.web.components.country import (
    country_credit,
    country_warnings,
    plan_card,
    precedent_warning,
    programme_card,
)
from tbdash.web.components.country_controls import country_box
from tbdash.web.components.milestones import milestones_card
from tbdash.web.components.parameter_choice import parameter_options
from tbdash.web.components.rewritten_history import history_note, is_rewritten
from tbdash.web.components.sidebar import all_controls
from tbdash.web.components.upload import DATA
from tbdash.web.context import PageContext
from tbdash.web.page import Page

_PAST = (
    "Action would have to start in the past, which is fixed: choose a later year, or tick “What if "
    "it had been otherwise?” beside the sliders."
)


def _render(context: PageContext) -> Node:
    scenario = context.scenario
    if not has_milestones(scenario):
        return _invitation(context)
    found = standings(scenario, run=plotted_run(scenario))
    goal, levers = asked_goal(context), asked_levers(context)
    chosen = [name for name, on in levers.items() if on]
    form = _form(context, goal, levers)
    own = [each for each in found if (each.measure, each.year) == (goal.measure, goal.year)]
    if not own:
        return [form, parts.meaning(f"In {BASE_YEAR} {WORDS[goal.measure]} is 0: nothing to cut.")]
    is_past = starts_in_the_past(scenario, goal)
    plan = seek(scenario, goal, chosen) if 0 < len(chosen) <= MAX_LEVERS and not is_past else None
    advice = _PAST if is_past else f"Tick from 1 to {MAX_LEVERS} levers to move."
    unasked = f"As it stands, {against_milestone(own[0])}. {'' if own[0].met else advice}"
    before, after = scenario, plan.scenario if plan and plan.values else None
    if after is None and scenario.country and is_moved(scenario):
        # With nothing more to move, the move on show is the sliders' own.
        before, after = scenario.baseline, scenario
        found = standings(before, run=plotted_run(before))
    moved = by_year(after, goal.measure) if after else None
    reached = standings(after, run=plotted_run(after)) if after else []
    figure = plan_figure(by_year(before, goal.measure), moved, goal.measure, found)
    if scenario.country:
        figure = with_yearly_estimates(figure, record_of(scenario.country), goal.measure)
    parts.caption_pictures(context, scenario_caption(after or scenario))
    return [
        form,
        history_note(context),
        div(".stack", data_testid="plan")[
            _answer(scenario, plan) if plan else parts.meaning(unasked),
            precedent_warning(scenario, before),
            _cost(after) if after else None,
            _counted(context),
            country_warnings(scenario),
        ],
        parts.columns(
            parts.graph(context, "targets", f"{goal.measure.capitalize()} by year", figure),
            milestones_card(found, reached, is_rewritten=is_rewritten(context.link)),
        ),
        plan_card(after, before) if after else programme_card(scenario),
        not is_past and parts.card("Each lever alone", parts.job_panel("levers", "Try each lever")),
        country_credit(scenario),
    ]


def _cost(planned: Scenario) -> Node:
    """What all the moves cost together, if the model declares costs."""
    if planned.model.declaration.costs is None:
        return None
    try:
        result = costs(planned)
    except TbdashError as error:
        return parts.warning(f"No costs for this plan: {error}.")
    said = p(".settled", data_testid="plan-cost")[cost_words.sentence(result)]
    return [said, parts.hint(" ".join(cost_words.notes(result)))]


def _controls(context: PageContext) -> Node:
    """A country's levers stay in view, so that applying a plan is seen to move them."""
    return all_controls(context, LEVERS if context.scenario.country else None)


def _counted(context: PageContext) -> Node:
    """Or a country could seem to be on course by itself."""
    baseline = context.link.baseline
    if baseline.model != context.model:
        return None
    moved = "; ".join(departures(context.scenario, baseline))
    return parts.hint(f"Your own changes are already counted: {moved}.") if moved else None


def _invitation(context: PageContext) -> Node:
    countries = []
    for preset, figures in recipe().presets.items():
        link = replace(
            context.link, scenario=Scenario.of(recipe().model, preset), name="", baseline_pin=None
        )
        countries.append(fields.replacing(figures.name, f"./targets?{write_link(link)}"))
    scenario = context.scenario
    shift = BASE_YEAR - scenario.begin
    changes = [
        replace(each, year=each.year + shift, until=each.until and each.until + shift)
        for each in scenario.changes
    ]
    dated = context.href("targets", scenario.but(calendar=BASE_YEAR, changes=changes))
    place = DATA.chosen(context, "place")
    another = f"Calibrate {place}" if place else "Another place"
    return parts.card(
        "The End TB milestones",
        parts.meaning(
            f"WHO's End TB Strategy asks for 90% less incidence and 95% fewer deaths in 2035 than "
            f"in {BASE_YEAR}. To see what that takes, choose a country."
        ),
        parts.row(country_box()),
        parts.hint("Or take one of these, in the simpler model:"),
        parts.row(countries, fields.go(another, context.href("countries"))),
        bool(measures_of(scenario))
        and parts.row(fields.go(f"Or keep this scenario, and start it in {BASE_YEAR}", dated)),
    )


def _form(context: PageContext, goal: Goal, levers: dict[str, bool]) -> Node:
    parameters, other = context.model.parameters, context.link.view.get("goal.other", "")
    measures = {str(each): WORDS[each].capitalize() for each in measures_of(context.scenario)}
    switches = [
        fields.switch(f"view.{LEVER}{name}", parameters[name].label, on, values=("0", "1"))
        for name, on in levers.items()
        if name != other
    ]
    spare = [name for name in acting_parameters(context.model) if name not in (*levers, other)]
    others: dict[str, str | Mapping[str, str]] = {"": "None"}
    others |= parameter_options(context.model, [*filter(None, [other]), *spare])
    pin = context.link.pinned_baseline
    return parts.card(
        f"Baseline: {pin.name}" if pin else None,
        parts.row(
            fields.menu("view.goal.measure", "What to reduce", measures, goal.measure),
            fields.menu(
                "view.goal.year", "Milestone", {str(y): str(y) for y in YEARS}, str(goal.year)
            ),
            fields.text_box("view.goal.from", "Act from year", goal.start),
            fields.text_box("view.goal.ramp", "Years to phase in", goal.ramp),
        ),
        fieldset(".bundle")[
            legend["Levers to move together"],
            parts.row(switches, fields.menu("view.goal.other", "Something else", others, other)),
        ],
    )


def _answer(scenario: Scenario, plan: Plan) -> Node:
    own, planned = scenario.parameters, plan.scenario.parameters
    sliders = {name: exact(value) for name, value in planned.items() if value != own[name]}
    edits = {
        **sliders,
        "change": [str(each) for each in plan.scenario.changes] or NONE,
        "years": exact(plan.scenario.years),
    }
    button = "Apply to the sliders" if sliders else "Apply as an intervention"
    practice, spread = plan_in_practice(plan, scenario), plan_range(plan)
    replaced = [
        describe_change(scenario.model, each, dated=True)
        for each in scenario.changes
        if each not in plan.scenario.changes
    ]
    return [
        parts.meaning(verdict(plan)),
        p(".settled", data_testid="practice")[practice] if practice else None,
        parts.hint(spread) if spread else None,
        [parts.warning(each) for each in reasons(plan)],
        bool(plan.values) and precedent_warning(plan.scenario, scenario),
        parts.hint(f"This takes the place of: {'; '.join(replaced)}.") if replaced else None,
        plan.reached
        and bool(plan.values)
        and parts.row(fields.action(button, edits, primary=True)),
    ]


def _each_lever(context: PageContext, progress: Progress) -> Node:
    goal, names, rows = asked_goal(context), list(asked_levers(context)), []
    for done, name in enumerate(names):
        progress(done / len(names))
        plan, parameter = seek(context.scenario, goal, [name]), context.model.parameters[name]
        present = plan.levers[0].present
        rows.append(
            [
                parameter_label(context.model, name),
                "Yes" if plan.reached else "No",
                in_brief(present, parameter.unit, 3),
                in_brief(plan.values.get(name, present), parameter.unit, 3),
                movement(plan.after),
            ]
        )
    header = (
        "Lever",
        "Reaches it",
        "Now",
        "Needed, or the best it can do",
        f"{goal.year} against {BASE_YEAR}",
    )
    return parts.table("Each lever alone", header, rows)


PAGES = [
    Page(
        "targets",
        "Targets",
        "Data",
        43,
        _render,
        controls=_controls,
        view_keys=VIEW_KEYS,
        jobs={"levers": _each_lever},
    )
]
