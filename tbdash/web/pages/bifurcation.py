"""The bifurcation diagram: every steady state along one parameter."""

from htpy import Node

from tbdash.analysis.stability import Analysis, analyse_scenario
from tbdash.analysis.thresholds.bifurcation import Bifurcation, find_bifurcation, window_for
from tbdash.analysis.thresholds.control_parameter import ControlParameter
from tbdash.analysis.thresholds.crossings import find_threshold
from tbdash.analysis.thresholds.measures import burden_name
from tbdash.figures.bifurcation import bifurcation_figure
from tbdash.figures.steady import measure_labels
from tbdash.numerals import in_brief, readable_r0
from tbdash.web.components import parts, sweeps
from tbdash.web.components.fields import action, menu, switch
from tbdash.web.components.marks import listed, mark_thresholds
from tbdash.web.components.parameter_choice import chosen_parameter, parameter_menu
from tbdash.web.components.readouts import doubts
from tbdash.web.components.sidebar import all_controls
from tbdash.web.components.terms import explained_hint
from tbdash.web.context import PageContext
from tbdash.web.page import Page


def render(context: PageContext) -> Node:
    model, scenario = context.model, context.scenario
    analysis, control = analyse_scenario(scenario), ControlParameter(scenario, _chosen(context))
    labels = measure_labels(model)
    measure = context.choice("bifurcation.y", labels, burden_name(model))
    log = context.flag("bifurcation.log")
    usual = window_for(control, find_threshold(scenario, control.name))
    span = sweeps.read_span(context, control, usual)
    found = find_bifurcation(scenario, control.name, span)
    mark_thresholds(context)
    return [
        parts.meaning(_meaning(found, analysis)),
        sweeps.period_note(context.scenario),
        doubts(analysis),
        parts.graph(
            context,
            "bifurcation",
            "Where TB settles",
            bifurcation_figure(found, analysis, measure, log=log),
            parts.row(
                parameter_menu(model, "bifurcation.x", "Vary", control.name),
                menu("view.bifurcation.y", "Show", labels, measure),
                switch("view.bifurcation.log", "Log scale", log),
            ),
            tall=True,
        ),
        parts.card(
            None,
            explained_hint(
                "Each curve is a steady state: a level at which TB could stay for ever. TB settles "
                "on the solid curves, which are stable, and moves away from the dashed ones. At a "
                "fold, a solid and a dashed curve meet and both end."
            ),
            sweeps.size_note(scenario, found),
            parts.row(
                sweeps.span_boxes(control, span),
                _zoom(found),
                sweeps.span_reset(context, [control.name]),
            ),
        ),
    ]


def _chosen(context: PageContext) -> str:
    return chosen_parameter(context, "bifurcation.x")


def _controls(context: PageContext) -> Node:
    name, headline = _chosen(context), context.model.declaration.headline
    return all_controls(context, headline if name in headline else [name, *headline[:-1]])


def _zoom(found: Bifurcation) -> Node:
    if not found.bistable:
        return None
    low, high = found.bistable[0][0], found.bistable[-1][1]
    (least, most), margin = found.control.valid, high - low
    if margin > (found.span[1] - found.span[0]) / 4:
        return None
    digits = 3 if margin > high / 20 else 7
    low, high = (float(f"{end:.{digits}g}") for end in (low - margin, high + margin))
    edits = sweeps.span_edits(found.control.name, (max(low, least), min(high, most)))
    return action("Zoom to the shaded range", edits)


def _meaning(found: Bifurcation, analysis: Analysis) -> str:
    control, (low, high) = found.control, found.span
    label, unit = f"“{control.parameter.label}”", control.parameter.unit
    now = f"Now it is {in_brief(control.current, unit)}, and R0 is {readable_r0(analysis.r0)}"
    if found.bistable:
        return f"{_two_outcomes(found, label)}. {now}."
    if analysis.imports:
        return f"Imported cases keep TB present: {label} can only change its level. {now}."
    if crossings := [value for value in found.threshold.crossings if low < value < high]:
        first = next(each for each in found.branches if each.kind == "disease-free")
        if len(crossings) > 1:
            side = "outside" if first.stable else "between"
            where = f"{side} {listed(crossings, unit)}" if len(crossings) == 2 else "in some ranges"
            return f"R0 rises and falls: TB dies out when {label} is {where}. {now}."
        side = "below" if first.stable else "above"
        where = f"{side} {listed(crossings, unit)}"
        return f"TB dies out when {label} is {where}, where R0 is 1. {now}."
    clears = any(each.kind == "disease-free" and each.stable for each in found.branches)
    outcome = "TB dies out" if clears else "TB does not die out"
    stretch = f"from {in_brief(low, unit, 3)} to {in_brief(high, unit, 3)}"
    return f"{outcome} at any value of {label} {stretch}. {now}."


def _two_outcomes(found: Bifurcation, label: str) -> str:
    (low, high), unit = found.bistable[0], found.control.parameter.unit
    stretch = f"with {label} between {listed((low, high), unit)}"
    if not any(
        each.kind == "disease-free" and each.stable and each.covers((low + high) / 2)
        for each in found.branches
    ):
        return f"TB can settle at either of two levels {stretch}, depending on the start"
    ends = [
        fold
        for fold in found.threshold.folds
        if min(abs(fold - low), abs(fold - high)) <= 1e-6 * abs(fold)
    ]
    beyond = f" until the fold at {listed(ends, unit)}" if ends else ""
    return (
        f"R0 below 1 is not enough: {stretch}, a few cases die out but an established epidemic "
        f"sustains itself{beyond}"
    )


PAGES = [
    Page(
        "bifurcation",
        "Bifurcation",
        "Thresholds",
        21,
        render,
        controls=_controls,
        view_keys=("bifurcation.x", "bifurcation.y", "bifurcation.log", sweeps.RANGE_KEYS),
    )
]
