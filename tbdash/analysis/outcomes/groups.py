"""The people whom an outcome is about: everyone, or one group of a stratum."""

from collections.abc import Iterable
from typing import NamedTuple

from tbdash.errors import InputError, unknown
from tbdash.models.model import Model
from tbdash.models.schema import Stratum
from tbdash.solver.trajectory import GroupTrajectory, Trajectory


class Subgroup(NamedTuple):
    """Such as those under five, spelled "age:0-4". The `label` names it for people."""

    stratum: str
    name: str
    label: str


def subgroups(models: Iterable[Model]) -> dict[str, Subgroup]:
    """Every group that any of the models has, by its spelling."""
    return {
        f"{name}:{group}": Subgroup(name, group, _label(stratum, group))
        for model in models
        for name, stratum in model.strata.items()
        for group in stratum.groups
    }


def _label(stratum: Stratum, group: str) -> str:
    """Such as "Age: 0-4", but "Without HIV" as it is."""
    own = stratum.label_of(group)
    return (
        own
        if stratum.label.lower() in own.lower().replace(",", "").split()
        else f"{stratum.label}: {own}"
    )


def find_subgroup(text: str, models: Iterable[Model]) -> Subgroup:
    if text not in (known := subgroups(models)):
        raise unknown("group", text, known)
    return known[text]


def part_in(group: Subgroup | None, run: Trajectory) -> Trajectory | GroupTrajectory:
    """The run within a group, or with `None` the whole of it."""
    if group is None:
        return run
    stratum = run.model.strata.get(group.stratum)
    if stratum is None or group.name not in stratum.groups:
        raise InputError(f"its model has no group “{group.label}”")
    return run.by(group.stratum)[group.name]
