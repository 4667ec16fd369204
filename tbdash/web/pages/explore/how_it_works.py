"""The fold that shows a model in full: its flow diagram with Play, equations and parameters."""

from functools import lru_cache

from htpy import Node, button, div, h3, input, output
from markupsafe import Markup

from tbdash.figures.diagram import flow_diagram
from tbdash.figures.equations import equations
from tbdash.models.model import Model
from tbdash.solver.trajectory import Trajectory
from tbdash.web.components import parts
from tbdash.web.components.fields import fold
from tbdash.web.components.sources import about, limits, parameter_table
from tbdash.web.context import PageContext


def how_it_works(context: PageContext, run: Trajectory) -> Node:
    if not context.flag("model"):
        return _fold(None, 0)
    context.data["run"] = {
        "time": run.time,
        "states": list(run.states),
        "flows": list(context.model.flow_rates(run.states, run.values)),
    }
    return _fold(context.model, len(run.time))


@lru_cache(maxsize=16)
def _fold(shown: Model | None, points: int) -> Markup:
    content = _model_in_full(shown, points) if shown else None
    opening = fold("Flow diagram and equations", content, key="view.model", is_open=bool(shown))
    return Markup(div(".card", id="how-it-works")[opening])


def _model_in_full(model: Model, points: int) -> Node:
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
        parts.columns(
            div[
                player,
                div(id="diagram", data_own=model.digest)[flow_diagram(model)],
                parts.hint(
                    "Dashed arrows are infections. The wider an arrow, the more people it "
                    "carries. Natural deaths leave every box and are not drawn."
                ),
            ],
            div(tabindex="0", role="region", aria_label="Equations", class_="table")[
                equations(model)
            ],
        ),
        [h3["What this model leaves out"], limits(model)] if model.declaration.limits else None,
        h3["Parameters"],
        parameter_table(model),
    ]
