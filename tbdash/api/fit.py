"""Fitting a model to a table."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, Literal

from tbdash.analysis.fitting import Curve, Start, fit_scenario
from tbdash.analysis.fitting.flows import Flows
from tbdash.analysis.matching import choose_columns, match, usual_start
from tbdash.api.basics import Parameters, as_scenario, data_frame
from tbdash.data import read_dataset, read_file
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
    """Estimate the `free` parameters from a file, or a DataFrame with a `year` or `time`.

    `parameters` sets the others, and first guesses. `columns` says what columns measure, as in
    `{"cases": "incidence"}`. `start` is "given", "fitted", "endemic", or numbers by compartment.
    `flows` says what a row of cases holds, and with a `population` counts are fitted as rates.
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
    dataset = dataset.arranged_for(place, columns or ())
    scenario = as_scenario(model, parameters)
    if isinstance(start, Mapping):
        scenario, start = scenario.but(start=start), "given"
    chosen = choose_columns(dataset, scenario.model, columns or {})
    matched = match(dataset, scenario, chosen, place, flows, population)
    found = fit_scenario(
        matched.scenario,
        matched.observations.values(),
        [name.strip() for name in free.split(",")] if isinstance(free, str) else free,
        start or usual_start(matched),
        seed=seed,
        progress=progress,
    )
    return FitResult(
        data_frame(
            [{"name": name, **asdict(each)} for name, each in found.estimates.items()], "name"
        ),
        dict(zip(matched.observations, map(_frame, found.curves), strict=True)),
        found.scenario,
        (*matched.notes, *found.warnings),
        matched.notes,
    )


def _frame(curve: Curve) -> "pd.DataFrame":
    data = {"time": curve.observation.times, "observed": curve.observation.values}
    model = {"fitted": curve.fitted, "low": curve.low, "high": curve.high}
    return data_frame(data | model | {"residual": curve.residuals}, "time")
