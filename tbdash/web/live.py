"""The short reply to a slider that is still held. See assets/widgets/live.js."""

from contextlib import suppress
from typing import Any

from htpy import fragment

from tbdash.analysis.simulation import simulate
from tbdash.analysis.stability import analyse_scenario
from tbdash.errors import TbdashError
from tbdash.figures.eigenvalues import eigenvalues_figure
from tbdash.web.page import Page
from tbdash.web.readouts import verdict_readout
from tbdash.web.visit import Visit


def live_content(page: Page, visit: Visit, *, all_figures: bool) -> dict[str, Any]:
    """R0, the verdict's markup and the eigenvalues, or no verdict if the values are unusable.

    `all_figures` adds the page's other figures, for a browser that cannot preview them.
    """
    if not visit.problems:
        with suppress(TbdashError):
            scenario = visit.scenario
            analysis = analyse_scenario(scenario)
            verdict = str(fragment[verdict_readout(scenario, analysis, simulate(scenario))])
            if all_figures:
                page.render(visit)
            figures = visit.figures or {"eigenvalues": eigenvalues_figure(analysis)}
            return {"r0": analysis.r0, "verdict": verdict, "figures": figures}
    return {"verdict": None, "figures": {}}
