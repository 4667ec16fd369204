"""The phase plane: two compartments against each other, from several starts."""

import numpy as np
from htpy import Node

from tbdash.analysis.thresholds.phase_plane import (
    DEFAULT_STARTS,
    MAX_STARTS,
    PhasePlane,
    default_plane,
    find_phase_plane,
)
from tbdash.figures.phase_plane import phase_figure
from tbdash.figures.style import compartment_label
from tbdash.numerals import readable
from tbdash.web.components import parts
from tbdash.web.components.fields import menu, switch, text_box
from tbdash.web.components.marks import mark_thresholds
from tbdash.web.components.readouts import doubts
from tbdash.web.components.sweeps import period_note
from tbdash.web.context import PageContext
from tbdash.web.page import Page


def render(context: PageContext) -> Node:
    model, usual = context.model, default_plane(context.model)
    labels = {name: compartment_label(model, name) for name in model.compartments}
    across, up = (
        context.choice("phase.x", labels, usual[0]),
        context.choice("phase.y", labels, usual[1]),
    )
    if up == across:
        up = next(name for name in usual if name != across)
    starts = context.whole("phase.starts", DEFAULT_STARTS, 1, MAX_STARTS, "starts")
    log = context.flag("phase.log")
    found = find_phase_plane(context.scenario, (across, up), starts)
    mark_thresholds(context)
    others = {name: label for name, label in labels.items() if name != across}
    return [
        parts.meaning(_meaning(found)),
        period_note(context.scenario),
        doubts(found.analysis),
        parts.graph(
            context,
            "phase-plane",
            "Paths",
            phase_figure(found, log=log),
            parts.row(
                menu("view.phase.x", "Across", labels, across),
                menu("view.phase.y", "Up", others, up),
                switch("view.phase.log", "Log scale", log),
            ),
            tall=True,
        ),
        parts.card(
            None,
            parts.hint(_notes(found)),
            parts.row(text_box("view.phase.starts", "How many other starts", starts)),
        ),
    ]


def _meaning(found: PhasePlane) -> str:
    stable = [each for each in found.analysis.equilibria if each.stable]
    if not stable:
        return "No steady state is stable, so these paths have no single point to settle on."
    places = [
        f"the {each.kind} state ("
        + " and ".join(f"{name} = {readable(each.state[name])}" for name in found.names)
        + ")"
        for each in stable
    ]
    if len(stable) > 1:
        return f"The start decides the outcome: a path can settle at {' or at '.join(places)}."
    if found.analysis.verdict == "bistable":
        return f"The start decides the outcome: only paths from few cases settle at {places[0]}."
    if turning := [each.imag for each in stable[0].eigenvalues if each.imag > -each.real > 0]:
        period = readable(2 * np.pi / turning[0], 2)
        return f"Paths spiral in to {places[0]}, with a turn about every {period} years."
    return f"Paths lead to {places[0]}, the only place where they can settle."


def _notes(found: PhasePlane) -> str:
    notes = [
        "Each path shows how two groups of people change together as the years pass, from a square "
        "and along its arrow. This scenario's path stops when its run ends."
    ]
    if found.others:
        notes.append(f"The others run for {readable(found.others[0].time[-1])} years.")
    if len(found.own.states) > 2:
        notes.append("Paths can cross, because the other groups are not shown.")
    return " ".join(notes)


PAGES = [
    Page(
        "phase-plane",
        "Phase plane",
        "Thresholds",
        23,
        render,
        view_keys=("phase.x", "phase.y", "phase.starts", "phase.log"),
    )
]
