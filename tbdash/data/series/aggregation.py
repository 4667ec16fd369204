"""Aggregating data points into a series in which no day is counted twice."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from tbdash.data.notes import list_numbers, list_some
from tbdash.data.periods import ReportingPeriod
from tbdash.data.periods.frequency import widen_dates
from tbdash.data.periods.period import between, of_months
from tbdash.data.questions import REPEATS, AmbiguityError
from tbdash.data.series.points import DataPoint
from tbdash.data.series.series import Series
from tbdash.errors import quoted
from tbdash.numerals import exact

# Fifty-two weeks make a year.
_WHOLE = 0.97
PART_YEARS = "Only part of a year is covered in"
# Ends that differ by less, in years, differ only by rounding.
_SLACK = 1e-6
_MERGED = {
    "sum": "added up",
    "mean": "averaged",
    "first": "cut to the first",
    "last": "cut to the last",
}


def aggregate(points: Sequence[DataPoint], repeated: str | None, is_ending: bool) -> Series:
    """The series of these points, with no place or column yet.

    `repeated` says how to merge those of one year, and `is_ending` that a date ends its period.
    """
    # A row with no value still shows the rhythm of the dates.
    widened = widen_dates([each.period for each in points], is_ending)
    points = [
        each._replace(period=period)
        for each, period in zip(points, widened, strict=True)
        if not math.isnan(each.value)
    ]
    notes: list[str] = []
    points = _without_totals(sorted(points, key=lambda each: each.period.extent), notes)
    notes += _about_remarks([each.period for each in points])
    groups: dict[object, list[DataPoint]] = {}
    for point in points:
        is_merged = repeated is not None and 0 < point.period.length < 1
        key = _year_of(point.period) if is_merged else point.period.extent
        groups.setdefault(key, []).append(point)
    periods = _merged_periods(list(groups.values()), repeated)
    values = [_merged_value(each, repeated) for each in groups.values()]
    value, low, high = np.array(values).T.copy()
    if merged := [each for each in groups.values() if len(each) > 1]:
        years = list_numbers(_year_of(each[0].period) for each in merged)
        notes.append(f"The rows of each year were {_MERGED[str(repeated)]}: {years}.")
    notes += _about_part_years(periods)
    starts = np.array([each.start for each in periods], float)
    years_of = np.array([_year_of(each) for each in periods], float)
    is_yearly = (np.diff(years_of) > 0).all() and all(each.length for each in periods)
    bounded = not (np.isnan(low).all() and np.isnan(high).all())
    has_parts = any(len({point.period.extent for point in each}) > 1 for each in merged)
    return Series(
        years_of if is_yearly else starts,
        value,
        low if bounded else None,
        high if bounded else None,
        place=None,
        column="",
        notes=tuple(notes),
        periods=tuple(periods),
        merged=repeated if has_parts else None,
    )


def _year_of(period: ReportingPeriod) -> int:
    """A week belongs to the year that has most of it."""
    return math.floor(period.start + (period.length / 2 if period.kind == "week" else 0))


def _without_totals(points: list[DataPoint], notes: list[str]) -> list[DataPoint]:
    """Where one period holds others, as a year does its quarters, each day must count once."""
    extents = np.array(sorted({each.period.extent for each in points}), float)
    if not (extents[1:, 0] < extents[:-1, 1] - _SLACK).any():
        return points
    dropped: set[tuple[float, ...]] = set()
    for start, end in sorted(extents.tolist(), key=lambda each: each[0] - each[1]):
        near = extents[slice(*np.searchsorted(extents[:, 0], [start - _SLACK, end - _SLACK]))]
        inside = near[(near[:, 1] <= end + _SLACK) & (np.diff(near)[:, 0] < end - start - _SLACK)]
        if len(inside) and (end - start > 1.5 or np.diff(inside).sum() >= _WHOLE * (end - start)):
            dropped.add((start, end))
        elif (start, end) not in dropped:
            dropped.update(map(tuple, inside.tolist()))
    if labels := [quoted(each.period.label) for each in points if each.period.extent in dropped]:
        notes.append(f"Left out, as other rows cover the same time: {list_some(labels)}.")
    return [each for each in points if each.period.extent not in dropped]


def _about_remarks(periods: Sequence[ReportingPeriod]) -> Iterator[str]:
    remarks = {each.remark for each in periods}
    remarked = [each for each in periods if each.remark and each.kind not in ("part", "unknown")]
    # What every row says, such as the word for "year", is no remark on any.
    if remarked and (len(remarks) > 1 or len(periods) == 1):
        yield f"Read like the rest, despite a remark: {list_some(map(_quoted_label, remarked))}."


def _quoted_label(period: ReportingPeriod) -> str:
    is_footnote = period.remark not in period.label
    return quoted(period.label) + (f" with its footnote {quoted(period.remark)}" * is_footnote)


def _about_part_years(periods: Sequence[ReportingPeriod]) -> Iterator[str]:
    covered: dict[int, list[ReportingPeriod]] = {}
    for period in periods:
        is_part = period.length < 1 and period.kind not in ("day", "instant")
        if is_part or period.kind == "unknown":
            covered.setdefault(_year_of(period), []).append(period)
    lengths = {year: sum(each.length for each in own) for year, own in covered.items()}
    parts = [
        _quoted_label(own[0]) if len(own) == 1 else f"{year} ({own[0].label} to {own[-1].label})"
        for year, own in covered.items()
        if lengths[year] < _WHOLE or own[0].kind == "unknown"
    ]
    if parts:
        yield f"{PART_YEARS} {list_some(parts)}."


def _merged_periods(
    groups: Sequence[Sequence[DataPoint]], repeated: str | None
) -> list[ReportingPeriod]:
    """The period of each group of rows, once they are one value."""
    first, last = groups[0][0].period.start, groups[-1][-1].period.end
    usual = Counter(map(len, groups)).most_common(1)[0][0]
    found = []
    for group in groups:
        parts = list({each.period.extent: each.period for each in group}.values())
        year, period = _year_of(parts[0]), parts[-1 if repeated == "last" else 0]
        label = f"{parts[0].label} to {parts[-1].label}"
        if repeated in ("sum", "mean") and period.kind == "day":
            # Days with no row had no cases, from the first month of the file to the last.
            start, end = np.floor(first * 12) / 12, np.ceil(last * 12) / 12
            period = between(max(year, start), min(year + 1, end))._replace(label=label)
        elif repeated in ("sum", "mean") and len(parts) > 1:
            length = sum(each.length for each in parts)
            period = between(parts[0].start, parts[-1].end)._replace(label=label)
            if length >= _WHOLE:
                period = of_months(year, 0, "year")._replace(label=str(year))
            elif length < period.length - 0.01:
                period = period._replace(kind="unknown", label=f"{period.label}, with gaps")
        elif repeated == "sum" and len(group) < usual and usual in (4, 12, 52):
            label = f"{period.label}, with {len(group)} of {usual} rows"
            period = period._replace(kind="unknown", label=label)
        found.append(period)
    return found


def _merged_value(group: Sequence[DataPoint], repeated: str | None) -> tuple[float, ...]:
    """One value and its bounds from all the rows of a group."""
    readings = [(each.value, each.low, each.high) for each in group]
    if len(group) == 1 or repeated == "first":
        return readings[0]
    if repeated == "last":
        return readings[-1]
    if repeated is not None:
        divisor = len(group) if repeated == "mean" else 1
        return tuple(sum(each / divisor for each in part) for part in zip(*readings, strict=True))
    period = group[0].period
    what = f"the year {exact(period.start)}" if period.kind == "year" else quoted(period.label)
    rows = " and ".join(f"{each.row_number:,}" for each in group[:2])
    values = " and ".join(exact(reading[0]) for reading in readings[:2])
    more = ", and others" if len(group) > 2 else ""
    raise AmbiguityError(
        f"{what} is repeated: rows {rows} give {values}{more}", "repeated", REPEATS
    )
