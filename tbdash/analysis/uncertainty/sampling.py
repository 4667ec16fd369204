"""The ranges within which parameters are uncertain, and seeded samples from them."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress

import numpy as np

from tbdash.analysis.parameters import acting_parameters
from tbdash.analysis.uncertainty.elasticity import r0_elasticities
from tbdash.errors import InputError, SolveError, quoted
from tbdash.numerals import Array, exact, number_within
from tbdash.scenario import Scenario

Range = tuple[float, float]
Ranges = dict[str, Range]
# Names alone, or names with their ends. Whatever is `None` takes its default.
Vary = Iterable[str] | Mapping[str, Sequence[float | str | None] | None] | None

SPREAD = 0.25
DEFAULT_SEED = 1
MAX_SEED = 2**32 - 1
_DEFAULT_COUNT = 8
# A parameter at 0 has no percentage, so it ranges over this share of its slider.
_SHARE_OF_SLIDER = 0.1


def default_names(scenario: Scenario) -> list[str]:
    """The headline parameters, then those that R0 is most elastic to."""
    acting = acting_parameters(scenario.model)
    others: Iterable[str] = acting
    with suppress(SolveError):
        others = r0_elasticities(scenario)
    names = dict.fromkeys([*scenario.model.declaration.headline, *others])
    return [name for name in names if name in acting][:_DEFAULT_COUNT]


def default_range(scenario: Scenario, name: str) -> Range:
    """A quarter either side of the value, as far as the model allows."""
    value = scenario.values[scenario.model.parameter_index(name)]
    parameter = scenario.model.parameters[name]
    reach = SPREAD * abs(value) or _SHARE_OF_SLIDER * (parameter.slider[1] - parameter.slider[0])
    below = above = reach
    for rule in scenario.model.declaration.requires:
        larger, smaller = map(scenario.model.parameter_index, (rule.larger, rule.smaller))
        moments = (each for period in scenario.periods for each in (period.first, period.last))
        room = 0.4 * min(each[larger] - each[smaller] for each in (scenario.values, *moments))
        below = min(below, room) if name == rule.larger else below
        above = min(above, room) if name == rule.smaller else above
    low, high = (float(f"{end:.12g}") for end in (value - below, value + above))
    return max(low, parameter.valid[0]), min(high, parameter.valid[1])


def checked_end(scenario: Scenario, name: str, end: float | str, side: str) -> float:
    return number_within(end, *scenario.model.parameters[name].valid, f"the {side} end of {name}")


def checked_ranges(scenario: Scenario, vary: Vary = None) -> Ranges:
    """The ranges to sample, such that every point in them is a valid scenario."""
    if vary is None:
        vary = default_names(scenario)
    if not isinstance(vary, Mapping):
        vary = dict.fromkeys([vary] if isinstance(vary, str) else vary)
    if not vary:
        raise InputError("choose at least one parameter to vary")
    ranges = {name: _checked_range(scenario, name, ends) for name, ends in vary.items()}
    for rule in scenario.model.declaration.requires:
        closest = {rule.larger: 0, rule.smaller: 1}
        try:
            scenario.but(
                {name: ranges[name][end] for name, end in closest.items() if name in ranges}
            )
        except InputError as error:
            raise InputError(f"throughout the ranges, {error}") from None
    return ranges


def _checked_range(scenario: Scenario, name: str, ends: object) -> Range:
    defaults = default_range(scenario, name)
    if ends is None:
        return defaults
    if isinstance(ends, str) or not isinstance(ends, Iterable) or len(pair := list(ends)) != 2:
        raise InputError(f"the range of {name} must be a low and a high end, not {quoted(ends)}")
    low, high = (
        default if end is None else checked_end(scenario, name, end, side)
        for end, default, side in zip(pair, defaults, ("low", "high"), strict=True)
    )
    if low >= high:
        raise InputError(
            f"the low end of {name} ({exact(low)}) must be below its high end ({exact(high)})"
        )
    return low, high


def even_samples(dimensions: int, count: int, seed: int) -> tuple[Array, Array]:
    """Two independent samples of the unit cube by a scrambled Sobol sequence, a point a column."""
    from scipy.stats import qmc

    sequence = qmc.Sobol(2 * dimensions, rng=np.random.default_rng(seed))
    points = sequence.random_base2((count - 1).bit_length())[:count].T
    return points[:dimensions], points[dimensions:]


def values_within(ranges: Ranges, points: Array) -> dict[str, Array]:
    """Points of the unit cube, stretched over the ranges."""
    return {
        name: low + (high - low) * shares
        for (name, (low, high)), shares in zip(ranges.items(), points, strict=True)
    }
