"""The cards of a model with strains: which one wins, and each one's cases over time."""

from htpy import Node, div, strong

from tbdash.analysis.stability import Analysis
from tbdash.api.strains import strains
from tbdash.errors import SolveError
from tbdash.models.strains import strains_of
from tbdash.numerals import percent, readable_r0
from tbdash.solver.trajectory import Trajectory
from tbdash.text.strains import competition_text, invasion_text, strain_label
from tbdash.web.components import parts
from tbdash.web.components.terms import explained_hint
from tbdash.web.components.time_graphs import counted_by_strain, strains_graph
from tbdash.web.context import PageContext

_HINT = explained_hint(
    "A strain's R0 is for a population without TB. Its invasion number is the same count where "
    "its rival has settled and fewer people are left to infect: above 1, it gains ground."
)


def strain_cards(
    context: PageContext, analysis: Analysis | None, run: Trajectory, baseline: Trajectory | None
) -> Node:
    if not strains_of(context.model):
        return None
    counted = counted_by_strain(context.model)
    return parts.columns(
        parts.card("Which strain wins?", _competition(context, analysis, counted))
        if analysis
        else None,
        strains_graph(context, run, baseline),
    )


def _competition(context: PageContext, analysis: Analysis, counted: str) -> Node:
    try:
        competition = strains(context.scenario)
    except SolveError as error:
        return parts.warning(f"The strains cannot be compared: {error}.")
    headline, reason = competition_text(competition, analysis, counted)
    rows = (
        [
            strain_label(name),
            readable_r0(each.r0),
            invasion_text(each),
            " or ".join(map(percent, each.shares)) or "none",
        ]
        for name, each in competition.strains.items()
    )
    header = ("Strain", "R0", "Invasion number", f"Long-run share of {counted}")
    return div(".stack", id="competition")[
        parts.meaning([strong[headline, ". "], reason]),
        div(".settled.wordy")[parts.table("Strains", header, rows)],
        [parts.warning([strong["Unsure: "], each]) for each in competition.warnings],
        _HINT,
    ]
