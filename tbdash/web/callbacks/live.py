"""The short reply to a slider that is still held. See assets/widgets/live.js."""

from contextlib import suppress
from typing import Any

from htpy import fragment

from tbdash.analysis.simulation import simulate
from tbdash.analysis.stability import analyse_scenario
from tbdash.errors import TbdashError
from tbdash.web.components import parts
from tbdash.web.components.costs import costs_readout
from tbdash.web.components.eigenvalues import eigenvalues_in_view
from tbdash.web.components.readouts import verdict_readout
from tbdash.web.context import PageContext
from tbdash.web.page import Page


def live_content(page: Page, context: PageContext, *, all_figures: bool) -> dict[str, Any]:
    """R0, the verdict, the costs and the eigenvalues, or no verdict if the values are unusable.

    `all_figures` adds the page's other figures, for a browser that cannot preview them.
    """
    if not context.problems:
        with suppress(TbdashError):
            scenario = context.scenario
            analysis = analyse_scenario(scenario)
            verdict = str(fragment[verdict_readout(scenario, analysis, simulate(scenario))])
            drawn = parts.render(page.render(context))[1] if all_figures else {}
            figures = drawn or {"eigenvalues": eigenvalues_in_view(context, analysis)}
            costs = str(fragment[costs_readout(context.link)])
            return {"r0": analysis.r0, "verdict": verdict, "figures": figures, "costs": costs}
    return {"verdict": None, "figures": {}}
