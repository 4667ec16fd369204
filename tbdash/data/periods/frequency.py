"""Inferring a series' frequency: dates a year, a quarter, a month or a week apart cover those."""

from collections import Counter
from datetime import date, timedelta
from itertools import pairwise

from tbdash.data.periods.period import MONTHS_IN, ReportingPeriod, of_days, of_months


def widen_dates(periods: list[ReportingPeriod], is_ending: bool) -> list[ReportingPeriod]:
    """The periods, with regular dates widened to what they stand for. Each keeps its `day`.

    `is_ending` if a date ends its period, as under the heading "Week ending".
    """
    if all(each.kind != "day" for each in periods):
        periods, is_ending = _yearly_months_as_dates(periods), False
    days = sorted({each.day for each in periods if each.kind == "day" and each.day})
    kind = _frequency(days)

    def widened(period: ReportingPeriod) -> ReportingPeriod:
        if kind is None or period.kind != "day" or (day := period.day) is None:
            return period
        if kind == "week":
            wider = of_days(day - timedelta(6 * is_ending), 7)
        elif is_ending and day.day >= 28:
            wider = of_months(day.year, day.month - MONTHS_IN[kind], kind)
        else:
            wider = of_months(day.year, (day.month - 1) // MONTHS_IN[kind] * MONTHS_IN[kind], kind)
        return wider._replace(label=period.label, remark=period.remark, day=day)

    return list(map(widened, periods))


def _frequency(days: list[date]) -> str | None:
    """The kind of period that lies between these ascending dates, if they are regular."""
    steps = Counter(12 * (b.year - a.year) + b.month - a.month for a, b in pairwise(days))
    step = 12 if all(each % 12 == 0 for each in steps) else min(steps)
    kind = next((kind for kind, length in MONTHS_IN.items() if length == step), None)
    is_aligned = len({each.day for each in days}) == 1 or all(each.day >= 28 for each in days)
    is_regular = step == 12 or 2 * steps[step] > steps.total()
    if kind and is_aligned and is_regular and 0 not in steps:
        return kind
    gaps = {(later - earlier).days for earlier, later in pairwise(days)}
    return "week" if 7 in gaps and all(gap % 7 == 0 for gap in gaps) else None


def _yearly_months_as_dates(periods: list[ReportingPeriod]) -> list[ReportingPeriod]:
    """`Dec-15`, `Dec-16` and so on are how a spreadsheet shows one date a year."""
    months = {round(12 * each.start) for each in periods if each.kind == "month"}
    if len(months) < max(len(periods), 2) or len({each % 12 for each in months}) > 1:
        return periods
    month = min(months) % 12 + 1
    return [each._replace(kind="day", day=date(int(each.start), month, 1)) for each in periods]
