"""Calibrating to a country, and what it takes to reach the End TB milestones."""

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from tbdash.analysis.fitting import predict
from tbdash.analysis.outcomes.series import TimeSeries
from tbdash.api.basics import Parameters, as_scenario, data_frame
from tbdash.countries.calibration import Calibration, calibrate_country, preset_calibration
from tbdash.countries.country import LAST_YEAR, read_country
from tbdash.countries.goal import Goal, Plan, seek, usual_start
from tbdash.countries.milestones import (
    YEARS,
    Measure,
    Standing,
    covers_base_year,
    plotted_run,
    standings,
    yearly,
)
from tbdash.countries.national.places import country_scenario, newest_round, place_names
from tbdash.countries.national.projection import Projection
from tbdash.data import Dataset, read_file
from tbdash.errors import InputError
from tbdash.numerals import whole_within
from tbdash.progress import Progress, silently
from tbdash.scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd

File = str | os.PathLike[str]
_EARLIEST_YEAR = 1990
# A country's earlier past would crowd its milestones together.
_RECENT_YEAR = 2010


def country(
    place: str,
    parameters: Parameters | None = None,
    *,
    acts_from: float | None = None,
    scale_up: float = 0,
    data_round: str | None = None,
) -> Projection:
    """A place in WHO's estimates, as the model `national` was calibrated to it, up to 2050.

    `country("Kenya", {"screening": 0.2}).to_frame()` gives each year's incidence, deaths and more,
    with a fifth of the population screened every year once the data end.

    Args:
        place: A name or an ISO code, such as "Viet Nam", "vietnam" or "VNM".
        parameters: Values by name, in place of today's. Earlier years stay as they were fitted.
        acts_from: The year from which those values act. The default is the first after the data,
            and an earlier one asks "what if it had been otherwise?".
        scale_up: The years over which they are phased in.
        data_round: The round of WHO's estimates, such as "2025". The default is the newest.

    Returns:
        A `Projection`, whose `scenario` works with every other function. Read its `warnings`.

    Raises:
        InputError: There is no such place, or a value cannot be used.
    """
    fitted = country_scenario(str(place), None if data_round is None else str(data_round))
    return Projection(fitted.but(parameters, acts_from=acts_from, scale_up=scale_up))


def list_places(data_round: str | None = None) -> dict[str, str]:
    """The places that `country` knows.

    Args:
        data_round: The round of WHO's estimates, such as "2025". The default is the newest.

    Returns:
        WHO's name for each, by its three-letter ISO code.
    """
    return place_names(newest_round() if data_round is None else str(data_round))


def calibrate(
    place: str | None,
    burden: File | None = None,
    *,
    outcomes: File | None = None,
    bcg: File | None = None,
    until: int | None = None,
    progress: Progress = silently,
) -> Calibration:
    """Fit `combined` to a place's incidence and deaths by least squares, with their trend.

    Args:
        place: A name or a code in the `burden` file; without that file, a country that has a
            preset. `None` suits a file of one place.
        burden: WHO's file of burden estimates.
        outcomes: WHO's file of treatment outcomes, for the share who are cured.
        bcg: A table of BCG coverage.
        until: The last year to read.
        progress: Called now and then with the share of the work done, from 0 to 1.

    Returns:
        A `Calibration`, whose `scenario` works with every other function.
    """
    if burden is None:
        if place is None:
            raise InputError("name a place, or give WHO's burden file")
        if (outcomes, bcg, until) != (None, None, None):
            raise InputError("outcomes, bcg and until need WHO's burden file: a preset is fixed")
        return preset_calibration(place)
    last = LAST_YEAR if until is None else whole_within(until, 1, LAST_YEAR, "until")
    others = (None if file is None else read_file(file) for file in (outcomes, bcg))
    return calibrate_datasets(read_file(burden), place, next(others), next(others), last, progress)


def calibrate_datasets(
    burden: Dataset,
    place: str | None,
    outcomes: Dataset | None,
    bcg: Dataset | None,
    until: int = LAST_YEAR,
    progress: Progress = silently,
) -> Calibration:
    """`calibrate` for files that have been read."""
    return calibrate_country(read_country(burden, place, outcomes, bcg, until), progress)


def milestones(model: str | Scenario, parameters: Parameters | None = None) -> "pd.DataFrame":
    """Measure a scenario against WHO's End TB milestones, which count from 2015.

    Args:
        model: A model's id, or a `Scenario` whose calendar covers 2015.
        parameters: Values by name, set on top of the model's defaults or the scenario's.

    Returns:
        A table indexed by measure and year, with the fall that each milestone needs and the one
        reached.
    """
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
    """Find the least move of some levers, made together, that reaches an End TB milestone.

    Args:
        model: A model's id, or a `Scenario` whose calendar covers 2015.
        levers: Parameters' names, or a mapping from each to the furthest that it may go; `None` is
            the end of its valid range.
        parameters: Values by name, set on top of the model's defaults or the scenario's.
        measure: "incidence" or "deaths".
        milestone: The milestone's year.
        start: The calendar year in which the levers begin to move. For a `country`, the default
            is the year from which its sliders act.
        ramp: The years that the move takes.

    Returns:
        A `Plan`: the values that reach the milestone, or else those that come nearest.
    """
    scenario, year = as_scenario(model, parameters), Goal.of(measure, milestone).year
    start = usual_start(scenario, year) if start is None else start
    return seek(scenario, Goal.of(measure, year, start, ramp), levers)


def standings_within_horizon(scenario: Scenario) -> list[Standing]:
    """The milestones that the run passes; none unless its calendar covers 2015."""
    years = [year for year in YEARS if year + 0.5 <= scenario.end]
    if not (years and covers_base_year(scenario)):
        return []
    return standings(scenario, years, run=plotted_run(scenario))


def by_year(scenario: Scenario, measure: Measure) -> TimeSeries:
    """The measure as the milestones count it, in each calendar year up to the last of them."""
    first = np.ceil(max(scenario.begin, _RECENT_YEAR if scenario.country else _EARLIEST_YEAR))
    series = yearly(measure, np.arange(first, YEARS[-1] + 1))
    return series.times, predict(scenario, [series], plotted_run(scenario))[0]
