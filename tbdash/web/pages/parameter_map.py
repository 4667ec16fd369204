"""The map of R0 or incidence over two parameters. assets/widgets/map.js handles its clicks."""

import numpy as np
from htpy import Node, button

from tbdash.analysis.parameters import acting_parameters
from tbdash.analysis.stability import Analysis, analyse_scenario
from tbdash.analysis.thresholds.control_parameter import ControlParameter
from tbdash.analysis.thresholds.measures import INFECTED, burden_name
from tbdash.analysis.thresholds.parameter_map import ParameterMap, find_map
from tbdash.figures.parameter_map import map_figure
from tbdash.numerals import percent, readable, readable_r0
from tbdash.web.components import parts, sweeps
from tbdash.web.components.fields import menu
from tbdash.web.components.marks import mark_thresholds
from tbdash.web.components.parameter_choice import chosen_parameter, parameter_menu
from tbdash.web.components.readouts import doubts
from tbdash.web.components.sidebar import all_controls
from tbdash.web.context import PageContext
from tbdash.web.page import Page


def render(context: PageContext) -> Node:
    model, scenario = context.model, context.scenario
    if len(model.parameters) < 2:
        return parts.meaning("A map needs two parameters, and this model has only one.")
    analysis = analyse_scenario(scenario)
    across, up = (ControlParameter(scenario, name) for name in _chosen(context))
    burden = "infections" if burden_name(model) == INFECTED else "incidence"
    shows = {"r0": "R0", "incidence": f"Long-run {burden}"}
    measure = context.choice("map.show", shows)
    x_span, y_span = (sweeps.read_span(context, each, each.window()) for each in (across, up))
    found = find_map(scenario, (across.name, up.name), measure=measure, ranges=(x_span, y_span))
    mark_thresholds(context)
    context.data["map"] = [
        {"name": across.name, "values": found.x.tolist()},
        {"name": up.name, "values": found.y.tolist()},
    ]
    return [
        parts.meaning(_meaning(found, analysis, burden)),
        sweeps.period_note(context.scenario),
        doubts(analysis),
        parts.graph(
            context,
            "map",
            shows[measure],
            map_figure(found),
            parts.row(
                parameter_menu(model, "map.x", "Across", across.name),
                parameter_menu(model, "map.y", "Up", up.name, but=across.name),
                menu("view.map.show", "Show", shows, measure),
            ),
            tall=True,
        ),
        parts.card(
            None,
            parts.row(
                parts.hint("Click the map to set both sliders, or move the marker:"), _steps()
            ),
            parts.hint(_notes(found)),
            sweeps.size_note(scenario, found),
            parts.row(
                sweeps.span_boxes(across, x_span),
                sweeps.span_boxes(up, y_span),
                sweeps.span_reset(context, (across.name, up.name)),
            ),
        ),
    ]


def _chosen(context: PageContext) -> list[str]:
    """Two different parameters. The one going up gives way if it is chosen to go across."""
    model, across = context.model, chosen_parameter(context, "map.x")
    others = [name for name in (*acting_parameters(model), *model.parameters) if name != across]
    up = chosen_parameter(context, "map.y", (others or [across])[0])
    return [across, *([up] if up != across else others[:1])]


def _controls(context: PageContext) -> Node:
    return all_controls(context, _chosen(context))


def _steps() -> Node:
    arrows = {"left": "←", "right": "→", "down": "↓", "up": "↑"}
    return [
        button(type="button", data_map_step=way, aria_label=f"Move the marker {way}")[arrow]
        for way, arrow in arrows.items()
    ]


def _meaning(found: ParameterMap, analysis: Analysis, burden: str) -> str:
    known = np.isfinite(found.r0)
    below = float((found.r0[known] < 1).mean())
    if below in (0, 1):
        picture = f"R0 is {'below' if below else 'above'} 1 all over this map"
    else:
        picture = f"R0 is below 1 on {percent(below)} of this map"
    if found.bistable.any():
        picture += ", but in the striped region a large epidemic lasts all the same"
    elif analysis.imports:
        picture += ", but imported cases keep TB present"
    if found.burden is not None and (found.burden > 0).any():
        least, most = readable(np.nanmin(found.burden)), readable(np.nanmax(found.burden))
        picture += f", and long-run {burden} can be from {least} to {most} per 100,000"
    inside = ", and its outcome depends on the start" if analysis.verdict == "bistable" else ""
    return f"{picture}. In this scenario R0 is {readable_r0(analysis.r0)}{inside}."


def _notes(found: ParameterMap) -> str:
    notes = [f"The map shows {len(found.x)} by {len(found.y)} pairs of values."]
    if found.burden is not None and (found.burden == 0).any():
        notes.append("Green is zero: TB dies out.")
    if found.burden is not None and found.bistable.any():
        notes.append("Where TB can settle at two levels, the colour shows the higher.")
    if np.isnan(found.r0).any():
        notes.append("It is blank where the values are not allowed or R0 is undefined.")
    if found.burden is not None and (np.isnan(found.burden) & np.isfinite(found.r0)).any():
        notes.append("It is blank where TB never settles.")
    return " ".join(notes)


PAGES = [
    Page(
        "map",
        "Map",
        "Thresholds",
        22,
        render,
        controls=_controls,
        view_keys=("map.x", "map.y", "map.show", sweeps.RANGE_KEYS),
    )
]
