"""The series that a lesson's formulas read from a run: over everyone, or within one group."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from tbdash.analysis.stability import effective_reproduction
from tbdash.analysis.strains import burden, burden_rates
from tbdash.errors import InputError, unknown
from tbdash.models.model import Model
from tbdash.models.strains import strains_of
from tbdash.numerals import Array
from tbdash.solver.trajectory import Trajectory

# A formula over compartments, outputs and parameters, worked out at each time of a run.
SeriesReader = Callable[[Trajectory], Array]

STRAIN = "strain"


class Group(NamedTuple):
    """One group of a stratum, such as `Group("age", "0-4")`, or one strain."""

    by: str
    name: str


def groups_of(model: Model, by: str) -> list[str]:
    """A stratum's groups, or the model's strains."""
    splits: dict[str, Iterable[str]] = {STRAIN: strains_of(model)} if strains_of(model) else {}
    splits |= {name: each.groups for name, each in model.strata.items()}
    if not splits:
        raise InputError(f"the model '{model.id}' has no strata or strains to split by")
    if by not in splits:
        raise unknown("stratum", by, splits)
    return list(splits[by])


def series_of(run: Trajectory, name: str, group: Group | None = None) -> Array | float:
    """In a group, `N` is its size and rates are per 100,000 of it. A strain has only incidence."""
    parameters = dict(zip(run.model.parameters, run.values, strict=True))
    if group:
        named = _within(run, group) | parameters
        if name not in named:
            raise unknown(f"series by {group.by}", name, named)
        return named[name]
    named = {"N": run.population, **run.outputs, **run.compartments, **parameters}
    if name in named:
        return named[name]
    if name == "reproduction":
        return effective_reproduction(run.model, run.states, run.values)
    raise unknown("series", name, [*named, "reproduction"])


def _within(run: Trajectory, group: Group) -> dict[str, Array | float]:
    model = run.model
    if group.name not in (known := groups_of(model, group.by)):
        raise unknown(f"group of {group.by}", group.name, known)
    if group.by in model.strata:
        part = run.by(group.by)[group.name]
        return {"N": part.population, **part.outputs, **part.compartments}
    if "incidence" not in model.outputs:
        raise InputError("a strain's series is its incidence, which this model does not count")
    return {
        "incidence": burden(model, run.states, run.values)[group.name],
        "incidence_rate": burden_rates(run)[group.name],
    }
