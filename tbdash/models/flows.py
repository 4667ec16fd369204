"""The flows that a model file declares, multiplied out into flows between cells."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

import sympy

from tbdash.errors import InputError, quoted, unknown, within
from tbdash.models import schema
from tbdash.models.formula import Expr
from tbdash.models.scope import NOBODY, Context
from tbdash.models.strata import COMPARTMENT, Cell, Groups, normalised

if TYPE_CHECKING:
    from tbdash.models.model import Model


@dataclass(frozen=True)
class Flow:
    """People moving between cells, given by index. `None` is the world outside.

    `key` is where the file declares it. `stratum` is set on a flow between groups.
    """

    name: str
    source: int | None
    target: int | None
    rate: Expr
    formula: str
    new_infection: bool = False
    natural_death: bool = False
    stratum: str | None = None
    key: str = ""


def multiplied_out(model: "Model") -> Iterator[Flow]:
    """The flows between compartments, then those between groups, then natural deaths."""
    model.scope.read_definitions()
    seen = set()
    for number, flow in enumerate(model.declaration.flows, start=1):
        key = f"flows.{number} ({quoted(flow.name)})"
        with within(key):
            _check_ends(model, flow)
            if flow.name in seen:
                raise InputError("another flow has this name")
            seen.add(flow.name)
            yield from _some(list(_between_compartments(model, flow, f"{key}: rate")))
    for name, stratum in model.strata.items():
        for rate, (younger, older) in zip(stratum.ageing or [], pairwise(stratum.groups)):  # noqa: B905
            ageing = schema.GroupFlow.model_validate(
                {"name": "ageing", "from": younger, "to": older, "rate": rate}
            )
            with within(key := f"strata.{name}.ageing"):
                yield from _between_groups(model, name, ageing, key, for_all=True)
        for number, between in enumerate(stratum.flows, start=1):
            with within(key := f"strata.{name}.flows.{number} ({quoted(between.name)})"):
                yield from _some(list(_between_groups(model, name, between, f"{key}: rate")))
    with within("death_rate"):
        yield from _natural_deaths(model)


def _some(flows: list[Flow]) -> list[Flow]:
    if not flows:
        raise InputError("it applies to nobody: the groups that it names cannot occur together")
    return flows


def _check_ends(model: "Model", flow: schema.Flow) -> None:
    compartments = model.compartments
    for name in (flow.source, flow.target):
        if name is not None and name not in compartments:
            raise unknown("compartment", name, compartments)
    if flow.source == flow.target and not (flow.source and flow.into):
        raise InputError("give 'from', 'to' or both, and let them differ")
    entered = compartments.get(flow.target or "")
    if flow.new_infection and not (entered and (entered.infected or entered.other_infection)):
        raise InputError("a new infection must go to a compartment with infected = true")
    with within("where"):
        model.layout.check(flow.where)
    with within("into"):
        model.layout.check({stratum: [group] for stratum, group in flow.into.items()})
        if COMPARTMENT in flow.into or (flow.into and flow.target is None):
            raise InputError("it names the groups that people enter; give the compartment in 'to'")


def _between_compartments(model: "Model", flow: schema.Flow, key: str) -> Iterator[Flow]:
    layout = model.layout
    sources = [None] if flow.source is None else layout.cells_of(flow.source, {})
    for source in sources:
        if source is not None and layout.cells[source].groups:
            if not layout.cells[source].is_in(flow.where):
                continue
            groups = layout.cells[source].groups
            with within("rate"):
                whole = model.scope.read(flow.rate, Context(groups)).expression
                rate = _own_part(model, whole, source)
            ends = [(_entered(model, flow.target, {**groups, **flow.into}), rate)]
        else:
            with within("rate"):
                ends = list(_arrivals(model, flow))
        for target, rate in ends:
            if source != target:
                yield Flow(flow.name, source, target, rate, flow.rate, flow.new_infection, key=key)


def _entered(model: "Model", compartment: str | None, groups: Groups) -> int | None:
    target = None if compartment is None else model.layout.index(compartment, groups)
    if compartment is not None and target is None:
        raise InputError(
            f"it would move people into {Cell(compartment, groups).name}, which is impossible"
        )
    return target


def _own_part(model: "Model", rate: Expr, source: int) -> Expr:
    """The part of a flow out of a compartment that one cell gives, in proportion to its people."""
    cell, name = model.state_symbols[source], model.cells[source].compartment
    parts = []
    for term in sympy.Add.make_args(rate) if rate != 0 else ():
        factors = list(sympy.Mul.make_args(term))
        if counts := [each for each in factors if each.is_Symbol and model.reads(each, source)]:
            factors.remove(counts[0])
        elif counts := [each for each in term.free_symbols if model.reads(each, source)]:
            # With a trace added, the rate per person has its limit where the compartment is empty.
            count = min(counts, key=lambda each: (len(model.sums.get(each, ())), each.name))
            factors = [(term / count).xreplace({count: count + NOBODY})]
        else:
            raise InputError(f"it must be 0 when {name} is empty: multiply it by {name}")
        parts.append(sympy.Mul(*factors, cell))
    return sympy.Add(*parts)


def _arrivals(model: "Model", flow: schema.Flow) -> Iterator[tuple[int | None, Expr]]:
    """A flow from outside the strata, shared like the start between the groups that it leaves open.

    Healthy newcomers are newborns, and so enter the first group of a stratum that ages.
    """
    layout, scope = model.layout, model.scope
    cells = [] if flow.target is None else layout.cells_of(flow.target, {})
    if not cells or not layout.cells[cells[0]].groups:
        if flow.where or flow.into:
            raise InputError("neither end of this flow has groups, so it takes no where or into")
        yield (cells[0] if cells else None), scope.read(flow.rate, Context({})).expression
        return
    chosen = flow.where | {stratum: [group] for stratum, group in flow.into.items()}
    readings = {
        index: scope.read(flow.rate, Context(layout.cells[index].groups))
        for index in cells
        if layout.cells[index].is_in(chosen)
    }
    varied = sorted({stratum for reading in readings.values() for stratum in reading.strata})
    newborn = {
        name: stratum.groups[:1]
        for name, stratum in model.strata.items()
        if stratum.ageing and name not in (*chosen, *varied)
        if not model.compartments[layout.cells[cells[0]].compartment].infected
    }
    sharing = defaultdict(list)
    for index in readings:
        if layout.cells[index].is_in(newborn):
            sharing[tuple(layout.cells[index].groups[each] for each in varied)].append(index)
    for indices in sharing.values():
        shares = normalised([layout.shares[index] for index in indices])
        for index, share in zip(indices, shares, strict=True):
            if share:
                yield index, readings[index].expression * (1 if share == 1 else share)


def _between_groups(
    model: "Model", stratum: str, flow: schema.GroupFlow, key: str, for_all: bool = False
) -> Iterator[Flow]:
    """People keep their state. Unless `for_all`, it skips those for whom its end is impossible."""
    layout = model.layout
    layout.check({stratum: [each for each in (flow.source, flow.target) if each is not None]})
    if flow.source == flow.target:
        raise InputError("let 'from' and 'to' differ")
    with within("where"):
        layout.check(flow.where)
    for source in layout.cells_of(None, {stratum: flow.source}):
        cell, target = layout.cells[source], None
        if not cell.is_in(flow.where):
            continue
        if flow.target is not None:
            groups = {**cell.groups, stratum: flow.target}
            if layout.index(cell.compartment, groups) is None and not for_all:
                continue
            target = _entered(model, cell.compartment, groups)
        with within("rate"):
            per_person = model.scope.read(flow.rate, Context(cell.groups)).expression
        rate, formula = per_person * model.state_symbols[source], f"({flow.rate}) * {cell[0]}"
        yield Flow(flow.name, source, target, rate, formula, stratum=stratum, key=key)


def _natural_deaths(model: "Model") -> Iterator[Flow]:
    if (text := model.declaration.death_rate) is None:
        return
    for index in model.people:
        name, groups = model.cells[index]
        rate = model.scope.read(text, Context(groups)).expression * model.state_symbols[index]
        label, formula = f"natural death in {name}", f"({text}) * {name}"
        yield Flow(label, index, None, rate, formula, natural_death=True, key="death_rate")
