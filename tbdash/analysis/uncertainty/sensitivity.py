"""What uncertain parameters do to a scenario: which matter most, and how wide its curves spread."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from tbdash.analysis.simulation import DEFAULT_POINTS
from tbdash.analysis.uncertainty.ensemble import Members, read_members
from tbdash.analysis.uncertainty.quantities import QuantityOfInterest, every_series, outcomes_of
from tbdash.analysis.uncertainty.sampling import (
    DEFAULT_SEED,
    MAX_SEED,
    Ranges,
    Vary,
    checked_ranges,
    even_samples,
    values_within,
)
from tbdash.analysis.uncertainty.sobol import SensitivityIndices, indices
from tbdash.errors import InputError, SolveError, unknown
from tbdash.numerals import Array, whole_within
from tbdash.progress import Progress, part_of, silently
from tbdash.scenario import Scenario
from tbdash.solver.batch import GROUP, MemberError

DEFAULT_SAMPLES = 512
SAMPLES = (64, 16_384)
MAX_RUNS = 200_000
MAX_BAND_POINTS = 2001
PERCENTILES = {"low95": 2.5, "low50": 25, "median": 50, "high50": 75, "high95": 97.5}

# For each series, each of `PERCENTILES` over time.
PercentileSeries = dict[str, dict[str, Array]]


@dataclass(frozen=True, eq=False)
class Sensitivity:
    outcome_name: str
    ranges: Ranges
    runs: int
    indices: SensitivityIndices

    @property
    def columns(self) -> dict[str, Array]:
        """A table with a row for each parameter, the largest total index first."""
        low, high = np.array(list(self.ranges.values())).T
        columns = {"parameter": np.array(list(self.ranges)), "low": low, "high": high}
        for name in ("prcc", "first_order", "total"):
            keys = (name, f"{name}_low", f"{name}_high")
            columns |= dict(zip(keys, getattr(self.indices, name), strict=True))
        order = np.argsort(-self.indices.total.value, kind="stable")
        return {name: column[order] for name, column in columns.items()}

    @property
    def spread(self) -> dict[str, float]:
        """The outcome's percentiles."""
        return {name: float(each) for name, each in percentiles(self.indices.outcomes).items()}


@dataclass(frozen=True, eq=False)
class Bands:
    ranges: Ranges
    time: Array
    series: PercentileSeries


def percentiles(values: Array) -> dict[str, Array]:
    """Over the last axis."""
    return dict(
        zip(PERCENTILES, np.percentile(values, list(PERCENTILES.values()), axis=-1), strict=True)
    )


def global_sensitivity(
    scenario: Scenario,
    outcome_name: str | None = None,
    vary: Vary = None,
    samples: int | str = DEFAULT_SAMPLES,
    seed: int | str = DEFAULT_SEED,
    progress: Progress = silently,
    most_runs: int = MAX_RUNS,
) -> Sensitivity:
    """PRCC and Sobol indices, with the parameters independent and uniform over their ranges."""
    known = outcomes_of(scenario.model)
    name = next(iter(known)) if outcome_name is None else outcome_name
    if name not in known:
        raise unknown("outcome", name, known)
    ranges, count = checked_ranges(scenario, vary), whole_within(samples, *SAMPLES, "samples")
    runs = runs_needed(len(ranges), count, most_runs)

    def evaluate(points: Array) -> Array:
        blocks = [
            _outcomes(
                scenario,
                known[name],
                values_within(ranges, points[:, first : first + GROUP]),
                part_of(progress, first / runs, min(GROUP, runs - first) / runs),
            )
            for first in range(0, runs, GROUP)
        ]
        return np.concatenate(blocks)

    found = indices(evaluate, len(ranges), count, whole_within(seed, 0, MAX_SEED, "the seed"))
    return Sensitivity(name, ranges, runs, found)


def runs_needed(parameters: int, samples: int, most: int) -> int:
    if (runs := samples * (parameters + 2)) > most:
        raise InputError(
            f"{samples:,} samples of {parameters} parameters take {runs:,} runs, more than the "
            f"limit of {most:,}; choose fewer of either"
        )
    return runs


def uncertainty_bands(
    scenario: Scenario,
    vary: Vary = None,
    samples: int | str = DEFAULT_SAMPLES,
    seed: int | str = DEFAULT_SEED,
    points: int | str = DEFAULT_POINTS,
    progress: Progress = silently,
) -> Bands:
    """Percentiles of every compartment and output, taken at each time separately."""
    ranges, count = checked_ranges(scenario, vary), whole_within(samples, *SAMPLES, "samples")
    times = whole_within(points, 2, MAX_BAND_POINTS, "points")
    drawn, _ = even_samples(len(ranges), count, whole_within(seed, 0, MAX_SEED, "the seed"))
    members = values_within(ranges, drawn)
    with _naming_the_sample(members):
        series = read_members(scenario, members, times, every_series, progress)
    time = np.linspace(scenario.begin, scenario.end, times)
    return Bands(ranges, time, {name: percentiles(each) for name, each in series.items()})


def _outcomes(
    scenario: Scenario, outcome: QuantityOfInterest, members: Members, progress: Progress
) -> Array:
    with _naming_the_sample(members):
        values = outcome.of(scenario, members, progress)
        if not (defined := np.isfinite(values)).all():
            what = "the outcome" if outcome.read else "R0"
            raise MemberError(int(defined.argmin()), f"{what} is undefined")
    progress(1.0)
    return values


@contextmanager
def _naming_the_sample(members: Members) -> Iterator[None]:
    try:
        yield
    except MemberError as error:
        where = ", ".join(f"{name}={values[error.member]:.4g}" for name, values in members.items())
        raise SolveError(f"the ranges include {where}, where {error.cause}") from None
