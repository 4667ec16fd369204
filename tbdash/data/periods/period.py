"""The stretch of time that a row covers, in decimal years."""

import calendar
import math
from datetime import date, timedelta
from typing import Literal, NamedTuple, cast

PeriodKind = Literal[
    "instant",
    "day",
    "week",
    "month",
    "quarter",
    "half",
    "part",
    "year",
    "fiscal",
    "span",
    "unknown",
]
MONTHS_IN: dict[str, int] = {"month": 1, "quarter": 3, "half": 6, "year": 12}
YEARS = range(1600, 2200)

_HALF_A_DAY = 0.5 / 366


class ReportingPeriod(NamedTuple):
    """The stretch of time that a row covers. Every month is a twelfth of its year.

    A "part" is less than a year, a "span" is a year or more, and an "unknown" is some part of its
    year. `label` is the file's own text, and `remark` what it says beside the period. `day` is the
    date that the row gives, if it gives one.
    """

    start: float
    end: float
    kind: PeriodKind
    label: str = ""
    remark: str = ""
    day: date | None = None

    @property
    def extent(self) -> tuple[float, float]:
        """The start and the end, which are equal for two labels of the same period."""
        return self.start, self.end

    @property
    def length(self) -> float:
        return self.end - self.start

    @property
    def moment(self) -> float:
        """When a stock is read: on the row's date, in the middle of a span, else at the start."""
        if self.day is not None:
            return decimal_year(self.day)
        return (self.start + self.end) / 2 if self.length > 1.5 else self.start


def decimal_year(day: date) -> float:
    """The start of a day: 2 July 2015 is about 2015.5."""
    return day.year + (day.timetuple().tm_yday - 1) / (365 + calendar.isleap(day.year))


def of_months(year: int, first: int, kind: str) -> ReportingPeriod:
    """The month, quarter, half or year that begins `first` months after the start of `year`."""
    ends = (divmod(each, 12) for each in (first, first + MONTHS_IN[kind]))
    start, end = (year + years + months / 12 for years, months in ends)
    return ReportingPeriod(start, end, cast(PeriodKind, kind))


def of_days(first: date, days: int = 1) -> ReportingPeriod:
    """The day `first`, or with seven `days` the week that it begins."""
    start, end = decimal_year(first), decimal_year(first + timedelta(days))
    return ReportingPeriod(start, end, "day" if days == 1 else "week", day=first)


def between(start: float, end: float) -> ReportingPeriod:
    """A year, a part or a span, as its ends in decimal years make it."""
    if (start % 1, end - start) == (0, 1):
        return ReportingPeriod(start, end, "year")
    return ReportingPeriod(start, end, "part" if end - start < 0.99 else "span")


def in_words(period: ReportingPeriod) -> str:
    """Such as "Apr 2015 to Mar 2016", for its owner to check."""
    if period.kind in ("unknown", "instant"):
        return f"part of {int(period.start)}" if period.length else f"{period.start:.6g}"
    first, after = (round(12 * each) for each in period.extent)
    if period.kind != "day" and math.dist((first / 12, after / 12), period.extent) < 1e-7:
        ends = [f"{calendar.month_abbr[each % 12 + 1]} {each // 12}" for each in (first, after - 1)]
    else:
        days = (_day_at(each) for each in (period.start + _HALF_A_DAY, period.end - _HALF_A_DAY))
        ends = [f"{day.day} {calendar.month_abbr[day.month]} {day.year}" for day in days]
    return " to ".join(dict.fromkeys(ends))


def _day_at(time: float) -> date:
    year = int(time)
    return date(year, 1, 1) + timedelta(int(time % 1 * (365 + calendar.isleap(year))))
