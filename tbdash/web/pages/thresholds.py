"""How much is enough: for each lever and each assumption, where R0 is 1."""

import re
from collections.abc import Iterable

from htpy import Node, div, span

from tbdash.analysis.parameters import acting_parameters, epidemiological
from tbdash.analysis.stability import THRESHOLD_WIDTH, Analysis, analyse_scenario
from tbdash.analysis.thresholds.control_parameter import ControlParameter, is_overridden
from tbdash.analysis.thresholds.crossings import Reach, find_threshold, just_past
from tbdash.figures.style import parameter_label
from tbdash.models.model import Model
from tbdash.numerals import exact, in_brief, percent, readable, readable_r0
from tbdash.text.thresholds import coarse_scan
from tbdash.web.components import parts
from tbdash.web.components.fields import action, fold, go
from tbdash.web.components.marks import in_words, listed, mark_thresholds
from tbdash.web.components.parameter_choice import MANY, in_groups
from tbdash.web.components.readouts import doubts
from tbdash.web.components.sweeps import period_note
from tbdash.web.context import PageContext
from tbdash.web.page import Page

_DIGITS = 4
# As a share: about as far from a threshold as a button puts a lever.
_NEAR = 1e-3


def render(context: PageContext) -> Node:
    scenario, levers = context.scenario, programme_levers(context.model)
    analysis, found = analyse_scenario(scenario), mark_thresholds(context)
    assumptions = sorted(
        (name for name in found if name not in levers),
        key=lambda name: (not found[name].crossings, not found[name].moves_r0),
    )
    lever_rows = [
        [*_row(context, name, found[name]), _try(context, name, found[name])] for name in levers
    ]
    return [
        parts.meaning(_meaning(context, analysis, {name: found[name] for name in levers})),
        doubts(analysis),
        period_note(scenario),
        parts.card(
            "Levers: what a programme can do",
            parts.hint(
                "A threshold is the value at which R0 is 1, if nothing else changes. Each button "
                "sets a lever just past its threshold, where R0 is below 1."
            ),
            div(".levers.wordy.settled")[
                parts.table("Levers", ("Lever", "Threshold", "Try it"), lever_rows)
            ],
        )
        if levers
        else None,
        parts.card(
            "Assumptions: what the model takes as given",
            parts.hint(
                "These describe the disease and the population, and are not ways to end TB: R0 "
                "also falls if patients die sooner. They show how far an assumption would have to "
                "be wrong for the verdict to change."
            ),
            _assumptions(context, {name: found[name] for name in assumptions}),
        )
        if assumptions
        else None,
        parts.hint(coarse_scan(context.model)) if context.model.is_large else None,
    ]


def _assumptions(context: PageContext, found: dict[str, Reach]) -> Node:
    """One table, or a folded one for each group if they are many."""

    def table(caption: str, names: Iterable[str]) -> Node:
        rows = [_row(context, name, found[name]) for name in names]
        return div(".assumptions.wordy.settled")[
            parts.table(caption, ("Assumption", "Threshold"), rows)
        ]

    if len(found) <= MANY:
        return table("Assumptions", found)
    return [
        fold(
            f"{title}: {sum(bool(found[name].crossings) for name in names)} of {len(names)} can "
            "bring R0 to 1",
            table(title, names),
        )
        for title, names in in_groups(context.model, found).items()
    ]


def programme_levers(model: Model) -> list[str]:
    """The parameters that a TB programme can change. The others are assumptions.

    If the model's file marks none, they are its headline sliders, less any death rate.
    """
    declaration = model.declaration
    if marked := [name for name in acting_parameters(model) if model.parameters[name].lever]:
        return marked
    deaths = [flow.rate for flow in declaration.flows if flow.target is None]
    fatal = re.findall(r"\w+", " ".join([declaration.death_rate or "", *deaths]))
    offered = epidemiological(model)
    return [name for name in declaration.headline if name in offered and name not in fatal]


def _meaning(context: PageContext, analysis: Analysis, levers: dict[str, Reach]) -> str:
    able = [name for name, reach in levers.items() if reach.crossings and reach.moves_r0]
    opening = f"R0 is {readable_r0(analysis.r0)}"
    if abs(analysis.r0 - 1) <= THRESHOLD_WIDTH:
        sentence = f"{opening}: this scenario is on the threshold"
    elif 1 - _NEAR < analysis.r0 < 1:
        ending = ", so TB dies out, though very slowly" if analysis.verdict == "dies-out" else ""
        sentence = f"{opening}, just below 1{ending}"
    elif not able:
        sentence = f"{opening}, and no lever alone can bring it to 1"
    else:
        first, parameter = levers[able[0]], context.model.parameters[able[0]]
        needed, now = (in_brief(x, parameter.unit) for x in (first.r0_is_one or 0, first.current))
        way = "down" if analysis.r0 > 1 else "up"
        count = f"{len(able)} of the {len(levers)} levers" if len(levers) > 1 else "the one lever"
        sentence = (
            f"{opening}, and {count} can bring it {way} to 1 alone, such as "
            f"“{parameter.label}” at {needed} instead of {now}"
        )
    if analysis.imports:
        return f"{sentence}; imported cases keep TB present on either side of 1."
    if analysis.verdict == "bistable":
        return f"{sentence}; yet R0 below 1 is not enough here, as an established epidemic lasts."
    return f"{sentence}."


def _row(context: PageContext, name: str, reach: Reach) -> list[Node]:
    parameter = context.model.parameters[name]
    return [
        [
            parameter_label(context.model, name),
            span(".detail")[f"now {in_brief(reach.current, parameter.unit)}"],
        ],
        [in_words(reach, parameter.unit), _change(reach), _folds(context, name)],
    ]


def _change(reach: Reach) -> Node:
    if reach.r0_is_one is None or not reach.current > 0:
        return None
    ratio = reach.r0_is_one / reach.current
    if abs(ratio - 1) < _NEAR:
        return span(".detail")["about its value now"]
    words = f"{percent(abs(ratio - 1))} {'more' if ratio > 1 else 'less'} than now"
    nearest = "the nearest is " if len(reach.crossings) > 1 else ""
    return span(".detail")[nearest, words if ratio < 2 else f"{readable(ratio, 2)} times as much"]


def _folds(context: PageContext, name: str) -> Node:
    """For a small model's headline sliders, as folds cost far more to find than crossings."""
    if context.model.is_large or name not in context.model.declaration.headline:
        return None
    folds = find_threshold(context.scenario, name).folds
    href = context.href("bifurcation", view={**context.link.view, "bifurcation.x": name})
    unit = context.model.parameters[name].unit
    words = (
        f"An epidemic that is already established has its own threshold, at {listed(folds, unit)}"
    )
    return span(".detail")[go(words, href)] if folds else None


def _try(context: PageContext, name: str, reach: Reach) -> Node:
    if is_overridden(context.scenario, name):
        return span(".detail")["An intervention sets it"]
    lever = ControlParameter(context.scenario, name)
    values = [just_past(lever, each, _DIGITS) for each in reach.crossings if reach.moves_r0]
    captions = {
        value: f"Set to {in_brief(value, lever.parameter.unit, _DIGITS)}"
        for value in values
        if value != reach.current
    }
    return [
        action(caption, {name: exact(value)}, name=f"{caption}: {lever.parameter.label}")
        for value, caption in captions.items()
    ]


PAGES = [Page("thresholds", "Levers", "Thresholds", 20, render)]
