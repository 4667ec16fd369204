"""Costs and DALYs in words and rounded numbers, the same on pages, in reports and in a terminal."""

from collections.abc import Iterator

from tbdash.analysis.outcomes.costs import CostEffectiveness
from tbdash.analysis.outcomes.frontier import Plane, Rank
from tbdash.models.costs import costing
from tbdash.numerals import in_brief, percent
from tbdash.prose import listed, year_label

DALY = (
    "A DALY (disability-adjusted life year) is one year of healthy life lost to illness or early "
    "death."
)
PLANE_HEADER = ("Scenario", "Extra cost", "DALYs averted", "Cost per DALY", "On the frontier?")
_MOST_NAMED = 4


def amount(value: float) -> str:
    return in_brief(value, digits=3)


def money(value: float, currency: str) -> str:
    """Such as "US$29.6 million", "US$16.40" or "-KES 480"."""
    gap = " " if currency[-1].isalpha() else ""
    size = amount(abs(value))
    if 0.1 <= abs(value) < 100 and "." in size:
        size = f"{abs(value):.2f}"
    return f"{'-' if value < 0 else ''}{currency}{gap}{size}"


def cost_per_daly(result: CostEffectiveness) -> str:
    """The ratio, or why there is none."""
    if result.cost_per_daly is None:
        return "none averted"
    if result.extra_cost > 0:
        return money(result.cost_per_daly, result.currency)
    if result.not_costed:
        return "not costed"
    return "saves money" if result.extra_cost else "no extra cost"


def figures(result: CostEffectiveness) -> list[tuple[str, str]]:
    """The three headline figures. A caption turns round, so that no figure is negative."""
    extra, averted = result.extra_cost, result.dalys_averted
    return [
        ("Money saved" if extra < 0 else "Extra cost", money(abs(extra), result.currency)),
        ("DALYs added" if averted < 0 else "DALYs averted", amount(abs(averted))),
        ("Cost per DALY averted", cost_per_daly(result)),
    ]


def sentence(result: CostEffectiveness) -> str:
    """What the figures mean, wherever on the cost-effectiveness plane they lie."""
    extra, averted = result.extra_cost, result.dalys_averted
    if result.verdict == "no-difference":
        return "Costs and DALYs are the same as in the baseline."
    sum_, dalys = money(abs(extra), result.currency), f"{amount(abs(averted))} DALYs"
    cost = f"costs {sum_} more" if extra > 0 else f"saves {sum_}" if extra else "costs the same"
    each = money(abs(extra / averted), result.currency) if averted else ""
    outcome = {
        "buys-health": f"averts {dalys} and {cost}: {each} for each DALY averted",
        "dominant": f"averts {dalys} and {cost}",
        "gives-up-health": f"does harm: it adds {dalys}. It {cost}, or {each} for each DALY added",
        "dominated": f"does harm: it adds {dalys}, and {cost}",
        "same-health": f"{cost} and averts no DALYs",
    }[result.verdict]
    partly = ", counting only what is costed" if result.not_costed else ""
    return f"Against the baseline{partly}, this {outcome}."


def not_costed(result: CostEffectiveness) -> str | None:
    """Names the changes whose own price is missing from the figures."""
    if not result.not_costed:
        return None
    return (
        f"Not costed: the change in {_labels(result)}. What it would take to bring that about is "
        f"missing from these figures."
    )


def basis(result: CostEffectiveness) -> Iterator[str]:
    """What the figures rest on: the years, the discount, the prices and what is left out."""
    model, dated = result.scenario.model, result.scenario.calendar is not None
    costs = costing(model)
    first, last = (year_label(year, dated) for year in (result.first_year, result.last_year))
    discount = f"discounted by {percent(result.discount)} a year" if result.discount else ""
    until = f"the start of {last}" if dated and result.last_year.is_integer() else last
    yield f"Totals from {first} to {until}, {discount or 'not discounted'}."
    if model.declaration.unit == "shares":
        yield "This model counts shares of a population, so the totals are per person."
    sources = [model.parameters[name].source for name in costs.unit_costs]
    if not sources or any(source.startswith("illustrative") for source in sources):
        yield "Unit costs are illustrative, and the same ones apply to the baseline."
    else:
        yield "The same unit costs apply to the baseline."
    if costs.declared.not_costed:
        yield f"Not costed in this model: {listed(costs.declared.not_costed)}."


def notes(result: CostEffectiveness) -> list[str]:
    """All that should go with the sentence."""
    return [*filter(None, [not_costed(result)]), *basis(result)]


def plane_sentence(plane: Plane) -> str:
    """Which scenario to choose, and whether one of those only seems cheap."""
    unpriced = [f"“{name}”" for name in plane.frontier if plane.results[name].not_costed]
    if not unpriced:
        return _best_choice(plane)
    return (
        f"{_best_choice(plane)} But part of the change in {listed(unpriced)} is not costed, so "
        "this ranking may mislead."
    )


def _best_choice(plane: Plane) -> str:
    """By what a DALY is thought to be worth."""
    cheapest, *steps = plane.frontier
    if not steps:
        if all(rank.status != "dominated" for rank in plane.ranks.values()):
            return "These scenarios have the same costs and DALYs."
        return f"No other scenario costs less than “{cheapest}” or averts more DALYs."
    currency = plane.results[cheapest].currency
    prices = [money(plane.ranks[name].icer or 0, currency) for name in steps]
    choices = "; ".join(
        f"from {price}, “{name}”" for price, name in zip(prices, steps, strict=True)
    )
    return (
        f"The best choice depends on what you would pay to avert one DALY: below {prices[0]}, "
        f"“{cheapest}”; {choices}."
    )


def plane_rows(plane: Plane) -> Iterator[list[str]]:
    """The cells under `PLANE_HEADER`, from the cheapest scenario up."""
    for name, rank in plane.ranks.items():
        result = plane.results[name]
        place = _place(rank, result.currency)
        if name == plane.baseline:
            yield [f"{name} (baseline)", "–", "–", "–", place]
        else:
            extra = money(result.extra_cost, result.currency)
            yield [name, extra, amount(result.dalys_averted), cost_per_daly(result), place]


def plane_notes(plane: Plane) -> Iterator[str]:
    for name, reason in plane.left_out.items():
        yield f"“{name}” is left out: {reason}."
    for name, result in plane.results.items():
        yield from (f"“{name}”: {warning}" for warning in result.warnings)
        if result.not_costed:
            yield (
                f"“{name}”: the change in {_labels(result)} is not costed, so its place here "
                f"leaves out the price of that."
            )
    if plane.repriced:
        others = listed(f"“{name}”" for name in plane.repriced)
        yield (
            f"The unit costs and discount rate of “{plane.priced_by}” apply to all, in place of "
            f"those of {others}."
        )
    yield " ".join(basis(plane.results[plane.baseline]))


def _labels(result: CostEffectiveness) -> str:
    parameters, names = result.scenario.model.parameters, result.not_costed
    named = names if len(names) <= _MOST_NAMED else names[: _MOST_NAMED - 1]
    more = [f"{len(names) - len(named)} more"] if named != names else []
    return listed([*(f"“{parameters[name].label}”" for name in named), *more])


def _place(rank: Rank, currency: str) -> str:
    others = listed(f"“{name}”" for name in rank.against) if rank.against else ""
    if rank.icer is not None:
        return f"Yes: {money(rank.icer, currency)} for each DALY beyond {others} (its ICER)"
    return {
        "frontier": "Yes: the cheapest",
        "tied": f"The same as {others}",
        "dominated": f"No: dominated by {others}",
        "extendedly-dominated": f"No: a mix of {others} does better (extended dominance)",
    }[rank.status]
