"""A model's file beside what follows from it. assets/editor/ puts each good edit in the address."""

from htpy import Node, button, div, input, p

from tbdash.analysis.simulation import simulate
from tbdash.analysis.stability import analyse_scenario
from tbdash.analysis.stability.doubts import search_notes
from tbdash.errors import SolveError, TbdashError
from tbdash.figures.diagram import FOCUS, flow_diagram, group_diagram
from tbdash.figures.equations import equations
from tbdash.figures.flow_graph import MOST_IN_ONE_DIAGRAM
from tbdash.links.defaults import linked_defaults
from tbdash.links.link import write_link
from tbdash.links.model_files import MAX_IN_LINK, lacks_files
from tbdash.models import catalog, edited
from tbdash.web.components import parts
from tbdash.web.components.diagram_focus import focus_menu, focus_of, left_out
from tbdash.web.components.fields import menu
from tbdash.web.components.readouts import r0_readout, verdict_readout
from tbdash.web.components.time_graphs import first_graphs
from tbdash.web.context import PageContext
from tbdash.web.page import Page
from tbdash.web.server import editing


def render(context: PageContext) -> Node:
    model, may_edit = context.model, editing.is_allowed()
    # A host who lets nobody edit may not expect the comments in their own files to be read.
    is_open = may_edit or catalog.is_shipped(model)
    context.data["editor"] = {
        "key": catalog.model_key(model),
        "text": catalog.model_text(model) if is_open else "# This model's file is not on show.\n",
        "minimal": catalog.minimal_text(),
        "editable": may_edit,
        "mostBytes": edited.MAX_BYTES,
    }
    return div(".workbench")[
        div(".card.source")[
            _menus(context),
            _buttons(may_edit) if is_open else None,
            div(id="editor", data_own=True)[p(".loading")["Loading the editor…"]],
            p(id="editor-status", role="status", data_own=True),
            _notes(context, may_edit),
        ],
        div(".stack")[
            _results(context),
            _diagram(context),
            [
                parts.card(f"Groups: {each.label}", group_diagram(model, name))
                for name, each in model.strata.items()
                if len(each.groups) <= MOST_IN_ONE_DIAGRAM
            ],
            parts.card(
                "Equations",
                div(".table", tabindex="0", role="region", aria_label="Equations")[
                    equations(model)
                ],
            ),
        ],
    ]


def _diagram(context: PageContext) -> Node:
    model, focus = context.model, focus_of(context)
    chooser = focus_menu(model, focus) if focus else None
    return parts.card("Flow diagram", chooser, flow_diagram(model, focus), left_out(model, focus))


def _menus(context: PageContext) -> Node:
    model, presets = context.model, context.model.declaration.presets
    labels = {"": "Defaults"} | {name: each.label for name, each in presets.items()}
    titles, key = catalog.model_titles(model), catalog.model_key(model)
    preset, country = context.scenario.preset or "", context.scenario.country
    place = country.name if country else None
    return parts.row(
        menu("model", "Start from", titles, key, clears="model"),
        menu("preset", "Preset to draw", labels, preset, clears="scenario", shown_as=place)
        if presets
        else None,
    )


def _buttons(may_edit: bool) -> Node:
    return div(".row", id="editor-buttons", data_own=True)[
        [
            button(type="button", id="editor-minimal")["Start from a minimal model"],
            button(type="button", id="editor-open")["Open a file"],
            input(type="file", id="editor-file", accept=".toml,.txt", hidden=True),
            button(type="button", id="editor-draft", hidden=True)["Return to my draft"],
        ]
        if may_edit
        else None,
        button(type="button", id="editor-download")["Download"],
    ]


def _notes(context: PageContext, may_edit: bool) -> Node:
    scenario = context.scenario
    if not may_edit:
        return parts.hint(
            f"The file can be read but not changed here: {editing.OFF}. To edit it, download it "
            "and run tbdash on your own computer."
        )
    if len(catalog.model_text(scenario.model).encode()) > edited.MAX_BYTES:
        return parts.warning(f"This file is too long to be tried out here: {edited.TOO_LARGE}.")
    if scenario.country:
        return parts.warning(
            f"The curves are for {scenario.country.name}, which was fitted to this model as it "
            "stands. An edit leaves the country behind; Back returns to it."
        )
    return [
        parts.hint(
            "The curves include your settings from the other pages. An edit returns to the file's "
            "own values; Back undoes that."
        )
        if scenario != linked_defaults(scenario.model, scenario.preset)
        else None,
        parts.hint(
            f"A link holds an edited model that packs into {MAX_IN_LINK:,} characters (about "
            "15 KB of text), and this one does not fit. It works in this browser. To share it, "
            "download the file or publish it from Export."
        )
        if scenario.model.is_edited and lacks_files(write_link(context.link))
        else None,
    ]


def _results(context: PageContext) -> Node:
    """The editor must stay on the page, whatever cannot be computed."""
    scenario = context.scenario
    try:
        run = simulate(scenario)
    except TbdashError as error:
        return parts.warning(f"The curves cannot be drawn: {error}.")
    try:
        analysis = analyse_scenario(scenario)
        answer = div(".card.summary")[
            r0_readout(analysis), verdict_readout(scenario, analysis, run)
        ]
    except SolveError as error:
        answer = div[parts.warning(f"No R0 and no verdict: {error}.")]
    notes = [parts.hint(note) for note in search_notes(scenario.model)]
    return [answer, notes, first_graphs(context, run, None, None)]


PAGES = [Page("model", "Model", "Model", 45, render, controls=None, view_keys=(FOCUS,))]
