"""The fold that shows a model in full: its flow diagram with Play, equations and parameters."""

from functools import lru_cache

from htpy import Node, a, button, div, h3, input, li, output, p, ul
from markupsafe import Markup

from tbdash.figures.diagram import flow_diagram
from tbdash.figures.equations import equations, symbol
from tbdash.models.model import Model
from tbdash.numerals import exact
from tbdash.papers.catalog import paper_path
from tbdash.solver.trajectory import Trajectory
from tbdash.web import parts
from tbdash.web.fields import fold
from tbdash.web.visit import Visit


def how_it_works(visit: Visit, run: Trajectory) -> Node:
    if not visit.flag("model"):
        return _fold(None, 0)
    visit.data["run"] = {
        "time": run.time,
        "states": list(run.states),
        "flows": list(visit.model.flow_rates(run.states, run.values)),
    }
    return _fold(visit.model, len(run.time))


@lru_cache(maxsize=16)
def _fold(shown: Model | None, points: int) -> Markup:
    content = _model_in_full(shown, points) if shown else None
    opening = fold("Flow diagram and equations", content, key="view.model", is_open=bool(shown))
    return Markup(div(".card", id="how-it-works")[opening])


def _model_in_full(model: Model, points: int) -> Node:
    declaration, path = model.declaration, paper_path(model)
    paper = path and a(href=f"./{path}", data_page=path)["See its claims checked."]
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
    rows = (
        [
            each.label,
            Markup("<math>{}</math>").format(symbol(each.symbol or name)),
            exact(each.default),
            each.unit,
            each.source,
        ]
        for name, each in model.parameters.items()
    )
    return [
        p[declaration.summary, f" Source: {declaration.source}. ", paper],
        parts.columns(
            div[
                player,
                div(id="diagram", data_own=model.digest)[flow_diagram(model)],
                parts.hint(
                    "Dashed arrows are infections; wider ones carry more people. Natural "
                    "deaths leave every box and are not drawn."
                ),
            ],
            div(tabindex="0", role="region", aria_label="Equations", class_="table")[
                equations(model)
            ],
        ),
        [h3["What this model leaves out"], ul[[li[limit] for limit in declaration.limits]]]
        if declaration.limits
        else None,
        h3["Parameters"],
        div(".wordy")[
            parts.table("Parameters", ("Parameter", "Symbol", "Default", "Unit", "Source"), rows)
        ],
    ]
