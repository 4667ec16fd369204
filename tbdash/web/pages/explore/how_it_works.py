"""The fold that shows a model in full: its flow diagram with Play, equations and parameters."""

from htpy import Node, button, div, h3, input, output
from markupsafe import Markup

from tbdash.figures.diagram import FOCUS, flow_diagram
from tbdash.figures.equations import equations
from tbdash.figures.flow_graph import MOST_IN_ONE_DIAGRAM, FlowGraph, flow_graph
from tbdash.figures.style import compartment_label
from tbdash.models.caching import model_cache
from tbdash.models.model import Model
from tbdash.solver.trajectory import Trajectory
from tbdash.web.components import parts
from tbdash.web.components.fields import action, fold, menu
from tbdash.web.components.sources import about, limits, parameter_table
from tbdash.web.context import PageContext

ALL_EQUATIONS = "equations"
VIEW_KEYS = ("model", FOCUS, ALL_EQUATIONS)


def how_it_works(context: PageContext, run: Trajectory) -> Node:
    if not context.flag("model"):
        return _fold(None)
    model, focus = context.model, None
    if len(model.compartments) > MOST_IN_ONE_DIAGRAM:
        focus = context.choice(FOCUS, model.compartments, model.names(model.infected)[0])
    context.data["run"] = _for_the_player(run, flow_graph(model, focus))
    return _fold(model, len(run.time), focus, bool(focus) and context.flag(ALL_EQUATIONS))


def _for_the_player(run: Trajectory, graph: FlowGraph) -> dict[str, object]:
    """The people in each box and on each declared flow, summed over the groups."""
    rates, counts = run.model.flow_rates(run.states, run.values), run.compartments
    rows: dict[str, list[int]] = {}
    for index, flow in enumerate(run.model.flows):
        if not flow.natural_death:
            rows.setdefault(flow.name, []).append(index)
    return {
        "time": run.time,
        "states": [counts[name] for name in graph.compartments],
        "flows": [rates[rows.get(flow.name, [])].sum(axis=0) for flow in graph.flows],
    }


@model_cache(maxsize=16)
def _fold(
    shown: Model | None, points: int = 0, focus: str | None = None, all_equations: bool = False
) -> Markup:
    content = _model_in_full(shown, points, focus, all_equations) if shown else None
    opening = fold("Flow diagram and equations", content, key="view.model", is_open=bool(shown))
    return Markup(div(".card", id="how-it-works")[opening])


def _model_in_full(model: Model, points: int, focus: str | None, all_equations: bool) -> Node:
    player = div(".row", id="player", data_own=True)[
        button(".primary", type="button")["Play"],
        input(
            type="range",
            min="0",
            max=str(points - 1),
            value="0",
            aria_label="Year shown in the diagram",
        ),
        output(aria_live="off"),
    ]
    return [
        about(model),
        _focus_menu(model, focus) if focus else None,
        parts.columns(
            div[
                player,
                div(id="diagram", data_own=f"{model.digest} {focus}")[flow_diagram(model, focus)],
                parts.hint(
                    "Dashed arrows are infections. The wider an arrow, the more people it "
                    "carries. Natural deaths leave every box and are not drawn."
                ),
                _left_out(flow_graph(model, focus).left_out),
            ],
            _scrolling("Equations", equations(model, focus)),
        ),
        _all_equations(model, all_equations) if focus else None,
        [h3["What this model leaves out"], limits(model)] if model.declaration.limits else None,
        h3["Parameters"],
        parameter_table(model),
    ]


def _focus_menu(model: Model, focus: str) -> Node:
    options = {name: compartment_label(model, name) for name in model.compartments}
    return [
        menu(f"view.{FOCUS}", "Compartment", options, focus),
        parts.hint(
            f"With {len(options)} compartments, the diagram shows one at a time, with those that "
            "it exchanges people with. Press a box to move to it."
        ),
    ]


def _left_out(names: list[str]) -> Node:
    if not names:
        return None
    buttons = [action(name, {f"view.{FOCUS}": name}) for name in names]
    return fold(f"Also joined to it, and not drawn: {len(names)}", parts.row(buttons))


def _all_equations(model: Model, is_open: bool) -> Node:
    content = _scrolling("All equations", equations(model)) if is_open else None
    title = f"All {len(model.compartments)} equations"
    return fold(title, content, key=f"view.{ALL_EQUATIONS}", is_open=is_open)


def _scrolling(label: str, content: Node) -> Node:
    return div(tabindex="0", role="region", aria_label=label, class_="table")[content]
