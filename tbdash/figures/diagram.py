"""The flow diagram as SVG: a box for each declared compartment, and arrows for the flows."""

import json
import textwrap
from collections.abc import Iterator

import numpy as np
from htpy import Element, Node, svg
from markupsafe import Markup

from tbdash.figures.flow_graph import FlowGraph, flow_graph, group_graph
from tbdash.figures.style import compartment_look, look
from tbdash.models.caching import model_cache
from tbdash.models.model import Model
from tbdash.models.schema import Flow
from tbdash.numerals import Array

_BOX = np.array([118.0, 62.0])
_CELL = np.array([168.0, 112.0])
_MARGIN = np.array([24.0, 22.0])
_BENDS = (0.0, 30.0, -30.0, 70.0, -70.0, 120.0, -120.0, 180.0, -180.0, 240.0, -240.0)
_ALONG = np.linspace(0, 1, 81)[:, None]
_STUB = 26.0
# The key of the address that holds the compartment in focus.
FOCUS = "compartment"

defs, g, marker, path, rect, text, title = map(
    Element, ("defs", "g", "marker", "path", "rect", "text", "title")
)


@model_cache(maxsize=32)
def flow_diagram(model: Model, focus: str | None = None) -> Markup:
    """Natural deaths are left out, as they leave every box alike.

    Boxes and arrows are numbered as in `flow_graph`. With a `focus`, a click on a box moves it.
    """
    graph = flow_graph(model, focus)
    looks = [
        (model.compartments[name].label, compartment_look(model, name)["colour"])
        for name in graph.compartments
    ]
    return _drawn(graph, looks, focus)


@model_cache(maxsize=32)
def group_diagram(model: Model, stratum: str) -> Markup:
    """A box for each of a stratum's groups, numbered with its arrows as in `group_graph`."""
    graph, label_of = group_graph(model, stratum), model.strata[stratum].label_of
    looks = [(label_of(name), look(at)["colour"]) for at, name in enumerate(graph.compartments)]
    return _drawn(graph, looks, None)


def _drawn(graph: FlowGraph, looks: list[tuple[str, str]], focus: str | None) -> Markup:
    """`looks` has each box's label and colour."""
    centres = _centres(graph)
    width, height = centres.max(axis=0) + _CELL / 2 + _MARGIN
    head = marker(
        id="arrowhead",
        viewBox="0 0 8 8",
        refX="6",
        refY="4",
        markerWidth="11",
        markerHeight="11",
        markerUnits="userSpaceOnUse",
        orient="auto",
    )[path(d="M0 0L8 4L0 8z")]
    description = "Flow diagram. " + "; ".join(map(_described, graph.flows))
    drawing = svg(
        ".diagram", viewBox=f"0 0 {width:.0f} {height:.0f}", role="img", aria_label=description
    )
    boxes = _boxes(graph, looks, centres, focus)
    return Markup(drawing[defs[head], _arrows(graph, centres), boxes])


def _centres(graph: FlowGraph) -> Array:
    widest = max(2, *map(len, graph.rows))
    places = {
        name: (place + (widest - len(row) + 1) / 2, depth + 0.5)
        for depth, row in enumerate(graph.rows)
        for place, name in enumerate(row)
    }
    return np.asarray(_MARGIN + _CELL * [places[name] for name in graph.compartments])


def _boxes(
    graph: FlowGraph, looks: list[tuple[str, str]], centres: Array, focus: str | None
) -> Iterator[Node]:
    for index, (name, (label, colour)) in enumerate(zip(graph.compartments, looks, strict=True)):
        left, top = centres[index] - _BOX / 2
        frame = {"width": f"{_BOX[0]:.0f}", "height": f"{_BOX[1]:.0f}", "rx": "8"}
        middle = f"{_BOX[0] / 2:.0f}"
        caption = "" if label == name else textwrap.shorten(label, 22, placeholder="…")
        yield g(
            class_=["box", {"focus": name == focus}],
            transform=f"translate({left:.0f} {top:.0f})",
            data_compartment=str(index),
            data_edits=json.dumps({f"view.{FOCUS}": name}) if focus not in (None, name) else None,
        )[
            title[f"{name}: {label}"],
            rect(".level", frame, fill=colour),
            rect(".outline", frame, stroke=colour),
            text(".name", x=middle, y="20")[name if len(name) <= 12 else f"{name[:5]}…{name[-5:]}"],
            text(x=middle, y="37")[caption],
            text(".amount", x=middle, y="53"),
        ]


def _arrows(graph: FlowGraph, centres: Array) -> Iterator[Node]:
    box: dict[str | None, int] = {name: index for index, name in enumerate(graph.compartments)}
    joining: dict[tuple[int | None, int | None], list[int]] = {}
    for index, flow in enumerate(graph.flows):
        joining.setdefault((box.get(flow.source), box.get(flow.target)), []).append(index)
    for (source, target), flows in joining.items():
        if source is not None and target is not None:
            points = _between(centres, source, target, two_way=(target, source) in joining)
        else:
            corner = centres[source if target is None else target] + _BOX / 2 * (
                1 if target is None else -1
            )
            points = (
                corner
                + np.array([[0, 0], [0.7, 0.7]] if target is None else [[-0.8, -0.8], [-0.1, -0.1]])
                * _STUB
            )
        infection = any(graph.flows[index].new_infection for index in flows)
        yield path(
            ".arrow.infection" if infection else ".arrow",
            d="M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in points),
            marker_end="url(#arrowhead)",
            data_flows=" ".join(map(str, flows)),
        )[title["; ".join(_described(graph.flows[index]) for index in flows)]]


def _between(centres: Array, source: int, target: int, two_way: bool) -> Array:
    """The straightest curve from box to box that runs through no other box."""
    start, end = centres[source], centres[target]
    normal = (end - start)[::-1] * (1, -1) / np.hypot(*(end - start))

    def curve(bend: float) -> tuple[int, Array]:
        points = start + (end - start) * _ALONG + 2 * _ALONG * (1 - _ALONG) * bend * normal
        inside = (np.abs(points[:, None] - centres) < _BOX / 2 + 4).all(axis=2)
        own = inside[:, [source, target]].any(axis=1)
        blocked = (
            (inside.any(axis=1) & ~own)
            | (points[:, 0] < 4)
            | (points[:, 0] > centres[:, 0].max() + _CELL[0] / 2)
        )
        return int(blocked.sum()), points[~own]

    return min(map(curve, _BENDS[1:] if two_way else _BENDS), key=lambda each: each[0])[1]


def _described(flow: Flow) -> str:
    return f"{flow.name}: {flow.source or 'outside'} to {flow.target or 'outside'}"
