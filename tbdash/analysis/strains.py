"""Competition between strains: each one's R0, its invasion number and its share in the long run.

Both numbers are the spectral radius of a strain's own block of the next-generation matrix. R0
takes it at the disease-free state, and the invasion number at the boundary equilibrium of the
other strains. A strain that treatment breeds is never absent, so its boundary is the steady state
in which it is bred but not passed on.
"""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from tbdash.analysis.stability import (
    Equilibrium,
    analyse_scenario,
    analyse_values,
    state_without_tb,
)
from tbdash.errors import InputError, SolveError
from tbdash.models.model import Model
from tbdash.models.strains import burden_kernel, strains_of, without_spread
from tbdash.numerals import Array, readable_r0
from tbdash.scenario import Scenario
from tbdash.solver.trajectory import PER, Trajectory


@dataclass(frozen=True)
class Strain:
    """One strain's prospects.

    `invasion` is the number of infections that one of its infections leads to where the other
    strains have settled; `None` if they have no stable endemic state. `shares` is its share of
    new cases (of the infected, in a model without incidence) in each stable endemic state, from
    the least TB up. `bred_from` names the strains that turn into it.
    """

    r0: float
    invasion: float | None
    shares: tuple[float, ...]
    bred_from: tuple[str, ...]

    @property
    def can_invade(self) -> bool | None:
        """Whether it grows from a few cases by its own spread, where the others have settled."""
        return None if self.invasion is None else self.invasion > 1

    def to_dict(self) -> dict[str, Any]:
        lists = {"shares": list(self.shares), "bred_from": list(self.bred_from)}
        return asdict(self) | lists | {"can_invade": self.can_invade}


@dataclass(frozen=True)
class Competition:
    """The `strains` by name, and in `warnings` whatever makes their numbers doubtful."""

    strains: dict[str, Strain]
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        strains = {name: each.to_dict() for name, each in self.strains.items()}
        return {"strains": strains, "warnings": list(self.warnings)}


def analyse_strains(scenario: Scenario) -> Competition:
    """The competition under the values in force at the scenario's horizon."""
    model, values, start = scenario.model, scenario.final_values, scenario.nominal_start
    if not strains_of(model):
        raise InputError(
            f"the model '{model.id}' has no strains; a model file names them with "
            'strain = "…" on its infected compartments'
        )
    analysis = analyse_scenario(scenario)
    disease_free = state_without_tb(model, values, start)
    settled = [_shares(model, state, values) for state in _stable_endemic(analysis.equilibria)]
    strains, warnings = {}, list(_unassigned(model))
    for name, structure in strains_of(model).items():
        invasion, doubt = _invasion(scenario, name)
        warnings += [doubt] if doubt else []
        r0 = _reproduction(model, name, disease_free, values)
        shares = tuple(each[name] for each in settled)
        strains[name] = Strain(r0, invasion, shares, structure.bred_from)
    largest = max(each.r0 for each in strains.values())
    if not np.isclose(largest, analysis.r0, rtol=1e-6):
        warnings.append(
            f"The largest R0 of a strain is {readable_r0(largest)}, but that of TB as a whole is "
            f"{readable_r0(analysis.r0)}: some chains of infection do not keep to one strain."
        )
    return Competition(strains, tuple(warnings))


def burden(model: Model, states: Array, values: Sequence[Any]) -> dict[str, Array]:
    """Each strain's new cases a year; in a model without incidence, its infected people."""
    return dict(zip(strains_of(model), burden_kernel(model)(states, values), strict=True))


def burden_rates(run: Trajectory) -> dict[str, Array]:
    """Each strain's `burden` per 100,000 people, at each time of a run."""
    with np.errstate(invalid="ignore"):  # a population that has vanished has no rates
        counts = burden(run.model, run.states, run.values)
        return {name: PER * count / run.population for name, count in counts.items()}


def _invasion(scenario: Scenario, name: str) -> tuple[float | None, str | None]:
    """A strain's invasion number, and any doubt about it."""
    model, values = scenario.model, scenario.final_values
    try:
        rivals = analyse_values(without_spread(model, name), values, scenario.nominal_start)
    except SolveError as error:
        return None, f"The {name} strain has no invasion number. Without it, {error}."
    residents = _stable_endemic(rivals.equilibria)
    if not residents:
        unsettled = f"The {name} strain has no invasion number: without it, TB never settles."
        return None, unsettled if rivals.verdict == "no-steady-state" else None
    several = (
        f"Without the {name} strain, TB can settle at {len(residents)} levels. "
        "Its invasion number is for the highest."
    )
    return _reproduction(model, name, residents[-1], values), several if residents[1:] else None


@np.errstate(all="ignore")
def _reproduction(model: Model, name: str, state: Array, values: Sequence[float]) -> float:
    """The spectral radius of a strain's block of F V⁻¹.

    The strain is rare, so its own force of infection has no part in the transitions V.
    """
    cells = [index for index in strains_of(model)[name].cells if index in model.infected]
    new = _blocks(model, cells, state, values)[0]
    transitions = _blocks(without_spread(model, name), cells, state, values)[1]
    # A compartment that nobody leaves, and that infects nobody, would make V singular.
    acting = np.flatnonzero(new.any(axis=0) | transitions.any(axis=0))
    block = np.ix_(acting, acting)
    try:
        generation = np.linalg.solve(transitions[block].T, new[block].T)
        return float(np.abs(np.linalg.eigvals(generation)).max(initial=0))
    except np.linalg.LinAlgError:
        raise SolveError(f"an infection with the {name} strain never ends") from None


def _blocks(model: Model, cells: list[int], state: Array, values: Sequence[float]) -> Array:
    """F and V at a state, over some of the infected cells."""
    size, places = len(model.infected), [model.infected.index(index) for index in cells]
    return model.next_generation(state, values).reshape(2, size, size)[:, places][:, :, places]


def _stable_endemic(equilibria: Sequence[Equilibrium]) -> list[Array]:
    return [np.array(each.cells) for each in equilibria if each.stable and each.kind == "endemic"]


def _shares(model: Model, state: Array, values: Sequence[float]) -> dict[str, float]:
    counts = burden(model, state, values)
    total = float(sum(counts.values()))
    return {name: float(count) / total if total else 0.0 for name, count in counts.items()}


def _unassigned(model: Model) -> Iterator[str]:
    assigned = {index for each in strains_of(model).values() for index in each.cells}
    if names := dict.fromkeys(model.names(sorted(set(model.infected) - assigned))):
        yield (
            f"The TB in {', '.join(names)} belongs to no strain, so the strains' own numbers "
            "leave out whatever passes through it."
        )
