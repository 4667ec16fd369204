"""From the rows of one place and column to a series in which no day is counted twice."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tbdash.data import notes
from tbdash.data.periods import ReportingPeriod
from tbdash.data.periods.period import MONTHS_IN, between, of_days, of_months
from tbdash.data.questions import REPEATS, AmbiguityError
from tbdash.data.series import Series
from tbdash.errors import quoted
from tbdash.numerals import exact

# Fifty-two weeks make a year.
_WHOLE = 0.97
PART_YEARS = "Only part of a year is covered in"
_SLACK = 1e-6
_MERGED = {
    "sum": "added up",
    "mean": "averaged",
    "first": "cut to the first",
    "last": "cut to the last",
}


class Entry(NamedTuple):
    """A row's value and its bounds, with the row's number in the file."""

    period: ReportingPeriod
    reading: tuple[float, ...]
    row: int


def assembled(entries: Sequence[Entry], repeated: str | None, is_ending: bool) -> Series:
    """The series of these entries, with no name yet. `repeated` merges those of each year.

    `is_ending` if a date ends its period.
    """
    said: list[str] = []
    # A row with no value still shows the rhythm of the dates.
    valued = (
        each for each in _with_dates_widened(entries, is_ending) if not math.isnan(each.reading[0])
    )
    entries = sorted(valued, key=lambda each: each.period[:2])
    entries = _without_totals(entries, said)
    said += _about_remarks([each.period for each in entries])
    groups: dict[object, list[Entry]] = {}
    for entry in entries:
        is_merged = repeated is not None and 0 < entry.period.length < 1
        groups.setdefault(_year_of(entry.period) if is_merged else entry.period[:2], []).append(
            entry
        )
    periods = _periods(list(groups.values()), repeated)
    value, low, high = np.array([_one(each, repeated) for each in groups.values()]).T.copy()
    if merged := [each for each in groups.values() if len(each) > 1]:
        years = notes.runs(_year_of(each[0].period) for each in merged)
        said.append(f"The rows of each year were {_MERGED[str(repeated)]}: {years}.")
    said += _about_part_years(periods)
    starts = np.array([each.start for each in periods], float)
    years_of = np.array([_year_of(each) for each in periods], float)
    is_yearly = (np.diff(years_of) > 0).all() and all(each.length for each in periods)
    bounded = not (np.isnan(low).all() and np.isnan(high).all())
    has_parts = any(len({entry.period[:2] for entry in each}) > 1 for each in merged)
    return Series(
        years_of if is_yearly else starts,
        value,
        low if bounded else None,
        high if bounded else None,
        None,
        "",
        tuple(said),
        tuple(periods),
        merged=repeated if has_parts else None,
    )


def _year_of(period: ReportingPeriod) -> int:
    """A week belongs to the year that has most of it."""
    return math.floor(period.start + (period.length / 2 if period.kind == "week" else 0))


def _with_dates_widened(entries: Sequence[Entry], is_ending: bool) -> Sequence[Entry]:
    """Dates a year, a quarter, a month or a week apart stand for those. They keep their day."""
    days = sorted(
        {each.period.day for each in entries if each.period.kind == "day" and each.period.day}
    )
    if not days:
        return _with_months_widened(entries)
    steps = Counter(12 * (b.year - a.year) + b.month - a.month for a, b in pairwise(days))
    step = 12 if all(each % 12 == 0 for each in steps) else min(steps)
    is_aligned = len({each.day for each in days}) == 1 or min(each.day for each in days) >= 28
    kind = next((kind for kind, length in MONTHS_IN.items() if length == step), None)
    is_regular = step == 12 or 2 * steps[step] > steps.total()
    gaps = {(later - earlier).days for earlier, later in pairwise(days)}

    def widened(period: ReportingPeriod) -> ReportingPeriod:
        if period.kind != "day" or (day := period.day) is None:
            return period
        if kind and is_aligned and is_regular and 0 not in steps:
            first = (
                day.month - step if is_ending and day.day >= 28 else (day.month - 1) // step * step
            )
            wider = of_months(day.year, first, kind)
        elif min(gaps) == 7 and all(gap % 7 == 0 for gap in gaps):
            wider = of_days(day - timedelta(6 * is_ending), 7)
        else:
            return period
        return wider._replace(label=period.label, remark=period.remark, day=day)

    return [each._replace(period=widened(each.period)) for each in entries]


def _with_months_widened(entries: Sequence[Entry]) -> Sequence[Entry]:
    """`Dec-15`, `Dec-16` and so on are how a spreadsheet shows one date a year."""
    months = {round(12 * each.period.start) for each in entries if each.period.kind == "month"}
    if len(months) < max(len(entries), 2) or len({each % 12 for each in months}) > 1:
        return entries
    days = (date(int(each.period.start), min(months) % 12 + 1, 1) for each in entries)
    dated = [
        each._replace(period=each.period._replace(kind="day", day=day))
        for each, day in zip(entries, days, strict=True)
    ]
    return _with_dates_widened(dated, is_ending=False)


def _without_totals(entries: list[Entry], said: list[str]) -> list[Entry]:
    """Where one period holds others, as a year does its quarters, each day must count once."""
    extents = np.array(sorted({each.period[:2] for each in entries}), float)
    if not (extents[1:, 0] < extents[:-1, 1] - _SLACK).any():
        return entries
    dropped: set[tuple[float, ...]] = set()
    for start, end in sorted(extents.tolist(), key=lambda each: each[0] - each[1]):
        near = extents[slice(*np.searchsorted(extents[:, 0], [start - _SLACK, end - _SLACK]))]
        inside = near[(near[:, 1] <= end + _SLACK) & (np.diff(near)[:, 0] < end - start - _SLACK)]
        if len(inside) and (end - start > 1.5 or np.diff(inside).sum() >= _WHOLE * (end - start)):
            dropped.add((start, end))
        elif (start, end) not in dropped:
            dropped.update(map(tuple, inside.tolist()))
    if labels := [quoted(each.period.label) for each in entries if each.period[:2] in dropped]:
        said.append(f"Left out, as other rows cover the same time: {notes.some(labels)}.")
    return [each for each in entries if each.period[:2] not in dropped]


def _about_remarks(periods: Sequence[ReportingPeriod]) -> Iterator[str]:
    remarks = {each.remark for each in periods}
    remarked = [each for each in periods if each.remark and each.kind not in ("part", "unknown")]
    # What every row says, such as the word for "year", is no remark on any.
    if remarked and (len(remarks) > 1 or len(periods) == 1):
        yield f"Read like the rest, despite a remark: {notes.some(map(_spelled, remarked))}."


def _spelled(period: ReportingPeriod) -> str:
    is_footnote = period.remark not in period.label
    return quoted(period.label) + (f" with its footnote {quoted(period.remark)}" * is_footnote)


def _about_part_years(periods: Sequence[ReportingPeriod]) -> Iterator[str]:
    covered: dict[int, list[ReportingPeriod]] = {}
    for period in periods:
        if period.kind == "unknown" or (
            period.length < 1 and period.kind not in ("day", "instant")
        ):
            covered.setdefault(_year_of(period), []).append(period)
    lengths = {year: sum(each.length for each in own) for year, own in covered.items()}
    parts = [
        _spelled(own[0]) if len(own) == 1 else f"{year} ({own[0].label} to {own[-1].label})"
        for year, own in covered.items()
        if lengths[year] < _WHOLE or own[0].kind == "unknown"
    ]
    if parts:
        yield f"{PART_YEARS} {notes.some(parts)}."


def _periods(groups: Sequence[Sequence[Entry]], repeated: str | None) -> list[ReportingPeriod]:
    """The period of each group of rows, once they are one value."""
    first, last = groups[0][0].period.start, groups[-1][-1].period.end
    usual = Counter(map(len, groups)).most_common(1)[0][0]
    found = []
    for group in groups:
        parts = list({each.period[:2]: each.period for each in group}.values())
        year, period = _year_of(parts[0]), parts[-1 if repeated == "last" else 0]
        if repeated in ("sum", "mean") and period.kind == "day":
            # Days with no row had no cases, from the first month of the file to the last.
            period = between(
                max(year, np.floor(first * 12) / 12), min(year + 1, np.ceil(last * 12) / 12)
            )
            period = period._replace(label=f"{parts[0].label} to {parts[-1].label}")
        elif repeated in ("sum", "mean") and len(parts) > 1:
            length = sum(each.length for each in parts)
            period = between(parts[0].start, parts[-1].end)
            period = period._replace(label=f"{parts[0].label} to {parts[-1].label}")
            if length >= _WHOLE:
                period = of_months(year, 0, "year")._replace(label=str(year))
            elif length < period.length - 0.01:
                period = period._replace(kind="unknown", label=f"{period.label}, with gaps")
        elif repeated == "sum" and len(group) < usual and usual in (4, 12, 52):
            label = f"{period.label}, with {len(group)} of {usual} rows"
            period = period._replace(kind="unknown", label=label)
        found.append(period)
    return found


def _one(group: Sequence[Entry], repeated: str | None) -> tuple[float, ...]:
    """One value and its bounds from all the rows of a group."""
    readings = [each.reading for each in group]
    if len(group) == 1 or repeated == "first":
        return readings[0]
    if repeated == "last":
        return readings[-1]
    if repeated is not None:
        divisor = len(group) if repeated == "mean" else 1
        return tuple(sum(each / divisor for each in part) for part in zip(*readings, strict=True))
    period = group[0].period
    what = f"the year {exact(period.start)}" if period.kind == "year" else quoted(period.label)
    rows = " and ".join(f"{each.row:,}" for each in group[:2])
    values = " and ".join(exact(reading[0]) for reading in readings[:2])
    more = ", and others" if len(group) > 2 else ""
    raise AmbiguityError(
        f"{what} is repeated: rows {rows} give {values}{more}", "repeated", REPEATS
    )
