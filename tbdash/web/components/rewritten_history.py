"""The warning on a calibration of `combined`, whose sliders act from its first year."""

from htpy import Node, p

from tbdash.countries.goal import USUAL_START, applied_from
from tbdash.countries.schema import recipe
from tbdash.errors import InputError
from tbdash.links.country import CHOOSE
from tbdash.links.link import Link
from tbdash.numerals import exact
from tbdash.prose import listed, lowered
from tbdash.scenario import Scenario
from tbdash.text.countries import has_recipe
from tbdash.text.projection import is_moved
from tbdash.web.components.fields import action
from tbdash.web.context import PageContext


def history_note(context: PageContext) -> Node:
    """Say that a slider rewrites the past, and offer to apply it from now."""
    scenario, fitted = context.scenario, _calibration(context.link)
    if fitted is None:
        return None
    usual = fitted.parameters
    moved = {name: value for name, value in scenario.parameters.items() if value != usual[name]}
    if not moved:
        return p(".hint.run-note", id="history")[
            f"Here a slider rewrites history: it acts from {exact(scenario.begin)}. ",
            _fixed_past(context),
        ]
    labels = listed(lowered(scenario.model.parameters[name].label) for name in moved)
    return p(".warning.run-note.settled", id="history")[
        f"This rewrites history: your change to {labels} acts from {exact(scenario.begin)}, so "
        "years that have already happened move too. ",
        _from_now(scenario.but({name: usual[name] for name in moved}), moved),
    ]


def is_rewritten(link: Link) -> bool:
    """Whether a country's sliders have been moved, and act in years that are past."""
    scenario, fitted = link.scenario, _calibration(link)
    if scenario.country:
        return scenario.rewrites_history and is_moved(scenario)
    return fitted is not None and scenario.values != fitted.values


def _calibration(link: Link) -> Scenario | None:
    """A country's preset, or the pinned calibration to a visitor's file."""
    scenario = link.scenario
    if not (has_recipe(scenario.model) and 0 < scenario.begin < USUAL_START < scenario.end):
        return None
    is_fitted = scenario.preset in recipe().presets or bool(link.history)
    return link.origin if is_fitted else None


def _from_now(restored: Scenario, moved: dict[str, float]) -> Node:
    try:
        changes = applied_from(restored, USUAL_START, 0, moved).changes
    except InputError:  # there is no room for more interventions
        return None
    edits = {name: exact(restored.parameters[name]) for name in moved}
    return action(
        f"Apply it from {USUAL_START} instead", {**edits, "change": list(map(str, changes))}
    )


def _fixed_past(context: PageContext) -> Node:
    if (preset := recipe().presets.get(context.scenario.preset or "")) is None:
        return None
    return action(f"Open {preset.name} with its past fixed", {CHOOSE: preset.name})
