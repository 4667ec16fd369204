"""Interventions: changes of one parameter that start in a given year."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Self

from tbdash.errors import InputError, quoted, unknown
from tbdash.numerals import exact, number_within, parse_number

_FURTHEST_YEAR = 1e6
_FORM = "YEAR:name=value[,ramp=YEARS][,until=YEAR]"


@dataclass(frozen=True)
class Change:
    """From `year`, move `parameter` to `value` over `ramp` years; undo that at `until`."""

    year: float
    parameter: str
    value: float
    ramp: float = 0.0
    until: float | None = None

    def __post_init__(self) -> None:
        checked = {
            "year": number_within(self.year, 0, _FURTHEST_YEAR, "the year of a change"),
            "value": parse_number(self.value, f"the new value of {quoted(self.parameter)}"),
            "ramp": number_within(self.ramp, 0, _FURTHEST_YEAR, "ramp"),
        }
        if self.until is not None:
            checked["until"] = number_within(self.until, 0, _FURTHEST_YEAR, "until")
            if checked["until"] <= checked["year"]:
                raise InputError(f"until must be after the change's year, {exact(checked['year'])}")
        for field, number in checked.items():
            object.__setattr__(self, field, number)

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read an intervention as links and the `--change` flag write it.

        Args:
            text: "YEAR:name=value", which ",ramp=YEARS" and ",until=YEAR" may follow.

        Returns:
            The change.
        """
        year, colon, rest = text.partition(":")
        settings: list[list[str]] = []
        for piece in rest.split(","):
            if "=" in piece:
                settings.append([part.strip() for part in piece.split("=", 1)])
            elif settings:
                settings[-1][1] += "," + piece  # a decimal comma
        if not colon or "=" not in rest.split(",")[0]:
            raise InputError(f"write a change as {_FORM}, not {quoted(text)}")
        (parameter, value), *options = settings
        timing: dict[str, float] = {}
        for key, number in options:
            if key not in ("ramp", "until"):
                raise unknown("option of a change", key, ("ramp", "until"))
            if key in timing:
                raise InputError(f"{key} is given twice in the change {quoted(text)}")
            timing[key] = parse_number(number, key)
        new_value = parse_number(value, f"the new value of {quoted(parameter)}")
        return cls(parse_number(year, "the year of a change"), parameter, new_value, **timing)

    def __str__(self) -> str:
        ramp = f",ramp={exact(self.ramp)}" if self.ramp else ""
        until = "" if self.until is None else f",until={exact(self.until)}"
        return f"{exact(self.year)}:{self.parameter}={exact(self.value)}{ramp}{until}"

    @property
    def moments(self) -> tuple[float, ...]:
        """The years at which the parameter jumps or bends."""
        return (self.year, self.year + self.ramp, *(() if self.until is None else (self.until,)))


def value_at(
    base: float | Callable[[float, bool], float],
    changes: Iterable[Change],
    year: float,
    *,
    just_before: bool = False,
) -> float:
    """One parameter's value in a year, given its changes in order of year.

    The latest change in force wins. Its ramp leaves from the value that held when it began.
    A `base` that itself moves is a function of the year and `just_before`.
    """
    begun: list[tuple[Change, float]] = []

    def in_force(moment: float, before: bool) -> float:
        for change, origin in reversed(begun):
            ended = change.until is not None and (
                moment > change.until if before else moment >= change.until
            )
            if ended:
                continue
            if moment >= change.year + change.ramp:
                return change.value
            return origin + (change.value - origin) * (moment - change.year) / change.ramp
        return base(moment, before) if callable(base) else base

    for change in changes:
        if change.year < year or (change.year == year and not just_before):
            begun.append((change, in_force(change.year, before=False)))
    return in_force(year, just_before)
