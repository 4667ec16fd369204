"""What makes an analysis doubtful or impossible, in sentences for whoever wrote the model."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from tbdash.analysis.stability.eigenvalues import Equilibrium, jacobians
from tbdash.analysis.stability.equilibria import (
    LARGE_LATTICE_POINTS,
    LATTICE_POINTS,
    MAX_FACES,
    faces,
)
from tbdash.analysis.stability.linear_form import linear_form
from tbdash.analysis.stability.long_run import LongRun
from tbdash.analysis.stability.steady_state import SteadyStateSolver
from tbdash.errors import SolveError, quoted
from tbdash.models.caching import model_cache
from tbdash.models.lookalikes import unmarked_non_people, unmarked_other_infection
from tbdash.models.model import Model
from tbdash.numerals import Array, readable, readable_r0
from tbdash.prose import listed

_LOOKS_LIKE = {
    "dead": "the dead, or a running total",
    "counter": "a running total",
    "reservoir": "something that people give off, such as bacteria in the air",
}
_ENDINGS = {
    "unlisted": "settles at a steady state that is not listed",
    "burns-out": "loses its TB",
    "population-dies": "loses its population",
    "population-grows": "has a population that keeps growing",
    "cycles": "is still changing",
}


@model_cache(maxsize=64)
def model_warnings(model: Model) -> tuple[str, ...]:
    """The doubts that hold at any values."""
    warnings = []
    for name, likeness in _unmarked_non_people(model).items():
        warnings.append(
            f"{name} counts as people, in N and in rates per 100,000, but looks like "
            f"{_LOOKS_LIKE[likeness]}. Give it in_population = false, or true if it is people."
        )
    if others := unmarked_other_infection(model):
        warnings.append(
            f"The infection in {_names(model, others)} spreads by itself and may not be TB, yet R0 "
            "and the verdict count it. Give other_infection = true to each compartment that has "
            "another infection and no TB, or false if it is TB."
        )
    imports = (model.flows[index] for index in model.structure.imports)
    if unprompted := [flow.name for flow in imports if flow.source is not None]:
        warnings.append(
            f"{_flows(unprompted)} can bring TB while nobody is infectious, so R0 leaves that out, "
            "like imported cases. If it is relapse, mark its source infected = true, and let "
            "nobody enter there without being infected."
        )
    if nonlinear := linear_form(model).nonlinear:
        warnings.append(
            f"A steady state may be missing: {_flows(nonlinear, 'the')} is not in proportion to a "
            "compartment or to a force of infection, so the search cannot be sure of finding all."
        )
    return tuple(warnings)


def search_notes(model: Model) -> list[str]:
    """How the search for steady states is coarser in a large model. It is among `model_notes`."""
    if not model.is_large or linear_form(model).size <= 1:
        return []
    return [
        f"At this size, steady states are sought from {LARGE_LATTICE_POINTS} starting points, "
        f"not {LATTICE_POINTS}."
    ]


@model_cache(maxsize=64)
def model_notes(model: Model) -> tuple[str, ...]:
    """Where the flows overrule the file's marks, or its size the usual method."""
    marked = {
        index
        for index, each in enumerate(model.marks)
        if each.infected and not each.other_infection and index in model.settling
    }
    new, notes = set(model.structure.new_infections), []
    if added := sorted(set(model.infected) - marked):
        notes.append(
            f"{_subject(model.names(added))} counted as infected, though unmarked: TB can come "
            "from there without a new infection."
        )
    if removed := sorted(marked - set(model.infected)):
        notes.append(
            f"{_subject(model.names(removed))} not counted as infected, though marked: people "
            "get there without TB, and never pass it on."
        )
    flows = list(enumerate(model.flows))
    if unmarked := [flow.name for index, flow in flows if index in new and not flow.new_infection]:
        notes.append(f"{_flows(unmarked)} is counted as new infection, though unmarked.")
    if moving := [
        flow.name
        for index, flow in flows
        if flow.new_infection and index not in new and flow.target in model.infected
    ]:
        notes.append(
            f"{_flows(moving)} is not counted as new infection: those moved have TB already, and "
            "catch it from nobody."
        )
    notes += search_notes(model)
    if model.accumulators:
        notes.append(
            f"{_subject(model.names(model.accumulators))} left out of the steady states, as "
            "nothing leaves there."
        )
    return tuple(notes)


def check_r0(r0: float, disease_free: Equilibrium) -> Iterator[str]:
    """R0 must be above 1 exactly where the leading eigenvalue is positive."""
    leading = max((each.real for each in disease_free.eigenvalues if each), default=0.0)
    if abs(r0 - 1) > 1e-6 and disease_free.stable == (r0 > 1):
        yield (
            f"R0 is {readable_r0(r0)}, yet the disease-free state is "
            f"{'stable' if disease_free.stable else 'unstable'}: its leading eigenvalue is "
            f"{readable(leading)} a year. Here R0 does not decide what happens."
        )


def check_search(solver: SteadyStateSolver, equilibria: Sequence[Equilibrium]) -> Iterator[str]:
    model = solver.model
    if len(faces(solver)) > MAX_FACES:
        yield (
            "A steady state may be missing: the model has so many independent strains or groups "
            f"that only {MAX_FACES} of their combinations were searched."
        )
    states = np.array([each.cells for each in equilibria]).T
    if equilibria and not np.isfinite(jacobians(model, states, solver.values)).all():
        yield "A rate has no slope at one of the steady states, so its stability is uncertain."
    others = model.other_infection
    if (
        others
        and equilibria
        and states[others, 0].any()
        and not np.any(np.take(solver.start, others))
    ):
        yield (
            f"R0 is for a population with the other infection, in {_names(model, others)}, but "
            "this scenario starts without it."
        )


def check_interventions(first: SteadyStateSolver, last: SteadyStateSolver) -> Iterator[str]:
    """A closed group's size comes from the start, which is wrong if it was closed only later."""
    if last.has_closed_group and (first.is_open or first.groups != last.groups):
        yield (
            "An intervention closes the population, or a group in it. R0 and the steady states "
            "take its size from the start, though that changes before the intervention."
        )


def check_long_run(run: LongRun, equilibria: Sequence[Equilibrium]) -> Iterator[str]:
    """A run must end at a listed state, unless none is stable and it does not settle either."""
    if run.ending == "unknown":
        yield "The steady states could not be checked: the solver cannot follow a long run."
    elif run.ending == "unlisted" or (
        run.ending != "listed" and any(each.stable for each in equilibria)
    ):
        yield (
            f"The verdict may not be the whole story: after {readable(run.years)} years, a run "
            f"from this start {_ENDINGS[run.ending]}, and is at none of the stable states."
        )


def without_disease_free_state(solver: SteadyStateSolver) -> SolveError:
    """Why the population has no steady size, from its growth when very large and very small."""
    model, start = solver.model, solver.start_without_tb
    sizes = np.outer(start, [1e12, 1e-12])
    large, small = model.derivative(sizes, solver.values)[model.settling].sum(axis=0)
    if large > 0:
        cause = (
            "without TB this population grows for ever, as births outnumber deaths at every "
            "size; R0 needs it to level off, through more deaths or births that have a limit"
        )
    elif small < 0:
        cause = (
            "without TB this population dwindles to nothing, as deaths outnumber births at every "
            "size; R0 needs it to level off, through more births or fewer deaths"
        )
    else:
        cause = "no steady state was found for this population without TB"
    for name in _unmarked_non_people(model):
        cause += f"; if {name} is not people, give it in_population = false"
    return SolveError(f"R0 is undefined: {cause}")


def without_r0(solver: SteadyStateSolver, disease_free: Array) -> SolveError:
    """Why the next-generation matrix has no spectral radius."""
    model, size = solver.model, len(solver.model.infected)
    if not disease_free.any():
        return without_disease_free_state(solver)
    new, transitions = model.next_generation(disease_free, solver.values).reshape(2, size, size)
    rates = model.flow_rates(disease_free, solver.values)
    if undefined := [
        flow.name for flow, rate in zip(model.flows, rates, strict=True) if np.isnan(rate)
    ]:
        cause = f"is undefined: {_flows(undefined, 'the')} divides by 0 when nobody is infected"
    elif steep := np.compress(~np.isfinite(new).all(axis=0), model.infected).tolist():
        cause = (
            f"is infinite: the fewer there are in {_names(model, steep)}, the more people each of "
            "them infects, without limit, as with a power below 1"
        )
    elif steep := np.compress(~np.isfinite(transitions).all(axis=0), model.infected).tolist():
        cause = f"is undefined: a flow from {_names(model, steep)} has no slope when it is empty"
    else:
        cause = "is undefined: an infection never ends; try a recovery or death rate above 0"
    return SolveError(f"R0 {cause}")


def _unmarked_non_people(model: Model) -> dict[str, str]:
    return {model.cells[at].compartment: each for at, each in unmarked_non_people(model).items()}


def _names(model: Model, indices: Iterable[int]) -> str:
    return listed(model.names(indices))


def _subject(names: Sequence[str]) -> str:
    return f"{listed(names)} {'is' if len(names) == 1 else 'are'}"


def _flows(names: Sequence[str], article: str = "The") -> str:
    names = list(dict.fromkeys(names))
    shown = [quoted(name) for name in names[:3]]
    more = [f"{len(names) - 3} more"] if len(names) > 3 else []
    return f"{article} flow in {listed([*shown, *more])}"
