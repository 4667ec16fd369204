"""Choosing the compartment that a long model's flow diagram is drawn around."""

from htpy import Node

from tbdash.figures.diagram import FOCUS
from tbdash.figures.flow_graph import MOST_IN_ONE_DIAGRAM, flow_graph
from tbdash.figures.style import compartment_label
from tbdash.models.model import Model
from tbdash.web.components import parts
from tbdash.web.components.fields import action, fold, menu
from tbdash.web.context import PageContext


def focus_of(context: PageContext) -> str | None:
    """The chosen compartment, or `None` if the whole model fits in one diagram."""
    model = context.model
    if len(model.compartments) <= MOST_IN_ONE_DIAGRAM:
        return None
    return context.choice(FOCUS, model.compartments, model.names(model.infected)[0])


def focus_menu(model: Model, focus: str) -> Node:
    options = {name: compartment_label(model, name) for name in model.compartments}
    return [
        menu(f"view.{FOCUS}", "Compartment", options, focus),
        parts.hint(
            f"With {len(options)} compartments, the diagram shows one at a time, with those that "
            "it exchanges people with. Press a box to move to it."
        ),
    ]


def left_out(model: Model, focus: str | None) -> Node:
    """Buttons for the neighbours that the diagram has no room for."""
    if not (names := flow_graph(model, focus).left_out):
        return None
    buttons = [action(name, {f"view.{FOCUS}": name}) for name in names]
    return fold(f"Also joined to it, and not drawn: {len(names)}", parts.row(buttons))
