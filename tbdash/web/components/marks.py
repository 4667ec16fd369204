"""The marks on the sliders at which R0 is 1."""

from collections.abc import Iterable

from tbdash.analysis.parameters import epidemiological
from tbdash.analysis.thresholds.crossings import Reach, reaches
from tbdash.numerals import in_brief, readable_r0
from tbdash.web.context import PageContext


def mark_thresholds(context: PageContext) -> dict[str, Reach]:
    """Mark every slider, for the values in force at the horizon, and return what was found."""
    parameters = context.model.parameters
    found = reaches(context.scenario, epidemiological(context.model))
    context.data["marks"] = {
        name: {"values": reach.crossings, "text": in_words(reach, parameters[name].unit)}
        for name, reach in found.items()
    }
    return found


def in_words(reach: Reach, unit: str = "") -> str:
    if not reach.moves_r0:
        return "No effect on R0"
    if reach.crossings:
        return f"R0 is 1 at {listed(reach.crossings, unit)}"
    if reach.lowest_r0 > 1:
        return f"Alone, it cannot bring R0 to 1: at best {readable_r0(reach.lowest_r0)}"
    return f"R0 stays below 1: at most {readable_r0(reach.highest_r0)}"


def listed(values: Iterable[float], unit: str = "") -> str:
    return " and ".join(in_brief(value, unit) for value in values)
