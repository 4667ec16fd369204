"""What a flow diagram shows: the compartments and flows as the model file declares them."""

from dataclasses import dataclass

from tbdash.models.caching import model_cache
from tbdash.models.model import Model
from tbdash.models.schema import Flow

# Past this many compartments the arrows are a tangle, so one is shown with its neighbours.
MOST_IN_ONE_DIAGRAM = 30
_MOST_ON_A_SIDE = 6
_ROW = 3


@dataclass(frozen=True)
class FlowGraph:
    """Compartments in `rows`, the `flows` to draw, and the neighbours that are `left_out`."""

    rows: list[list[str]]
    flows: list[Flow]
    compartments: list[str]
    left_out: list[str]


@dataclass(frozen=True)
class GroupGraph(FlowGraph):
    """A stratum's groups in place of compartments. `members` are the model's flows in each flow."""

    members: list[list[int]]


@model_cache(maxsize=32)
def flow_graph(model: Model, focus: str | None = None) -> FlowGraph:
    """The whole model, or the compartment in `focus` between its sources and its targets."""
    # A flow that keeps its compartment only changes people's group.
    flows = [flow for flow in model.declaration.flows if flow.source != flow.target]
    left_out: list[str] = []
    if focus is None:
        layers = _by_strain(model) or _by_steps_from_birth(model, flows)
    else:
        sources = _among(model, {flow.source for flow in flows if flow.target == focus})
        reached = {flow.target for flow in flows if flow.source == focus}
        targets = _among(model, reached.difference(sources))
        layers = [sources[:_MOST_ON_A_SIDE], [focus], targets[:_MOST_ON_A_SIDE]]
        left_out = sources[_MOST_ON_A_SIDE:] + targets[_MOST_ON_A_SIDE:]
        flows = [
            flow
            for flow in flows
            if focus in (ends := {flow.source, flow.target}) and ends.isdisjoint(left_out)
        ]
    rows = [row for layer in layers for row in _in_rows(layer)]
    return FlowGraph(rows, flows, _among(model, {name for row in rows for name in row}), left_out)


@model_cache(maxsize=32)
def group_graph(model: Model, stratum: str) -> GroupGraph:
    """Every flow that takes people into or out of one of a stratum's groups."""

    def group_of(cell: int | None) -> str | None:
        return None if cell is None else model.cells[cell].groups.get(stratum)

    members: dict[tuple[str, str | None, str | None], list[int]] = {}
    for index, flow in enumerate(model.flows):
        source, target = group_of(flow.source), group_of(flow.target)
        if source != target and not flow.natural_death:
            members.setdefault((flow.name, source, target), []).append(index)
    flows = [
        Flow.model_construct(name=name, source=source, target=target)
        for name, source, target in members
    ]
    groups = model.layout.groups_of(stratum)
    return GroupGraph(_in_rows(groups), flows, groups, [], list(members.values()))


def _in_rows(names: list[str]) -> list[list[str]]:
    return [names[first : first + _ROW] for first in range(0, len(names), _ROW)]


def _among(model: Model, names: set[str | None]) -> list[str]:
    """The compartments among the names, in the order of the file."""
    return [name for name in model.compartments if name in names]


def _by_strain(model: Model) -> list[list[str]]:
    """Two strains, with the people that they compete for between them. Otherwise nothing."""
    members: dict[str | None, list[str]] = {}
    for name, each in model.compartments.items():
        members.setdefault(each.strain, []).append(name)
    shared, strains = members.pop(None), list(members.values())
    return [strains[0], shared, strains[1]] if len(strains) == 2 else []


def _by_steps_from_birth(model: Model, flows: list[Flow]) -> list[list[str]]:
    uninfected = model.names(model.uninfected)
    born = {flow.target for flow in flows if flow.source is None}.intersection(uninfected)
    layer = _among(model, born) or uninfected[:1]
    layers: list[list[str]] = []
    waiting = list(model.compartments)
    while waiting:
        layers.append(layer or waiting[:1])
        waiting = [name for name in waiting if name not in layers[-1]]
        reached = {flow.target for flow in flows if flow.source in layers[-1]}
        layer = [name for name in waiting if name in reached]
    return layers
