"""The first screen: R0, the verdict and the trajectories."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import NamedTuple

from htpy import Node, a, div, fragment, p
from markupsafe import Markup

from tbdash.analysis.outcomes.comparison import COUNTED
from tbdash.analysis.simulation import simulate
from tbdash.analysis.stability import Analysis, analyse_scenario, effective_over_time
from tbdash.countries.national.projection import Projection
from tbdash.errors import SolveError, TbdashError
from tbdash.figures.interventions import with_interventions
from tbdash.figures.over_time import reproduction_figure
from tbdash.models.caching import model_cache
from tbdash.numerals import readable
from tbdash.papers.catalog import SOURCES_PATH
from tbdash.prose import year_label
from tbdash.scenario import Scenario
from tbdash.solver.trajectory import Trajectory
from tbdash.text.captions import scenario_caption
from tbdash.text.countries import idle_sliders
from tbdash.text.projection import hidden_sliders, introduction
from tbdash.text.scenarios import preset_label
from tbdash.web.components import parts
from tbdash.web.components.costs import costs_card
from tbdash.web.components.country import country_notes, programme_card
from tbdash.web.components.eigenvalues import ALL_EIGENVALUES
from tbdash.web.components.fields import fold, switch
from tbdash.web.components.marks import mark_thresholds
from tbdash.web.components.pins import pin_button
from tbdash.web.components.readouts import no_verdict, r0_readout, verdict_readout
from tbdash.web.components.rewritten_history import history_note
from tbdash.web.components.run_notes import drift_note, realism_note
from tbdash.web.components.terms import explained_hint
from tbdash.web.components.time_graphs import (
    GraphView,
    first_graphs,
    has_baseline_in_view,
    outputs_graph,
    view_menus,
)
from tbdash.web.context import PageContext
from tbdash.web.page import Page
from tbdash.web.pages.explore.how_it_works import VIEW_KEYS, how_it_works
from tbdash.web.pages.explore.stability import stability_cards
from tbdash.web.pages.explore.strains import strain_cards

_REPRODUCTION_HINT = explained_hint(
    "How many people one infection leads to, year by year. R0 is that number in a population "
    "without TB. Above 1, TB is spreading."
)


def render(context: PageContext) -> Node:
    scenario, link = context.scenario, context.link
    run = simulate(scenario)
    try:
        analysis, undefined = analyse_scenario(scenario), ""
    except SolveError as error:
        analysis, undefined = None, str(error)
    in_view = has_baseline_in_view(link)
    baseline = _solved_baseline(link.baseline, in_view, link.pinned_baseline is None)
    # The main graph always has the baseline, so that the first drag has something to leave behind.
    ghost = None if link.baseline == scenario else baseline.run
    log, shares, by, state = GraphView.of(context)
    lock, marks = context.flag("lock"), context.flag("marks")
    if marks:
        mark_thresholds(context)
    baseline_name = link.pinned_baseline.name if link.pinned_baseline else preset_label(scenario)
    r0 = analysis.r0 if analysis else None
    parts.caption_pictures(context, scenario_caption(scenario, r0), f"Baseline: “{baseline_name}”.")

    name = link.name or next((pin.name for pin in link.pins if pin.scenario == scenario), None)
    idle = [parts.hint(note) for note in (*idle_sliders(scenario), *hidden_sliders(scenario))]
    summary = div(".card.summary", id="summary")[
        [r0_readout(analysis, baseline.r0), verdict_readout(scenario, analysis, run)]
        if analysis
        else no_verdict(undefined),
        div(".statistics")[list(_statistics(scenario, analysis, run, ghost))],
    ]
    main, beside = first_graphs(context, run, baseline.run, ghost)
    in_people = context.model.declaration.unit == "people"
    return [
        div(".first-screen")[
            _introduction(introduction(Projection(scenario)) if scenario.country else None),
            p(".hint.showing")[f"Showing {name}"] if name else None,
            div(id="overview")[div(".glance")[summary, main]],
            country_notes(scenario, is_split=bool(by)),
            view_menus(context.model, by, state),
            realism_note(context, [run]),
            baseline.note,
            history_note(context),
            beside,
            div(".row.switches")[
                _switches(log, shares if in_people else None, lock, marks),
                parts.hint(f"Dashed: the baseline, “{baseline_name}”") if baseline.run else None,
                pin_button(context),
            ],
        ],
        costs_card(context),
        programme_card(scenario),
        strain_cards(context, analysis, run, ghost),
        fold("Why some sliders do little here", idle) if idle else None,
        parts.columns(
            outputs_graph(context, run, ghost),
            _reproduction(context, run, None if baseline.r0 is None else ghost)
            if analysis
            else None,
        ),
        stability_cards(context, analysis) if analysis else None,
        how_it_works(context, run),
    ]


@cache
def _introduction(of_country: str | None) -> Markup:
    if of_country:
        opening, onward = f"{of_country} ", "Its data"
    else:
        opening = (
            "This is a model of how tuberculosis (TB) spreads. Move a slider: can you make TB die "
            "out? "
        )
        onward = "Pick a country"
    return Markup(
        p(".introduction")[
            opening,
            a(href=f"./{SOURCES_PATH}", data_page=SOURCES_PATH)["Where the numbers come from"],
            " · ",
            a(href="./countries", data_page="countries")[onward],
        ]
    )


@cache
def _switches(log: bool, shares: bool | None, lock: bool, marks: bool) -> Markup:
    return Markup(
        fragment[
            switch("view.log", "Log scale", log),
            None if shares is None else switch("view.shares", "Shares", shares),
            switch("view.lock", "Lock y-axes", lock),
            switch("view.marks", "Mark R0 = 1", marks),
        ]
    )


class _Baseline(NamedTuple):
    """Whatever cannot be computed is `None`. `note` says why its curve is not level."""

    run: Trajectory | None
    r0: float | None
    note: Markup


@model_cache(maxsize=16)
def _solved_baseline(baseline: Scenario, with_run: bool, follows_start: bool) -> _Baseline:
    run = analysis = None
    with suppress(TbdashError):
        run = simulate(baseline) if with_run else None
        analysis = analyse_scenario(baseline)
    note = drift_note(baseline, run, analysis, offer=follows_start) if run else None
    return _Baseline(run, analysis.r0 if analysis else None, Markup(fragment[note]))


def _statistics(
    scenario: Scenario, analysis: Analysis | None, run: Trajectory, baseline: Trajectory | None
) -> Iterator[Node]:
    model = run.model
    if analysis and analysis.indicators:
        for name, each in model.declaration.indicators.items():
            value = f"{readable(analysis.indicators[name], 4)} {each.unit}"
            yield parts.statistic(each.label, value)
        return
    year = year_label(scenario.end, scenario.calendar is not None)
    for output, counted in COUNTED.items():
        if (key := f"{output}_rate") in run.outputs:
            detail = f"in {year}"
            if baseline and key in baseline.outputs and baseline.time[-1] == run.time[-1]:
                detail = f"baseline {readable(baseline.outputs[key][-1])}"
            caption = f"{counted.capitalize()} per 100,000"
            yield parts.statistic(caption, readable(run.outputs[key][-1]), detail)


def _reproduction(context: PageContext, run: Trajectory, baseline: Trajectory | None) -> Node:
    curves = [(each.time, effective_over_time(each)) for each in (run, baseline) if each]
    figure = with_interventions(reproduction_figure(context.scenario, *curves), context.link)
    title = "Effective reproduction number"
    return parts.fixed_graph(context, "reproduction", title, figure, _REPRODUCTION_HINT)


PAGES = [
    Page(
        "",
        "Explore",
        "Explore",
        0,
        render,
        view_keys=("log", "shares", "lock", "marks", "by", "state", ALL_EIGENVALUES, *VIEW_KEYS),
    )
]
