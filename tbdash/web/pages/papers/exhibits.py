"""A paper's figures and tables, with the few numbers that are theirs to set."""

from collections.abc import Sequence

from htpy import Node, div, input, label, output, span

from tbdash.errors import TbdashError
from tbdash.numerals import exact
from tbdash.papers.claims import held_constant
from tbdash.papers.exhibits import Drawing, Exhibit, Knob
from tbdash.web.components import parts
from tbdash.web.components.fields import text_box
from tbdash.web.context import PageContext


def exhibit_rows(context: PageContext, rows: Sequence[Sequence[Exhibit]]) -> Node:
    return [parts.columns(*(_exhibit(context, each) for each in row)) for row in rows]


def drawing_card(
    context: PageContext, graph_id: str, title: str, drawing: Drawing, *above: Node
) -> Node:
    content = [*above, drawing.markup, parts.meaning(drawing.meaning)]
    if drawing.table:
        header, *rows = drawing.table
        content.append(div(".settled")[parts.table(title, header, rows)])
    if drawing.figure is None:
        return parts.card(title, *content)
    return parts.graph(context, graph_id, title, drawing.figure, *content)


def _exhibit(context: PageContext, exhibit: Exhibit) -> Node:
    settings, knobs = {}, []
    for knob in exhibit.knobs:
        key = f"paper.{exhibit.id}.{knob.name}"
        settings[knob.name] = value = context.number(
            key, knob.default, knob.low, knob.high, knob.name
        )
        context.data.setdefault("knobs", {})[f"view.{key}"] = value
        knobs.append(
            _slider(f"view.{key}", knob)
            if knob.step
            else text_box(f"view.{key}", knob.label, value)
        )
    try:
        drawing = exhibit.draw(held_constant(context.scenario), settings)
    except TbdashError as error:
        drawing = Drawing(f"This cannot be drawn at these values: {error}.")
    above = [parts.hint(exhibit.note), parts.row(*knobs) if knobs else None]
    return div(".exhibit", tabindex="-1", id=f"exhibit-{exhibit.id}")[
        drawing_card(context, exhibit.id, exhibit.title, drawing, *above)
    ]


def _slider(key: str, knob: Knob) -> Node:
    """The markup holds no value: assets/widgets/papers.js fills it in, unless a finger is on it."""
    track = input(
        type="range", min=exact(knob.low), max=exact(knob.high), step=exact(knob.step or 1)
    )
    return div(".knob", data_knob=key, data_own=True)[
        label[span[knob.label], track], output(aria_live="off")
    ]
