"""Series of data, and what a scenario says that they should be."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tbdash.analysis.simulation import integrate_scenario
from tbdash.errors import InputError, quoted, unknown
from tbdash.models.model import Model
from tbdash.numerals import Array, exact
from tbdash.scenario import Scenario, Values
from tbdash.solver.integrate import integrate
from tbdash.solver.trajectory import PER, Trajectory

POPULATION = "N"
MAX_VALUES = 20_000
_LARGEST_VALUE = 1e15


@dataclass(frozen=True, eq=False)
class Observation:
    """A series that measures a compartment, an output or the population, "N".

    `times` are on the scenario's time axis, and a missing value (NaN) is left out. `low` and
    `high` are the source's 95% bounds. A `rate` is per 100,000 people. An output that is `yearly`
    is summed from each time to a year later, or to its time in `ends`, and with `per_year` that sum
    is divided by its years. All else is read at the instant.
    """

    measure: str
    times: Array
    values: Array
    low: Array | None = None
    high: Array | None = None
    rate: bool = False
    yearly: bool = True
    ends: Array | None = None
    per_year: bool = False

    def __post_init__(self) -> None:
        what = f"the series for {quoted(self.measure)}"
        fields = ["times", "values"]
        fields += [name for name in ("low", "high", "ends") if getattr(self, name) is not None]
        try:
            table = np.array([getattr(self, name) for name in fields], float)
        except (TypeError, ValueError):
            table = np.empty(0)
        if table.ndim != 2:
            raise InputError(f"{what} needs lists of numbers that are all of one length")
        table = table[:, ~np.isnan(table[1])]
        if not table.size:
            raise InputError(f"{what} has no values")
        if table.shape[1] > MAX_VALUES:
            raise InputError(f"{what} has more than the limit of {MAX_VALUES:,} values")
        if not (np.abs(table[:2]) < _LARGEST_VALUE).all():
            raise InputError(f"{what} needs times and values below {exact(_LARGEST_VALUE)}")
        ordered = table[:, np.argsort(table[0], kind="stable")]
        for name, row in zip(fields, ordered, strict=True):
            object.__setattr__(self, name, row)
        if self.ends is not None and not (self.ends > self.times).all():
            raise InputError(f"{what} needs each of its ends to be after its time")

    def window(self, model: Model) -> float | Array:
        """The years over which each value is summed, or 0 for an instant."""
        if not (self.yearly and self.measure in model.outputs):
            return 0.0
        return 1.0 if self.ends is None else self.ends - self.times


def measures(model: Model) -> list[str]:
    """What a series can measure in this model."""
    return [*model.outputs, *model.compartments, POPULATION]


def years_spanned(scenario: Scenario, observations: Sequence[Observation]) -> float:
    """How long a run must be to reach all the data, which is checked against the scenario."""
    model = scenario.model
    if not observations:
        raise InputError("there is no series to fit: say what at least one column measures")
    for each in observations:
        if each.measure not in measures(model):
            raise unknown(f"measure of {model.id}", each.measure, measures(model))
        if each.times[0] < scenario.begin:
            raise InputError(
                f"the data begin in year {exact(each.times[0])}, before the scenario's start, "
                f"{exact(scenario.begin)}"
            )
    span = max(float(np.max(each.times + each.window(model))) for each in observations)
    span -= scenario.begin
    if span <= 0:
        raise InputError("the data are all at the start: a fit needs later years too")
    return span


def predict(
    scenario: Scenario,
    observations: Sequence[Observation],
    run: Trajectory | None = None,
    *,
    cells: Values = (),
) -> list[Array]:
    """The scenario's value for each value of each series. Trial runs stay out of the cache.

    A `run` of the scenario is read instead of a new one, if it has all the times that are needed.
    A new one begins with the `cells`, if they are given, in place of the scenario's start.
    """
    model = scenario.model
    # A rate over a period needs the population at its start, middle and end.
    moments = [each.times + each.window(model) * np.c_[[0, 0.5, 1]] for each in observations]
    times = np.unique(np.concatenate(moments, axis=None))
    if run is None or not np.isin(times, run.time).all():
        short = scenario.but(years=times[-1] - scenario.begin)
        rows = (
            integrate(model, cells, short.periods, times)
            if cells
            else integrate_scenario(short, times)
        )
        run = Trajectory(model, times, *rows, periods=short.periods)
    return [
        _read(run, each, np.searchsorted(run.time, own))
        for each, own in zip(observations, moments, strict=True)
    ]


def first_population(scenario: Scenario) -> float:
    """The number of people at the scenario's start."""
    times = scenario.begin + np.arange(2.0)
    return float(predict(scenario, [Observation(POPULATION, times, times)])[0][0])


def _read(run: Trajectory, observation: Observation, positions: np.ndarray) -> Array:
    name, (first, middle, last) = observation.measure, positions
    if np.any(years := observation.window(run.model)):
        amounts = run.totals[name][last] - run.totals[name][first]
        amounts = amounts / years if observation.per_year else amounts
    elif name in run.model.outputs:
        amounts = run.outputs[name][first]
    else:
        amounts = (run.population if name == POPULATION else run.compartments[name])[first]
    if not observation.rate:
        return np.asarray(amounts)
    people = run.population
    return np.asarray(PER * amounts * 6 / (people[first] + 4 * people[middle] + people[last]))
