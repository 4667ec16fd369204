"""What a reader should know before trusting a fit, in plain words."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from tbdash.analysis.fitting.intervals import Spread
from tbdash.analysis.fitting.observations import first_population
from tbdash.analysis.fitting.problem import Candidate, Problem
from tbdash.numerals import Array, readable
from tbdash.prose import listed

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


def cautions(
    problem: Problem, found: Sequence[Candidate], spread: Spread, low: Array, high: Array
) -> Iterator[str]:
    if other_size := _about_the_size(problem, found[0]):
        yield other_size
    yield from _about_the_estimates(problem, found[0], spread, high - low, bool(other_size))
    rivals = (
        each
        for each in found[1:]
        if each.surprise < found[0].surprise + _AS_GOOD
        and (np.maximum(low - each.point, each.point - high) > _WIDE / 2).any()
    )
    if (rival := next(rivals, None)) is not None:
        values = zip(problem.unknowns.each, problem.unknowns.values(rival.point), strict=True)
        named = listed(f"{each.name} {readable(value)}" for each, value in values)
        yield f"Quite different values fit about as well: {named}."
    yield from _about_the_misses(problem, found[0], spread)


def _about_the_size(problem: Problem, best: Candidate) -> str | None:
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
        people = first_population(scenario)
        is_shares = scenario.model.declaration.unit == "shares"
        size = "counts shares of a population" if is_shares else f"has {readable(people)} people"
        return (
            f"The model {size}, and cannot match {each.measure} of about "
            f"{readable(float(np.median(each.values)))}. If the data are from a population of "
            "another size, give that size (--population) and they are fitted as rates; or scale "
            "the model's start and births to it."
        )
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
    problem: Problem, best: Candidate, spread: Spread, widths: Array, is_other_size: bool
) -> Iterator[str]:
    unknowns = problem.unknowns
    labels = np.array([each.label for each in unknowns.each])
    for index in np.flatnonzero(spread.idle).tolist():
        if _acts_elsewhere(problem, best, index):
            yield (
                f"{labels[index]} hardly matters near its estimate, though it does elsewhere on "
                "its slider, so the data do not pin it down. Try another first guess."
            )
        else:
            yield (
                f"{labels[index]} has no effect on these series, so the data say nothing about it."
            )
    if spread.tied.any():
        yield (
            f"The data cannot tell {listed(labels[spread.tied])} apart: a change in one is "
            "undone by the rest, so these values are one choice among many. Fix one of them."
        )
    explained = spread.idle | spread.tied
    deviations = np.sqrt(np.diag(spread.covariance))
    for first, second in combinations(np.flatnonzero(~explained & (widths > _WIDE)), 2):
        together = abs(spread.covariance[first, second]) / (deviations[first] * deviations[second])
        if together > _CORRELATED:
            explained[[first, second]] = True
            yield (
                f"The data cannot tell {labels[first]} and {labels[second]} apart well: a change "
                "in one is nearly undone by the other. Fix one, or add another series."
            )
    for index, value in enumerate(unknowns.values(best.point)):
        if value in unknowns.each[index].valid and not spread.idle[index]:
            side = "lower" if value == unknowns.each[index].valid[0] else "upper"
            why = (
                "" if is_other_size else ": the data may want a value that the model does not allow"
            )
            yield f"{labels[index]} sits on its {side} bound, {readable(value)}{why}."
        elif widths[index] > _VAGUE and not explained[index]:
            yield f"{labels[index]} is barely pinned down: its interval is very wide."


def _about_the_misses(problem: Problem, best: Candidate, spread: Spread) -> Iterator[str]:
    if spread.freedom < 3 * len(problem.observations):
        yield "There are too few values to judge the noise, so the intervals are only a guide."
    for observation, noise, misses in zip(
        problem.observations, best.noises, problem.split(spread.misses), strict=True
    ):
        sizeable = np.abs(misses * noise.spread * noise.widths).max() > _NOTICEABLE_MISS
        if noise.bounded and noise.spread > _POOR:
            yield (
                f"The model misses {observation.measure} by {readable(noise.spread, 2)} times "
                "what the source's bounds allow. Try other free parameters, or another start."
            )
        elif sizeable and _runs_together(misses):
            yield (
                f"The model stays above or below {observation.measure} for years on end, so it "
                "lacks something that the data have, and the intervals are too narrow."
            )


def _runs_together(misses: Array) -> bool:
    """Whether each miss resembles the one before, by more than chance would have it."""
    likeness = misses[1:] @ misses[:-1] / (misses @ misses)
    return bool(likeness > max(0.5, 2.3 / np.sqrt(len(misses))))
