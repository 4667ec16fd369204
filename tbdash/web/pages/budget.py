"""Sharing a yearly sum between programmes."""

from typing import NamedTuple

from htpy import Node, div, li, ul

from tbdash.analysis.outcomes.budget import SUMS, BudgetPlan
from tbdash.analysis.outcomes.programmes import Programmes, goals, usual_levers
from tbdash.api.costs import costs, share_budget
from tbdash.errors import InputError
from tbdash.figures.costs import mix_figure, returns_figure
from tbdash.models.costs import costing
from tbdash.numerals import number_within
from tbdash.progress import Progress
from tbdash.text import budget as words
from tbdash.text.costs import DALY, amount, cost_per_daly
from tbdash.web.components import parts
from tbdash.web.components.costs import BUDGET_PATH, prices_button, to_a_costed_model
from tbdash.web.components.fields import go, menu, switch, text_box
from tbdash.web.components.sidebar import all_controls
from tbdash.web.context import PageContext
from tbdash.web.page import Page

_FUND = "budget.fund."


class _Request(NamedTuple):
    yearly: float
    goal: str
    programmes: list[str]


def _request(context: PageContext) -> _Request:
    usual, offered = usual_levers(context.model), costing(context.model).programmes
    yearly = context.read("budget.sum", lambda text: number_within(text, *SUMS, "the sum"), None)
    return _Request(
        yearly or _usual_sum(context),
        context.choice("budget.goal", goals(context.model)),
        [lever for lever in offered if context.flag(_FUND + lever, lever in usual)],
    )


def _usual_sum(context: PageContext) -> float:
    """About as much again as the baseline spends, so that it suits a country of any size."""
    today = costs(context.scenario.baseline)
    yearly = float(f"{today.cost / (today.last_year - today.first_year):.0e}")
    return yearly if SUMS[0] <= yearly <= SUMS[1] else 1000.0


def render(context: PageContext) -> Node:
    if context.model.declaration.costs is None:
        return parts.card(
            "Share a budget",
            parts.meaning("This model declares no costs, so there is nothing for a budget to buy."),
            to_a_costed_model(BUDGET_PATH),
        )
    request, costed = _request(context), costing(context.model)
    try:
        Programmes.of(context.scenario, request.programmes)
        ending = parts.job_panel("budget", "Find the best mix")
    except InputError as error:
        # Not raised, so that the switches which can put it right stay on the page.
        ending = parts.warning(f"This cannot run: {error}.")
    usual = usual_levers(context.model)
    switches = (
        switch(
            f"view.{_FUND}{lever}",
            name,
            lever in request.programmes,
            values=("0", "") if lever in usual else ("", "1"),
        )
        for lever, name in costed.programmes.items()
    )
    aims = {goal: words.GOALS[goal] for goal in goals(context.model)}
    return parts.card(
        "Share a budget",
        parts.hint(
            f"You have new money to spend each year. Which programmes should get it? {DALY}"
        ),
        parts.row(
            text_box("view.budget.sum", f"Sum a year ({costed.declared.currency})", request.yearly),
            menu("view.budget.goal", "To avert the most", aims, request.goal),
        ),
        parts.row(*switches, prices_button(context.model)),
        ending,
    )


def find_mix(context: PageContext, progress: Progress) -> Node:
    yearly, goal, programmes = _request(context)
    plan = share_budget(
        context.scenario, yearly, goal=goal, programmes=programmes, progress=progress
    )
    with_mix = context.href("", plan.best.scenario)
    return [
        parts.meaning(words.sentence(plan)),
        [parts.warning(each) for each in plan.warnings],
        div(".statistics")[_statistics(plan)],
        parts.table("The best mix", words.MIX_HEADER, words.mix_rows(plan)),
        parts.row(go("Put this mix on the sliders", with_mix, as_button=True)),
        ul(".hint")[[li[note] for note in words.notes(plan)]],
        parts.graph(context, "mix", "How the mix changes with the sum", mix_figure(plan)),
        parts.graph(context, "returns", "What each sum averts", returns_figure(plan)),
    ]


def _statistics(plan: BudgetPlan) -> list[Node]:
    return [
        *(
            parts.statistic(words.averted_label(goal), amount(averted))
            for goal, averted in plan.best.averted.items()
        ),
        parts.statistic("Cost per DALY averted", cost_per_daly(plan.best.costs)),
    ]


def _controls(context: PageContext) -> Node:
    """The programmes' levers stay in view, so that applying a mix is seen to move them."""
    has_costs = context.model.declaration.costs is not None
    return all_controls(context, usual_levers(context.model) if has_costs else None)


PAGES = [
    Page(
        BUDGET_PATH,
        "Budget",
        "Compare",
        11,
        render,
        controls=_controls,
        view_keys=("budget.sum", "budget.goal", _FUND),
        jobs={"budget": find_mix},
    )
]
