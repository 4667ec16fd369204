"""The size at which a population's births, such as logistic ones, just sustain it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from tbdash.numerals import Array

# The people that stand for a population which cannot sustain itself. Its shares stay defined.
VANISHING = 1e-100
NEUTRAL_GROWTH = 1e-13
# The first size to try, as a share of the start: births have not yet been cut off at 0 there.
FIRST_TRY = 0.05
_STEPS = 100


def sustained_population(
    births_at: Callable[[Array], list[Any]],
    per_birth: Array,
    others: Array | None,
    start: float,
    *,
    keeps_size: bool,
) -> Array:
    """The state whose births sustain it, by a secant method that is exact for logistic births.

    `per_birth` is the state that one birth a year sustains, and `others` any that arrivals do.
    Where births replace deaths at every size, it keeps that of the `start`, or else is NaN.
    """
    lifespan = per_birth.sum(axis=0)
    shares = per_birth / np.where(lifespan == 0, 1, lifespan)

    def state(born: Array) -> Array:
        return shares * born if others is None else shares * born + others

    def surplus(born: Array) -> Array:
        return np.asarray(births_at(state(born))[0] * lifespan / born - 1)

    previous, born = np.full(lifespan.shape, VANISHING), np.full(lifespan.shape, FIRST_TRY * start)
    before = surplus(previous)
    dying, neutral = before < -NEUTRAL_GROWTH, np.abs(before) <= NEUTRAL_GROWTH
    rounding = surplus_rounding(np.maximum(before, 0), np.minimum)
    too_few, too_many = previous, np.full(previous.shape, np.inf)
    for _ in range(_STEPS):
        now = surplus(born)
        too_few, too_many = np.where(now > 0, born, too_few), np.where(now < 0, born, too_many)
        settled = (np.abs(now) <= rounding) | (too_many - too_few < 1e-14 * born)
        moving = ~(dying | neutral | settled | np.isnan(now))
        if not moving.any():
            break
        secant = born - now * (born - previous) / (now - before)
        # In a tiny population the slope is lost in rounding, so grow until it shows.
        sloped = np.abs(now - before) > 1e-7 * np.abs(now)
        cautious = np.maximum(np.sqrt(too_few * too_many), too_many / 100)
        following = np.where(
            sloped & (too_few < secant) & (secant < too_many),
            secant,
            np.where(too_many < np.inf, cautious, born * 1e4),
        )
        previous, before, born = born, now, np.where(moving, following, born)
    born = np.where(settled | (np.abs(now) < 1e-9), born, np.nan)
    return state(
        np.where(dying, VANISHING, np.where(neutral, start if keeps_size else np.nan, born))
    )


def surplus_rounding(growth: Any, smaller: Callable[[Any, float], Any]) -> Any:
    """The faster a small population grows, the more rounding there is in its surplus of births."""
    return 1e-14 * (1 + smaller(growth, 1e5))
