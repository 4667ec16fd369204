"""A control parameter: one that moves while the others stay as they are."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from tbdash.analysis.stability.sweep import Sweep
from tbdash.errors import InputError
from tbdash.models.model import Model
from tbdash.models.schema import Parameter
from tbdash.numerals import Array, exact, number_within
from tbdash.scenario import Scenario

Span = tuple[float, float]
# A range from a user, who may leave out either end.
Range = Sequence[float | str | None]
# How far, as a share, a parameter stops short of a value that it must stay above or below.
_CLEARANCE = 1e-9


@dataclass(frozen=True)
class ControlParameter:
    """The other parameters have the values in force at the scenario's horizon.

    In a country, this one is set as its slider is: by today's value, from which its path leads on.
    """

    scenario: Scenario
    name: str

    def __post_init__(self) -> None:
        self.model.parameter_index(self.name)

    @property
    def model(self) -> Model:
        return self.scenario.model

    @cached_property
    def sweep(self) -> Sweep:
        return Sweep(self.scenario)

    @property
    def values(self) -> Sequence[float]:
        return self.scenario.final_values

    @cached_property
    def index(self) -> int:
        return self.model.parameter_index(self.name)

    @property
    def parameter(self) -> Parameter:
        return self.model.parameters[self.name]

    @property
    def current(self) -> float:
        return (self.values if self.path is None else self.scenario.values)[self.index]

    @property
    def valid(self) -> Span:
        """The declared range, cut by the model's requirements at the other values."""
        low, high = self.parameter.valid
        for rule in self.model.declaration.requires:
            if rule.larger == self.name:
                floor = self.values[self.model.parameter_index(rule.smaller)]
                low = max(low, floor + _CLEARANCE * (abs(floor) or self.current))
            if rule.smaller == self.name:
                ceiling = self.values[self.model.parameter_index(rule.larger)]
                high = min(high, ceiling - _CLEARANCE * (abs(ceiling) or -self.current))
        return min(low, self.current), max(high, self.current)

    def set_to(self, value: Any) -> list[Any]:
        """All the values, with a number or an array in this parameter's place."""
        values: list[Any] = list(self.values)
        values[self.index] = self.in_force(value)
        return values

    def in_force(self, setting: Any) -> Any:
        """The value at the horizon that a setting of this parameter leads to."""
        if self.path is None:
            return setting
        offset, slope = self.path
        return np.clip(offset + slope * setting, *self.parameter.valid)

    @cached_property
    def path(self) -> tuple[float, float] | None:
        """The line from a country's slider to the value at the horizon, if the two can differ."""
        scenario, rollout = self.scenario, self.scenario.rollout
        if rollout is None or scenario.end <= rollout.year or is_overridden(scenario, self.name):
            return None
        paths, index = rollout.paths, self.index
        fitted, today = float(paths.at(scenario.end)[index]), float(paths.today[index])
        slope = fitted / today if paths.proportional[index] else 1.0
        if rollout.ramp:
            slope *= min((scenario.end - rollout.year) / rollout.ramp, 1.0)
        return None if (fitted, slope) == (today, 1) else (fitted - slope * today, slope)

    def scan(self, per_decade: int) -> Array:
        """Values over the whole valid range: closest along the slider and towards each end."""
        (low, high), (left, right) = self.valid, self.parameter.slider
        width = high - low
        finest = 1e-4 * min(filter(None, (width, right - left, abs(left), abs(self.current))))
        finest = max(finest, 1e-30 * width)
        count = int(per_decade * np.log10(width / finest)) + 2
        steps = np.append(finest * np.geomspace(1e-3, 0.5, 6), np.geomspace(finest, width, count))
        parts: list[Any] = [
            [low, high, self.current],
            low + steps,
            high - width * np.geomspace(1e-8, 0.5, 3 * per_decade),
            self.across((left, right), 5 * per_decade),
            np.append(-steps, steps) if low < 0 else [],
        ]
        return distinct(np.clip(np.concatenate(parts), low, high))

    def across(self, span: Span, points: int) -> Array:
        """Values that are evenly spaced on this parameter's axis."""
        return np.geomspace(*span, points) if self.is_log(span) else np.linspace(*span, points)

    def is_log(self, span: Span) -> bool:
        return span[0] > 0 and (self.parameter.log or span[1] > 1000 * span[0])

    def window(self, landmarks: Sequence[float] = ()) -> Span:
        """The slider's range, widened to show the current value and the landmarks."""
        low, high = self.parameter.slider
        for value in (self.current, *landmarks):
            margin = abs(value) / 4
            low = float(f"{value - margin:.2g}") if value < low else low
            high = float(f"{value + margin:.2g}") if value > high else high
        low, high = np.clip((low, high), *self.valid).tolist()
        return (low, high) if low < high else self.valid

    def checked(self, span: Range | None, default: Span) -> Span:
        if span is None:
            return default
        if np.shape(np.array(span, object)) != (2,):
            raise InputError(f"the range of {self.name} must be two numbers, low and high")
        low, high = (
            usual if end is None else number_within(end, *self.parameter.valid, self.name)
            for end, usual in zip(span, default, strict=True)
        )
        if not high - low > _CLEARANCE * abs(high):
            raise InputError(
                f"the range of {self.name} must run from low to high, "
                f"not from {exact(low)} to {exact(high)}"
            )
        return low, high


def is_overridden(scenario: Scenario, name: str) -> bool:
    """Whether an intervention, not the slider, decides a parameter's value at the horizon."""
    return any(
        change.parameter == name
        and change.year < scenario.end
        and (change.until is None or change.until >= scenario.end)
        for change in scenario.changes
    )


def distinct(values: Array) -> Array:
    """Ascending, without those that differ from the one before by rounding alone."""
    values = np.unique(values)
    return np.compress(np.append(True, np.diff(values) > 1e-10 * np.abs(values[1:])), values)


def allowed(model: Model, values: Sequence[Any]) -> Any:
    """Where arrays of values meet the model's requirements."""
    met = np.True_
    for rule in model.declaration.requires:
        larger, smaller = map(model.parameter_index, (rule.larger, rule.smaller))
        met = met & (values[larger] > values[smaller])
    return met
