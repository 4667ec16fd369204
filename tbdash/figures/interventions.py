"""The marks of interventions, which are added to a finished figure over time."""

from collections.abc import Sequence
from typing import Any

from tbdash.changes import Change
from tbdash.figures import style
from tbdash.figures.families import flag
from tbdash.figures.style import Figure
from tbdash.links.link import Link


def with_interventions(figure: Figure, link: Link) -> Figure:
    """The figure with the link's interventions marked on each panel. Its history gets no marks."""
    layout = figure["layout"]
    changes = [each for each in link.scenario.changes if each not in link.history]
    end = layout["xaxis"]["range"][1]
    marks = [
        mark for axis in style.panels(figure) for mark in intervention_marks(changes, end, axis)
    ]
    return figure | {"layout": layout | {"shapes": [*marks, *layout.get("shapes", ())]}}


def intervention_marks(
    changes: Sequence[Change], end: float, axis: str = ""
) -> list[dict[str, Any]]:
    """A numbered line where each change starts, and a plain one where it is undone, up to `end`."""
    starting: dict[float, list[str]] = {}
    for number, change in enumerate(changes, start=1):
        starting.setdefault(change.year, []).append(str(number))
    undone = {change.until for change in changes if change.until is not None}
    marks = [flag(year, ",".join(numbers), axis) for year, numbers in starting.items()]
    marks += [style.guide(x=year, axis=axis) for year in sorted(undone)]
    return [mark for mark in marks if mark["x0"] <= end]
