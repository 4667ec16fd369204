"""The people whom an outcome is about: everyone, or one group of a stratum."""

from collections.abc import Iterable
from typing import NamedTuple

from tbdash.errors import InputError, unknown
from tbdash.models.model import Model
from tbdash.models.schema import Stratum
from tbdash.solver.trajectory import GroupTrajectory, Trajectory


class Group(NamedTuple):
    """Such as those under five, spelled "age:0-4". The `label` names it for people."""

    stratum: str
    name: str
    label: str


def groups_of(models: Iterable[Model]) -> dict[str, Group]:
    """Every group that any of the models has, by its spelling."""
    return {
        f"{name}:{group}": Group(name, group, _label(stratum, group))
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


def find_group(text: str, models: Iterable[Model]) -> Group:
    if text not in (known := groups_of(models)):
        raise unknown("group", text, known)
    return known[text]


def part_in(group: Group | None, run: Trajectory) -> Trajectory | GroupTrajectory:
    """The run within a group, or with `None` the whole of it."""
    if group is None:
        return run
    stratum = run.model.strata.get(group.stratum)
    if stratum is None or group.name not in stratum.groups:
        raise InputError(f"its model has no group “{group.label}”")
    return run.by(group.stratum)[group.name]
