"""What the figures of steady states share: labels, axes and markers."""

from typing import Any

import numpy as np

from tbdash.analysis.thresholds.control_parameter import ControlParameter, Span
from tbdash.analysis.thresholds.measures import INFECTED, measure_names
from tbdash.figures import style
from tbdash.figures.style import Trace
from tbdash.models.model import Model
from tbdash.numerals import SHARE


def measure_labels(model: Model) -> dict[str, str]:
    labels = {
        f"{name}_rate": f"{label} per 100,000 a year" for name, (label, _) in style.OUTPUTS.items()
    }
    labels[INFECTED] = "Infected per 100,000"
    labels |= {name: style.compartment_label(model, name) for name in model.compartments}
    return {name: labels[name] for name in measure_names(model)}


def control_axis(control: ControlParameter, span: Span) -> dict[str, Any]:
    log, share = control.is_log(span), control.parameter.unit == SHARE
    return style.axis(
        style.parameter_label(control.model, control.name),
        log=log,
        range=(np.log10(span) if log else np.array(span)).tolist(),
        hoverformat=".4~p" if share else ",.4~g",
        **({"dtick": "D2"} if log and 10 < span[1] / span[0] <= 100 else {}),
        tickformat=".7~p" if share else ",.7~r",
        minorloglabels="complete",
    )


def points(x: Any, y: Any, name: str, symbol: str, size: int = 12, **extra: Any) -> Trace:
    """Markers in the colour of the text, which stand out on every curve."""
    marker = {
        "symbol": symbol,
        "size": size,
        "color": style.INK,
        "line": {"width": 2 * symbol.endswith("open")},
    }
    across, up = np.asarray(x, float), np.asarray(y, float)
    return (
        style.curve(across, up, name, style.INK, mode="markers", marker=marker, cliponaxis=False)
        | extra
    )


def named_once(traces: list[Trace]) -> list[Trace]:
    """Traces of one name share the first one's entry in the legend."""
    names = [trace["name"] for trace in traces]
    return [
        trace
        | {"showlegend": names.index(trace["name"]) == index, "uid": f"{trace['uid']}n{index}"}
        for index, trace in enumerate(traces)
    ]
