"""A figure as plain SVG that stretches to its frame, to stand in until Plotly has loaded.

Margins and ranges follow Plotly's rules, so that no curve moves when it takes over. The layout is
in assets/styles/sketch.css.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from html import unescape
from itertools import pairwise
from typing import Any

import numpy as np
from htpy import Element, Node, div, fragment, i, li, span, svg, ul

from tbdash.export.drawing import error_bars, round_ticks, tick_label
from tbdash.figures.style import INK, MUTED, Figure, Trace
from tbdash.numerals import Array

_MOST_SKETCHES = 2
# Paths are drawn in whole numbers on a square of this side.
_SIDE = 2000
# The share of an axis that Plotly's autorange leaves empty at an end.
_PADDING = 0.05
_TINY = 1e-300
_THEMED = {INK: "var(--ink)", MUTED: "var(--muted)"}
_DASHES = {"dash": "9 9", "dot": "3 3"}

_line, _path, _text = Element("line"), Element("path"), Element("text")

# From values to shares of an axis.
Scale = Callable[[Any], Array]


def sketches(figures: Mapping[str, Figure]) -> dict[str, str]:
    """Each figure's SVG markup, by id: empty unless it is a line figure, and among the first."""
    return {
        name: str(fragment[_sketch(figure) if place < _MOST_SKETCHES else None])
        for place, (name, figure) in enumerate(figures.items())
    }


def _sketch(figure: Figure) -> Node:
    """`None` unless the figure is only lines, bands and dots, over a given linear range."""
    traces, layout = figure["data"], figure["layout"]
    across = layout.get("xaxis", {})
    first, last = across.get("range", (0, 0))
    if not (traces and all(map(_is_simple, traces)) and first < last):
        return None
    if across.get("type") != "linear":
        return None
    panels: dict[str, list[Trace]] = {}
    for trace in traces:
        panels.setdefault(trace.get("yaxis", "y")[1:], []).append(trace)
    margins = "".join(f"--{side}:{size};" for side, size in layout.get("margin", {}).items())
    return div(
        ".sketch",
        style=margins,
        data_stacks="narrow" in layout.get("meta", {}),
        data_legend_above=layout.get("legend", {}).get("y") == 1,
    )[
        div(".panels")[[_panel(layout, suffix, own) for suffix, own in panels.items()]],
        layout.get("showlegend", len(traces) > 1) and _legend(traces),
    ]


def _is_simple(trace: Trace) -> bool:
    if _is_dots(trace):
        return set(trace["marker"]) == {"color", "size"}
    return "lines" in trace.get("mode", "") and trace.get("fill", "tonexty") == "tonexty"


def _is_dots(trace: Trace) -> bool:
    return trace.get("mode") == "markers" and "marker" in trace


def _panel(layout: dict[str, Any], suffix: str, traces: list[Trace]) -> Node:
    """The traces on one pair of axes. `suffix` is "2" for `xaxis2` and `yaxis2`."""
    names = f"xaxis{suffix}", f"yaxis{suffix}"
    x_axis, y_axis = (layout.get(name, {}) for name in names)
    first, last = x_axis.get("range") or layout["xaxis"]["range"]
    up, y_ticks = _vertical_scale(y_axis, traces)

    def across(values: Any) -> Array:
        return np.asarray((np.asarray(values, float) - first) / (last - first))

    marks: list[Node] = []
    for value, label in y_ticks:
        y = _percent(1 - up(value))
        marks += [_line(x2="100%", y1=y, y2=y), _text(".y", x="-1", y=y, dy="0.35em")[label]]
    for value in round_ticks(first, last):
        x = _percent(across(value))
        marks += [_line(x1=x, x2=x, y2="100%"), _text(x=x, y="100%", dy="1.1em")[f"{value:.7g}"]]
    for shape in layout.get("shapes", ()):
        if shape.get("xref") == f"x{suffix}" and shape["x0"] == shape["x1"]:
            x = _percent(across(shape["x0"]))
            marks.append(_line(".guide", x1=x, x2=x, y2="100%"))
    for note in layout.get("annotations", ()):
        if note.get("xref") == f"x{suffix} domain":
            marks.append(_text(".heading", x="2", y="-5")[unescape(note["text"])])
    curves = svg(viewBox=f"0 0 {_SIDE} {_SIDE}", preserveAspectRatio="none")[
        [_band(*pair, across, up) for pair in pairwise(traces) if "fill" in pair[1]],
        [(_dots if _is_dots(trace) else _curve)(trace, across, up) for trace in traces],
    ]
    return div(style=_place(layout, names))[
        svg[marks, curves], span(".across")[_title(x_axis)], span(".up")[_title(y_axis)]
    ]


def _vertical_scale(
    axis: dict[str, Any], traces: list[Trace]
) -> tuple[Scale, list[tuple[float, str]]]:
    """The scale that Plotly's autorange would choose, and labelled ticks on it."""
    is_log = axis.get("type") == "log"

    def linear(values: Any) -> Array:
        given = np.asarray(values, float)
        return np.log10(np.where(given > 0, given, np.nan)) if is_log else given

    every = np.concatenate([linear(trace["y"]) for trace in traces])
    every = every[np.isfinite(every)]
    low, high = (float(every.min()), float(every.max())) if every.size else (0.0, 0.0)
    if "range" in axis and axis["range"][0] < axis["range"][1]:
        low, high = axis["range"]
    elif axis.get("rangemode") == "tozero" and not is_log and low >= 0:
        low, high = 0, high / (1 - _PADDING) if high > _TINY else 1
    else:
        is_flat = high - low <= max(_TINY, 1e-9 * abs(high))
        room = max(1, abs(high) * 1e-6) if is_flat else (high - low) * _PADDING / (1 - 2 * _PADDING)
        low, high = low - room, high + room
    ticks = round_ticks(low, high, 7)
    values = [10.0**tick for tick in ticks if abs(tick) <= 300] if is_log else list(ticks)
    labelled = [(value, tick_label(value, max(values))) for value in values]
    return lambda given: (linear(given) - low) / (high - low), labelled


def _curve(trace: Trace, across: Scale, up: Scale) -> Node:
    line = trace.get("line", {})
    return _path(
        d="".join(_steps(_points(across(trace["x"]), up(trace["y"])))),
        style=f"stroke:{_colour(trace)};--width:{line.get('width', 2)}px",
        stroke_dasharray=_DASHES.get(line.get("dash")),
        opacity=str(trace.get("opacity", 1)),
    )


def _band(low: Trace, high: Trace, across: Scale, up: Scale) -> Node:
    x, y = (np.concatenate([low[key], high[key][::-1]]) for key in "xy")
    return _path(d="".join(_steps(_points(across(x), up(y)))), style=f"fill:{high['fillcolor']}")


def _dots(trace: Trace, across: Scale, up: Scale) -> Node:
    """A dot is a line of no length with round ends, which stays round as the frame stretches."""
    x = across(trace["x"])

    def strokes(feet: Array, tops: Array) -> str:
        ends = (_points(x[: len(each)], np.clip(up(each), 0, 1)) for each in (feet, tops))
        return "".join("".join(_steps(list(pair))) for pair in zip(*ends, strict=True))

    size = trace["marker"]["size"]
    return [
        _path(d=strokes(*error_bars(trace)), style=f"stroke:{_THEMED[MUTED]};--width:1px"),
        _path(
            d=strokes(trace["y"], trace["y"]),
            style=f"stroke:{_colour(trace)};--width:{size}px",
            stroke_linecap="round",
        ),
    ]


def _points(x: Array, y: Array) -> list[list[float]]:
    """From shares of the two axes to places on the square."""
    points: list[list[float]] = np.rint(_SIDE * np.column_stack([x, 1 - y])).tolist()
    return points


def _steps(points: list[list[float]]) -> Iterator[str]:
    """Path data in relative steps, which compress well. A missing value breaks the line."""
    last = None
    for x, y in points:
        if not math.isfinite(x + y):
            last = None
            continue
        yield f" {x - last[0]:.0f} {y - last[1]:.0f}" if last else f"M{x:.0f} {y:.0f}l0 0"
        last = x, y


def _place(layout: dict[str, Any], names: tuple[str, str]) -> str:
    """A panel's CSS `inset`, on a wide screen and on a narrow one."""
    variants: dict[str, Any] = {"wide": {}, "narrow": layout.get("meta", {}).get("narrow", {})}
    insets = {}
    for screen, overrides in variants.items():
        (left, right), (foot, top) = (
            (layout.get(name, {}) | overrides.get(name, {})).get("domain", (0, 1)) for name in names
        )
        insets[screen] = " ".join(map(_percent, (1 - top, 1 - right, foot, left)))
    return ";".join(f"--{screen}:{inset}" for screen, inset in insets.items())


def _legend(traces: list[Trace]) -> Node:
    listed = [trace for trace in traces if trace.get("showlegend", True) and "name" in trace]
    longest = max((len(trace["name"]) for trace in listed), default=0)
    return ul(style=f"--longest:{longest}")[
        [
            li[
                i(style=f"color:{_colour(trace)}", data_dash=_key(trace)),
                unescape(trace["name"]),
            ]
            for trace in listed
        ]
    ]


def _key(trace: Trace) -> str | None:
    """How the legend draws a trace that is not a solid line."""
    if _is_dots(trace):
        return "dots"
    return "band" if "fill" in trace else trace.get("line", {}).get("dash")


def _colour(trace: Trace) -> str:
    colour: str = trace.get("line", {}).get("color", INK)
    return _THEMED.get(colour, colour)


def _title(axis: dict[str, Any]) -> str:
    return unescape(str(axis.get("title", {}).get("text", "")))


def _percent(share: Any) -> str:
    return f"{100 * float(share):.4g}%"
