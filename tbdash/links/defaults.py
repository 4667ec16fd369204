"""The defaults that a link's version fixes, so that a later release cannot change its meaning.

`v1.json` holds each shipped model and preset as it was first released. Entries are only ever
added: `make freeze` adds those that are missing.
"""

import json
from functools import cache
from pathlib import Path
from typing import Any

from tbdash.models.caching import model_cache
from tbdash.models.catalog import is_shipped, shipped_models
from tbdash.models.model import Model
from tbdash.scenario import Scenario

VERSION = 1
FILE = Path(__file__).with_name(f"v{VERSION}.json")


@model_cache(maxsize=256)
def linked_defaults(model: Model, preset: str | None) -> Scenario:
    """The scenario of a link that gives only a model and a preset: frozen, if they ship."""
    current = Scenario.of(model, preset)
    frozen = _frozen().get(_key(current)) if is_shipped(model) else None
    return current if frozen is None else current.but(**frozen)


def defaults_of(scenario: Scenario) -> Scenario:
    """What a link to this scenario gives with no edits: its country, or its `linked_defaults`."""
    if scenario.country:
        return scenario.unedited
    return linked_defaults(scenario.model, scenario.preset)


def is_frozen(scenario: Scenario) -> bool:
    """Whether its defaults are fixed, by the file or its own text. If not, links list them."""
    if scenario.country:
        return True  # a released round of data never changes
    model = scenario.model
    return model.is_edited or (is_shipped(model) and _key(scenario) in _frozen())


def snapshot(scenario: Scenario) -> dict[str, Any]:
    """The scenario as plain data: the keyword arguments of `Scenario.but`."""
    start = scenario.start
    if scenario.country:
        return {
            "parameters": scenario.parameters,
            "years": scenario.years,
            "changes": [str(change) for change in scenario.changes],
            "acts_from": scenario.acts_from,
            "scale_up": scenario.scale_up,
        }
    return {
        "parameters": scenario.parameters,
        "start": start
        if isinstance(start, str)
        else dict(zip(scenario.model.compartments, start, strict=True)),
        "years": scenario.years,
        "calendar": scenario.calendar,
        "changes": [str(change) for change in scenario.changes],
    }


def _key(scenario: Scenario) -> str:
    return f"{scenario.model.id}/{scenario.preset or ''}"


@cache
def _frozen() -> dict[str, dict[str, Any]]:
    frozen: dict[str, dict[str, Any]] = json.loads(FILE.read_text(encoding="utf-8"))
    return frozen


def add_missing() -> None:
    frozen = dict(_frozen())
    for model in shipped_models():
        for preset in (None, *model.declaration.presets):
            scenario = Scenario.of(model, preset)
            frozen.setdefault(_key(scenario), snapshot(scenario))
    lines = (f" {json.dumps(key)}: {json.dumps(entry)}" for key, entry in frozen.items())
    FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
