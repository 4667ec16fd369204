"""The list of a scenario's interventions, and the form that adds one."""

from htpy import Node, button, form, input, label, li, ol, option, select, span, ul
from markupsafe import Markup

from tbdash.changes import Change
from tbdash.figures.style import parameter_label
from tbdash.links.query import NONE
from tbdash.models.caching import model_cache
from tbdash.models.model import Model
from tbdash.numerals import exact
from tbdash.text.scenarios import describe_change
from tbdash.web.components.fields import action, fold, message
from tbdash.web.components.parts import hint


def interventions(
    model: Model,
    changes: tuple[Change, ...],
    history: tuple[Change, ...],
    begin: float,
    years: float,
) -> Node:
    """The `history` is folded away. The others are numbered as their marks on the graphs are."""

    def entry(index: int, name: str) -> Node:
        change = changes[index]
        others = [str(each) for place, each in enumerate(changes) if place != index]
        idle = (
            " (after the run ends, so it has no effect)" if change.year >= begin + years else None
        )
        remove = action("Remove", {"change": others or NONE}, name=f"Remove {name}")
        return li[span[describe_change(model, change, begin > 0), idle], remove]

    added = [index for index, change in enumerate(changes) if change not in history]
    own = [entry(index, f"intervention {number}") for number, index in enumerate(added, start=1)]
    folded = [
        entry(index, describe_change(model, change, begin > 0))
        for index, change in enumerate(changes)
        if change in history
    ]
    # After those there are, which in a calibrated country hold its history.
    suggested = min(
        max([begin + round(years / 10), *(change.year + 1 for change in changes)]), begin + years
    )
    return [
        hint(
            "Change a parameter from a given year on. If you change the same one twice, the "
            "later change takes over."
        ),
        form(id="new-change", data_own=f"{model.digest} {suggested}")[
            label[span["What to change"], _parameter_menu(model)],
            _entry("value", "New value"),
            _entry("year", "From year", exact(suggested)),
            _entry("ramp", "Years to phase in", placeholder="at once"),
            _entry("until", "Until year", placeholder="for good"),
            message("change"),
            button(type="submit")["Add intervention"],
        ],
        ol(".changes")[own] if own else None,
        fold(f"As in the baseline ({len(folded)})", ul(".changes")[folded]) if folded else None,
    ]


@model_cache(maxsize=64)
def _parameter_menu(model: Model) -> Markup:
    options = [
        option(value=name, data_unit=each.unit)[parameter_label(model, name)]
        for name, each in model.parameters.items()
    ]
    return Markup(select(name="parameter")[options])


def _entry(
    name: str, caption: str, value: str | None = None, placeholder: str | None = None
) -> Node:
    box = input(
        type="text",
        name=name,
        value=value,
        placeholder=placeholder,
        required=placeholder is None,
        inputmode="decimal",
        autocomplete="off",
        aria_describedby="message-change",
    )
    return label[span[caption], box]
