"""A shared budget in words and rounded numbers."""

from collections.abc import Iterator

from tbdash.analysis.outcomes.budget import BudgetPlan, Mix
from tbdash.models.costs import costing
from tbdash.numerals import SHARE, in_brief, percent
from tbdash.prose import listed
from tbdash.text.costs import amount, basis, money
from tbdash.text.programme import precedents, unchecked_sentence

GOALS = {"dalys": "DALYs", "cases": "cases", "deaths": "deaths"}
MIX_HEADER = ("Programme", "Spending a year", "Share", "Its slider")
# Less of a sum than this is rounding, whether it is left over or spent.
_TRIFLE = 0.005


def names(plan: BudgetPlan) -> dict[str, str]:
    """What each of the plan's levers pays for."""
    programmes = costing(plan.reference.model).programmes
    return {lever: programmes[lever] for lever in plan.best.levels}


def averted_label(goal: str) -> str:
    return f"{GOALS[goal][0].upper()}{GOALS[goal][1:]} averted"


def unspent(mix: Mix) -> float:
    left = mix.budget - mix.spent
    return left if left > _TRIFLE * mix.budget else 0.0


def sentence(plan: BudgetPlan) -> str:
    mix, currency, goal = plan.best, plan.best.costs.currency, GOALS[plan.goal]
    offer = f"With {money(mix.budget, currency)} a year"
    if not (funded := _funded(plan)):
        return f"{offer}, no mix of these programmes averts any {goal} that can be measured."
    shares = listed(
        f"{_share(mix, lever)} to {names(plan)[lever]}"
        for lever in sorted(funded, key=lambda lever: -mix.spending[lever])
    )
    left = f", and leaves {money(unspent(mix), currency)} a year unspent" if unspent(mix) else ""
    return (
        f"{offer}, the best mix found averts {amount(mix.averted[plan.goal])} {goal}. "
        f"It gives {shares}{left}."
    )


def mix_rows(plan: BudgetPlan) -> Iterator[list[str]]:
    """The cells under `MIX_HEADER`."""
    mix, before = plan.best, plan.reference.parameters
    for lever, name in names(plan).items():
        unit = plan.reference.model.parameters[lever].unit
        old, new = (in_brief(each[lever], unit, 3) for each in (before, mix.levels))
        move = f"from {old} to {new}" if lever in _funded(plan) else f"stays at {old}"
        spending = money(mix.spending[lever], mix.costs.currency)
        yield [name, spending, _share(mix, lever), move + ("" if unit == SHARE else f" {unit}")]


def notes(plan: BudgetPlan) -> Iterator[str]:
    """How to read the mix."""
    mix, currency = plan.best, plan.best.costs.currency
    labels = {lever: f"“{each.label}”" for lever, each in plan.reference.model.parameters.items()}
    if plan.set_aside:
        decided = listed(labels[lever] for lever in plan.set_aside)
        yield f"The budget decides {decided}, so what this scenario set there is not used."
    if mix.at_limit:
        full = listed(labels[lever] for lever in mix.at_limit)
        yield f"At the top of its slider, past which no money is spent: {full}."
    if _funded(plan):
        yield (
            f"The programmes run at a steady level, so their spending varies: it averages "
            f"{money(mix.spent, currency)} a year, and is "
            f"{money(mix.first_year_spending, currency)} in the first."
        )
        yield from _other_costs(plan)
        if mix.scenario.country:
            yield from precedents(mix.scenario, plan.reference)
            yield from filter(None, [unchecked_sentence(mix.scenario)])
    yield from basis(mix.costs)
    if mix.costs.discount and len(mix.averted) > 1:
        yield "Cases and deaths are not discounted."


def _other_costs(plan: BudgetPlan) -> Iterator[str]:
    costs, model = plan.best.costs, plan.reference.model
    outside = {
        name: extra
        for (name, extra), lever in zip(costs.items.items(), costing(model).levers, strict=True)
        if extra and lever not in plan.best.levels
    }
    if extra := sum(outside.values()):
        moves = "rises" if extra > 0 else "falls"
        yield (
            f"Outside the budget, spending on {listed(outside)} {moves} "
            f"by {money(abs(extra), costs.currency)} in all; the cost per DALY includes that."
        )


def _funded(plan: BudgetPlan) -> list[str]:
    before = plan.reference.parameters
    return [lever for lever, value in plan.best.levels.items() if value != before[lever]]


def _share(mix: Mix, lever: str) -> str:
    share = mix.spending[lever] / mix.budget
    return "under 1%" if 0 < share < _TRIFLE else percent(round(share, 2))
