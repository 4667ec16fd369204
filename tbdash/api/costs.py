"""Costs and DALYs: one scenario against its baseline, several on a frontier, and a budget."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

from tbdash.analysis.outcomes.budget import BudgetPlan, plan_budget
from tbdash.analysis.outcomes.costs import CostEffectiveness, cost_effectiveness
from tbdash.analysis.outcomes.frontier import Plane, cost_plane
from tbdash.api.basics import Parameters, Subject, as_scenario, country_doubts, data_frame
from tbdash.api.comparing import Sources, named_scenarios
from tbdash.changes import Change
from tbdash.errors import unknown
from tbdash.progress import Progress, silently
from tbdash.scenario import Scenario
from tbdash.text.costs import plane_notes

if TYPE_CHECKING:
    import pandas as pd


def costs(
    model: Subject,
    parameters: Parameters | None = None,
    *,
    preset: str | None = None,
    country: str | None = None,
    years: float | None = None,
    changes: Iterable[Change | str] | None = None,
    baseline: Scenario | None = None,
) -> CostEffectiveness:
    """The extra cost, the DALYs averted and the cost per DALY, against the baseline.

    Both are discounted integrals over the run, by adaptive Gauss-Legendre quadrature. The
    scenario's unit costs and discount rate apply to the baseline too. For a country, counting and
    discounting begin with the first change.

    Args:
        model: The id of a model that declares costs, such as "national", or a whole `Scenario`.
        parameters: Values by name, set on top of the model's defaults or the scenario's.
        preset: One of the model's presets, to begin from.
        country: A place to begin from, such as "Kenya", with the model "national".
        years: The horizon. The default is the model's or the scenario's.
        changes: Interventions, each a `Change` or text such as "10:screening=0.3,ramp=5". They
            replace the scenario's.
        baseline: A scenario of the same model and start. The default is the unedited one.

    Returns:
        A `CostEffectiveness`. Its `not_costed` names the changes that carry no price.

    Raises:
        InputError: The model declares no costs, or the baseline is of another population.
    """
    scenario = as_scenario(model, parameters, preset, country).but(years=years, changes=changes)
    result = cost_effectiveness(scenario, baseline or scenario.baseline)
    return replace(result, warnings=(*result.warnings, *country_doubts(scenario)))


def frontier(scenarios: Sources, baseline: str | None = None) -> "pd.DataFrame":
    """Rank scenarios on the cost-effectiveness plane, by dominance and extended dominance.

    One source is ranked as on the page, with its pins, at the prices on its sliders. Several are
    all valued at the baseline's prices.

    Args:
        scenarios: One source, several, or a mapping from names to them. A source is a `Scenario`, a
            model's id, a link or the path of a scenario file.
        baseline: The baseline's name. The default is the first of several.

    Returns:
        A row for each scenario, from the cheapest up: `extra_cost`, `dalys_averted` and
        `cost_per_daly` against the baseline; its `status`; and on the frontier its `icer`, against
        the step below, which `against` names. `attrs["notes"]` says what was left out.
    """
    plane = find_plane(scenarios, baseline)
    frame = data_frame(plane.rows(), "scenario").astype({"cost_per_daly": float, "icer": float})
    frame.attrs["notes"] = list(plane_notes(plane))
    return frame


def share_budget(
    model: Subject,
    yearly: float | str,
    *,
    country: str | None = None,
    goal: str = "dalys",
    programmes: Iterable[str] | None = None,
    progress: Progress = silently,
) -> BudgetPlan:
    """Find the mix of programmes that averts most for a yearly sum, and for other sums.

    The sum is new money, on top of the baseline's programmes. Each lever is held at one level, at
    most the top of its slider, and the programmes' spending has at most the present value of the
    sum paid every year. A global sample of mixes is refined by sequential quadratic programming.

    Args:
        model: The id of a model that declares costs, such as "national", or a whole `Scenario`.
        yearly: The sum a year, in the model's currency.
        country: A place to begin from, such as "Kenya", with the model "national".
        goal: What to avert: "dalys", "cases" or "deaths".
        programmes: The levers that the money may raise. The default is in the model's file.
        progress: Called with the share done, from 0 to 1.

    Returns:
        A `BudgetPlan`. Its `best` has the levels, the spending, what is averted and the scenario.

    Raises:
        InputError: The model has no costed programmes, or an argument cannot be used.
    """
    plan = plan_budget(as_scenario(model, country=country), yearly, goal, programmes, progress)
    return replace(plan, warnings=(*plan.warnings, *country_doubts(plan.reference)))


def find_plane(sources: Sources, baseline: str | None = None) -> Plane:
    """The result that `frontier` tabulates."""
    named, usual, current = named_scenarios(sources)
    baseline = usual if baseline is None else baseline
    if baseline not in named:
        raise unknown("baseline", baseline, named)
    return cost_plane(named, baseline, current or baseline)
