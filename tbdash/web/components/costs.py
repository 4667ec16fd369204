"""Costs on a page: the card that follows the sliders, and the plane of several scenarios."""

from htpy import Node, button, div, h2, li, p, section, span, ul

from tbdash.analysis.outcomes.costs import CostEffectiveness
from tbdash.api.basics import country_doubts
from tbdash.api.costs import costs, find_plane
from tbdash.errors import TbdashError
from tbdash.figures.costs import plane_figure
from tbdash.links.link import Link, write_link
from tbdash.links.scenario_set import ScenarioSet
from tbdash.models.catalog import all_models
from tbdash.models.costs import costing
from tbdash.models.model import Model
from tbdash.scenario import Scenario
from tbdash.text import costs as words
from tbdash.web.components import parts
from tbdash.web.components.fields import fold, go, replacing
from tbdash.web.context import PageContext

BUDGET_PATH = "budget"
_PLANE_TITLE = "Cost-effectiveness"
_PLANE_HINT = (
    "Further right is healthier, and lower is cheaper. The frontier joins the scenarios that "
    "nothing beats; its slope is the cost of each further DALY, the incremental cost-effectiveness "
    f"ratio (ICER). Hollow marks are off it. {words.DALY}"
)


def costs_card(context: PageContext) -> Node:
    """Extra cost, DALYs averted and cost per DALY; nothing for a model that declares no costs."""
    model = context.model
    if model.declaration.costs is None:
        return None
    budget = go("Share a budget", context.href(BUDGET_PATH), as_button=True)
    return section(".card", id="costs")[
        h2["What it costs"],
        costs_readout(context.link),
        parts.row(prices_button(model), budget if costing(model).programmes else None),
    ]


def costs_readout(link: Link) -> Node:
    """The part of the card that assets/widgets/live.js replaces while a slider is held."""
    if link.scenario.model.declaration.costs is None:
        return None
    content: Node
    if link.scenario == link.baseline:
        content = p[
            f"Move a slider to see what that would cost, and the DALYs it averts. {words.DALY}"
        ]
    else:
        try:
            content = _figures(costs(link.scenario, baseline=link.baseline))
        except TbdashError as error:
            content = parts.warning(f"No costs for this scenario: {error}.")
    return div(".settled", id="costs-readout", data_testid="costs")[content]


def prices_button(model: Model) -> Node:
    """Leads to the first unit cost in the sidebar: see assets/widgets/reveal.js."""
    if not (editable := costing(model).unit_costs):
        return None
    return button(type="button", data_reveals=editable[0])["Edit the unit costs"]


def to_a_costed_model(path: str) -> Node:
    """A button that opens a page with the first model that declares costs."""
    model = next((each for each in all_models() if each.declaration.costs), None)
    if model is None:
        return None
    href = f"./{path}?{write_link(Link(Scenario.of(model)))}"
    return parts.row(replacing(f"Open “{model.declaration.title}”, which does", href))


def plane_card(context: PageContext, shown: ScenarioSet) -> Node:
    """The plane with its frontier, once there are two scenarios and the baseline has costs."""
    if shown.scenarios[shown.baseline].model.declaration.costs is None or len(shown.scenarios) < 2:
        return None
    try:
        plane = find_plane(context.link)
    except TbdashError as error:
        return parts.card(_PLANE_TITLE, parts.warning(f"No costs for these scenarios: {error}."))
    notes = ul(".hint.settled")[[li[note] for note in words.plane_notes(plane)]]
    if len(plane.results) < 2:
        return parts.card(_PLANE_TITLE, notes)
    table = parts.table(_PLANE_TITLE, words.PLANE_HEADER, words.plane_rows(plane))
    meaning, figure = parts.meaning(words.plane_sentence(plane)), plane_figure(plane, shown)
    return [
        parts.graph(context, "plane", _PLANE_TITLE, figure, meaning, parts.hint(_PLANE_HINT)),
        div(".card.compared", id="frontier")[
            h2["Costs and DALYs"],
            div(".settled")[table],
            notes,
            parts.row(prices_button(context.model)) if context.model.declaration.costs else None,
        ],
    ]


def _figures(result: CostEffectiveness) -> Node:
    said_above = country_doubts(result.scenario)
    doubts = (words.not_costed(result), *(x for x in result.warnings if x not in said_above))
    items = [[name, words.money(extra, result.currency)] for name, extra in result.items.items()]
    return [
        # Not `parts.statistic`, which would fade a second time within the readout.
        div(".statistics")[
            [
                div(".statistic")[span(".caption")[caption], span(".value")[value]]
                for caption, value in words.figures(result)
            ]
        ],
        p(data_costs=result.verdict)[words.sentence(result)],
        [parts.warning(each) for each in doubts if each],
        parts.hint(" ".join([*words.basis(result), words.DALY])),
        fold("Where the money goes", parts.table("Extra cost", ["Item", "Extra cost"], items)),
    ]
