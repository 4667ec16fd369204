"""What stretch of time each figure of cases or deaths stands for: as a file shows it, or asked."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple, get_args

import numpy as np

from tbdash.data import AmbiguityError, Series
from tbdash.data.notes import list_some
from tbdash.data.periods import ReportingPeriod
from tbdash.errors import InputError, quoted
from tbdash.numerals import Array, readable

Flows = Literal["total", "yearly", "instant", "cumulative"]
FLOWS: tuple[Flows, ...] = get_args(Flows)
FLOW_CAPTIONS: dict[str, str] = {
    "total": "The total for its own period",
    "yearly": "A yearly figure: the average over its period",
    "instant": "The yearly rate at that instant",
    "cumulative": "A running total",
}
# What heads the times: a calendar word such as "year", "time", or the "time" of a model's run.
Axis = Literal["calendar", "clock", "run"]

_PARTS_OF_A_YEAR = {2: "half-year", 3: "four months", 4: "quarter", 12: "month", 52: "week"}
_FEWEST_FOR_A_PATTERN = 5


class Windows(NamedTuple):
    """The values to fit, each summed from a start to an end, or with no `ends` read at its start.

    `begin` is where the data begin, which may be before the first value that can be used.
    """

    series: Series
    starts: Array
    ends: Array | None
    per_year: bool
    begin: float


def windows(
    series: Series, flows: Flows | None, axis: Axis, notes: list[str], *, is_rate: bool
) -> Windows:
    """Whatever is assumed or left out is added to `notes`. Raises `AmbiguityError` if in doubt."""
    is_given = flows is not None
    flows = flows or _settled(series, axis, notes, is_rate=is_rate)
    if flows == "instant":
        starts = np.array([each.moment for each in series.periods])
        return Windows(series, starts, None, False, starts[0])
    # A rate for part of one year, among whole ones, may or may not have been scaled up.
    is_unclear = is_rate and not (is_given or series.merged) and _has(series, "year")
    doubtful = ("unknown", "part", "half", "quarter", "month") if is_unclear else ("unknown",)
    kept = np.array([each.kind not in doubtful for each in series.periods])
    if not kept.all():
        labels = list_some(quoted(each.label) for each in series.periods if each.kind in doubtful)
        if not kept.any():
            raise InputError(f"it is not clear what part of a year is covered by {labels}")
        notes.append(f"Left out of the fit, as it is not clear what is covered: {labels}.")
        series = series.where(kept)
    starts, ends = _extents(series, flows, axis)
    if flows == "cumulative":
        return _differenced(series, starts, ends, notes)
    if dated := [each for each in series.periods if _is_a_guess(each)]:
        notes.append(_about_a_date(dated[0]))
    return Windows(series, starts, ends, flows == "yearly", starts[0])


def _has(series: Series, *kinds: str) -> bool:
    return any(each.kind in kinds for each in series.periods)


def _question(series: Series, doubt: str, *options: Flows) -> AmbiguityError:
    captions: dict[str, str] = {each: FLOW_CAPTIONS[each] for each in options}
    return AmbiguityError(f"{quoted(series.column)} {doubt}", "flows", captions)


def _settled(series: Series, axis: Axis, notes: list[str], *, is_rate: bool) -> Flows:
    rises = _rises(series)
    if series.unit.is_cumulative and series.merged:
        raise InputError(
            f"{quoted(series.column)} is a running total, so its rows cannot be merged: fit it "
            "without --repeated"
        )
    if series.unit.is_cumulative and not rises:
        notes.append(
            "It is called cumulative, but it falls, so it is not taken as a running total."
        )
    elif series.unit.is_cumulative and not (is_rate and axis != "run"):
        return "cumulative"
    # To an epidemiologist, a "cumulative incidence" is the risk over one period.
    elif series.unit.is_cumulative or (axis == "calendar" and rises and _accumulates(series)):
        raise _question(series, "could be a running total", "cumulative", "total")
    if all(each.kind == "instant" for each in series.periods):
        return _at_instants(series, axis, notes, is_rate=is_rate)
    lengths = np.array([each.length for each in series.periods])
    steps = np.diff([each.start for each in series.periods])
    if _has(series, "day") and len(steps) and np.median(steps) > 1.5 / 365:
        raise _question(series, "has dates at uneven steps, so what each covers is open", *FLOWS)
    if series.merged == "mean" and not is_rate:
        raise InputError(
            f"the mean of a year's rows of {quoted(series.column)} is not that year's number: "
            "use --repeated sum, or fit the rows as they are"
        )
    if series.merged in ("first", "last"):
        doubt = "has one row kept from each year, which could be for its own period or for the year"
        raise _question(series, doubt, "total", "yearly")
    if series.merged == "mean":
        notes.append("Each row was taken as a rate for a whole year, since they were averaged.")
        return "yearly"
    if series.unit.is_yearly and _has(series, "span"):
        return "yearly"
    if lengths.max() > 1.5:
        span = series.periods[int(lengths.argmax())]
        what = "a yearly rate over" if is_rate else "the total for"
        notes.append(
            f"{quoted(span.label)} was taken as {what} {readable(span.length)} years, and other "
            "spans likewise (--flows)."
        )
        return "yearly" if is_rate else "total"
    if lengths.max() < 0.9 and not series.merged and (is_rate or series.unit.is_yearly):
        if is_rate and series.unit.is_yearly:
            return "yearly"
        doubt = "is given for parts of a year, so it could be for each part or scaled to a year"
        raise _question(series, doubt, "total", "yearly")
    return "total"


def _at_instants(series: Series, axis: Axis, notes: list[str], *, is_rate: bool) -> Flows:
    """Times that are plain numbers may be instants, or the starts of years or quarters."""
    if axis == "run":
        return "instant"
    if not (series.year % 1).any() and series.year[0] >= 1000:
        return "total"
    if axis == "calendar" and np.allclose(np.diff(series.year), 1):
        if not series.unit.is_yearly:
            notes.append("Each row was taken as the total for the year from its time (--flows).")
        return "total"
    parts = _parts_in_a_year(series.year)
    are_counts = not is_rate and not (series.value % 1).any()
    if parts > 1 and axis == "calendar" and are_counts and not series.unit.is_yearly:
        notes.append(
            f"Each row was taken as the total for one {_PARTS_OF_A_YEAR[parts]} (--flows)."
        )
        return "total"
    if parts > 1 and (axis == "calendar" or are_counts):
        doubt = f"could hold the total for each {_PARTS_OF_A_YEAR[parts]}, or a yearly rate"
        raise _question(series, doubt, "total", "instant")
    notes.append("Each row was taken as the yearly rate at its instant (--flows).")
    return "instant"


def _parts_in_a_year(times: Array) -> int:
    """4 for times a quarter apart, even if they are rounded or some are missing; else 1."""
    steps = np.diff(times)
    for parts in _PARTS_OF_A_YEAR if len(steps) else ():
        counted = steps * parts
        if np.abs(counted - counted.round()).max() < 0.15 and np.median(counted.round()) == 1:
            return parts
    return 1


def _extents(series: Series, flows: Flows, axis: Axis) -> tuple[Array, Array]:
    starts, ends = np.array([each[:2] for each in series.periods], float).T
    stands_for_its_year = _has(series, "day") or series.merged in ("first", "last")
    if flows == "yearly" and stands_for_its_year and (np.diff(np.floor(starts)) > 0).all():
        return np.floor(starts), np.floor(starts) + 1
    if not _has(series, "instant") or (flows == "cumulative" and axis != "calendar"):
        return starts, ends
    parts = 1 if flows == "yearly" else _parts_in_a_year(starts)
    if parts > 1:  # 2015.08 is February's start, and 2015.125 its middle
        starts = np.floor(starts * parts + 0.2) / parts
    return starts, starts + 1 / parts


def _is_a_guess(period: ReportingPeriod) -> bool:
    """1 January and 31 December plainly stand for their year, but 31 March does not."""
    if period.day is None or period.kind == "day":
        return False
    is_turn = (period.day.month, period.day.day) in ((1, 1), (12, 31), (12, 1))
    return period.kind == "week" or (period.length > 0.9 and not is_turn)


def _about_a_date(period: ReportingPeriod) -> str:
    is_first = abs(period.moment - period.start) < 1e-6
    if period.kind == "week":
        meaning = f"the week that {'starts' if is_first else 'ends'} on that day"
    else:
        meaning = "the year to that day" if period.start % 1 else "its calendar year"
    return f"{quoted(period.label)} was taken to stand for {meaning}, and other rows likewise."


def _restarts(periods: Sequence[ReportingPeriod], values: Array) -> np.ndarray:
    """Where a total starts again from zero, as one for the year to date does each year."""
    years = np.floor([each.start + each.length / 2 for each in periods])
    is_new, falls = np.diff(years) > 0, np.diff(values) < 0
    is_yearly = falls.any() and not is_new.all() and (falls == is_new).all()
    return np.r_[True, is_new] if is_yearly else np.zeros(len(values), bool)


def _rises(series: Series) -> bool:
    restarts = _restarts(series.periods, series.value)
    return bool(((np.diff(series.value) >= 0) | restarts[1:]).all())


def _accumulates(series: Series) -> bool:
    """Whether values that never fall go as 1, 2, 3, 4 do, where growth would keep its ratio."""
    if series.unit.is_yearly:
        return False
    values = series.value
    restarts = np.flatnonzero(_restarts(series.periods, values))
    if len(restarts):
        runs = np.split(values, restarts[1:])
        return max(map(len, runs)) > 3 and all(run[-1] >= len(run) / 2 * run[0] for run in runs)
    values = values[values > 0]
    if len(values) < _FEWEST_FOR_A_PATTERN:
        return False
    ratios = values[1:] / values[:-1]
    is_slowing = ratios[0] > max(1.5, 1.15 * ratios[2:].max())
    return bool(is_slowing and ratios[1] > 1.2 and values[-1] >= len(values) / 2 * values[0])


def _differenced(series: Series, starts: Array, ends: Array, notes: list[str]) -> Windows:
    """A running total's steps are fitted, since its own errors add up."""
    if not _rises(series):
        raise InputError(f"{quoted(series.column)} falls, so it is not a running total")
    restarts = _restarts(series.periods, series.value)
    steps = np.where(restarts, series.value, np.diff(series.value, prepend=np.nan))
    since = np.where(restarts, np.floor(starts + 0.01), np.r_[np.nan, ends[:-1]])
    kept = ~np.isnan(steps)
    if not kept.any():
        raise InputError(f"{quoted(series.column)} is a running total, and needs a second row")
    notes.append(
        "It was taken as a total that starts again each year, and its steps are fitted."
        if restarts.any()
        else "It was taken as a running total, and its steps are fitted. The first row is left "
        "out, as the count may have begun before it."
    )
    stepped = replace(series, value=steps, low=None, high=None).where(kept)
    return Windows(stepped, since[kept], ends[kept], False, min(starts[0], since[kept][0]))
