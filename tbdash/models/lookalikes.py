"""Compartments that look as if their file had left out `in_population` or `other_infection`.

Giving the key either way, true or false, settles the matter.
"""

import re
from typing import TYPE_CHECKING, Literal

from tbdash.models.structure import reachable

if TYPE_CHECKING:
    from tbdash.models.model import Model

Likeness = Literal["dead", "counter", "reservoir"]

_DEAD = re.compile(
    r"\b(dead|deaths?|die[sd]?|kill(s|ed)|deceased|fatalities|mortality)\b", re.IGNORECASE
)
_OTHER_DISEASE = re.compile(r"\b(hiv|aids|malaria|covid|hepatitis|influenza)\b", re.IGNORECASE)


def unmarked_non_people(model: "Model") -> dict[int, Likeness]:
    """The compartments that count as people by default, and what each looks like instead."""
    left = {flow.source for flow in model.declaration.flows}
    found: dict[int, Likeness] = {}
    for group in model.groups:
        is_made_by_others = _is_made_by_others(model, set(group))
        for index in (each for each in group if model.marks[each].in_population is None):
            is_left = model.cells[index].compartment in left
            if is_made_by_others:
                found[index] = "reservoir" if is_left else "counter"
            elif not is_left and _looks_dead(model, index, set(group)):
                found[index] = "dead"
    return dict(sorted(found.items()))


def _looks_dead(model: "Model", index: int, group: set[int]) -> bool:
    """For a compartment that no declared flow leaves."""
    name, compartment = model.cells[index].compartment, model.marks[index]
    inflows = [flow for flow in model.declaration.flows if flow.target == name]
    if not inflows or any(flow.source is None for flow in inflows):
        return False
    deaths = model.declaration.outputs.get("deaths", [])
    # Among people who are born, a state that nobody ever leaves, even by dying, is not life.
    is_immortal = model.declaration.death_rate is None and any(
        flow.source is None and flow.target in group for flow in model.flows
    )
    counts_deaths = any(flow.name in deaths for flow in inflows)
    words = " ".join([name, compartment.label, *(flow.name for flow in inflows)])
    is_named_so = name == "D" or _DEAD.search(words.replace("_", " "))
    return bool(is_immortal or counts_deaths or is_named_so)


def _is_made_by_others(model: "Model", group: set[int]) -> bool:
    """Whether nobody in the group is ever infected, and it fills by what happens outside it."""
    others = set(range(model.size)) - group
    if any(flow.new_infection and flow.source in group for flow in model.flows):
        return False
    return any(
        any(model.reads(flow.rate, cell) for cell in others) and not _is_like_births(model, index)
        for index, flow in enumerate(model.flows)
        if flow.source is None and flow.target in group
    )


def _is_like_births(model: "Model", flow: int) -> bool:
    """Whether an inflow depends on the state just as one into the people at risk does."""
    factors = [each.factor for each in model.factored_rates]
    at_risk = {each.source for each in model.flows if each.new_infection} - {None}
    return any(
        each.source is None and each.target in at_risk and factors[index] == factors[flow]
        for index, each in enumerate(model.flows)
    )


def unmarked_other_infection(model: "Model") -> list[int]:
    """The compartments of an infection that spreads by itself and does not look like TB.

    Such a one never adds to the outputs, or is named as another disease, or can be carried
    together with its rival. A second strain of TB does none of these.
    """
    compartments, healthy = model.marks, set(model.structure.healthy)
    infections = [model.flows[index] for index in model.structure.new_infections]
    entries = {flow.target for flow in infections if flow.source in healthy}
    # All the groups of a compartment hold the same infection.
    alone = {
        frozenset(reachable(model, {*healthy, *model.cells_of(name)}) & set(model.infected))
        for name in model.names(entry for entry in entries if entry is not None)
    }
    strains = [each for each in alone if not any(other < each for other in alone)]
    if len(strains) < 2:
        return []
    together = set(model.infected) & reachable(model, healthy.union(*strains))
    suspects = (
        [each for each in strains if all(_is_named_as_other(model, index) for index in each)]
        or _uncounted(model, strains)
        or (sorted(strains, key=min)[1:] if together - set().union(*alone) else [])
    )
    unmarked = [index for each in suspects for index in each]
    return sorted(index for index in unmarked if compartments[index].other_infection is None)


def _is_named_as_other(model: "Model", index: int) -> bool:
    label = model.marks[index].label
    return bool(_OTHER_DISEASE.search(label)) and not re.search(r"(?i)\btb\b|tubercul", label)


def _uncounted(model: "Model", strains: list[frozenset[int]]) -> list[frozenset[int]]:
    """The strains that add nothing to any output, yet infect the same people as one that does."""
    if not model.outputs:
        return []

    def is_counted(strain: frozenset[int]) -> bool:
        return bool(model.probes.evaluate(model.output_rates, set(model.infected) - strain).any())

    counted = set().union(*filter(is_counted, strains))
    rivals = {index for group in model.groups if counted & set(group) for index in group}
    return [each for each in strains if each & rivals and not is_counted(each)]
