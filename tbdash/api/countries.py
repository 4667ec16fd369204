"""Calibrating to a country, and what it takes to reach the End TB milestones."""

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from tbdash.api.basics import Parameters, as_scenario, data_frame
from tbdash.countries.calibration import Calibration, calibrate_country, preset_calibration
from tbdash.countries.country import LAST_YEAR, read_country
from tbdash.countries.goal import Goal, Plan, seek
from tbdash.countries.milestones import YEARS, Measure, standings
from tbdash.data import read_file
from tbdash.errors import InputError
from tbdash.numerals import whole_within
from tbdash.progress import Progress, silently
from tbdash.scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd

File = str | os.PathLike[str]


def calibrate(
    place: str | None,
    burden: File | None = None,
    *,
    outcomes: File | None = None,
    bcg: File | None = None,
    until: int | None = None,
    progress: Progress = silently,
) -> Calibration:
    """The model calibrated to a place in WHO's `burden` file, or without one, a country's preset.

    `outcomes` gives treatment success and `bcg` coverage. No year after `until` is read.
    """
    if burden is None:
        if place is None:
            raise InputError("name a place, or give WHO's burden file")
        if (outcomes, bcg, until) != (None, None, None):
            raise InputError("outcomes, bcg and until need WHO's burden file: a preset is fixed")
        return preset_calibration(place)
    last = LAST_YEAR if until is None else whole_within(until, 1, LAST_YEAR, "until")
    others = (None if file is None else read_file(file) for file in (outcomes, bcg))
    country = read_country(read_file(burden), place, next(others), next(others), last)
    return calibrate_country(country, progress)


def milestones(model: str | Scenario, parameters: Parameters | None = None) -> "pd.DataFrame":
    """Where a scenario stands at each milestone, indexed by measure and year."""
    rows = [each.to_dict() for each in standings(as_scenario(model, parameters))]
    if not rows:
        raise InputError("the scenario has no incidence or deaths in 2015 to measure against")
    return data_frame(rows).set_index(["measure", "year"])


def goal(
    model: str | Scenario,
    levers: Iterable[str] | Mapping[str, float | str | None],
    parameters: Parameters | None = None,
    *,
    measure: Measure = "incidence",
    milestone: int = YEARS[-1],
    start: float | None = None,
    ramp: float = 0,
) -> Plan:
    """How far the levers must move together, from the year `start`, to reach a milestone.

    A mapping gives each lever a limit, or `None` for the end of its valid range.
    """
    return seek(as_scenario(model, parameters), Goal.of(measure, milestone, start, ramp), levers)
