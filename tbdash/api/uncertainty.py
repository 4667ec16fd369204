"""The library's jobs on many runs: batches, sensitivity, bands and stochastic runs."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from tbdash.analysis.simulation import DEFAULT_POINTS, MAX_POINTS
from tbdash.analysis.uncertainty import stochastic_runs
from tbdash.analysis.uncertainty.elasticity import r0_elasticities
from tbdash.analysis.uncertainty.ensemble import Members, read_members
from tbdash.analysis.uncertainty.quantities import every_series
from tbdash.analysis.uncertainty.sampling import DEFAULT_SEED, Vary
from tbdash.analysis.uncertainty.sensitivity import (
    DEFAULT_SAMPLES,
    PercentileSeries,
    global_sensitivity,
    percentiles,
    uncertainty_bands,
)
from tbdash.api.basics import Parameters, as_scenario, data_frame
from tbdash.errors import InputError
from tbdash.numerals import Array, parse_number, whole_within
from tbdash.progress import Progress, silently
from tbdash.scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class StochasticRuns:
    """Every table is indexed by time, and counts people.

    `runs["I"]` has a column for each run, and `fan["I"]` one for each percentile. `extinction`
    is the share of runs with nobody infected, and its 95% interval. `branching_chance` is
    theory's chance that introduced cases die out, where it applies.
    """

    method: Literal["exact", "tau"]
    start: dict[str, int]
    scale: float
    runs: "pd.DataFrame"
    fan: "pd.DataFrame"
    deterministic: "pd.DataFrame"
    extinction: "pd.DataFrame"
    branching_chance: float | None


def run_batch(
    model: str | Scenario,
    members: "pd.DataFrame | Mapping[str, Iterable[float]] | Iterable[Parameters]",
    *,
    points: int = DEFAULT_POINTS,
    progress: Progress = silently,
) -> "pd.DataFrame":
    """Solve one scenario under many sets of values, each with its own adaptive steps.

    Args:
        model: A model's id, such as "combined", or a whole `Scenario`.
        members: A table with a column for each parameter and a row for each set, or a list of
            dicts.
        points: The number of evenly spaced times, both ends included.
        progress: Called now and then with the share of the work done, from 0 to 1.

    Returns:
        A table indexed by time, in which `result["I"]` has a column for each member.
    """
    scenario, count = as_scenario(model), whole_within(points, 2, MAX_POINTS, "points")
    series = read_members(scenario, _columns(scenario, members), count, every_series, progress)
    return _wide(np.linspace(scenario.begin, scenario.end, count), series, "member")


def elasticities(model: str | Scenario, parameters: Parameters | None = None) -> "pd.DataFrame":
    """Find the % change in R0 for 1% more of each parameter, by finite differences.

    Args:
        model: A model's id, such as "combined", or a whole `Scenario`.
        parameters: Values by name, set on top of the model's defaults or the scenario's.

    Returns:
        A table indexed by parameter, the strongest first, with its `value` and `elasticity`.
    """
    scenario = as_scenario(model, parameters)
    found = r0_elasticities(scenario)
    values = [scenario.final_values[scenario.model.parameter_index(name)] for name in found]
    columns = {"parameter": list(found), "value": values, "elasticity": list(found.values())}
    return data_frame(columns, "parameter")


def sensitivity(
    model: str | Scenario,
    parameters: Parameters | None = None,
    *,
    outcome: str | None = None,
    vary: Vary = None,
    samples: int = DEFAULT_SAMPLES,
    seed: int = DEFAULT_SEED,
    progress: Progress = silently,
) -> "pd.DataFrame":
    """Rank uncertain parameters by partial rank correlation (PRCC) and by Sobol indices.

    Args:
        model: A model's id, such as "combined", or a whole `Scenario`.
        parameters: Values by name, set on top of the model's defaults or the scenario's.
        outcome: What to explain, such as "total_deaths" or "r0". The default is the final
            incidence.
        vary: The uncertain parameters: names, or a mapping from each to `(low, high)`. A range left
            out is 25% either way. The default is the headline parameters, then the most elastic,
            eight in all.
        samples: The number of points drawn from the ranges; best a power of 2.
        seed: Fixes the random numbers, so that the same call gives the same result.
        progress: Called now and then with the share of the work done, from 0 to 1.

    Returns:
        A table indexed by parameter, the strongest first, with `prcc`, `first_order` and `total`,
        and their 95% intervals. `attrs` describes the outcome.
    """
    found = global_sensitivity(
        as_scenario(model, parameters), outcome, vary, samples, seed, progress
    )
    frame = data_frame(found.columns, "parameter")
    frame.attrs = {"outcome": found.outcome_name, "runs": found.runs, "spread": found.spread}
    return frame


def bands(
    model: str | Scenario,
    parameters: Parameters | None = None,
    *,
    vary: Vary = None,
    samples: int = DEFAULT_SAMPLES,
    seed: int = DEFAULT_SEED,
    points: int = DEFAULT_POINTS,
    progress: Progress = silently,
) -> "pd.DataFrame":
    """Find the spread of every curve over uncertain parameters, sampled by a Sobol sequence.

    Args:
        model: A model's id, such as "combined", or a whole `Scenario`.
        parameters: Values by name, set on top of the model's defaults or the scenario's.
        vary: The uncertain parameters: names, or a mapping from each to `(low, high)`. A range left
            out is 25% either way. The default is the headline parameters, then the most elastic,
            eight in all.
        samples: The number of points drawn from the ranges; best a power of 2.
        seed: Fixes the random numbers, so that the same call gives the same result.
        points: The number of evenly spaced times, both ends included.
        progress: Called now and then with the share of the work done, from 0 to 1.

    Returns:
        A table indexed by time, in which `result["I"]` has a column for the median and for each end
        of the middle 50% and 95%.
    """
    found = uncertainty_bands(as_scenario(model, parameters), vary, samples, seed, points, progress)
    return _percentile_frame(found.time, found.series)


def stochastic(
    model: str | Scenario,
    parameters: Parameters | None = None,
    *,
    population: int | None = None,
    cases: int | None = None,
    runs: int = stochastic_runs.DEFAULT_RUNS,
    method: Literal["auto", "exact", "tau"] = "auto",
    seed: int = DEFAULT_SEED,
    points: int = stochastic_runs.POINTS,
    progress: Progress = silently,
) -> StochasticRuns:
    """Simulate whole people at random, by Gillespie's direct method or by tau-leaping.

    The community is a scale copy of the scenario, with the same R0.

    Args:
        model: A model's id, such as "combined", or a whole `Scenario`.
        parameters: Values by name, set on top of the model's defaults or the scenario's.
        population: The people at the start. The default is the scenario's own.
        cases: Start with this many infectious people in a community without TB.
        runs: The number of runs.
        method: "auto" is "exact" up to about 20,000 events a run, and "tau" beyond.
        seed: Fixes the random numbers, so that the same call gives the same result.
        points: The number of evenly spaced times, both ends included.
        progress: Called now and then with the share of the work done, from 0 to 1.

    Returns:
        `StochasticRuns`: every run, their percentiles and the chance of extinction.
    """
    scenario = as_scenario(model, parameters)
    found, fan = run_community(scenario, population, cases, runs, method, seed, points, progress)
    people, time, (extinct, low, high) = found.community, found.time, found.extinct
    return StochasticRuns(
        found.method,
        people.compartments,
        people.scale,
        _wide(time, found.series, "run").astype(np.int64),
        _percentile_frame(time, fan),
        data_frame({"time": time, **found.deterministic}, "time"),
        data_frame({"time": time, "extinct": extinct, "low": low, "high": high}, "time"),
        people.branching_chance,
    )


def run_community(
    scenario: Scenario,
    population: int | None,
    cases: int | None,
    runs: int,
    method: str,
    seed: int,
    points: int = stochastic_runs.POINTS,
    progress: Progress = silently,
    most_work: int = stochastic_runs.MAX_WORK,
) -> tuple[stochastic_runs.StochasticEnsemble, PercentileSeries]:
    """The runs that `stochastic` tabulates, and their percentiles. `most_work` is in events."""
    people = stochastic_runs.community(scenario, population, cases)
    found = stochastic_runs.run_stochastic(people, runs, method, seed, points, progress, most_work)
    return found, {name: percentiles(each) for name, each in found.series.items()}


def _columns(scenario: Scenario, members: Any) -> Members:
    """An array for each parameter. In a list of dicts, what one leaves out is the scenario's."""
    form = "give members as a table with a column for each parameter, or as a list of dicts"
    if not hasattr(members, "items"):
        rows = list(members) if isinstance(members, Iterable) else [None]
        if not all(isinstance(row, Mapping) for row in rows):
            raise InputError(form)
        own: dict[str, Any] = scenario.parameters
        names = dict.fromkeys([*own, *(name for row in rows for name in row or ())])
        members = {name: [(row or {}).get(name, own.get(name)) for row in rows] for name in names}
    columns = {}
    for name, given in members.items():
        scenario.model.parameter_index(name)
        if isinstance(given, str) or not isinstance(given, Iterable):
            raise InputError(form)
        plain = getattr(given, "ndim", 0) == 1 and np.asarray(given).dtype.kind in "fiu"
        columns[name] = np.array(
            given if plain else [parse_number(each, name) for each in given], float
        )
    lengths = {len(column) for column in columns.values()}
    if len(lengths) > 1:
        raise InputError("every parameter needs one value for each member, but their counts differ")
    if not any(lengths):
        raise InputError("the batch is empty: give at least one member")
    return columns


def _wide(time: Array, series: Mapping[str, Array], level: str) -> "pd.DataFrame":
    import pandas as pd

    count = next(iter(series.values())).shape[1]
    columns = pd.MultiIndex.from_product([list(series), range(count)], names=["series", level])
    values = np.hstack(list(series.values()))
    return pd.DataFrame(values, pd.Index(time, name="time"), columns, copy=False)


def _percentile_frame(time: Array, spread: PercentileSeries) -> "pd.DataFrame":
    frame = data_frame(
        {(name, key): values for name, each in spread.items() for key, values in each.items()}
    )
    return frame.set_axis(time).rename_axis(index="time", columns=["series", "percentile"])
