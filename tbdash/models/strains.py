"""The strains that a model file marks on its compartments, and the flows that belong to each."""

from dataclasses import dataclass

import sympy

from tbdash.errors import InputError
from tbdash.kernels.kernel import Kernel
from tbdash.models.caching import model_cache
from tbdash.models.model import Model


@dataclass(frozen=True)
class StrainStructure:
    """One strain's cells and flows, by index.

    `infections` are the flows by which it is caught, and `cases` those of its incidence.
    `bred_from` names the strains that turn into it with no new infection, as under treatment.
    """

    cells: list[int]
    infections: list[int]
    cases: list[int]
    bred_from: tuple[str, ...]


@model_cache(maxsize=64)
def strains_of(model: Model) -> dict[str, StrainStructure]:
    """The strains by name, in the order of the file. Most models have none."""
    marks: dict[int | None, str] = {
        index: each.strain for index, each in enumerate(model.marks) if each.strain
    }
    new = set(model.structure.new_infections)
    counted = model.declaration.outputs.get("incidence", [])
    found = {}
    for name in dict.fromkeys(marks.values()):
        entering = {
            index: flow for index, flow in enumerate(model.flows) if marks.get(flow.target) == name
        }
        origins = (marks.get(flow.source) for index, flow in entering.items() if index not in new)
        found[name] = StrainStructure(
            cells=[index for index, mark in marks.items() if mark == name and index is not None],
            infections=[index for index in entering if index in new],
            cases=[index for index, flow in entering.items() if flow.name in counted],
            bred_from=tuple(each for each in dict.fromkeys(origins) if each and each != name),
        )
    return found


@model_cache(maxsize=64)
def burden_kernel(model: Model) -> Kernel:
    """Each strain's new cases a year; in a model without incidence, its infected people."""
    return model.kernel(
        sympy.Add(*(model.flows[index].rate for index in each.cases))
        if "incidence" in model.outputs
        else sympy.Add(*(model.state_symbols[cell] for cell in each.cells if cell in model.people))
        for each in strains_of(model).values()
    )


def check_strains(model: Model) -> None:
    """Refuse marks from which no invasion number could follow."""
    marked = {name: each for name, each in model.compartments.items() if each.strain}
    if not marked:
        return
    for name, each in marked.items():
        if not each.infected or each.other_infection:
            raise InputError(
                f"compartments.{name}.strain: only a compartment with TB has a strain; "
                "mark it with infected = true, or leave its strain out"
            )
    strains = strains_of(model)
    if len(strains) == 1:
        raise InputError("compartments: name two or more strains, or none")
    for name, strain in strains.items():
        if not strain.infections:
            raise InputError(
                f"compartments: no new infection leads to the strain '{name}'; "
                "is it spelt the same on each of its compartments?"
            )


@model_cache(maxsize=64)
def without_spread(model: Model, strain: str) -> Model:
    """The model in which nobody catches this strain. Treatment may still breed it."""
    return model.without_flows(strains_of(model)[strain].infections)
