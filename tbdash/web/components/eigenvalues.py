"""The eigenvalues' graph, which a held slider redraws as well as the Explore page."""

from functools import lru_cache

from htpy import Node, fragment
from markupsafe import Markup

from tbdash.analysis.stability import Analysis
from tbdash.figures.eigenvalues import LEADING, eigenvalues_figure
from tbdash.figures.style import Figure
from tbdash.web.components import parts
from tbdash.web.components.fields import switch
from tbdash.web.components.terms import explained_hint
from tbdash.web.context import PageContext

ALL_EIGENVALUES = "eigenvalues"
_HINT = explained_hint(
    "A steady state is a level at which nothing changes any more. It is stable, so the population "
    "returns to it after a nudge, when all its eigenvalues (the marks) lie left of zero. Marks "
    "above or below the middle mean that it returns in waves. The scale is stretched near zero."
)


def eigenvalues_in_view(context: PageContext, analysis: Analysis) -> Figure:
    """A large model shows its leading eigenvalues, unless the address asks for all."""
    leading_only = context.model.is_large and not context.flag(ALL_EIGENVALUES)
    return eigenvalues_figure(analysis, leading_only=leading_only)


def eigenvalues_graph(context: PageContext, analysis: Analysis) -> Node:
    model, figure = context.model, eigenvalues_in_view(context, analysis)
    note = _choice(len(model.settling), context.flag(ALL_EIGENVALUES)) if model.is_large else _HINT
    return parts.fixed_graph(context, "eigenvalues", "Stability: the eigenvalues", figure, note)


@lru_cache(maxsize=16)
def _choice(count: int, shows_all: bool) -> Markup:
    why = parts.hint(
        f"Those furthest right decide, as the others die away sooner: the first {LEADING} are "
        "drawn, and any more that grow."
    )
    every = switch(f"view.{ALL_EIGENVALUES}", f"Show all {count}", shows_all)
    return Markup(fragment[_HINT, parts.row(every, None if shows_all else why)])
