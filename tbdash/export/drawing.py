"""A figure's lines and data points as plain SVG, for a report that must print without scripts."""

import math
from collections.abc import Iterator, Sequence
from html import unescape

import numpy as np
from htpy import Element, Node, figcaption, figure, li, svg, ul

from tbdash.figures.style import INK, MUTED, Figure, Trace
from tbdash.numerals import Array, readable

_WIDTH, _HEIGHT = 300, 170
_LEFT, _RIGHT, _TOP, _BOTTOM = 42, 10, 6, 28
# Dashes tell lines apart on a printer without colour.
_DASHES = ("none", "7 2", "2 2", "7 2 2 2", "11 3", "1 3", "7 2 1 2 1 2", "4 4", "11 2 4 2")

_circle, _line, _polyline, _text = map(Element, ("circle", "line", "polyline", "text"))


def chart(title: str, source: Figure, traces: Sequence[Trace]) -> Node:
    """Some of a figure's traces, on its time axis and a linear scale from zero."""
    layout = source["layout"]
    first, last = layout["xaxis"]["range"]
    highest = max(np.nan_to_num(each["y"], posinf=0).max() for each in traces)
    top = max(1.05 * highest, 1e-300) if highest > 0 else 1
    if any("error_y" in each for each in traces):
        top = max(top, layout["yaxis"].get("range", (0, 0))[1])

    floor = _HEIGHT - _BOTTOM

    def across(year: float) -> float:
        return float(_LEFT + (year - first) / (last - first) * (_WIDTH - _LEFT - _RIGHT))

    def up(height: float) -> float:
        return float(floor - min(height / top, 1) * (floor - _TOP))

    marks: list[Node] = []
    for height in round_ticks(0, top):
        y = up(height)
        marks += [
            _rule(_LEFT, y, _WIDTH - _RIGHT, y),
            _label(_LEFT - 3, y + 3, tick_label(height, top), "end"),
        ]
    marks += [_label(across(year), floor + 12, f"{year:.7g}") for year in round_ticks(first, last)]
    marks.append(_label((_LEFT + _WIDTH) / 2, _HEIGHT - 3, layout["xaxis"]["title"]["text"]))
    for x in {across(shape["x0"]) for shape in layout["shapes"] if shape["xref"] == "x"}:
        marks.append(_rule(x, _TOP, x, floor, stroke=MUTED, stroke_dasharray="1 2"))
    legend = []
    for index, trace in enumerate(traces):
        if trace["mode"] == "markers":
            places = [*map(across, trace["x"])]
            for x, low, high in zip(places, *error_bars(trace), strict=False):
                marks.append(_rule(x, up(low), x, up(high), MUTED, stroke_width="0.5"))
            marks += map(_dot, places, map(up, trace["y"]))
            legend.append(li[_sample(_dot(11, 2)), unescape(trace["name"])])
            continue
        pen = {"stroke": trace["line"]["color"], "stroke-dasharray": _DASHES[index % len(_DASHES)]}
        points = zip(map(across, trace["x"]), map(up, trace["y"]), strict=True)
        path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points if math.isfinite(y))
        marks.append(_polyline(pen, points=path, fill="none", stroke_width="1.4"))
        sample = _sample(_line(pen, x1="0", y1="2", x2="22", y2="2", stroke_width="1.6"))
        legend.append(li[sample, unescape(trace["name"])])
    drawn = svg(viewBox=f"0 0 {_WIDTH} {_HEIGHT}", role="img", aria_label=title)[marks]
    return figure[figcaption[title], drawn, ul[legend]]


def error_bars(trace: Trace) -> Array:
    """The lower ends of a trace's bars, and the upper ends; none if it has no bars."""
    if (bars := trace.get("error_y")) is None:
        return np.empty((2, 0))
    return np.array([trace["y"] - bars["arrayminus"], trace["y"] + bars["array"]])


def round_ticks(low: float, high: float, most_steps: float = 5.5) -> Iterator[float]:
    """Round numbers in a range, a step of 1, 2 or 5 times a power of ten apart."""
    least = (high - low) / most_steps
    power = 10.0 ** math.floor(math.log10(least))
    step = next(each * power for each in (1, 2, 5, 10) if each * power >= least)
    return (count * step for count in range(math.ceil(low / step), math.floor(high / step) + 1))


def tick_label(height: float, top: float) -> str:
    """As on the dashboard's axes: 400k and 4M, on an axis that reaches 100,000."""
    for size, letter in ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k")):
        if top >= 1e5 and height >= size:
            return readable(height / size) + letter
    return readable(height)


def _sample(mark: Node) -> Node:
    return svg(viewBox="0 0 22 4", aria_hidden="true")[mark]


def _dot(x: float, y: float) -> Node:
    return _circle(cx=f"{x:.1f}", cy=f"{y:.1f}", r="1.5", fill=INK)


def _rule(
    x1: float, y1: float, x2: float, y2: float, stroke: str = "#dde2e8", **extra: str
) -> Node:
    ends = {"x1": x1, "y1": y1, "x2": x2, "y2": y2}
    return _line({key: f"{at:.1f}" for key, at in ends.items()}, stroke=stroke, **extra)


def _label(x: float, y: float, text: str, anchor: str = "middle") -> Node:
    return _text(x=f"{x:.1f}", y=f"{y:.1f}", text_anchor=anchor, fill=INK, font_size="9")[text]
