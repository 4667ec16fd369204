"""Pinning scenarios. Every button here edits the `pin.N.*` keys of the address."""

import json

from htpy import Node, a, button, div, li, span, ul

from tbdash.figures.overlay import scenario_look
from tbdash.links.link import MAX_PINS, Link
from tbdash.links.query import scenario_pairs
from tbdash.links.scenario_set import ScenarioSet, automatic_name, unused_name
from tbdash.scenario import Scenario
from tbdash.web.components.fields import action, text_box
from tbdash.web.context import PageContext

COMPARE_PATH = "compare"


def pin_button(context: PageContext) -> Node:
    """Pins the scenario in one click, and leads to the comparison. It solves nothing."""
    link = context.link
    caption, edits = "Pin this scenario", None
    if any(pin.scenario == link.scenario for pin in link.pins):
        caption = "Pinned"
    elif len(link.pins) == MAX_PINS:
        caption = f"All {MAX_PINS} pins are in use"
    else:
        prefix = f"pin.{len(link.pins) + 1}."
        edits = json.dumps({f"{prefix}name": _new_name(link)} | _keys(link.scenario, prefix))
    comparing = context.path == COMPARE_PATH
    return span(".pinning")[
        # Not `disabled`, which would drop the keyboard's place as soon as the pin is made.
        button(
            class_="primary" if comparing else None,
            type="button",
            data_pin=edits,
            aria_disabled=None if edits else "true",
        )[caption],
        a(href=f"./{COMPARE_PATH}", data_page=COMPARE_PATH)[f"Compare ({len(link.pins)})"]
        if link.pins and not comparing
        else None,
    ]


def pin_list(link: Link, shown: ScenarioSet) -> Node:
    """Each pin's name, with buttons to load it into the sliders and to remove it."""
    rows = []
    for number, (pin, name) in enumerate(zip(link.pins, shown.pins, strict=True), start=1):
        prefix = f"pin.{number}."
        load = dict.fromkeys(["name", *_keys(link.scenario)]) | _keys(pin.scenario)
        remove = dict.fromkeys([f"{prefix}name", *_keys(pin.scenario, prefix)])
        if number == link.baseline_pin:
            remove["baseline"] = None
        caption = f"Pin {number}" + (", on the sliders" if pin.scenario == link.scenario else "")
        automatic = automatic_name(pin.scenario, link)
        rows.append(
            li(style=f"--colour: {scenario_look(shown, name)['colour']}")[
                text_box(f"{prefix}name", caption, pin.name, numeric=False, placeholder=automatic),
                div[
                    action("Load", load, name=f"Load {name} into the sliders"),
                    action("Remove", remove, name=f"Remove {name}"),
                ],
            ]
        )
    return ul(".pins")[rows]


def _new_name(link: Link) -> str:
    taken = {pin.name for pin in link.pins}
    if link.name and link.name not in taken:
        return link.name
    mixed = any(pin.scenario.model != link.scenario.model for pin in link.pins)
    return unused_name(automatic_name(link.scenario, link, with_model=mixed), taken)


def _keys(scenario: Scenario, prefix: str = "") -> dict[str, list[str]]:
    keys: dict[str, list[str]] = {}
    for key, text in scenario_pairs(scenario):
        keys.setdefault(prefix + key, []).append(text)
    return keys
