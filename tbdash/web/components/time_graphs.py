"""The cards with a run's curves, which the Explore page and a published file share."""

from htpy import Node
from markupsafe import Markup

from tbdash.api.countries import standings_within_horizon
from tbdash.figures.interventions import with_interventions
from tbdash.figures.milestones import with_milestones
from tbdash.figures.over_time import cases_figure, compartments_figure, outputs_figure
from tbdash.figures.style import OUTPUTS
from tbdash.links.link import Link
from tbdash.solver.trajectory import Trajectory
from tbdash.web.components import parts
from tbdash.web.components.country import with_country
from tbdash.web.components.terms import explained_hint
from tbdash.web.context import PageContext

_PEOPLE = "People in each state"
_OUTPUTS_HINT = explained_hint(
    "Incidence counts people who fall ill; notifications count those whom a clinic finds."
)


def has_baseline_in_view(link: Link) -> bool:
    """A run in other years would stretch the axes without ever being seen."""
    return link.baseline.begin < link.scenario.end and link.scenario.begin < link.baseline.end


def first_graphs(
    context: PageContext, run: Trajectory, baseline: Trajectory | None, ghost: Trajectory | None
) -> tuple[Node, Node]:
    """The main graph, and the one beside it if the model counts cases.

    The cases are drawn against the `baseline`, and the states against its `ghost`, which is `None`
    where it would only lie under them.
    """
    scenario, link = context.scenario, context.link
    log, shares = context.flag("log"), context.flag("shares")
    people = with_interventions(
        compartments_figure(scenario, run, ghost, log=log, shares=shares), link
    )
    if "incidence" not in context.model.outputs:
        return parts.fixed_graph(context, "trajectories", _PEOPLE, people, Markup()), None
    cases = with_interventions(cases_figure(scenario, run, baseline, log=log), link)
    cases = with_country(cases, scenario, ["incidence"])
    return (
        parts.fixed_graph(context, "trajectories", "New TB cases", cases, Markup()),
        parts.fixed_graph(context, "compartments", _PEOPLE, people, Markup()),
    )


def outputs_graph(context: PageContext, run: Trajectory, ghost: Trajectory | None) -> Node:
    title = "Cases and deaths" if "deaths" in context.model.outputs else "Cases"
    missing = [
        label[0].lower() + label[1:]
        for name, (label, _) in OUTPUTS.items()
        if name not in context.model.outputs
    ]
    note = (
        Markup(parts.hint(f"This model does not count {' or '.join(missing)}."))
        if missing
        else _OUTPUTS_HINT
    )
    if not context.model.outputs:
        return parts.card(title, note)
    figure = outputs_figure(context.scenario, run, ghost, log=context.flag("log"))
    figure = with_country(figure, context.scenario, context.model.outputs)
    figure = with_milestones(figure, standings_within_horizon(context.scenario))
    return parts.fixed_graph(
        context, "outputs", title, with_interventions(figure, context.link), note
    )
