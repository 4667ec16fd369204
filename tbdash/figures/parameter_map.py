"""The map over two parameters, with the line on which R0 is 1 and the bistable region hatched."""

import numpy as np
from contourpy import contour_generator

from tbdash.analysis.thresholds.measures import burden_name
from tbdash.analysis.thresholds.parameter_map import ParameterMap
from tbdash.figures import style
from tbdash.figures.steady import control_axis, measure_labels, points
from tbdash.figures.style import Figure, Trace
from tbdash.numerals import Array

# The map covers the page's background, so its colours are the same in both themes: all light
# enough for the dark lines on them.
_LINE = "#111111"
_BELOW, _LEVEL, _ABOVE = "#52bba0", "#f7f4ee", ("#f6c27a", "#e2672a")


def map_figure(found: ParameterMap) -> Figure:
    across, up = found.controls
    spans = [(float(each[0]), float(each[-1])) for each in (found.x, found.y)]
    traces = [_colours(found)]
    if found.bistable.any():
        traces.append(_bistable(found))
    if lines := _zero_lines(found.x, found.y, found.r0 - 1):
        traces.append(_outline(lines, "R0 = 1", 2.5))
    here = points([across.current], [up.current], "This scenario", "circle", hoverinfo="skip")
    here["marker"] |= {"color": "#ffffff", "line": {"color": _LINE, "width": 3}}
    inside = all(
        low <= each.current <= high for each, (low, high) in zip(found.controls, spans, strict=True)
    )
    return style.figure(
        [*traces, here] if inside else traces,
        xaxis=control_axis(across, spans[0]) | {"showgrid": False, "zeroline": False},
        yaxis=control_axis(up, spans[1]) | {"showgrid": False, "zeroline": False},
        showlegend=True,
        legend={"bgcolor": _LEVEL, "font": {"color": _LINE}},
        hovermode="closest",
        uirevision=f"{across.model.id} {across.name} {up.name} {spans}",
    )


def _colours(found: ParameterMap) -> Trace:
    model = found.controls[0].model
    grid = found.r0 if found.burden is None else found.burden
    label = "R0" if found.burden is None else measure_labels(model)[burden_name(model)]
    # A corner of extreme values must not wash out the rest.
    known = grid[grid > 0]
    top = float(f"{np.percentile(known, 90):.2g}") if len(known) else 1.0
    scale = [(0, _BELOW), (1e-9, _LEVEL), (0.3, _ABOVE[0]), (1, _ABOVE[1])]
    if found.burden is None:
        top = float(np.clip(np.ceil(top), 2, 20))
        scale = [(0, _BELOW), (1 / top, _LEVEL), (0.4 + 0.6 / top, _ABOVE[0]), (1, _ABOVE[1])]
    ticks = np.unique([0, 1, top // 2, top] if found.burden is None else [0, top / 2, top])
    texts = [f"{tick:,g}" + "+" * bool(tick == top < known.max(initial=0)) for tick in ticks]
    return {
        "type": "heatmap",
        "x": found.x,
        "y": found.y,
        "z": grid,
        "zmin": 0,
        "zmax": top,
        "colorscale": scale,
        "colorbar": {
            "title": {"text": label, "side": "top", "font": {"size": 12}},
            "orientation": "h",
            "len": 0.9,
            "y": 1.03,
            "ypad": 2,
            "thickness": 10,
            "outlinewidth": 0,
            "tickvals": ticks,
            "ticktext": texts,
        },
        "hoverongaps": False,
        "hovertemplate": f"{label}: %{{z:,.4~g}}<br>at %{{x}} and %{{y}}<extra></extra>",
    }


def _bistable(found: ParameterMap) -> Trace:
    # A border of points outside the region closes every outline.
    x, y = (np.pad(each, 1, mode="edge") for each in (found.x, found.y))
    outlines = _zero_lines(x, y, np.where(np.pad(found.bistable, 1), 1.0, -1.0))
    hatching = {"shape": "/", "fgcolor": _LINE, "bgcolor": "rgba(0,0,0,0)", "solidity": 0.15}
    return _outline(outlines, "Bistable: the start decides", 0.75) | {
        "fill": "toself",
        "fillpattern": hatching,
    }


def _zero_lines(x: Array, y: Array, heights: Array) -> list[Array]:
    """Each zero contour as a row of x and a row of y. `heights` has a row for each of `y`."""
    lines = contour_generator(x, y, heights, corner_mask=False).lines(0)
    return [np.transpose(np.asarray(line)) for line in lines]


def _outline(lines: list[Array], name: str, width: float) -> Trace:
    gap = np.full((2, 1), np.nan)
    x, y = np.hstack([part for line in lines for part in (line, gap)])
    return style.curve(x, y, name, _LINE, line={"color": _LINE, "width": width}, hoverinfo="skip")
