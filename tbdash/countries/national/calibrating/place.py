"""Calibrating one place, and making its record."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from tbdash.countries.national.calibrating.checks import cautions_for, errors_of
from tbdash.countries.national.calibrating.evidence import Evidence, Yearly
from tbdash.countries.national.calibrating.problem import Problem
from tbdash.countries.national.calibrating.simulation import replay
from tbdash.countries.national.calibrating.solving import minimise
from tbdash.countries.national.calibrating.targets import Target
from tbdash.countries.national.calibrating.timeline import LEAD
from tbdash.countries.national.records import END, Fit, Numbers, Observed, Record
from tbdash.models.model import Model
from tbdash.numerals import Array

# Gains in the sum of squares that are too small for another step: at first, and in the end.
_ROUGHLY, _CLOSELY = 5.0, 0.5
_DIGITS = 5
# All that WHO gives, without the noise that a percentage gets in becoming a share.
_ALL_DIGITS = 12


def calibrate_place(model: Model, evidence: Evidence, round_id: str) -> Record:
    """Fit `national` to WHO's best estimates and to both bounds, by maximum a posteriori."""
    problem = Problem(model, evidence)
    point, slopes = problem.unknowns.centre, None
    best = partial(_residuals, problem, problem.targets.best())
    for enough in (_ROUGHLY, _CLOSELY):
        problem.discount_disease_deaths(problem.run(point[:, None], END).course)
        point, slopes = minimise(best, point, enough, slopes)
    fit = _fit(problem, point)

    def fit_to(targets: Sequence[Target] | None) -> Fit | None:
        if targets is None:
            return None
        moved, _ = minimise(partial(_residuals, problem, targets), point, _ROUGHLY, slopes)
        return _fit(problem, moved)

    course = replay(model, fit, evidence.begin, evidence.present + LEAD)
    return Record(
        code=evidence.code,
        name=evidence.name,
        round=round_id,
        begin=evidence.begin,
        present=evidence.present,
        observed={measure: _observed(series) for measure, series in evidence.observed.items()},
        fit=fit,
        low=fit_to(problem.targets.at_bound("low")),
        high=fit_to(problem.targets.at_bound("high")),
        errors=errors_of(evidence, course),
        cautions=cautions_for(evidence, fit, course, problem.demography.immigrant_share()),
    )


def _residuals(problem: Problem, targets: Sequence[Target], trials: Array) -> Array:
    course = problem.run(trials, problem.timeline.present + LEAD).course
    return problem.residuals(trials, course, targets)


def _fit(problem: Problem, point: Array) -> Fit:
    """The run from the first year with data, without the years that led up to it."""
    timeline = problem.timeline
    course, values = problem.run(point[:, None], timeline.present)
    values["reported"] = problem.reported(course)
    kept = timeline.knots >= timeline.begin
    constants, paths = {}, {}
    for name, value in values.items():
        path = _rounded(np.broadcast_to(value, (len(kept), 1))[kept, 0])
        if bends := np.flatnonzero(np.diff(path)).tolist():
            paths[name] = (tuple(timeline.knots[kept][: bends[-1] + 2]), path[: bends[-1] + 2])
        elif np.any(value != problem.model.parameters[name].default):
            constants[name] = path[0]
    start = course.new_year[:, timeline.begin - timeline.origin, 0]
    return Fit(start=_rounded(start), values=constants, paths=paths)


def _rounded(numbers: Array, digits: int = _DIGITS) -> Numbers:
    return tuple(float(f"{each:.{digits}g}") for each in numbers)


def _observed(series: Yearly) -> Observed:
    def bound(edge: Array | None) -> tuple[float | None, ...] | None:
        if edge is None:
            return None
        return tuple(None if np.isnan(each) else each for each in _rounded(edge, _ALL_DIGITS))

    years, values = tuple(map(int, series.year)), _rounded(series.value, _ALL_DIGITS)
    return Observed(year=years, value=values, low=bound(series.low), high=bound(series.high))
