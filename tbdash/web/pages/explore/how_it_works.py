"""The fold that shows a model in full: its flow diagram with Play, equations and parameters."""

from typing import NamedTuple

from htpy import Node, a, button, div, h3, input, output, p
from markupsafe import Markup

from tbdash.figures.diagram import FOCUS, flow_diagram, group_diagram
from tbdash.figures.equations import equations
from tbdash.figures.flow_graph import MOST_IN_ONE_DIAGRAM, flow_graph, group_graph
from tbdash.models.caching import model_cache
from tbdash.models.model import Model
from tbdash.papers.catalog import SOURCES_PATH
from tbdash.solver.trajectory import Trajectory
from tbdash.web.components import parts
from tbdash.web.components.diagram_focus import focus_menu, focus_of, left_out
from tbdash.web.components.fields import fold, menu
from tbdash.web.components.sources import about, limits, parameter_table
from tbdash.web.context import PageContext

ALL_EQUATIONS = "equations"
STRATUM = "diagram"
VIEW_KEYS = ("model", FOCUS, ALL_EQUATIONS, STRATUM)


class _View(NamedTuple):
    """With a `stratum`, the diagram has its groups in place of the compartments."""

    points: int
    focus: str | None
    stratum: str
    all_equations: bool


def how_it_works(context: PageContext, run: Trajectory) -> Node:
    model = context.model
    if not context.flag("model"):
        return _fold(model, None)
    focus = focus_of(context)
    view = _View(
        len(run.time),
        focus,
        context.choice(STRATUM, _diagrams(model)),
        bool(focus) and context.flag(ALL_EQUATIONS),
    )
    context.data["run"] = _for_the_player(run, view)
    return _fold(model, view)


def _diagrams(model: Model) -> dict[str, str]:
    return {"": "States of TB"} | {
        name: each.label
        for name, each in model.strata.items()
        if len(each.groups) <= MOST_IN_ONE_DIAGRAM
    }


def _for_the_player(run: Trajectory, view: _View) -> dict[str, object]:
    """The people in each box and on each arrow, summed over whatever is not drawn."""
    model = run.model
    if view.stratum:
        counts = [each.population for each in run.by(view.stratum).values()]
        members = group_graph(model, view.stratum).members
    else:
        graph, summed = flow_graph(model, view.focus), run.compartments
        rows: dict[str, list[int]] = {}
        for index, flow in enumerate(model.flows):
            if not (flow.natural_death or flow.stratum):
                rows.setdefault(flow.name, []).append(index)
        counts = [summed[name] for name in graph.compartments]
        members = [rows.get(flow.name, []) for flow in graph.flows]
    rates = model.flow_rates(run.states, run.values)
    flows = [rates[each].sum(axis=0) for each in members]
    return {"time": run.time, "states": counts, "flows": flows}


@model_cache(maxsize=16)
def _fold(model: Model, view: _View | None) -> Markup:
    content = _model_in_full(model, view) if view else None
    opening = fold("Flow diagram and equations", content, key="view.model", is_open=bool(view))
    # A model with groups is detailed enough to be taken for a forecast, so its limits stay in view.
    caveats = _limits(model) if model.strata else None
    return Markup(div(".card", id="how-it-works")[caveats, opening])


def _limits(model: Model) -> Node:
    if not model.declaration.limits:
        return None
    source = a(href=f"./{SOURCES_PATH}", data_page=SOURCES_PATH)["The source of each number"]
    return [h3["What this model leaves out"], limits(model), p[source] if model.strata else None]


def _model_in_full(model: Model, view: _View) -> Node:
    focus, stratum, diagrams = view.focus, view.stratum, _diagrams(model)
    diagram = group_diagram(model, stratum) if stratum else flow_diagram(model, focus)
    player = div(".row", id="player", data_own=True)[
        button(".primary", type="button")["Play"],
        input(
            type="range",
            min="0",
            max=str(view.points - 1),
            value="0",
            aria_label="Year shown in the diagram",
        ),
        output(aria_live="off"),
    ]
    return [
        about(model),
        focus_menu(model, focus) if focus else None,
        parts.columns(
            div(".stack")[
                menu(f"view.{STRATUM}", "Draw", diagrams, stratum) if len(diagrams) > 1 else None,
                player,
                div(id="diagram", data_own=f"{model.digest} {focus} {stratum}")[diagram],
                parts.hint(
                    ("" if stratum else "Dashed arrows are infections. ")
                    + "The wider an arrow, the more people it carries. Natural deaths leave "
                    "every box and are not drawn."
                ),
                None if stratum else left_out(model, focus),
            ],
            _scrolling("Equations", equations(model, focus)),
        ),
        _all_equations(model, view.all_equations) if focus else None,
        None if model.strata else _limits(model),
        p[a(href="./model", data_page="model")["Read or edit this model's file"]],
        h3["Parameters"],
        parameter_table(model),
    ]


def _all_equations(model: Model, is_open: bool) -> Node:
    content = _scrolling("All equations", equations(model)) if is_open else None
    title = f"All {len(model.compartments)} equations"
    return fold(title, content, key=f"view.{ALL_EQUATIONS}", is_open=is_open)


def _scrolling(label: str, content: Node) -> Node:
    return div(tabindex="0", role="region", aria_label=label, class_="table")[content]
