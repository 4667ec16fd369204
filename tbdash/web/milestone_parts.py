"""What the Countries and Targets pages share."""

from collections.abc import Sequence

from htpy import Node

from tbdash.countries.milestones import BASE_YEAR, WORDS, Standing
from tbdash.countries.wording import movement
from tbdash.web import parts


def milestones_card(found: Sequence[Standing]) -> Node:
    title = f"End TB milestones, against {BASE_YEAR}"
    rows = (
        [
            f"{WORDS[each.measure].removeprefix('the ').capitalize()}, {each.year}",
            f"down {each.needed:.0%}",
            movement(each),
            "Met" if each.met else "Missed",
        ]
        for each in found
    )
    return parts.card(title, parts.table(title, ("Milestone", "Asks for", "Model", "Result"), rows))
