"""What the Countries and Targets pages share."""

from collections.abc import Sequence

from htpy import Node, b

from tbdash.countries.milestones import BASE_YEAR, Standing
from tbdash.text.countries import movement
from tbdash.web.components import parts


def milestones_card(
    found: Sequence[Standing], moved: Sequence[Standing] = (), *, is_rewritten: bool = False
) -> Node:
    """`moved` holds the same milestones with the levers moved.

    `is_rewritten` says that the scenario has changed years that are already past.
    """
    title = f"End TB milestones, against {BASE_YEAR}"
    header = ["Milestone", "Asks for", "As it stands", *(["With the move"] if moved else [])]
    rows = (
        [
            f"{each.measure.capitalize()}, {each.year}",
            f"−{each.needed:.0%}",
            *map(_result, (each, *moved[index : index + 1])),
        ]
        for index, each in enumerate(found)
    )
    note = parts.hint(
        f"The milestones are WHO's goals for how far TB should fall from its {BASE_YEAR} level: "
        "incidence (new cases) per 100,000 people, and the total number of deaths."
    )
    doubt = is_rewritten and parts.warning(
        "Your changes act in the past too, so the rows for past years are not what happened."
    )
    return parts.card(title, doubt, parts.table(title, header, rows), note)


def _result(standing: Standing) -> Node:
    signed = movement(standing).replace("down ", "−").replace("up ", "+").replace("−0%", "0%")
    return b[f"{signed}, met"] if standing.met else signed
