"""Fitting a scenario to data, and the result."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

from tbdash.analysis.fitting.cautions import Caution, cautions
from tbdash.analysis.fitting.intervals import Spread
from tbdash.analysis.fitting.observations import Observation, years_spanned
from tbdash.analysis.fitting.problem import Problem
from tbdash.analysis.fitting.unknowns import Start, Unknowns
from tbdash.analysis.stability import model_warnings
from tbdash.errors import InputError
from tbdash.numerals import Array, whole_within
from tbdash.progress import Progress, silently
from tbdash.scenario import Scenario

DEFAULT_STARTS = 6
MAX_STARTS = 50
_SEARCH_SHARE = 0.8


@dataclass(frozen=True)
class Estimate:
    """A value with its 95% interval."""

    estimate: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Curve:
    """The model at a series' own times, with the 95% band of that curve.

    `residuals` are the data less the model, and `standardised` the same in standard deviations.
    """

    observation: Observation
    fitted: Array
    low: Array
    high: Array
    residuals: Array
    standardised: Array


@dataclass(frozen=True, eq=False)
class Fit:
    """`estimates` has the free parameters, then any `start.*`; `labels` names them for people."""

    scenario: Scenario
    estimates: dict[str, Estimate]
    labels: dict[str, str]
    curves: tuple[Curve, ...]
    cautions: tuple[Caution, ...]

    @property
    def warnings(self) -> tuple[str, ...]:
        """The cautions as sentences, then the doubts about the model."""
        # The one import that points upwards: this attribute is released, on this class.
        from tbdash.text.fitting import caution_sentences

        return (*caution_sentences(self.cautions), *model_warnings(self.scenario.model))

    def to_dict(self) -> dict[str, Any]:
        model = self.scenario.model
        series = [
            {
                "measure": curve.observation.measure,
                "rate": curve.observation.rate,
                "time": curve.observation.times.tolist(),
                "end": (curve.observation.times + curve.observation.window(model)).tolist(),
                "observed": curve.observation.values.tolist(),
                **{
                    name: getattr(curve, name).tolist()
                    for name in ("fitted", "low", "high", "residuals")
                },
            }
            for curve in self.curves
        ]
        return {
            "parameters": {name: asdict(each) for name, each in self.estimates.items()},
            "start": dict(zip(model.compartments, self.scenario.start, strict=True)),
            "series": series,
            "warnings": list(self.warnings),
        }


def fit_scenario(
    scenario: Scenario,
    observations: Iterable[Observation],
    free: Iterable[str],
    start: Start = "given",
    *,
    seed: int = 0,
    starts: int = DEFAULT_STARTS,
    progress: Progress = silently,
) -> Fit:
    """Estimate the `free` parameters, with the scenario's values as the first guess.

    The run begins at the scenario's start ("given"), at one estimated too ("fitted"), or at the
    endemic state of the values being tried ("endemic"). `start.NAME` frees one compartment.
    """
    series, names = list(observations), [free] if isinstance(free, str) else list(free)
    scenario = scenario.but(years=max(scenario.years, years_spanned(scenario, series)))
    unknowns = Unknowns(scenario, series, names, start)
    problem = Problem(unknowns, series)
    if problem.size <= len(unknowns.each):
        raise InputError(
            f"a fit needs more values than unknowns, but has {problem.size} for "
            f"{len(unknowns.each)}: free fewer parameters, or give more data"
        )
    found = problem.search(
        whole_within(starts, 1, MAX_STARTS, "starts"),
        whole_within(seed, 0, 2**32 - 1, "seed"),
        lambda done: progress(_SEARCH_SHARE * done),
    )
    best = found[0]
    spread = Spread(problem, best)
    low, high = spread.intervals(lambda done: progress(_SEARCH_SHARE + (1 - _SEARCH_SHARE) * done))
    columns = (unknowns.values(point).tolist() for point in (best.point, low, high))
    curves = zip(
        series,
        problem.split(best.fitted),
        spread.bands(),
        problem.split(spread.misses),
        strict=True,
    )
    progress(1.0)
    return Fit(
        unknowns.scenario(best.point),
        {each.name: Estimate(*row) for each, *row in zip(unknowns.each, *columns, strict=True)},
        {each.name: each.label for each in unknowns.each},
        tuple(
            Curve(each, fitted, *band, each.values - fitted, misses)
            for each, fitted, band, misses in curves
        ),
        tuple(cautions(problem, found, spread, low, high)),
    )
