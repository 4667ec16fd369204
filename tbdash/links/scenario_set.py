"""The scenarios that a link compares, each under a name of its own."""

from collections.abc import Container
from dataclasses import dataclass

from tbdash.changes import Change
from tbdash.links.link import MAX_NAME, Link, tidy_name
from tbdash.scenario import Scenario
from tbdash.text.scenarios import preset_label, short_name

UNNAMED = "This scenario"


@dataclass(frozen=True)
class ScenarioSet:
    """`current` and `baseline` are names in `scenarios`, and so are `pins`, in their order."""

    scenarios: dict[str, Scenario]
    baseline: str
    current: str
    pins: tuple[str, ...]
    history: tuple[Change, ...] = ()


def scenario_set(link: Link) -> ScenarioSet:
    """The baseline and the current scenario get entries only if no pin stands for them."""
    pinned: dict[str, Scenario] = {}
    for pin in link.pins:
        pinned[unused_name(pin.name, pinned)] = pin.scenario
    scenarios = dict(pinned)
    if link.baseline_pin is not None:
        baseline = list(pinned)[link.baseline_pin - 1]
    elif (baseline := _name_of(link.baseline, pinned)) == "":
        baseline = unused_name(preset_label(link.scenario), {*pinned, link.name})
        scenarios = {baseline: link.baseline} | pinned
    current = _name_of(link.scenario, scenarios)
    if not current or link.name not in ("", *pinned):
        current = unused_name(link.name or UNNAMED, scenarios)
        scenarios[current] = link.scenario
    return ScenarioSet(scenarios, baseline, current, tuple(pinned), link.history)


def automatic_name(
    scenario: Scenario, link: Link | None = None, *, with_model: bool = False
) -> str:
    """A name made of what differs from the preset, or from the link's baseline pin."""
    pin = link.pinned_baseline if link else None
    origin = (pin.name, pin.scenario) if pin else None
    prefix = f"{scenario.model.id}: " if with_model else ""
    return tidy_name(prefix + short_name(scenario, MAX_NAME - len(prefix), origin))


def unused_name(wanted: str, taken: Container[str]) -> str:
    name, number = wanted, 1
    while name in taken:
        number += 1
        suffix = f" ({number})"
        name = wanted[: MAX_NAME - len(suffix)].rstrip() + suffix
    return name


def _name_of(scenario: Scenario, scenarios: dict[str, Scenario]) -> str:
    return next((name for name, each in scenarios.items() if each == scenario), "")
