"""What the pages on thresholds share: choosing a lever and its range, and the period described."""

import re
from collections.abc import Iterable

from htpy import Node

from tbdash.analysis.thresholds.control_parameter import ControlParameter, Span
from tbdash.errors import InputError
from tbdash.models.model import Model
from tbdash.numerals import exact
from tbdash.prose import year_label
from tbdash.scenario import Scenario
from tbdash.web.components import parts
from tbdash.web.components.fields import action, text_box
from tbdash.web.context import PageContext

# A range belongs to its parameter, so it lasts across tabs and changes of axis.
RANGE_KEYS = "lever."
_ENDS = ("from", "to")


def lever_options(model: Model) -> dict[str, str]:
    """Labels by name, with the headline levers first."""
    names = dict.fromkeys([*model.declaration.headline, *model.parameters])
    return {name: model.parameters[name].label for name in names}


def programme_levers(model: Model) -> list[str]:
    """The parameters that a TB programme can change. The others are assumptions.

    If the model's file marks none, they are its headline sliders, less any death rate.
    """
    declaration = model.declaration
    if marked := [name for name in lever_options(model) if model.parameters[name].lever]:
        return marked
    deaths = [flow.rate for flow in declaration.flows if flow.target is None]
    fatal = re.findall(r"\w+", " ".join([declaration.death_rate or "", *deaths]))
    return [name for name in declaration.headline if name not in fatal]


def lever_of(context: PageContext, name: str) -> ControlParameter:
    return ControlParameter(context.scenario, name)


def read_span(context: PageContext, lever: ControlParameter, default: Span) -> Span:
    keys = [f"{RANGE_KEYS}{lever.name}.{end}" for end in _ENDS]
    low, high = (
        context.number(key, usual, *lever.parameter.valid, lever.name)
        for key, usual in zip(keys, default, strict=True)
    )
    try:
        return lever.checked((low, high), default)
    except InputError as error:
        for key in set(keys) & set(context.link.view):
            context.leave_out(key, str(error))
        return default


def span_edits(name: str, span: Span | None) -> dict[str, str | None]:
    """The edits that set a lever's range, or with `None` restore it."""
    texts = [None, None] if span is None else [exact(end) for end in span]
    return {f"view.{RANGE_KEYS}{name}.{end}": text for end, text in zip(_ENDS, texts, strict=True)}


def span_boxes(lever: ControlParameter, span: Span) -> Node:
    return [
        text_box(key, f"{lever.parameter.label}, {end}", value, unit=lever.parameter.unit)
        for key, end, value in zip(span_edits(lever.name, None), _ENDS, span, strict=True)
    ]


def span_reset(context: PageContext, names: Iterable[str]) -> Node:
    edits = {key: None for name in names for key in span_edits(name, None)}
    chosen = any(key.removeprefix("view.") in context.link.view for key in edits)
    return action("Usual range", edits) if chosen else None


def is_overridden(scenario: Scenario, name: str) -> bool:
    """Whether an intervention, not the slider, decides a parameter's value at the horizon."""
    return any(
        change.parameter == name
        and change.year < scenario.end
        and (change.until is None or change.until >= scenario.end)
        for change in scenario.changes
    )


def period_note(scenario: Scenario) -> Node:
    labels = [
        parameter.label
        for name, parameter in scenario.model.parameters.items()
        if is_overridden(scenario, name)
    ]
    if not scenario.changes:
        return None
    fixed = f" By then an intervention has taken over from the slider for: {', '.join(labels)}."
    year = year_label(scenario.end, scenario.calendar is not None)
    return parts.hint(
        f"This uses the values as they stand when the run ends, in {year}.{fixed if labels else ''}"
    )
