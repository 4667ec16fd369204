"""How much is enough: for each lever, where R0 is 1."""

from htpy import Node, div, span

from tbdash.analysis.stability import THRESHOLD_WIDTH, Analysis, analyse_scenario
from tbdash.analysis.thresholds import Reach, find_threshold, just_past
from tbdash.numerals import exact, percent, readable, readable_r0
from tbdash.web import parts
from tbdash.web.fields import action, go
from tbdash.web.levers import is_overridden, lever_of, lever_options, period_note
from tbdash.web.marks import in_words, listed, mark_thresholds
from tbdash.web.page import Page
from tbdash.web.visit import Visit

_DIGITS = 4
# As a share: about as far from a threshold as a button puts a lever.
_NEAR = 1e-3


def render(visit: Visit) -> Node:
    scenario, headline = visit.scenario, visit.model.declaration.headline
    analysis, found = analyse_scenario(scenario), mark_thresholds(visit)
    others = [name for name in found if name not in headline]
    return [
        parts.meaning(_meaning(visit, analysis, found)),
        period_note(scenario),
        parts.card(
            "The main levers",
            parts.hint(
                "Each lever is moved alone, over its whole valid range. A button sets it just "
                "past its threshold, where R0 is below 1."
            ),
            _table(visit, "The main levers", {name: found[name] for name in headline}),
        ),
        parts.card(
            "The other levers",
            _table(
                visit,
                "The other levers",
                {
                    name: found[name]
                    for name in sorted(
                        others,
                        key=lambda name: (not found[name].crossings, not found[name].moves_r0),
                    )
                },
            ),
        )
        if others
        else None,
    ]


def _meaning(visit: Visit, analysis: Analysis, found: dict[str, Reach]) -> str:
    options = lever_options(visit.model)
    able = [name for name in options if found[name].crossings and found[name].moves_r0]
    opening = f"R0 is {readable_r0(analysis.r0)}"
    if abs(analysis.r0 - 1) <= THRESHOLD_WIDTH:
        sentence = f"{opening}: this scenario is on the threshold"
    elif 1 - _NEAR < analysis.r0 < 1:
        ending = ", so TB dies out, though very slowly" if analysis.verdict == "dies-out" else ""
        sentence = f"{opening}, just below 1{ending}"
    elif not able:
        sentence = f"{opening}, and no lever alone can bring it to 1"
    else:
        first = found[able[0]]
        way = "down" if analysis.r0 > 1 else "up"
        sentence = (
            f"{opening}, and {len(able)} of the {len(options)} levers can bring it {way} to 1 "
            f"alone, such as “{options[able[0]]}” at {readable(first.r0_is_one or 0, 4)} instead "
            f"of {readable(first.current, 4)}"
        )
    if analysis.imports:
        return f"{sentence}; imported cases keep TB present on either side of 1."
    if analysis.verdict == "bistable":
        return f"{sentence}; yet R0 below 1 is not enough here, as an established epidemic lasts."
    return f"{sentence}."


def _table(visit: Visit, caption: str, found: dict[str, Reach]) -> Node:
    parameters = visit.model.parameters
    rows = [
        [
            [
                f"{parameters[name].label} ({parameters[name].unit})",
                span(".detail")[f"now {readable(reach.current, 4)}"],
            ],
            [in_words(reach), _change(reach), _folds(visit, name)],
            span(".detail")["An intervention sets it"]
            if is_overridden(visit.scenario, name)
            else _buttons(visit, name, reach),
        ]
        for name, reach in found.items()
    ]
    return div(".levers.wordy.settled")[
        parts.table(caption, ("Lever", "Threshold", "Try it"), rows)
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


def _folds(visit: Visit, name: str) -> Node:
    """For the main levers only, as folds cost far more to find than crossings."""
    if name not in visit.model.declaration.headline:
        return None
    folds = find_threshold(visit.scenario, name).folds
    href = visit.href("bifurcation", view={**visit.link.view, "bifurcation.x": name})
    words = f"An established epidemic tips at {listed(folds)}"
    return span(".detail")[go(words, href)] if folds else None


def _buttons(visit: Visit, name: str, reach: Reach) -> Node:
    lever = lever_of(visit, name)
    values = [just_past(lever, each, _DIGITS) for each in reach.crossings if reach.moves_r0]
    captions = {
        value: f"Set to {readable(value, _DIGITS)}" for value in values if value != reach.current
    }
    return [
        action(caption, {name: exact(value)}, name=f"{caption}: {lever.parameter.label}")
        for value, caption in captions.items()
    ]


PAGES = [Page("thresholds", "Levers", "Thresholds", 20, render)]
