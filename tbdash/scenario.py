"""The scenario: tbdash's only state. Links, flags, files and cache keys are spellings of it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from itertools import pairwise
from typing import Any, Final, Literal, NamedTuple, Self

import numpy as np

from tbdash.changes import Change, value_at
from tbdash.errors import InputError, quoted, unknown
from tbdash.history import LAST_YEAR, History, Rollout, fitted_paths
from tbdash.models.catalog import get_model
from tbdash.models.model import Model
from tbdash.models.schema import MAX_PEOPLE, MAX_YEARS, MIN_YEARS
from tbdash.numerals import Array, exact, number_within

MAX_CHANGES = 40
MAX_SCALE_UP = 50
ENDEMIC: Final = "endemic"
_KEEP: Any = object()

Values = tuple[float, ...]


class Period(NamedTuple):
    """A stretch of the time axis over which each parameter is constant or moves in a line."""

    begin: float
    end: float
    first: Values
    last: Values


@dataclass(frozen=True)
class Scenario:
    """A model with its values, start, horizon and interventions: frozen, validated and hashable.

    Build one with `Scenario.of(model)` and derive others with `but`.

    With a `country`, the parameters follow its fitted history, and `values` are today's. One that
    is moved acts from the year `acts_from`, phased in over `scale_up` years. Without a country,
    values act from the start.
    """

    model: Model
    values: Values
    start: Values | Literal["endemic"]
    years: float
    changes: tuple[Change, ...] = ()
    calendar: float | None = None
    preset: str | None = None
    country: History | None = None
    acts_from: float = 0.0
    scale_up: float = 0.0

    @classmethod
    def of(cls, model: str | Model, preset: str | None = None) -> Self:
        """A model at its defaults, or at one of its presets.

        Args:
            model: The model's id, such as "combined".
            preset: A preset's id, as in `list_models`.

        Returns:
            The scenario. Derive others from it with `but`.
        """
        model = model if isinstance(model, Model) else get_model(model)
        values = tuple(model.defaults.values())
        start = model.declaration.start or model.declared_start
        scenario = cls(model, values, start, model.declaration.years, preset=preset)
        if preset is None:
            return scenario
        chosen = model.declaration.presets[preset]
        return scenario.but(
            chosen.set,
            start=chosen.start,
            years=chosen.years,
            changes=chosen.changes,
            calendar=chosen.calendar,
        )

    def within(self, country: History) -> Self:
        """This scenario's model in a country, as fitted, up to the end of 2050.

        Args:
            country: The history. `tbdash.country` finds one by name, and calls this.

        Returns:
            The country's scenario, with nothing moved.
        """
        return type(self)(
            self.model,
            tuple(fitted_paths(self.model, country).today.tolist()),
            tuple(self.model.by_compartment(country.start).tolist()),
            LAST_YEAR + 1 - country.begin,
            calendar=country.begin,
            country=country,
            acts_from=country.present,
        )

    def but(
        self,
        parameters: Mapping[str, float | str] | None = None,
        *,
        start: Mapping[str, float | str] | Literal["endemic"] | None = None,
        years: float | str | None = None,
        changes: Iterable[Change | str] | None = None,
        calendar: float | str | None = _KEEP,
        acts_from: float | str | None = None,
        scale_up: float | str | None = None,
    ) -> Self:
        """A copy with what is given replaced.

        Args:
            parameters: Values by name. The others stay as they are.
            start: The count in each compartment at time 0, the others being 0; or "endemic" for the
                baseline's endemic equilibrium. A count is shared between any groups as in the
                model's default start.
            years: The horizon.
            changes: Interventions, each a `Change` or text such as "10:detection=3,ramp=5". They
                replace the scenario's.
            calendar: The calendar year of time 0, or `None` to count years from 0.
            acts_from: For a country, the year from which moved values act. It is the first after
                the data unless you say; an earlier one asks "what if it had been otherwise?".
            scale_up: For a country, the years over which moved values are phased in.

        Returns:
            The new scenario, checked like any other.
        """
        values: list[Any] = list(self.values)
        for name, value in (parameters or {}).items():
            values[self.model.parameter_index(name)] = value
        fields: dict[str, Any] = {"values": tuple(values)}
        if isinstance(start, Mapping):
            people: list[Any] = [0.0] * len(self.model.compartments)
            for name, count in start.items():
                people[self.model.compartment_index(name)] = count
            fields["start"] = tuple(people)
        elif start is not None:
            fields["start"] = start
        if years is not None:
            fields["years"] = years
        if changes is not None:
            listed = [changes] if isinstance(changes, str) else changes
            fields["changes"] = tuple(
                each if isinstance(each, Change) else Change.parse(str(each)) for each in listed
            )
        if calendar is not _KEEP:
            fields["calendar"] = calendar
        timing = {"acts_from": acts_from, "scale_up": scale_up}
        fields |= {name: given for name, given in timing.items() if given is not None}
        self._check_editable(fields)
        return replace(self, **fields)

    def __post_init__(self) -> None:
        if self.preset is not None and self.preset not in self.model.declaration.presets:
            raise unknown("preset", self.preset, self.model.declaration.presets)
        checked = {
            "values": tuple(
                number_within(value, *parameter.valid, name)
                for (name, parameter), value in zip(
                    self.model.parameters.items(), self.values, strict=True
                )
            ),
            "start": self._checked_start(),
            "years": number_within(self.years, MIN_YEARS, MAX_YEARS, "years"),
            "calendar": None
            if self.calendar is None
            else number_within(self.calendar, 1, 9999, "calendar"),
            "changes": tuple(sorted(self.changes, key=lambda change: change.year)),
        }
        for field, value in checked.items():
            object.__setattr__(self, field, value)
        self._set_timing()
        self._check_changes()
        self._check_requirements()

    @property
    def parameters(self) -> dict[str, float]:
        """The values by name, before any intervention. A country's are today's."""
        return dict(zip(self.model.parameters, self.values, strict=True))

    @cached_property
    def nominal_start(self) -> Values:
        """The start, by cell, that sets any conserved total. An endemic one is the model file's."""
        if self.country:
            return self.country.start
        model = self.model
        return model.default_start if isinstance(self.start, str) else model.spread(self.start)

    @property
    def begin(self) -> float:
        """The first year of the time axis."""
        return self.calendar or 0.0

    @property
    def end(self) -> float:
        return self.begin + self.years

    @cached_property
    def unedited(self) -> Self:
        """The country as fitted, or the preset, or else the model's defaults."""
        return self.within(self.country) if self.country else self.of(self.model, self.preset)

    @property
    def rewrites_history(self) -> bool:
        """Whether sliders and interventions may act in a country's years with data."""
        return self.country is not None and self.acts_from < self.country.present

    @cached_property
    def baseline(self) -> Self:
        """The unedited values and interventions, with this scenario's start and horizon."""
        preset = self.unedited
        changes = tuple(change for change in preset.changes if change.year >= self.begin)
        baseline = replace(self, values=preset.values, changes=changes)
        return self if baseline == self else baseline  # which keeps its periods

    def values_at(self, year: float, *, just_before: bool = False) -> Values:
        """The values in force in a year."""
        return tuple(self.members_at(self._sliders, year, just_before=just_before).tolist())

    def members_at(self, sliders: Array, year: float, *, just_before: bool = False) -> Array:
        """`values_at` with `sliders` in place of `values`. A column for each member is fine."""

        def unchanged(index: int | slice, moment: float, before: bool) -> Any:
            rollout = self.rollout
            return (rollout.at(sliders.T, moment, before).T if rollout else sliders)[index]

        values = np.array(unchanged(slice(None), year, just_before))
        for name in {change.parameter for change in self.changes}:
            index = self.model.parameter_index(name)
            own = (change for change in self.changes if change.parameter == name)
            values[index] = value_at(partial(unchanged, index), own, year, just_before=just_before)
        return values

    @cached_property
    def _sliders(self) -> Array:
        return np.array(self.values)

    @cached_property
    def rollout(self) -> Rollout | None:
        """How a country's values move over the years, before any intervention."""
        if self.country is None:
            return None
        return Rollout(fitted_paths(self.model, self.country), self.acts_from, self.scale_up)

    @cached_property
    def periods(self) -> tuple[Period, ...]:
        """The run, cut at every year in which a parameter jumps or bends."""
        return _shared_periods(self) if self.country else self._cut_into_periods()

    def _cut_into_periods(self) -> tuple[Period, ...]:
        moments = [year for change in self.changes for year in change.moments]
        moments += self.rollout.moments if self.rollout else []
        inside = {year for year in moments if self.begin < year < self.end}
        return tuple(
            Period(begin, end, self.values_at(begin), self.values_at(end, just_before=True))
            for begin, end in pairwise([self.begin, *sorted(inside), self.end])
        )

    @property
    def final_values(self) -> Values:
        """The values in force as the run ends. R0 and the verdict describe these."""
        return self.periods[-1].last

    def _checked_start(self) -> Values | str:
        if isinstance(self.start, str):
            if self.start != ENDEMIC:
                raise InputError(
                    f"start must be '{ENDEMIC}' or numbers by compartment, not {quoted(self.start)}"
                )
            return ENDEMIC
        start = tuple(
            number_within(count, 0, MAX_PEOPLE, f"the start of {name}")
            for name, count in zip(self.model.compartments, self.start, strict=True)
        )
        counts = zip(start, self.model.compartments.values(), strict=True)
        if not any(count for count, each in counts if each.in_population is not False):
            raise InputError("the start is empty: put people in at least one compartment")
        return start

    def _check_editable(self, fields: Mapping[str, Any]) -> None:
        if self.country is None:
            if "acts_from" in fields or "scale_up" in fields:
                raise InputError(
                    "only a country's sliders act from a given year: add an intervention instead"
                )
            return
        if fields.get("start", self.start) != self.start:
            raise InputError(f"the start is fitted to {self.country.name}, and cannot be changed")
        if fields.get("calendar", self.calendar) not in (self.calendar, exact(self.begin)):
            raise InputError(
                f"the calendar of {self.country.name} starts with its data, in {exact(self.begin)}"
            )

    def _set_timing(self) -> None:
        year, ramp = self.begin, 0.0
        if self.country:
            year = number_within(self.acts_from, year, LAST_YEAR, "the year in which sliders act")
            ramp = number_within(self.scale_up, 0, MAX_SCALE_UP, "the years to scale up")
        object.__setattr__(self, "acts_from", year)
        object.__setattr__(self, "scale_up", ramp)

    def _check_changes(self) -> None:
        if len(self.changes) > MAX_CHANGES:
            raise InputError(f"a scenario may have at most {MAX_CHANGES} changes")
        for change in self.changes:
            self.model.parameter_index(change.parameter)
            number_within(
                change.value, *self.model.parameters[change.parameter].valid, change.parameter
            )
            if change.year < self.begin:
                raise InputError(
                    f"the change in year {exact(change.year)} is before the calendar's start, "
                    f"{exact(self.begin)}"
                )
            if self.country and change.year < min(self.acts_from, self.country.present):
                raise InputError(
                    f"the change in {exact(change.year)} would rewrite the history of "
                    f"{self.country.name}, whose data run to {self.country.present - 1}; to ask "
                    "what if it had been otherwise, let the sliders act from that year too"
                )

    def _check_requirements(self) -> None:
        for rule in self.model.declaration.requires:
            larger, smaller = map(self.model.parameter_index, (rule.larger, rule.smaller))
            for values in (
                self.values,
                *(each for period in self.periods for each in (period.first, period.last)),
            ):
                if values[larger] <= values[smaller]:
                    raise InputError(
                        f"{rule.larger} ({exact(values[larger])}) must be above "
                        f"{rule.smaller} ({exact(values[smaller])}): {rule.because}"
                    )


# A country has many periods, and one page asks for those of several equal scenarios.
_shared_periods = lru_cache(maxsize=16)(Scenario._cut_into_periods)
