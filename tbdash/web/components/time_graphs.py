"""The cards with a run's curves, which the Explore page and a published file share."""

from typing import NamedTuple, Self

from htpy import Node, div
from markupsafe import Markup

from tbdash.analysis.strains import burden_rates
from tbdash.api.countries import standings_within_horizon
from tbdash.figures import groups, style
from tbdash.figures.interventions import with_interventions
from tbdash.figures.milestones import with_milestones
from tbdash.figures.over_time import amount_axis, cases_figure, compartments_figure, outputs_figure
from tbdash.figures.strains import strains_figure
from tbdash.figures.style import Figure
from tbdash.links.link import Link
from tbdash.models.caching import model_cache
from tbdash.models.model import Model
from tbdash.models.strains import strains_of
from tbdash.prose import lowered
from tbdash.scenario import Scenario
from tbdash.solver.trajectory import Trajectory
from tbdash.web.components import parts
from tbdash.web.components.country import with_country
from tbdash.web.components.fields import menu
from tbdash.web.components.terms import explained_hint
from tbdash.web.context import PageContext

# The keys of the menus that a stratified or large model has above its graphs.
MENUS = ("by", "state")
_PEOPLE = "People in each state"
_OUTPUTS_HINT = explained_hint(
    "Incidence counts people who fall ill; notifications count those whom a clinic finds."
)


def has_baseline_in_view(link: Link) -> bool:
    """A run in other years would stretch the axes without ever being seen."""
    return link.baseline.begin < link.scenario.end and link.scenario.begin < link.baseline.end


class GraphView(NamedTuple):
    """The keys of the address that shape these graphs. Each is empty or false by default."""

    log: bool
    shares: bool
    by: str
    state: str

    @classmethod
    def of(cls, context: PageContext) -> Self:
        model = context.model
        return cls(
            context.flag("log"),
            context.flag("shares"),
            context.choice("by", model.strata, ""),
            context.choice("state", states_on_offer(model), ""),
        )


def states_on_offer(model: Model) -> list[str]:
    """The compartments that can be drawn alone, where the graph may not show each of them."""
    needed = model.strata or len(model.compartments) > groups.MOST_STATES
    return list(model.compartments) if needed else []


@model_cache(maxsize=64)
def view_menus(model: Model, by: str, state: str, offered: tuple[str, ...] = MENUS) -> Markup:
    """The menus that split the graphs and choose a state. A small, plain model has neither."""
    states = {name: style.compartment_label(model, name) for name in states_on_offer(model)}
    strata = {name: each.label for name, each in model.strata.items() if "by" in offered}
    menus, hints = [], []
    if strata:
        menus.append(menu("view.by", "Split by", {"": "Not split", **strata}, by))
        hints.append("A split gives rates per 100,000 of each group. An empty group has none.")
        hints += [
            f"{each.label}: {groups.MOST_GROUPS} of its {len(each.groups)} groups are drawn."
            for each in model.strata.values()
            if len(each.groups) > groups.MOST_GROUPS
        ]
    if states and "state" in offered:
        menus.append(menu("view.state", "State", {"": "All", **states}, state))
    if len(states) > groups.MOST_STATES:
        hints.append(f"All {len(states)} states would be too many curves, so they are summed.")
    if states and offered != MENUS:
        hints.append("The full dashboard can draw more groups and states.")
    return Markup(div(".row.splits")[menus, parts.hint(" ".join(hints))] if states else "")


def first_graphs(
    context: PageContext, run: Trajectory, baseline: Trajectory | None, ghost: Trajectory | None
) -> tuple[Node, Node]:
    """The main graph, and the one beside it if the model counts cases.

    The cases are drawn against the `baseline`, and the states against its `ghost`, which is `None`
    where it would only lie under them.
    """
    scenario, link, view = context.scenario, context.link, GraphView.of(context)
    people = with_interventions(_states_figure(scenario, run, ghost, view), link)
    if "incidence" not in context.model.outputs:
        return parts.fixed_graph(context, "trajectories", _PEOPLE, people, Markup()), None
    if view.by:
        cases = _split_rates(scenario, run, baseline, ["incidence"], view, titled=False)
    else:
        cases = cases_figure(scenario, run, baseline, log=view.log)
    cases = with_interventions(cases, link)
    cases = cases if view.by else with_country(cases, scenario, ["incidence"])
    return (
        parts.fixed_graph(context, "trajectories", "New TB cases", cases, Markup()),
        parts.fixed_graph(context, "compartments", _PEOPLE, people, Markup()),
    )


def outputs_graph(context: PageContext, run: Trajectory, ghost: Trajectory | None) -> Node:
    scenario, outputs, view = context.scenario, context.model.outputs, GraphView.of(context)
    title = "Cases and deaths" if "deaths" in outputs else "Cases"
    missing = [lowered(label) for name, (label, _) in style.OUTPUTS.items() if name not in outputs]
    note = (
        Markup(parts.hint(f"This model does not count {' or '.join(missing)}."))
        if missing
        else _OUTPUTS_HINT
    )
    if not outputs:
        return parts.card(title, note)
    if view.by:
        # There is room for two, and the main graph has the incidence.
        shown = [name for name in style.OUTPUTS if name in outputs][-2:]
        figure = _split_rates(scenario, run, ghost, shown, view)
    else:
        figure = with_country(outputs_figure(scenario, run, ghost, log=view.log), scenario, outputs)
        figure = with_milestones(figure, standings_within_horizon(scenario))
    return parts.fixed_graph(
        context, "outputs", title, with_interventions(figure, context.link), note
    )


def strains_graph(context: PageContext, run: Trajectory, baseline: Trajectory | None) -> Node:
    """Nothing for a model without strains."""
    if not strains_of(context.model):
        return None
    curves = [(each.time, burden_rates(each)) for each in (run, baseline) if each]
    figure = strains_figure(context.scenario, *curves, log=context.flag("log"))
    title = f"{counted_by_strain(context.model).capitalize()} by strain"
    return parts.fixed_graph(
        context, "strains", title, with_interventions(figure, context.link), Markup()
    )


def counted_by_strain(model: Model) -> str:
    return "new cases" if "incidence" in model.outputs else "infected people"


def _states_figure(
    scenario: Scenario, run: Trajectory, ghost: Trajectory | None, view: GraphView
) -> Figure:
    model, (log, shares, by, state) = scenario.model, view
    if not by and not state and len(model.compartments) <= groups.MOST_STATES:
        return compartments_figure(scenario, run, ghost, log=log, shares=shares)
    if state:
        quantities = [groups.people_in(model, [state], shares=shares)]
        by = "" if model.compartments[state].in_population is False else by  # it has no groups
    else:
        quantities = groups.summed_states(model, shares=shares)
    y_axis = amount_axis(model, log=log, shares=shares, whole="group" if by else "population")
    return groups.quantities_figure(scenario, run, ghost, quantities, y_axis, by=by)


def _split_rates(
    scenario: Scenario,
    run: Trajectory,
    baseline: Trajectory | None,
    outputs: list[str],
    view: GraphView,
    titled: bool = True,
) -> Figure:
    rates = [groups.output_rate(scenario.model, name) for name in outputs]
    y_axis = style.axis(groups.RATE_IN_GROUP, log=view.log, rangemode="tozero")
    return groups.quantities_figure(
        scenario, run, baseline, rates, y_axis, by=view.by, titled=titled
    )
