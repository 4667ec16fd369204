"""A model's compartments and parameters, multiplied out by its strata."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

from tbdash.errors import InputError, quoted, unknown, within
from tbdash.models.schema import (
    MAX_COMPARTMENTS,
    MAX_FLOWS,
    MAX_PARAMETERS,
    Declaration,
    Parameter,
    ParameterByGroup,
    flattened,
)
from tbdash.prose import listed

# The key that picks states in a selection of groups.
COMPARTMENT = "compartment"

# A group for each of some strata.
Groups = Mapping[str, str]


class Cell(NamedTuple):
    """One compartment in one group of each stratum. What is not people has no groups."""

    compartment: str
    groups: Groups

    @property
    def name(self) -> str:
        inside = ", ".join(self.groups.values())
        return f"{self.compartment}[{inside}]" if inside else self.compartment

    def is_in(self, selection: Mapping[str, Sequence[str]]) -> bool:
        own = {COMPARTMENT: self.compartment, **self.groups}
        return all(own.get(key) in chosen for key, chosen in selection.items())


class Layout:
    """The cells that can occur, compartment by compartment, and each one's share of the start."""

    def __init__(self, declaration: Declaration) -> None:
        self._declaration, self.strata = declaration, declaration.strata
        _check_size(declaration)
        if COMPARTMENT in self.strata:
            raise InputError(f"strata.{COMPARTMENT}: this name is taken; choose another")
        for number, selection in enumerate(declaration.impossible, start=1):
            with within(f"impossible.{number}"):
                self.check(selection)
        self.cells: list[Cell] = []
        self.shares: list[float] = []
        self._of_compartment: dict[str, range] = {}
        for name, compartment in declaration.compartments.items():
            own = [(Cell(name, {}), 1.0)]
            if compartment.in_population is not False:
                own = list(self._divided(Cell(name, {}), list(self.strata)))
            if not own:
                raise InputError(f"impossible: it leaves no group for the compartment {name}")
            self._of_compartment[name] = range(len(self.cells), len(self.cells) + len(own))
            self.cells += [cell for cell, _ in own]
            self.shares += [share for _, share in own]
        self._index = {(name, *groups.values()): at for at, (name, groups) in enumerate(self.cells)}
        occurring = {tuple(cell.groups.values()) for cell in self.cells}
        self.combinations: list[Groups] = [
            dict(zip(self.strata, groups, strict=True))
            for groups in product(*(each.groups for each in self.strata.values()))
            if groups in occurring
        ]

    def index(self, compartment: str, groups: Groups) -> int | None:
        """The cell's place, or `None` if it cannot occur."""
        own = self.cells[self._of_compartment[compartment][0]].groups
        return self._index.get((compartment, *(groups[stratum] for stratum in own)))

    def cells_of(self, compartment: str | None, groups: Groups) -> list[int]:
        among = range(len(self.cells)) if compartment is None else self._of_compartment[compartment]
        return [index for index in among if groups.items() <= self.cells[index].groups.items()]

    def check(self, selection: Mapping[str, Sequence[str]]) -> None:
        """Refuse a selection that names an unknown stratum, group or compartment."""
        for key, chosen in selection.items():
            is_state = key == COMPARTMENT
            known = self._declaration.compartments if is_state else self.groups_of(key)
            for name in chosen:
                if name not in known:
                    raise unknown(key if is_state else f"{key} group", name, known)

    def groups_of(self, stratum: str) -> list[str]:
        if stratum not in self.strata:
            raise unknown("stratum", stratum, self.strata)
        return self.strata[stratum].groups

    def check_shape(self, entries: list[Any], strata: Sequence[str]) -> None:
        """Refuse values by group that are not one for each group, or for each pair."""
        groups = self.groups_of(strata[0])
        has_rows = bool(entries) and isinstance(entries[0], list)
        if entries and has_rows != (len(strata) == 2):
            raise InputError(
                'a matrix needs two strata, as in by = ["age", "age"], and a row for each group'
            )
        if len(entries) != len(groups):
            raise InputError(
                f"has {len(entries)} {'rows' if has_rows else 'entries'}, but {strata[0]} has "
                f"{len(groups)} groups: {listed(map(quoted, groups[:12]))}"
            )
        for number, row in enumerate(entries if has_rows else [], start=1):
            with within(f"row {number}"):
                self.check_shape(row, strata[1:])

    def _divided(self, cell: Cell, strata: list[str]) -> Iterator[tuple[Cell, float]]:
        """The cell split by these strata in turn. An impossible group's share goes to the rest."""
        if any(cell.is_in(selection) for selection in self._declaration.impossible):
            return
        if not strata:
            yield cell, 1.0
            return
        stratum, parts = self.strata[strata[0]], []
        for place, group in enumerate(stratum.groups):
            narrower = Cell(cell.compartment, {**cell.groups, strata[0]: group})
            if inner := list(self._divided(narrower, strata[1:])):
                parts.append((stratum.start[place] if stratum.start else 1.0, inner))
        shares = normalised([weight for weight, _ in parts])
        for share, (_, inner) in zip(shares, parts, strict=True):
            yield from ((each, share * own) for each, own in inner)


def normalised(weights: Sequence[float]) -> list[float]:
    """Shares in proportion to the weights, or equal ones if all are 0."""
    total = sum(weights)
    return [weight / total if total else 1 / len(weights) for weight in weights]


def _check_size(declaration: Declaration) -> None:
    """Refuse a model that is too large, by counting alone."""
    strata, states = declaration.strata, len(declaration.compartments)
    counts = {name: len(stratum.groups) for name, stratum in strata.items()}
    combinations = math.prod(counts.values())
    if states * combinations > MAX_COMPARTMENTS:
        factors = " × ".join(f"{count} {name} groups" for name, count in counts.items())
        raise InputError(
            f"strata: {states} compartments × {factors} make {states * combinations:,} "
            f"compartments, and the limit is {MAX_COMPARTMENTS:,}"
        )
    between = sum(
        (len(each.flows) + len(each.ageing or [])) * combinations // len(each.groups)
        for each in strata.values()
    )
    if strata and (flows := len(declaration.flows) * combinations + between * states) > MAX_FLOWS:
        raise InputError(f"strata: they make {flows:,} flows, and the limit is {MAX_FLOWS:,}")
    parameters = sum(
        len(list(flattened(each.default))) if isinstance(each, ParameterByGroup) else 1
        for each in declaration.parameters.values()
    )
    if parameters > MAX_PARAMETERS:
        raise InputError(
            f"parameters: group by group they are {parameters:,}, and the limit is "
            f"{MAX_PARAMETERS:,}; values that need no slider can be definitions"
        )


def scalar_parameters(
    name: str, declared: Parameter | ParameterByGroup, layout: Layout
) -> Iterator[tuple[str, Parameter]]:
    """A parameter by group as one for each group, such as `exit_0_4`; a matrix row by row."""
    if isinstance(declared, Parameter):
        yield name, declared
        return
    with within("by"):
        every = list(product(*map(layout.groups_of, declared.by)))
    with within("default"):
        layout.check_shape(declared.default, declared.by)
    shared = declared.model_dump(exclude={"by", "default", "label", "symbol"})
    for groups, default in zip(every, flattened(declared.default), strict=True):
        labels = (layout.strata[by].label_of(x) for by, x in zip(declared.by, groups, strict=True))
        label = f"{declared.label}: {', '.join(labels)}"
        scalar = Parameter.model_construct(label=label, default=default, **shared)
        yield "_".join([name, *map(spelled, groups)]), scalar


def spelled(group: str) -> str:
    """A group's name as part of a parameter's, which links and flags must be able to hold."""
    for sign, word in (("+", "plus"), ("<", "under"), (">", "over")):
        group = group.replace(sign, word)
    return re.sub(r"[^A-Za-z0-9]+", "_", group).strip("_")
