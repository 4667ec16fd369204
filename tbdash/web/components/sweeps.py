"""What the pages on thresholds share: a control parameter, its range and the period described."""

from collections.abc import Iterable

from htpy import Node

from tbdash.analysis.thresholds.control_parameter import ControlParameter, Span
from tbdash.errors import InputError
from tbdash.numerals import exact
from tbdash.scenario import Scenario
from tbdash.text.thresholds import Result, coarseness, period_described
from tbdash.web.components import parts
from tbdash.web.components.fields import action, text_box
from tbdash.web.context import PageContext

# A range belongs to its parameter, so it lasts across tabs and changes of axis.
RANGE_KEYS = "lever."
_ENDS = ("from", "to")


def read_span(context: PageContext, control: ControlParameter, default: Span) -> Span:
    keys = [f"{RANGE_KEYS}{control.name}.{end}" for end in _ENDS]
    low, high = (
        context.number(key, usual, *control.parameter.valid, control.name)
        for key, usual in zip(keys, default, strict=True)
    )
    try:
        return control.checked((low, high), default)
    except InputError as error:
        for key in set(keys) & set(context.link.view):
            context.leave_out(key, str(error))
        return default


def span_edits(name: str, span: Span | None) -> dict[str, str | None]:
    """The edits that set a parameter's range, or with `None` restore it."""
    texts = [None, None] if span is None else [exact(end) for end in span]
    return {f"view.{RANGE_KEYS}{name}.{end}": text for end, text in zip(_ENDS, texts, strict=True)}


def span_boxes(control: ControlParameter, span: Span) -> Node:
    return [
        text_box(key, f"{control.parameter.label}, {end}", value, unit=control.parameter.unit)
        for key, end, value in zip(span_edits(control.name, None), _ENDS, span, strict=True)
    ]


def span_reset(context: PageContext, names: Iterable[str]) -> Node:
    edits = {key: None for name in names for key in span_edits(name, None)}
    chosen = any(key.removeprefix("view.") in context.link.view for key in edits)
    return action("Usual range", edits) if chosen else None


def period_note(scenario: Scenario) -> Node:
    return _note(period_described(scenario))


def size_note(scenario: Scenario, found: Result) -> Node:
    return _note(coarseness(scenario.model, found))


def _note(sentences: Iterable[str]) -> Node:
    text = " ".join(sentences)
    return parts.hint(text) if text else None
