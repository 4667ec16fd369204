"""The look that all figures share. A figure is a plain dict, which is far faster to build than
a `go.Figure`; `go.Figure(figure)` turns it into one.
"""

from collections.abc import Iterable
from html import escape
from typing import Any

from tbdash.models.model import Model
from tbdash.numerals import Array, unit_label
from tbdash.scenario import Scenario

Figure = dict[str, Any]
Trace = dict[str, Any]

# Hues after Okabe and Ito, and Tol, set to keep a contrast of 3:1 on both themes' backgrounds.
COLOURS = {
    "blue": "#2b7bc4",
    "green": "#009468",
    "orange": "#c07f00",
    "red": "#d9500b",
    "purple": "#bf5f9b",
    "sky": "#2f9db5",
    "brown": "#a06b52",
    "olive": "#8a8f1f",
    "grey": "#7b8494",
}
# The page swaps these two for the theme's own, wherever they appear in a figure.
INK = "#1c2633"
MUTED = "#5b6675"
# Lines carry a few markers, so that none is told from another by colour alone.
SYMBOLS = (
    "circle",
    "square",
    "diamond",
    "triangle-up",
    "cross",
    "triangle-down",
    "x",
    "star",
    "hexagon",
)
OUTPUTS = {
    "incidence": ("Incidence", "blue"),
    "deaths": ("Deaths from TB", "purple"),
    "notifications": ("Notifications", "green"),
}


def plain(text: str) -> str:
    """Text that Plotly shows as it is. Pass every label from a user or a file through this."""
    return escape(text, quote=False).replace("%{", "%&#123;")


def look(index: int, colour: str | None = None) -> dict[str, str]:
    """The colour and marker of the series at an index, or of a named colour."""
    position = list(COLOURS).index(colour) if colour else index % len(COLOURS)
    return {"colour": list(COLOURS.values())[position], "symbol": SYMBOLS[position]}


def compartment_look(model: Model, name: str) -> dict[str, str]:
    """A compartment's colour and marker, the same everywhere."""
    declared = {each.colour for each in model.compartments.values()}
    spare = [colour for colour in COLOURS if colour not in declared] or list(COLOURS)
    unset = [other for other, each in model.compartments.items() if each.colour is None]
    return look(0, model.compartments[name].colour or spare[unset.index(name) % len(spare)])


def compartment_label(model: Model, name: str) -> str:
    return f"{model.compartments[name].label} ({name})"


def parameter_label(model: Model, name: str) -> str:
    return f"{model.parameters[name].label} ({unit_label(model.parameters[name].unit)})"


def amount_label(model: Model) -> str:
    return "People" if model.declaration.unit == "people" else "Share of the population"


def curve(
    x: Array, y: Array, name: str, colour: str, symbol: str | None = None, **extra: Any
) -> Trace:
    """A line. Its `uid` is what keeps it hidden across redraws once a user has hidden it."""
    trace = {
        "type": "scatter",
        "mode": "lines+markers" if symbol else "lines",
        "x": x,
        "y": y,
        "name": plain(name),
        "uid": "t" + name.encode().hex(),
        "legendgroup": name,
        "line": {"color": colour, "width": 2.25},
        "yhoverformat": ",.4~g",
    }
    if symbol:
        trace["marker"] = {"symbol": symbol, "size": 7, "maxdisplayed": 4, "color": colour}
    return trace | extra


def ghost(x: Array, y: Array, name: str, colour: str, **extra: Any) -> Trace:
    """The baseline's version of the curve called `name`: dashed, and hidden along with it."""
    faint = {"line": {"color": colour, "width": 1.5, "dash": "dash"}, "opacity": 0.6}
    return (
        curve(
            x, y, f"{name}, baseline", colour, legendgroup=name, showlegend=False, hoverinfo="skip"
        )
        | faint
        | extra
    )


def band(x: Array, low: Array, high: Array, name: str, colour: str) -> list[Trace]:
    """The shaded stretch between two curves, with one entry in the legend."""
    edge: Trace = {"line": {"width": 0, "color": colour}, "legendgroup": name}
    return [
        curve(x, low, f"{name}, low", colour, **edge, showlegend=False),
        curve(x, high, name, colour, **edge, fill="tonexty", fillcolor=colour + "33"),
    ]


def guide(
    *, x: float | None = None, y: float | None = None, label: str = "", axis: str = ""
) -> dict[str, Any]:
    """A dotted line across the plot, for `layout.shapes`. `axis` is "2" on a second panel."""
    if x is None:
        place = {"xref": f"x{axis} domain", "x0": 0, "x1": 1, "yref": f"y{axis}", "y0": y, "y1": y}
    else:
        place = {"yref": f"y{axis} domain", "y0": 0, "y1": 1, "xref": f"x{axis}", "x0": x, "x1": x}
    text = {"text": plain(label), "textposition": "end", "font": {"size": 11, "color": MUTED}}
    return {
        "type": "line",
        "line": {"color": MUTED, "width": 1.25, "dash": "dot"},
        "label": text,
        **place,
    }


def shading(x0: float, x1: float, colour: str, opacity: float) -> dict[str, Any]:
    """A stretch of the x axis, tinted behind the curves, for `layout.shapes`."""
    place = {"x0": x0, "x1": x1, "yref": "y domain", "y0": 0, "y1": 1}
    tint = {"fillcolor": COLOURS[colour], "opacity": opacity, "line": {"width": 0}}
    return {"type": "rect", "layer": "below", **place, **tint}


def panel_title(text: str, axis: str = "") -> dict[str, Any]:
    """A heading over a panel, for `layout.annotations`. `axis` is as for `guide`."""
    place = {"xref": f"x{axis} domain", "yref": f"y{axis} domain", "x": 0, "y": 1}
    anchors = {"xanchor": "left", "yanchor": "bottom"}
    return {"text": plain(text), "showarrow": False, **anchors, **place}


def axis(title: str, *, log: bool = False, **extra: Any) -> dict[str, Any]:
    return {"title": {"text": plain(title)}, "type": "log" if log else "linear", **extra}


def time_title(scenario: Scenario) -> str:
    return "Years from the start" if scenario.calendar is None else "Year"


def time_axis(scenario: Scenario, **extra: Any) -> dict[str, Any]:
    return axis(
        time_title(scenario),
        uirevision=f"{scenario.begin} {scenario.end}",
        range=[scenario.begin, scenario.end],
        hoverformat=".5~g",
        tickformat=".6~g",
        **extra,
    )


def figure(traces: Iterable[Trace], **layout: Any) -> Figure:
    """Zoom and hidden traces last for as long as `uirevision` stays the same."""
    return {"data": list(traces), "layout": layout}


def time_figure(
    scenario: Scenario, traces: Iterable[Trace], y_axis: dict[str, Any], **layout: Any
) -> Figure:
    """Curves over the scenario's years. `with_interventions` adds the marks."""
    usual = {
        "xaxis": time_axis(scenario),
        "hovermode": "x unified",
        "uirevision": scenario.model.id,
    }
    return figure(traces, yaxis=y_axis, **usual | layout)


def panels(drawn: Figure) -> tuple[str, ...]:
    """The `axis` of each panel, as `guide` takes it."""
    return ("", "2") if "xaxis2" in drawn["layout"] else ("",)
