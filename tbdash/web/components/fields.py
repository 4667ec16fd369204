"""Controls that edit the address. Each names its key for assets/widgets/fields.js."""

import json
from collections.abc import Mapping, Sequence

from htpy import (
    Node,
    a,
    button,
    details,
    div,
    input,
    label,
    optgroup,
    option,
    p,
    select,
    span,
    summary,
)

from tbdash.numerals import in_full


def text_box(
    key: str,
    caption: Node,
    value: str | float,
    *,
    numeric: bool = True,
    disabled: bool = False,
    placeholder: str | None = None,
    unit: str | None = None,
) -> Node:
    """The server checks what is typed, and its message appears under the box.

    With a parameter's `unit`, a share is shown and typed as a percentage.
    """
    box = input(
        type="text",
        data_key=key,
        value=value if isinstance(value, str) else in_full(value, unit or ""),
        data_unit=unit,
        placeholder=placeholder,
        inputmode="decimal" if numeric else None,
        autocomplete="off",
        disabled=disabled,
        aria_describedby=f"message-{key}",
    )
    return div(".field")[label[span[caption], box], message(key)]


def message(key: str) -> Node:
    return p(".message", id=f"message-{key}", data_message=key, data_own=True, aria_live="polite")


def menu(
    key: str,
    caption: Node,
    options: Mapping[str, str | Mapping[str, str]],
    chosen: str,
    *,
    clears: str | None = None,
    shown_as: str | None = None,
) -> Node:
    """`clears="scenario"` drops the scenario's other keys on a change; "model", the view's too.

    With `shown_as` the closed menu reads that, and the chosen option can be chosen afresh.
    An entry of `options` that is itself a mapping is a group of them, under its key as a title.
    """

    def entry(value: str, text: str | Mapping[str, str]) -> Node:
        if isinstance(text, str):
            return option(value=value, selected=value == chosen and not shown_as)[text]
        return optgroup(label=value)[[entry(*each) for each in text.items()]]

    choices: list[Node] = (
        [option(value=chosen, selected=True, hidden=True)[shown_as]] if shown_as else []
    )
    choices += [entry(*each) for each in options.items()]
    return div(".field")[label[span[caption], select(data_key=key, data_clears=clears)[choices]]]


def switch(key: str, caption: Node, on: bool, *, values: tuple[str, str] = ("", "1")) -> Node:
    """`values` are those for off and on; an empty one removes the key."""
    box = input(type="checkbox", data_key=key, data_off=values[0], data_on=values[1], checked=on)
    return label(".switch")[box, span[caption]]


def action(
    caption: Node,
    edits: Mapping[str, str | Sequence[str] | None],
    *,
    primary: bool = False,
    name: str | None = None,
) -> Node:
    """A button that sets keys. `None` removes one, and a list repeats it."""
    return button(
        class_="primary" if primary else None,
        type="button",
        data_edits=json.dumps(edits),
        aria_label=name,
    )[caption]


def go(caption: Node, href: str, *, as_button: bool = False) -> Node:
    """A link within the dashboard, from `context.href`, followed without a reload."""
    return a(class_="button" if as_button else None, href=href, data_go=True)[caption]


def replacing(caption: Node, href: str, **attributes: str | None) -> Node:
    """A button that goes to another scenario. assets/widgets/set-aside.js offers the way back."""
    return a(".button", href=href, data_go=True, data_replaces=True, **attributes)[caption]


def fold(caption: Node, content: Node, *, key: str | None = None, is_open: bool = False) -> Node:
    """With a `view.*` key the address holds whether it is open, so the content can wait."""
    return details(".fold", data_key=key, open=is_open)[summary[caption], div[content]]
