"""The End TB question that a link asks. The Targets page and a country's report both answer it."""

from collections.abc import Sequence

from tbdash.countries.goal import MAX_RAMP, Goal, usual_start
from tbdash.countries.milestones import YEARS, measures_of
from tbdash.countries.national.levers import BUNDLE, LEVERS
from tbdash.countries.schema import recipe
from tbdash.links.view import ViewReader
from tbdash.text.countries import has_recipe

LEVER = "goal.lever."
VIEW_KEYS = ("goal.measure", "goal.year", "goal.from", "goal.ramp", "goal.other", LEVER)


def asked_goal(view: ViewReader) -> Goal:
    """The milestone, and when the levers move. The scenario must have milestones."""
    scenario = view.scenario
    measure = view.choice("goal.measure", measures_of(scenario))
    year = view.choice("goal.year", map(str, YEARS), str(YEARS[-1]))
    usual = Goal.of(measure, year, usual_start(scenario, int(year)))
    start = view.read(
        "goal.from", lambda text: Goal.of(measure, YEARS[-1], text).start, usual.start
    )
    ramp = view.number("goal.ramp", scenario.scale_up, 0, MAX_RAMP, "the years to phase in")
    # Choosing an earlier milestone must not be refused over a year typed for a later one.
    return Goal.of(measure, year, min(start, usual.year), ramp)


def asked_levers(view: ViewReader) -> dict[str, bool]:
    """The levers on offer, and whether each is ticked."""
    model = view.model
    offered: Sequence[str]
    ticked: Sequence[str]
    if view.scenario.country:
        offered, ticked = LEVERS, BUNDLE
    elif has_recipe(model):
        offered, ticked = recipe().goal.levers, recipe().goal.bundle
    else:
        offered, ticked = model.declaration.headline, model.declaration.headline[:1]
    levers = {name: view.flag(LEVER + name, name in ticked) for name in offered}
    if other := view.choice("goal.other", ["", *model.parameters]):
        levers[other] = True
    return levers
