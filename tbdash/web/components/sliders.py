"""A parameter's slider and box. The markup holds no value: the browser fills that in."""

import json
import math

from htpy import button, div, input, label, p, span
from markupsafe import Markup, escape

from tbdash.models.caching import model_cache
from tbdash.models.model import Model
from tbdash.numerals import SHARE, exact, in_full, unit_label
from tbdash.scenario import Scenario
from tbdash.web.components.fields import message

_LOG_STEPS = 200


def with_values(controls: str, scenario: Scenario) -> str:
    """Markup with its sliders and boxes set, for a page that is painted before its scripts run."""
    for name, value in scenario.parameters.items():
        parameter = scenario.model.parameters[name]
        low, high, place = (
            math.log10(max(each, 1e-300)) if parameter.log else each
            for each in (*parameter.slider, value)
        )
        filled = min(max((place - low) / (high - low), 0), 1)
        text = in_full(float(f"{value:.3g}") if value >= 1e6 else value, parameter.unit)
        for anchor, attributes in (
            (f'<input id="slider-{name}"', f'value="{exact(place)}" style="--filled:{filled:.4f}"'),
            (f'data-key="{name}" data-unit="{escape(parameter.unit)}"', f'value="{text}"'),
        ):
            # `Markup.replace` would escape the quotes.
            controls = str.replace(controls, anchor, f"{anchor} {attributes}")
    return controls


@model_cache(maxsize=None)
def slider(model: Model, name: str) -> Markup:
    parameter = model.parameters[name]
    low, high = parameter.slider
    if parameter.log:
        low, high = math.log10(low), math.log10(high)
        step = (high - low) / _LOG_STEPS
    else:
        step = 10.0 ** math.floor(math.log10((high - low) / 100) + 1e-9)
    illustrative = parameter.source.startswith("illustrative")
    source = (
        f"The default, {in_full(parameter.default, parameter.unit)}, is {parameter.source}."
        if illustrative
        else f"Source: {parameter.source}."
    )
    scale = ", and write 50% as 0.5" if parameter.unit == SHARE else ""
    track = input(
        id=f"slider-{name}",
        type="range",
        min=exact(low),
        max=exact(high + step * 1e-6),
        step=exact(step),
        data_log=parameter.log,
        data_ends=json.dumps(parameter.slider),
        data_valid=json.dumps(parameter.valid),
        aria_label=parameter.label,
        aria_describedby=f"help-{name}",
    )
    box = input(
        type="text",
        inputmode="decimal",
        autocomplete="off",
        data_key=name,
        data_unit=parameter.unit,
        aria_label=f"{parameter.label}, exact value",
        aria_describedby=f"message-{name}",
    )
    return Markup(
        div(".parameter", id=f"parameter-{name}", data_parameter=name, data_own=model.digest)[
            div(".title")[
                label(for_=f"slider-{name}")[
                    parameter.label, " ", span(".unit")[unit_label(parameter.unit)]
                ],
                button(
                    ".help",
                    type="button",
                    aria_expanded="false",
                    aria_controls=f"help-{name}",
                    aria_label=f"About {parameter.label}",
                )["?"],
            ],
            div(".track")[track, span(".marks")],
            box,
            message(name),
            p(".hint", id=f"help-{name}", hidden=True)[
                parameter.help, " ", source, f" Links and commands call it {name}{scale}."
            ],
            p(".hint.threshold", hidden=True),
            parameter.note and p(".hint.note")[parameter.note],
        ]
    )
