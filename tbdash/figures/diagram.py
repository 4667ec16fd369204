"""The flow diagram as SVG, laid out from the declared flows: one row for each step from birth."""

import textwrap
from collections.abc import Iterator
from functools import cache

import numpy as np
from htpy import Element, Node, svg
from markupsafe import Markup

from tbdash.figures.style import compartment_look
from tbdash.models.model import Model
from tbdash.numerals import Array

_BOX = np.array([118.0, 62.0])
_CELL = np.array([168.0, 112.0])
_MARGIN = np.array([24.0, 22.0])
_BENDS = (0.0, 30.0, -30.0, 70.0, -70.0, 120.0, -120.0, 180.0, -180.0, 240.0, -240.0)
_ALONG = np.linspace(0, 1, 81)[:, None]
_STUB = 26.0

defs, g, marker, path, rect, text, title = map(
    Element, ("defs", "g", "marker", "path", "rect", "text", "title")
)


@cache
def flow_diagram(model: Model) -> Markup:
    """Natural deaths are left out, as they leave every box alike."""
    centres = _centres(model)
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
    description = "Flow diagram. " + "; ".join(
        _described(model, index) for index, flow in enumerate(model.flows) if not flow.natural_death
    )
    drawing = svg(
        ".diagram", viewBox=f"0 0 {width:.0f} {height:.0f}", role="img", aria_label=description
    )
    return Markup(drawing[defs[head], _arrows(model, centres), _boxes(model, centres)])


def _centres(model: Model) -> Array:
    size = len(model.compartments)
    born = {
        flow.target
        for flow in model.flows
        if flow.source is None and flow.target in model.uninfected
    }
    row = {index for index in range(size) if index in born} or {model.uninfected[0]}
    rows: list[list[int]] = []
    placed: set[int] = set()
    while len(placed) < size:
        row = row or {min(set(range(size)) - placed)}
        rows += [sorted(row)[first : first + 3] for first in range(0, len(row), 3)]
        placed |= row
        row = {
            flow.target for flow in model.flows if flow.source in row and flow.target is not None
        } - placed
    widest = max(2, *map(len, rows))
    centres = np.zeros((size, 2))
    for depth, members in enumerate(rows):
        for place, index in enumerate(members):
            centres[index] = _MARGIN + _CELL * (
                place + (widest - len(members) + 1) / 2,
                depth + 0.5,
            )
    return centres


def _boxes(model: Model, centres: Array) -> Iterator[Node]:
    for index, (name, compartment) in enumerate(model.compartments.items()):
        (left, top), colour = centres[index] - _BOX / 2, compartment_look(model, name)["colour"]
        frame = {"width": f"{_BOX[0]:.0f}", "height": f"{_BOX[1]:.0f}", "rx": "8"}
        middle = f"{_BOX[0] / 2:.0f}"
        label = textwrap.shorten(compartment.label, 22, placeholder="…")
        yield g(".box", transform=f"translate({left:.0f} {top:.0f})", data_compartment=str(index))[
            rect(".level", frame, fill=colour),
            rect(".outline", frame, stroke=colour),
            text(".name", x=middle, y="20")[name],
            text(x=middle, y="37")[label],
            text(".amount", x=middle, y="53"),
        ]


def _arrows(model: Model, centres: Array) -> Iterator[Node]:
    joining: dict[tuple[int | None, int | None], list[int]] = {}
    for index, flow in enumerate(model.flows):
        if not flow.natural_death:
            joining.setdefault((flow.source, flow.target), []).append(index)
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
        infection = any(model.flows[index].new_infection for index in flows)
        yield path(
            ".arrow.infection" if infection else ".arrow",
            d="M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in points),
            marker_end="url(#arrowhead)",
            data_flows=" ".join(map(str, flows)),
        )[title["; ".join(_described(model, index) for index in flows)]]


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


def _described(model: Model, index: int) -> str:
    flow, names = model.flows[index], list(model.compartments)
    source, target = (
        "outside" if end is None else names[end] for end in (flow.source, flow.target)
    )
    return f"{flow.name}: {source} to {target}"
