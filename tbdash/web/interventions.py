"""The list of a scenario's interventions, and the form that adds one."""

from htpy import Node, button, form, input, label, li, ol, option, select, span

from tbdash.analysis.differences import describe_change
from tbdash.changes import Change
from tbdash.links.spelling import NONE
from tbdash.models.model import Model
from tbdash.numerals import exact
from tbdash.web.fields import action, fold, message
from tbdash.web.parts import hint

_MOST_IN_VIEW = 3


def interventions(
    model: Model,
    changes: tuple[Change, ...],
    inherited: tuple[Change, ...],
    begin: float,
    years: float,
) -> Node:
    """Many `inherited` from the baseline, such as a country's history, are folded away."""
    listed = [
        li(value=index + 1)[
            span[
                describe_change(model, change),
                " (past the horizon, so it has no effect)"
                if change.year >= begin + years
                else None,
            ],
            action(
                "Remove",
                {
                    "change": [str(each) for place, each in enumerate(changes) if place != index]
                    or NONE
                },
                name=f"Remove intervention {index + 1}",
            ),
        ]
        for index, change in enumerate(changes)
    ]
    shared = [item for item, change in zip(listed, changes, strict=True) if change in inherited]
    folded = shared if len(shared) > _MOST_IN_VIEW else []
    own = [item for item in listed if item not in folded]
    # After those there are, which in a calibrated country hold its history.
    suggested = min(
        max([begin + round(years / 10), *(change.year + 1 for change in changes)]), begin + years
    )
    levers = [
        option(value=name)[f"{each.label} ({each.unit})"] for name, each in model.parameters.items()
    ]
    return [
        hint(
            "Change a parameter from a given year on. Of two changes to one lever, the later "
            "takes over."
        ),
        form(id="new-change", data_own=f"{model.digest} {suggested}")[
            label[span["Lever"], select(name="parameter")[levers]],
            _entry("value", "New value"),
            _entry("year", "From year", exact(suggested)),
            _entry("ramp", "Years to phase in", placeholder="at once"),
            _entry("until", "Until year", placeholder="for good"),
            message("change"),
            button(type="submit")["Add intervention"],
        ],
        ol(".changes")[own] if own else None,
        fold(f"As in the baseline ({len(folded)})", ol(".changes")[folded]) if folded else None,
    ]


def _entry(
    name: str, caption: str, value: str | None = None, placeholder: str | None = None
) -> Node:
    box = input(
        type="text",
        name=name,
        value=value,
        placeholder=placeholder,
        inputmode="decimal",
        autocomplete="off",
        aria_describedby="message-change",
    )
    return label[span[caption], box]
