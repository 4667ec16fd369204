"""A run's columns for everyone and then for each group, one below another."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tbdash.analysis.outcomes.by_group import PERSON_YEARS, totals_by_group
from tbdash.errors import InputError
from tbdash.scenario import Scenario
from tbdash.solver.trajectory import PER, GroupTrajectory, Trajectory

Columns = dict[str, NDArray[Any]]

RATE = "per 100,000 people a year"
_MOST_ROWS = 200_001
# Yearly totals solve each cell at some 45 times a year, and this bounds the memory for that.
_MOST_CELL_YEARS = 100_000


def compartment_columns(run: Trajectory | GroupTrajectory, unit: str) -> Columns:
    return {f"{name} ({unit})": amounts for name, amounts in run.compartments.items()}


def output_headings(name: str, unit: str) -> tuple[str, str]:
    """Those of an output, and of its rate."""
    return f"{name} ({unit} per year)", f"{name}_rate ({RATE})"


def by_group(scenario: Scenario, run: Trajectory, everyone: Columns, *, yearly: bool) -> Columns:
    """`everyone`, whose first column is the time, with the same for each group below it.

    A group's rates are per 100,000 of the group. Whatever it lacks is left empty.
    """
    model, unit = run.model, run.model.declaration.unit
    blocks = 1 + sum(len(each.groups) for each in model.strata.values())
    if blocks * len(run.time) > _MOST_ROWS:
        raise InputError(f"split by group, a run may have {_MOST_ROWS // blocks:,} points at most")
    if yearly and model.strata and model.size * len(run.time) > _MOST_CELL_YEARS:
        most = _MOST_CELL_YEARS // model.size
        raise InputError(f"yearly totals by group are for runs of up to {most:,} years")
    (clock, times), size = next(iter(everyone.items())), f"people in the group ({unit})"

    def labelled(stratum: str | None, group: str, population: NDArray[Any]) -> Columns:
        labels = {"stratum": stratum, "group": group}
        constant = {key: np.full(len(times), text, object) for key, text in labels.items()}
        return constant | {clock: times, size: population}

    # With its stratum in front, a spreadsheet cannot take a group such as 5-14 for a date.
    tables = [labelled(None, "everyone", run.population) | everyone] + [
        labelled(stratum, f"{stratum} {group}", population) | columns
        for stratum in model.strata
        for group, population, columns in _groups(scenario, run, stratum, yearly)
    ]
    blank = np.full(len(times), np.nan)
    stacked = {key: np.concatenate([each.get(key, blank) for each in tables]) for key in tables[0]}
    return {
        key: np.where(np.isnan(column), None, column) if column.dtype == float else column  # type: ignore[call-overload]
        for key, column in stacked.items()
    }


def _groups(
    scenario: Scenario, run: Trajectory, stratum: str, yearly: bool
) -> Iterator[tuple[str, NDArray[Any], Columns]]:
    unit = run.model.declaration.unit
    totals = totals_by_group(scenario, stratum, [*run.time, run.time[-1] + 1]) if yearly else {}
    for group, part in run.by(stratum).items():
        columns = compartment_columns(part, unit)
        people = totals[group][PERSON_YEARS] if yearly else part.population
        for name in run.model.outputs:
            count = totals[group][name] if yearly else part.outputs[name]
            rate = PER * count / np.where(people > 0, people, np.nan)
            columns |= zip(output_headings(name, unit), (count, rate), strict=True)
        yield group, part.population, columns
