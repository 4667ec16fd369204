"""Parameters' sliders and boxes. The markup holds no value: the browser fills that in."""

import json
import math
import re
from collections.abc import Iterable

from htpy import (
    Element,
    Node,
    button,
    div,
    input,
    label,
    p,
    span,
    strong,
    table,
    tbody,
    td,
    th,
    thead,
    tr,
)
from markupsafe import Markup

from tbdash.models.caching import model_cache
from tbdash.models.model import Model
from tbdash.models.schema import Parameter, ParameterByGroup, Stratum
from tbdash.numerals import SHARE, exact, in_full, unit_label
from tbdash.scenario import Scenario
from tbdash.web.components.fields import message

_LOG_STEPS = 200
_SLIDER_OR_BOX = re.compile(r'<input id="slider-(\w+)"|data-key="(\w+)" data-unit="[^"]*"')


def with_values(controls: str, scenario: Scenario) -> str:
    """Markup with its sliders and boxes set, for a page that is painted before its scripts run."""
    values = scenario.parameters

    def set_value(found: re.Match[str]) -> str:
        if (name := found[1] or found[2]) not in values:
            return found[0]
        parameter, value = scenario.model.parameters[name], values[name]
        if found[2]:
            text = in_full(float(f"{value:.3g}") if value >= 1e6 else value, parameter.unit)
            return f'{found[0]} value="{text}"'
        low, high, place = (
            math.log10(max(each, 1e-300)) if parameter.log else each
            for each in (*parameter.slider, value)
        )
        filled = min(max((place - low) / (high - low), 0), 1)
        return f'{found[0]} value="{exact(place)}" style="--filled:{filled:.4f}"'

    return _SLIDER_OR_BOX.sub(set_value, controls)


def sliders(model: Model, names: Iterable[str]) -> list[Node]:
    """These parameters in turn. Those that differ only by group share one heading."""
    family_of = {name: key for key, own in model.parameter_families.items() for name in own}
    together: dict[str, set[str]] = {}
    for name in names:
        together.setdefault(family_of.get(name, name), set()).add(name)
    return [
        _family(model, key, declared, members)
        if isinstance(declared := model.declaration.parameters[key], ParameterByGroup)
        else slider(model, key)
        for key, members in together.items()
    ]


@model_cache(maxsize=None)
def slider(model: Model, name: str) -> Markup:
    parameter = model.parameters[name]
    default = f"The default, {in_full(parameter.default, parameter.unit)}, is"
    return Markup(
        _holder(".parameter", model, name)[
            _title(label(for_=f"slider-{name}")[_caption(parameter)], name, parameter.label),
            _inputs(name, parameter, name),
            message(name),
            _help(name, parameter, default, f"it {name}"),
            p(".hint.threshold", hidden=True),
            parameter.note and p(".hint.note")[parameter.note],
        ]
    )


def _family(model: Model, key: str, declared: ParameterByGroup, shown: set[str]) -> Node:
    """A row for each group, or a table for each pair. Those not `shown` are in the headline."""
    names, strata = model.parameter_families[key], [model.strata[each] for each in declared.by]
    content: Node = [
        _holder(".parameter.member", model, name)[
            label(for_=f"slider-{name}")[strata[0].label_of(group)],
            _inputs(name, model.parameters[name], key),
            message(name),
            p(".hint.threshold", hidden=True),
        ]
        for name, group in zip(names, strata[0].groups, strict=False)
        if name in shown
    ]
    if len(strata) > 1:
        content = [_matrix(model, key, strata, shown), [message(x) for x in names if x in shown]]
    return div(".family", role="group", aria_label=declared.label)[
        _title(strong[_caption(declared)], key, declared.label),
        _help(key, declared, "The defaults are", f"them {names[0]} to {names[-1]}"),
        content,
        declared.note and p(".hint.note")[declared.note],
    ]


def _matrix(model: Model, key: str, strata: list[Stratum], shown: set[str]) -> Node:
    (rows, columns), names = strata, iter(model.parameter_families[key])

    def cell(name: str) -> Node:
        if name not in shown:
            return td["above"]
        return td[_holder(".entry", model, name)[_inputs(name, model.parameters[name], key)]]

    headings = [th(scope="col")[columns.label_of(group)] for group in columns.groups]
    body = [
        tr[th(scope="row")[rows.label_of(row)], [cell(next(names)) for _ in columns.groups]]
        for row in rows.groups
    ]
    return div(".table.matrix")[table[thead[tr[td, headings]], tbody[body]]]


def _holder(classes: str, model: Model, name: str) -> Element:
    return div(classes, id=f"parameter-{name}", data_parameter=name, data_own=model.digest)


def _caption(parameter: Parameter | ParameterByGroup) -> Node:
    return [parameter.label, " ", span(".unit")[unit_label(parameter.unit)]]


def _title(caption: Node, key: str, about: str) -> Node:
    opens = {"aria_expanded": "false", "aria_controls": f"help-{key}"}
    return div(".title")[
        caption, button(".help", type="button", **opens, aria_label=f"About {about}")["?"]
    ]


def _help(key: str, parameter: Parameter | ParameterByGroup, defaults: str, called: str) -> Node:
    opening = defaults if parameter.source.startswith("illustrative") else "Source:"
    scale = ", and write 50% as 0.5" if parameter.unit == SHARE else ""
    return p(".hint", id=f"help-{key}", hidden=True)[
        f"{parameter.help} {opening} {parameter.source}. Links and commands call {called}{scale}."
    ]


def _inputs(name: str, parameter: Parameter, help_key: str) -> Node:
    """The track, and the box for an exact value."""
    low, high = parameter.slider
    if parameter.log:
        low, high = math.log10(low), math.log10(high)
        step = (high - low) / _LOG_STEPS
    else:
        step = 10.0 ** math.floor(math.log10((high - low) / 100) + 1e-9)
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
        aria_describedby=f"help-{help_key}",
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
    return [div(".track")[track, span(".marks")], box]
