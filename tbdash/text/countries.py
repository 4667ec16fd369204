"""What a calibration or a plan means, in plain words."""

from collections.abc import Iterator

import numpy as np

from tbdash.countries.goal import Plan
from tbdash.countries.milestones import BASE_YEAR, WORDS, Standing
from tbdash.countries.programme import has_programme, reactivated_share
from tbdash.countries.schema import recipe
from tbdash.models.model import Model
from tbdash.numerals import exact, in_brief, percent
from tbdash.prose import listed, lowered
from tbdash.scenario import Scenario

# Reactivation is given as the reason once it is this share of the cases that are left.
_MOSTLY = 0.5


def has_recipe(model: Model) -> bool:
    return model.id == recipe().model


def movement(standing: Standing) -> str:
    """Such as "down 45%". A milestone that is missed is never rounded up to look met."""
    cut = standing.cut
    if (abs(cut - standing.needed) < 0.01 and not standing.met) or 0.995 <= cut < 1:
        return f"down {np.floor(1000 * cut) / 10:.1f}%"
    return f"{'down' if cut >= 0 else 'up'} {percent(round(abs(cut), 4))}"


def against_milestone(standing: Standing) -> str:
    fall = "a fall of " if standing.cut < 0 else ""
    return (
        f"{WORDS[standing.measure]} in {standing.year} is {movement(standing)} on {BASE_YEAR}, "
        f"where the milestone asks for {fall}{standing.needed:.0%}"
    )


def verdict(plan: Plan) -> str:
    if plan.before.met:
        beyond = " beyond your own" if plan.scenario != plan.scenario.baseline else ""
        return f"No change is needed{beyond}: {against_milestone(plan.before)}."
    if not plan.values:
        these = "This lever does" if len(plan.levers) == 1 else "These levers do"
        return f"It cannot be reached. {these} not help, and {against_milestone(plan.before)}."
    parameters, goal = plan.scenario.model.parameters, plan.goal
    moves = listed(
        f"{lowered(parameters[each.name].label)} from "
        f"{in_brief(each.present, parameters[each.name].unit, 3)} to "
        f"{in_brief(plan.values[each.name], parameters[each.name].unit, 3)}"
        f"{_unit(parameters[each.name].unit)}"
        for each in plan.levers
        if each.name in plan.values
    )
    when = f"starting in {exact(goal.start)}" + (
        f", over {exact(goal.ramp)} years" if goal.ramp else ""
    )
    if plan.reached:
        return (
            f"It can be reached: move {moves}, {when}. Then {WORDS[goal.measure]} in "
            f"{goal.year} is "
            f"{movement(plan.after)} on {BASE_YEAR}, instead of {movement(plan.before)}."
        )
    return (
        f"It cannot be reached. At best, moving {moves}, {when}, {against_milestone(plan.after)}."
    )


def reasons(plan: Plan) -> Iterator[str]:
    model = plan.scenario.model
    if plan.reached:
        for name in plan.beyond_sliders:
            yield f"{model.parameters[name].label} is past the end of its slider: hardly realistic."
    if plan.values:
        for lever in (each for each in plan.levers if each.name not in plan.values):
            yield f"{model.parameters[lever.name].label} does not help, so it stays as it is."
    if plan.reached or not has_programme(plan.scenario):
        return
    prevention, share = recipe().roles.prevention, reactivated_share(plan.scenario, plan.goal.year)
    if share > _MOSTLY and prevention not in plan.values:
        yield (
            f"Why not: {percent(share)} of the cases left in {plan.goal.year} are in people who "
            "were infected long before. Finding cases and stopping transmission does nothing for "
            f"an infection that is already there; {lowered(model.parameters[prevention].label)} "
            f"clears it. Add that lever ({prevention})."
        )


def idle_sliders(scenario: Scenario) -> Iterator[str]:
    """Why some sliders do less in a country's scenario than a visitor expects."""
    if not has_recipe(scenario.model):
        return
    roles, parameters = recipe().roles, scenario.model.parameters
    moved = {change.parameter for change in scenario.changes}
    if scenario.parameters[roles.crowding] == 0 and roles.crowding not in moved:
        yield (
            f"{parameters[roles.area].label} has no effect here, because the "
            f"{lowered(parameters[roles.crowding].label)} is 0, as it is for a country: people "
            "meet about as many others however much land the country has."
        )
    capacity = parameters[roles.capacity]
    if scenario.calendar is not None and scenario.parameters[roles.capacity] > capacity.slider[1]:
        yield f"{capacity.label} is past the end of its slider: type a number to change it."
    if scenario.calendar is not None and roles.trend in moved:
        labels = [
            parameters[name].label for name in (roles.detection, roles.trend) if name in moved
        ]
        yield (
            f"Here {' and '.join(map(lowered, labels))} change over the years, and a slider sets "
            "only the first year's value. To change one for good, add an intervention."
        )


def _unit(unit: str) -> str:
    """Rates read badly without theirs, and shares read badly with it."""
    return f" {unit}" if "per " in unit else ""
