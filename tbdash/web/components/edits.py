"""What has been edited since the preset, each with the keys that undo it.

assets/widgets/edits.js lists them under "Edited". They travel as data, so that a slider's move
leaves the sidebar's markup as it is.
"""

from collections.abc import Iterator
from typing import TypedDict

from tbdash.changes import Change
from tbdash.links.country import FROM, RAMP
from tbdash.links.query import NONE, NUMBERS
from tbdash.numerals import exact, in_full
from tbdash.scenario import ENDEMIC, Scenario
from tbdash.text.scenarios import describe_change, describe_start


class Edit(TypedDict):
    """`reset` sets keys of the address: `None` removes one, and a list repeats it."""

    label: str
    detail: str
    reset: dict[str, str | list[str] | None]


def edits_since(origin: Scenario, scenario: Scenario) -> Iterator[Edit]:
    """Every difference between two scenarios of one model."""
    parameters = scenario.model.parameters.items()
    for (name, each), was, now in zip(parameters, origin.values, scenario.values, strict=True):
        if now != was:
            yield _number(each.label, name, was, now, each.unit)
    if scenario.years != origin.years:
        yield _number("Years to run", "years", origin.years, scenario.years)
    if scenario.calendar != origin.calendar:
        first, second = (
            exact(each.calendar) if each.calendar else NONE for each in (origin, scenario)
        )
        yield Edit(label="Calendar year", detail=f"{first} → {second}", reset={"calendar": first})
    if scenario.country and scenario.acts_from != origin.acts_from:
        yield _number("Sliders act from", FROM, origin.acts_from, scenario.acts_from)
    if scenario.scale_up != origin.scale_up:
        yield _number("Years to scale up", RAMP, origin.scale_up, scenario.scale_up)
    yield from _starts(origin, scenario)
    yield from _interventions(origin, scenario)


def _number(label: str, key: str, was: float, now: float, unit: str = "") -> Edit:
    detail = f"{in_full(was, unit)} → {in_full(now, unit)}"
    return Edit(label=label, detail=detail, reset={key: exact(was)})


def _starts(origin: Scenario, scenario: Scenario) -> Iterator[Edit]:
    if scenario.start == origin.start:
        return
    compartments = scenario.model.compartments
    keys = [f"start.{name}" for name in compartments]
    detail = f"now {describe_start(scenario)}"
    if isinstance(origin.start, str):
        yield Edit(label="Start", detail=detail, reset={**dict.fromkeys(keys), "start": ENDEMIC})
    elif isinstance(scenario.start, str):
        counts = dict(zip(keys, map(exact, origin.start), strict=True))
        yield Edit(label="Start", detail=detail, reset={**counts, "start": NUMBERS})
    else:
        rows = zip(compartments.values(), keys, origin.start, scenario.start, strict=True)
        for each, key, was, now in rows:
            if now != was:
                yield _number(f"{each.label} at the start", key, was, now)


def _interventions(origin: Scenario, scenario: Scenario) -> Iterator[Edit]:
    def edit(label: str, change: Change, after_reset: list[Change]) -> Edit:
        detail = describe_change(scenario.model, change, scenario.calendar is not None)
        spelled = [str(each) for each in after_reset]
        return Edit(label=label, detail=detail, reset={"change": spelled or NONE})

    added = [change for change in scenario.changes if change not in origin.changes]
    for change in added:
        others = [each for each in scenario.changes if each is not change]
        yield edit("Intervention added", change, others)
    for change in origin.changes:
        if change not in scenario.changes:
            # In the origin's order, which counts among the changes of one year.
            restored = [each for each in origin.changes if each in (change, *scenario.changes)]
            yield edit("Intervention removed", change, [*restored, *added])
