"""The blocks that pages show results in. htpy escapes all text, so users' text stays text."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

from htpy import Context, Node, button, div, fragment, h2, p, progress, section, span
from markupsafe import Markup, escape

from tbdash.figures.style import Figure
from tbdash.text.captions import scenario_caption
from tbdash.web.context import PageContext

# Made once: reading an element's attributes costs more than filling it.
_CARD, _COLUMNS, _STATISTIC = section(".card"), div(".columns"), div(".statistic.settled")
_CAPTION, _VALUE, _DETAIL = span(".caption"), span(".value"), span(".detail")
_FIGURES: Context[dict[str, Figure]] = Context("the figures of parts.render")


def render(content: Node) -> tuple[str, dict[str, Figure]]:
    """The markup, and the figure of each graph in it, by the graph's id."""
    figures: dict[str, Figure] = {}
    return str(_FIGURES.provider(figures, content)), figures


def card(title: Node, *content: Node) -> Node:
    return _CARD[h2[title] if title else None, content]


def row(*content: Node) -> Node:
    """Controls side by side, wrapping on a phone."""
    return div(".row")[content]


def columns(*content: Node) -> Node:
    """Cards side by side, stacked on a phone."""
    return _COLUMNS[content]


def meaning(sentence: Node) -> Node:
    """The sentence that says what a view means for this scenario. It dims while out of date."""
    return p(".meaning.settled")[sentence]


def hint(text: Node) -> Node:
    return p(".hint")[text]


def warning(text: Node) -> Node:
    return p(".warning")[text]


def statistic(caption: Node, value: Node, detail: Node = None) -> Node:
    return _STATISTIC[_CAPTION[caption], _VALUE[value], _DETAIL[detail]]


def table(caption: str, header: Sequence[Node], rows: Iterable[Sequence[Node]]) -> Node:
    """The first cell of each row is its heading. A wide table scrolls within its card."""
    body = "".join(
        f"<tr>{_cells('th', ' scope=row', [first])}{_cells('td', '', others)}</tr>"
        for first, *others in rows
    )
    head = _cells("th", " scope=col", header)
    content = Markup(f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>")
    return div(".table", tabindex="0", role="region", aria_label=caption)[content]


def _cells(tag: str, attributes: str, cells: Iterable[Node]) -> str:
    """Joined as text, since an element for each cell would cost more than solving the model."""
    escaped = (escape(cell) if isinstance(cell, str) else str(fragment[cell]) for cell in cells)
    return "".join(f"<{tag}{attributes}>{cell}</{tag}>" for cell in escaped)


def graph(
    context: PageContext,
    graph_id: str,
    title: str,
    figure: Figure,
    *content: Node,
    tall: bool = False,
) -> Node:
    """A card with a figure, its table and its save buttons. `content` goes above the plot."""
    card = _graph_card(graph_id, title, content, tall)
    return _with_figure(card, graph_id, _captioned(context, figure))


def fixed_graph(
    context: PageContext, graph_id: str, title: str, figure: Figure, note: Markup
) -> Node:
    """The same for words that are never a visitor's own, whose card is rendered only once."""
    return _with_figure(_fixed_card(graph_id, title, note), graph_id, _captioned(context, figure))


def caption_pictures(context: PageContext, *lines: str) -> None:
    """Set what this page's downloaded pictures say they show. Call it before making the graphs.

    Without it they describe the scenario on the sliders.
    """
    context.caption = lines


def _captioned(context: PageContext, figure: Figure) -> Figure:
    # In the figure, as a job's result stays on the page after the sliders have moved on.
    caption = context.caption or (scenario_caption(context.scenario),)
    meta = figure["layout"].get("meta", {}) | {"caption": caption}
    return figure | {"layout": figure["layout"] | {"meta": meta}}


@_FIGURES.consumer
def _with_figure(figures: dict[str, Figure], card: Node, graph_id: str, figure: Figure) -> Node:
    figures[graph_id] = figure
    return card


@lru_cache(maxsize=64)
def _fixed_card(graph_id: str, title: str, note: Markup) -> Markup:
    return Markup(_graph_card(graph_id, title, [note], tall=False))


def _graph_card(graph_id: str, title: str, content: Sequence[Node], tall: bool) -> Node:
    plot = div(id=graph_id, class_=["graph", {"tall": tall}], data_graph=title, data_own=True)
    return _CARD[h2[title], *content, plot]


def job_panel(name: str, caption: str, *, autostart: bool = False) -> Node:
    """Runs the page's job of this name on the current address, and shows what it returns."""
    # The browser keeps a panel, with its button and its result, while this stays the same.
    own = f"{caption} {autostart}"
    return div(".job", id=f"job-{name}", data_job=name, data_autostart=autostart, data_own=own)[
        div(".row")[
            button(".primary", type="button", data_run=True)[caption],
            progress(max="1", value="0", hidden=True, aria_label="Progress"),
            button(type="button", data_cancel=True, hidden=True)["Cancel"],
            span(".hint", role="status", data_status=True),
        ],
        div(".stack", data_result=True),
    ]
