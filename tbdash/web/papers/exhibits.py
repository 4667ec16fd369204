"""A paper's figures and tables, with the few numbers that are theirs to set."""

from collections.abc import Sequence

from htpy import Node, div, input, label, output, span

from tbdash.errors import TbdashError
from tbdash.numerals import exact
from tbdash.papers.claims import held_constant
from tbdash.papers.exhibits import Drawing, Exhibit, Knob
from tbdash.web import parts
from tbdash.web.fields import text_box
from tbdash.web.visit import Visit


def exhibit_rows(visit: Visit, rows: Sequence[Sequence[Exhibit]]) -> Node:
    return [parts.columns(*(_exhibit(visit, each) for each in row)) for row in rows]


def drawing_card(visit: Visit, graph_id: str, title: str, drawing: Drawing, *above: Node) -> Node:
    content = [*above, drawing.markup, parts.meaning(drawing.meaning)]
    if drawing.table:
        header, *rows = drawing.table
        content.append(div(".settled")[parts.table(title, header, rows)])
    if drawing.figure is None:
        return parts.card(title, *content)
    return parts.graph(visit, graph_id, title, drawing.figure, *content)


def _exhibit(visit: Visit, exhibit: Exhibit) -> Node:
    settings, knobs = {}, []
    for knob in exhibit.knobs:
        key = f"paper.{exhibit.id}.{knob.name}"
        settings[knob.name] = value = visit.number(
            key, knob.default, knob.low, knob.high, knob.name
        )
        visit.data.setdefault("knobs", {})[f"view.{key}"] = value
        knobs.append(
            _slider(f"view.{key}", knob)
            if knob.step
            else text_box(f"view.{key}", knob.label, value)
        )
    try:
        drawing = exhibit.draw(held_constant(visit.scenario), settings)
    except TbdashError as error:
        drawing = Drawing(f"This cannot be drawn at these values: {error}.")
    above = [parts.hint(exhibit.note), parts.row(*knobs) if knobs else None]
    return div(".exhibit", tabindex="-1", id=f"exhibit-{exhibit.id}")[
        drawing_card(visit, exhibit.id, exhibit.title, drawing, *above)
    ]


def _slider(key: str, knob: Knob) -> Node:
    """The markup holds no value: assets/widgets/papers.js fills it in, unless a finger is on it."""
    track = input(
        type="range", min=exact(knob.low), max=exact(knob.high), step=exact(knob.step or 1)
    )
    return div(".knob", data_knob=key, data_own=True)[
        label[span[knob.label], track], output(aria_live="off")
    ]
