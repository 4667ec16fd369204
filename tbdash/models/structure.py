"""What a model's flows imply, whatever its marks say: who is infected, and by which flows."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from tbdash.models.model import Model


@dataclass(frozen=True)
class InfectionStructure:
    """Cells and flows by index.

    `healthy` are those that are occupied without any TB. `imports` are the flows that bring
    infection even so. The `infectious` are those from which others catch it.
    """

    infected: list[int]
    infectious: list[int]
    healthy: list[int]
    new_infections: list[int]
    imports: list[int]


def connected_groups(size: int, links: Iterable[tuple[int | None, int | None]]) -> list[list[int]]:
    """The connected components of the compartments. A link to the outside joins nothing."""
    group_of = [{index} for index in range(size)]
    for source, target in links:
        if source is not None and target is not None and target not in group_of[source]:
            joined = group_of[source] | group_of[target]
            for index in joined:
                group_of[index] = joined
    return [sorted(group) for index, group in enumerate(group_of) if index == min(group)]


def reachable(model: "Model", occupied: Iterable[int], barred: Iterable[int] = ()) -> set[int]:
    """The compartments that come to hold someone if these do, never entering the `barred`."""
    reached, closed = set(occupied), {None, *barred, *model.accumulators}
    while (
        more := {model.flows[flow].target for flow in _running(model, reached)} - closed - reached
    ):
        reached |= {index for index in more if index is not None}
    return reached


def infer_structure(model: "Model") -> InfectionStructure:
    """A compartment is infected if it is empty without TB and leads to one that is marked so.

    That takes in those who relapse, and carriers or reservoirs that were left unmarked. A marked
    compartment that fills without TB, and never leads to a new infection, is not infected.
    """
    marked = {
        index
        for index, each in enumerate(model.marks)
        if each.infected and not each.other_infection and index not in model.accumulators
    }
    healthy = reachable(model, _origins(model, marked), barred=marked)
    driven_by = _driven_flows(model, healthy)
    infectious = {
        index
        for index, flows in driven_by.items()
        for flow in (model.flows[each] for each in flows)
        if flow.target in marked and flow.source != index
        if flow.new_infection or flow.source is not None
    }
    if transmitting := _leading_to(model, infectious, driven_by):
        healthy = reachable(model, healthy, barred=transmitting)
    infected = _leading_to(model, marked - healthy | infectious, driven_by) - healthy
    entering = [
        index
        for index, flow in enumerate(model.flows)
        if flow.target in infected and flow.source not in infected
    ]
    shedding = {
        index
        for index in infected
        for flow in (model.flows[each] for each in driven_by[index])
        if flow.source is None and flow.target in infectious and flow.target in model.not_people
    }
    without_tb = set(_running(model, set(range(model.size)) - infected))
    return InfectionStructure(
        infected=sorted(infected),
        infectious=sorted(infectious | shedding) or sorted(infected),
        healthy=sorted(healthy),
        new_infections=_new_infections(model, infected),
        imports=[index for index in entering if index in without_tb],
    )


def _running(model: "Model", occupied: set[int]) -> list[int]:
    """The flows that can run while only these compartments hold anyone."""
    empty = set(range(model.size)) - occupied
    rates = model.probes.evaluate(model.flow_rates, empty)
    return [int(index) for index in np.flatnonzero(rates.any(axis=1))]


def _origins(model: "Model", marked: set[int]) -> set[int]:
    """Where the healthy come from: births, or in a group without any, the most at risk."""
    size = model.size
    running = [model.flows[index] for index in _running(model, set(range(size)) - marked)]
    born = {flow.target for flow in running if flow.source is None} - marked
    entries = [flow for flow in model.flows if flow.target in marked and flow.source not in marked]
    origins = set(model.other_infection)
    for group in map(set, model.groups):
        at_risk = [
            (flow.new_infection, model.default_start[flow.source], -flow.source)
            for flow in entries
            if flow.source is not None and flow.source in group
        ]
        if at_risk:
            origins |= {index for index in group if index in born} or {-max(at_risk)[-1]}
    return origins


def _driven_flows(model: "Model", healthy: set[int]) -> dict[int, list[int]]:
    """For each other compartment, the flows that grow when it joins the healthy ones."""
    others = set(range(model.size)) - healthy
    before = np.abs(model.probes.evaluate(model.flow_rates, others))
    driven = {}
    for index in others:
        after = np.abs(model.probes.evaluate(model.flow_rates, others - {index}))
        driven[index] = [
            int(flow)
            for flow in np.flatnonzero((after > before).any(axis=1))
            if model.reads(model.flows[flow].rate, index)
        ]
    return driven


def _leading_to(model: "Model", targets: set[int], driven_by: dict[int, list[int]]) -> set[int]:
    """The targets, and every compartment from which a chain of flows reaches one."""
    found = set(targets)
    while more := {
        index
        for index, flows in driven_by.items()
        if index not in found and any(model.flows[flow].target in found for flow in flows)
    }:
        found |= more
    return found


def _new_infections(model: "Model", infected: set[int]) -> list[int]:
    """Entries into the infected, but for shedding and imports; and reinfections so marked."""
    node = model.translator.node
    per_capita = model.kernel(
        node(constant) * node(rest) for constant, rest in model.factored_rates
    )
    needs_carriers = model.probes.vanishing(per_capita, infected)
    found = []
    for index, flow in enumerate(model.flows):
        if flow.source is None:
            born_infected = needs_carriers[index] and flow.target not in model.not_people
            is_new = flow.new_infection or born_infected
        elif flow.source in infected:
            is_new = flow.new_infection and needs_carriers[index]
        else:
            is_new = True
        if is_new and flow.target in infected:
            found.append(index)
    return found
