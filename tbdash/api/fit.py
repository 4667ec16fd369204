"""Fitting a model to a table."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, Literal

from tbdash.analysis.fitting import Curve, Fit, Start, fit_scenario
from tbdash.analysis.fitting.column_mapping import Matched, match, usual_start
from tbdash.analysis.fitting.columns import choose_columns
from tbdash.analysis.fitting.fit import DEFAULT_STARTS
from tbdash.analysis.fitting.flows import Flows
from tbdash.api.basics import Parameters, as_scenario, data_frame
from tbdash.data import Dataset, read_dataset, read_file
from tbdash.progress import Progress, silently
from tbdash.scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class FitResult:
    """`parameters` has each `estimate`, with `low` and `high` at 95%; `scenario` holds them.

    `series` gives for each column, by time: `observed`, `fitted`, the 95% band's `low` and `high`,
    and the `residual`. `notes` name what was left out, merged or assumed in reading the data;
    `warnings` has those, and then the fit's own.
    """

    parameters: "pd.DataFrame"
    series: dict[str, "pd.DataFrame"]
    scenario: Scenario
    warnings: tuple[str, ...]
    notes: tuple[str, ...] = ()


def fit(
    model: str | Scenario,
    data: "str | os.PathLike[str] | pd.DataFrame",
    free: str | Iterable[str],
    parameters: Parameters | None = None,
    *,
    place: str | None = None,
    columns: Mapping[str, str | None] | None = None,
    start: Start | Parameters | None = None,
    flows: Flows | None = None,
    population: float | None = None,
    seed: int = 0,
    progress: Progress = silently,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    repeated: Literal["sum", "mean", "first", "last"] | None = None,
    dates: Literal["day-first", "month-first"] | None = None,
    dashes: Literal["missing", "zero"] | None = None,
    year_start: int | None = None,
) -> FitResult:
    """Estimate parameters from data by shooting: run, compare and adjust, from several guesses.

    The keywords from `sheet` on are needed only where the file leaves something open.

    Args:
        model: A model's id, such as "combined", or a whole `Scenario`.
        data: A file's path, or a DataFrame with a `year` or `time`.
        free: The names of the parameters to estimate, at most 8.
        parameters: Values for the others, and first guesses for the free ones.
        place: A name or a code, if the file has several places.
        columns: What columns measure, as in `{"cases": "incidence"}`; `None` leaves one out.
        start: "given" for the scenario's, "fitted", "endemic", or counts by compartment.
        flows: What a row of cases or deaths holds: the "total" in its period, that total as a
            "yearly" rate, the rate at an "instant", or a "cumulative" total.
        population: The people that the counts come from. They are then fitted as rates.
        seed: Fixes the random numbers, so that the same call gives the same result.
        progress: Called now and then with the share of the work done, from 0 to 1.
        sheet: The sheet of a workbook.
        encoding: The code page of a text file, such as "cp1252".
        decimal: The decimal mark, where a number such as 1,234 could be read either way.
        repeated: What to do with several rows for one place and period.
        dates: The order in a date such as 03/04/2015.
        dashes: What a dash in a cell stands for.
        year_start: The month, from 1 to 12, in which a fiscal year begins.

    Returns:
        A `FitResult`, with 95% intervals, the fitted curves and the fitted scenario.
    """
    answers: dict[str, Any] = {
        "repeated": repeated,
        "dates": dates,
        "dashes": dashes,
        "year_start": year_start,
    }
    if isinstance(data, str | os.PathLike):
        dataset = read_file(data, sheet=sheet, encoding=encoding, decimal=decimal, **answers)
    else:
        text = data.to_csv(index=data.index.names != [None])
        dataset = read_dataset(text.encode(), "the DataFrame", decimal="point", **answers)
    scenario = as_scenario(model, parameters)
    if isinstance(start, Mapping):
        scenario, start = scenario.but(start=start), "given"
    matched = match_columns(dataset, scenario, columns or {}, place, flows, population)
    names = [name.strip() for name in free.split(",")] if isinstance(free, str) else free
    found = fit_matched(matched, names, start, seed=seed, progress=progress)
    return FitResult(
        data_frame(
            [{"name": name, **asdict(each)} for name, each in found.estimates.items()], "name"
        ),
        dict(zip(matched.observations, map(_frame, found.curves), strict=True)),
        found.scenario,
        (*matched.notes, *found.warnings),
        matched.notes,
    )


def match_columns(
    dataset: Dataset,
    scenario: Scenario,
    columns: Mapping[str, str | None],
    place: str | None,
    flows: Flows | None,
    population: float | str | None,
) -> Matched:
    """Turn a place's columns into observations. The arguments are those of `fit`."""
    dataset = dataset.arranged_for(place, columns)
    chosen = choose_columns(dataset, scenario.model, columns)
    return match(dataset, scenario, chosen, place, flows, population)


def fit_matched(
    matched: Matched,
    free: Iterable[str],
    start: Start | None,
    *,
    seed: int = 0,
    guesses: int = DEFAULT_STARTS,
    progress: Progress = silently,
) -> Fit:
    """Estimate the `free` parameters from observations. Without a `start`, the data choose one."""
    observations, start = matched.observations.values(), start or usual_start(matched)
    return fit_scenario(
        matched.scenario, observations, free, start, seed=seed, starts=guesses, progress=progress
    )


def _frame(curve: Curve) -> "pd.DataFrame":
    data = {"time": curve.observation.times, "observed": curve.observation.values}
    model = {"fitted": curve.fitted, "low": curve.low, "high": curve.high}
    return data_frame(data | model | {"residual": curve.residuals}, "time")
