"""What a reader should know before trusting a fit. `text/fitting.py` words it."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np

from tbdash.analysis.fitting.intervals import Spread
from tbdash.analysis.fitting.observations import first_population, predict
from tbdash.analysis.fitting.problem import Candidate, Problem
from tbdash.numerals import Array

_CORRELATED = 0.95
# An interval is wide when its ends are a factor of two apart, and vague at a factor of thirty.
_WIDE, _VAGUE = np.log(2), np.log(30)
_AS_GOOD = 2.0
_POOR = 2.0
_NOTICEABLE_MISS = 0.01
# Counts are of another population if the start and the fit miss them by the first of these factors,
# or if the fit ends on a bound or badly after a first guess that missed them by the second.
_OTHER_SIZE, _FAR_OTHER_SIZE = np.log(1.5), np.log(10)
_BAD_MISS = 0.2


class Caution(NamedTuple):
    """`names` are the unknowns or the series that it is about, and `values` their figures."""

    kind: Literal[
        "other size",  # a series' median, then the model's population unless it is in shares
        "idle",
        "idle here",
        "tied",
        "correlated",
        "on lower bound",
        "on upper bound",
        "vague",
        "rival",  # the other minimum
        "few values",
        "poor",  # the misses, as a multiple of the source's bounds
        "autocorrelated",
        "regrouped",  # the largest share by which the returned scenario misses the fitted values
    ]
    names: tuple[str, ...] = ()
    values: tuple[float, ...] = ()


def cautions(
    problem: Problem, found: Sequence[Candidate], spread: Spread, low: Array, high: Array
) -> Iterator[Caution]:
    if other_size := _about_the_size(problem, found[0]):
        yield other_size
    yield from _about_the_estimates(problem, found[0], spread, high - low)
    rivals = (
        each
        for each in found[1:]
        if each.surprise < found[0].surprise + _AS_GOOD
        and (np.maximum(low - each.point, each.point - high) > _WIDE / 2).any()
    )
    if (rival := next(rivals, None)) is not None:
        names = tuple(each.name for each in problem.unknowns.each)
        yield Caution("rival", names, tuple(problem.unknowns.values(rival.point)))
    yield from _about_the_misses(problem, found[0], spread)
    yield from _about_the_groups(problem, found[0])


def _about_the_groups(problem: Problem, best: Candidate) -> Iterator[Caution]:
    """A scenario holds its start by compartment, and shares that between groups in its own way."""
    scenario = problem.unknowns.scenario(best.point)
    if scenario.model.strata:
        gaps = np.abs(np.concatenate(predict(scenario, problem.observations)) - best.fitted)
        sizes = [np.full(len(each), np.abs(each).max() or 1) for each in problem.split(best.fitted)]
        if (gap := float((gaps / np.concatenate(sizes)).max())) > _NOTICEABLE_MISS / 10:
            yield Caution("regrouped", (), (gap,))


def _about_the_size(problem: Problem, best: Candidate) -> Caution | None:
    """No rate makes up for counts that come from a population of another size than the model's."""
    unknowns = problem.unknowns
    is_on_bound = ((best.point == unknowns.lower) | (best.point == unknowns.upper)).any()
    guessed = problem.split(problem.fitted(unknowns.guess))
    for each, fitted, guess in zip(
        problem.observations, problem.split(best.fitted), guessed, strict=True
    ):
        kept = each.values > 0
        if each.rate or not kept.any():
            continue
        with np.errstate(all="ignore"):
            miss, first_miss = (np.abs(np.log(each.values / one))[kept] for one in (fitted, guess))
            overall = np.abs(np.log(each.values.sum() / fitted.sum()))
        is_strained = miss.max() > (_NOTICEABLE_MISS if is_on_bound else _BAD_MISS)
        is_forced = is_strained and first_miss.min() > _FAR_OTHER_SIZE
        if not (is_forced or min(overall, first_miss[0]) > _OTHER_SIZE):
            continue
        scenario = unknowns.scenario(best.point)
        is_shares = scenario.model.declaration.unit == "shares"
        people = () if is_shares else (first_population(scenario),)
        return Caution("other size", (each.measure,), (float(np.median(each.values)), *people))
    return None


def _acts_elsewhere(problem: Problem, best: Candidate, index: int) -> bool:
    """Whether an unknown moves any value from the middle or an end of its slider."""
    low, high = (each[index] for each in problem.unknowns.usual)
    for value in (low, (low + high) / 2, high):
        fitted = problem.fitted(np.where(np.arange(len(best.point)) == index, value, best.point))
        if (np.abs(fitted - best.fitted) > _NOTICEABLE_MISS * np.abs(best.fitted) / 10).any():
            return True
    return False


def _about_the_estimates(
    problem: Problem, best: Candidate, spread: Spread, widths: Array
) -> Iterator[Caution]:
    unknowns = problem.unknowns
    labels = np.array([each.label for each in unknowns.each])
    for index in np.flatnonzero(spread.idle).tolist():
        acts = _acts_elsewhere(problem, best, index)
        yield Caution("idle here" if acts else "idle", (labels[index],))
    if spread.tied.any():
        yield Caution("tied", tuple(labels[spread.tied]))
    explained = spread.idle | spread.tied
    deviations = np.sqrt(np.diag(spread.covariance))
    for first, second in combinations(np.flatnonzero(~explained & (widths > _WIDE)), 2):
        together = abs(spread.covariance[first, second]) / (deviations[first] * deviations[second])
        if together > _CORRELATED:
            explained[[first, second]] = True
            yield Caution("correlated", (labels[first], labels[second]))
    for index, value in enumerate(unknowns.values(best.point)):
        if value in unknowns.each[index].valid and not spread.idle[index]:
            is_low = value == unknowns.each[index].valid[0]
            yield Caution(
                "on lower bound" if is_low else "on upper bound", (labels[index],), (value,)
            )
        elif widths[index] > _VAGUE and not explained[index]:
            yield Caution("vague", (labels[index],))


def _about_the_misses(problem: Problem, best: Candidate, spread: Spread) -> Iterator[Caution]:
    if spread.freedom < 3 * len(problem.observations):
        yield Caution("few values")
    for observation, noise, misses in zip(
        problem.observations, best.noises, problem.split(spread.misses), strict=True
    ):
        sizeable = np.abs(misses * noise.spread * noise.widths).max() > _NOTICEABLE_MISS
        if noise.bounded and noise.spread > _POOR:
            yield Caution("poor", (observation.measure,), (noise.spread,))
        elif sizeable and _runs_together(misses):
            yield Caution("autocorrelated", (observation.measure,))


def _runs_together(misses: Array) -> bool:
    """Whether each miss resembles the one before, by more than chance would have it."""
    likeness = misses[1:] @ misses[:-1] / (misses @ misses)
    return bool(likeness > max(0.5, 2.3 / np.sqrt(len(misses))))
