"""A country's fitted history, and how sliders act on top of it from a given year."""

import hashlib
from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from tbdash.errors import InputError
from tbdash.models.model import Model
from tbdash.numerals import Array

LAST_YEAR = 2050

Path = tuple[Sequence[float], Sequence[float]]


@dataclass(frozen=True, eq=False)
class History:
    """A place as one round of data has it. Equality is by content.

    `start` has the people in each cell on 1 January of `begin`. `present` is the first year after
    the data. A path gives a parameter's years and values: it is linear between them, and level
    outside. Other parameters keep their entry in `values`, or else the model's default.
    """

    code: str
    name: str
    round: str
    begin: int
    present: int
    start: tuple[float, ...] = field(repr=False)
    values: Mapping[str, float] = field(repr=False)
    paths: Mapping[str, Path] = field(repr=False)

    def __hash__(self) -> int:
        return hash(self.digest)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, History) and self.digest == other.digest

    @cached_property
    def digest(self) -> str:
        """Of all that decides a run. A user's round may share its name with a shipped one."""
        values, paths = sorted(self.values.items()), sorted(self.paths.items())
        names = [self.code, self.round, [name for name, _ in (*values, *paths)]]
        rows = [self.start, [value for _, value in values], *(r for _, path in paths for r in path)]
        numbers = np.concatenate([[self.begin, self.present, *map(len, rows)], *rows], dtype=float)
        return hashlib.sha256(repr(names).encode() + numbers.tobytes()).hexdigest()


class FittedPaths:
    """Every parameter of a model at every knot of a history. `table` has a row for each knot."""

    def __init__(self, model: Model, history: History) -> None:
        if len(history.start) != model.size:
            raise InputError(f"{history.name} was not calibrated with the model {model.id}")
        self.names = list(model.parameters)
        years = {float(year) for path in history.paths.values() for year in path[0]}
        self.knots = sorted(years | {float(history.begin), float(history.present)})
        defaults = list(model.defaults.values())
        self.table = np.tile(np.array(defaults, float), (len(self.knots), 1))
        for name, value in history.values.items():
            self.table[:, model.parameter_index(name)] = value
        for name, path in history.paths.items():
            self.table[:, model.parameter_index(name)] = np.interp(self.knots, *path)
        self.today: Array = self.table[self.knots.index(history.present)]
        self.proportional = (self.today > 0) & (self.table >= 0).all(axis=0)
        self.low, self.high = np.array([each.valid for each in model.parameters.values()]).T

    def at(self, year: float) -> Array:
        """The fitted values in a year."""
        index = bisect_right(self.knots, year)
        if index in (0, len(self.knots)) or year == self.knots[index - 1]:
            return np.asarray(self.table[max(index - 1, 0)])
        first, last = self.knots[index - 1 : index + 1]
        before, after = self.table[index - 1 : index + 1]
        return np.asarray(before + (after - before) * ((year - first) / (last - first)))

    def moved_to(self, sliders: Array, fitted: Array) -> Array:
        """Fitted values with today's moved to the sliders': in proportion, or else by a shift.

        The last axis of `sliders` runs over the parameters.
        """
        ratio = np.divide(fitted, self.today, out=np.ones_like(fitted), where=self.proportional)
        shift = np.where(self.proportional, 0, fitted - self.today)
        moved = np.clip(sliders * ratio + shift, self.low, self.high)
        return np.where(sliders == self.today, fitted, moved)


fitted_paths = lru_cache(maxsize=64)(FittedPaths)


class Rollout:
    """Fitted paths with sliders phased in from `year`, over `ramp` years: piecewise linear.

    assets/preview/rollout.js is the browser's side of this.
    """

    def __init__(self, paths: FittedPaths, year: float, ramp: float) -> None:
        self.paths, self.year, self.ramp = paths, year, ramp
        self.moments = sorted({*paths.knots, year, year + ramp})

    def at(self, sliders: Array, year: float, just_before: bool = False) -> Array:
        """The values in force. The last axis of `sliders` runs over the parameters."""
        index = bisect_left(self.moments, year)
        if index in (0, len(self.moments)) or self.moments[index] == year:
            return self._at_moment(sliders, year, just_before)
        first, last = self.moments[index - 1 : index + 1]
        before, after = self._at_moment(sliders, first, False), self._at_moment(sliders, last, True)
        return before + (after - before) * ((year - first) / (last - first))

    def to_dict(self) -> dict[str, Any]:
        """What the browser needs to do the same, as its `Country`."""
        paths, fitted = self.paths, np.array([self.paths.at(year) for year in self.moments]).T
        return {
            "moments": self.moments,
            "year": self.year,
            "ramp": self.ramp,
            "paths": {
                name: {
                    "fitted": (row if np.ptp(row) else row[:1]).tolist(),
                    "today": float(paths.today[index]),
                    "proportional": bool(paths.proportional[index]),
                    "valid": [float(paths.low[index]), float(paths.high[index])],
                }
                for index, (name, row) in enumerate(zip(paths.names, fitted, strict=True))
            },
        }

    def _at_moment(self, sliders: Array, year: float, just_before: bool) -> Array:
        fitted = self.paths.at(year)
        if year < self.year or (year == self.year and just_before):
            return fitted if sliders.ndim == 1 else np.broadcast_to(fitted, sliders.shape)
        moved = self.paths.moved_to(sliders, fitted)
        if year >= self.year + self.ramp:
            return moved
        return fitted + (moved - fitted) * ((year - self.year) / self.ramp)
