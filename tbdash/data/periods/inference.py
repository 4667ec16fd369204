"""A column of periods. What one label leaves open is inferred from the others, or asked."""

import re
from collections.abc import Collection, Sequence
from datetime import date, timedelta
from itertools import islice, pairwise

from tbdash.data.parsing import cells, headings, vocabulary
from tbdash.data.parsing.words import fold, words
from tbdash.data.periods.grammar import USUAL, Convention, numbered_pair, tokens
from tbdash.data.periods.period import YEARS, ReportingPeriod, of_days
from tbdash.data.periods.remarks import FOOTNOTE_MARK, read_period
from tbdash.data.questions import DATE_ORDERS, YEAR_STARTS, AmbiguityError, Answers
from tbdash.errors import quoted

# A period for each label, or `None` where it names none.
Periods = list[ReportingPeriod | None]

_LATEST = 1e6
# A spreadsheet holds a date as the number of days since the end of 1899.
_SPREADSHEET_DAYS, _DAY_ZERO = range(3_000, 80_000), date(1899, 12, 30)
_SAMPLE = 60
_FULL_DATE = re.compile(r"\d+[-/.]\d+[-/.]\d")
_MANY = 2_000
_PLAIN_TIME = re.compile(r"\d{1,4}(\.\d+)?")
_MONTH_DECIMALS = {f"{number:02}" for number in range(1, 13)} | {"1"}
PLURALS = {"week": "weeks", "month": "months", "quarter": "quarters", "half": "half-years"}


def read_time(text: str, heading: str, convention: Convention = USUAL) -> ReportingPeriod | None:
    """A period of the calendar, or under a heading that names the time, any number."""
    name = fold(heading)
    numbers = [each for each in cells.parse_number(text).values() if abs(each) < _LATEST]
    number = min(numbers, key=abs, default=None)
    is_clock = number is not None and number < YEARS.stop and name in headings.CLOCK
    if not is_clock and (period := read_period(text, convention)):
        return period
    if number is None or name not in headings.TIME:
        return None
    if int(number) in _SPREADSHEET_DAYS and name not in headings.CLOCK:
        day = _DAY_ZERO + timedelta(number)
        return of_days(day)._replace(label=str(day))
    if number % 1 or name in headings.CLOCK:
        return ReportingPeriod(number, number, "instant", text)
    return ReportingPeriod(number, number + 1, "year", text)


def read_times(
    texts: Sequence[str], heading: str, answers: Answers, numbered: str | None = None
) -> tuple[Periods, list[str]]:
    """The period of each of the `texts` under a `heading`, and notes on what was assumed.

    `numbered` is what the 03 of `2015-03` counts, if another heading has said so.
    """
    distinct = list(dict.fromkeys(texts))
    labels, notes = _unpacked(distinct), list[str]()
    periods = _instants(labels, heading) or _periods(labels, heading, answers, numbered, notes)
    by_text = dict(zip(distinct, periods, strict=True))
    return [by_text[text] for text in texts], notes


def _periods(
    labels: list[str], heading: str, answers: Answers, numbered: str | None, notes: list[str]
) -> Periods:
    """Infer the convention that the labels share, and read each by it."""
    named = _year_in(heading)
    if named or not vocabulary.FISCAL.isdisjoint(words(heading)):
        labels = [f"FY{each}" if re.fullmatch(r"\d{4}", each) else each for each in labels]
    is_clock = fold(heading) in headings.CLOCK
    convention = Convention(
        _is_day_first(labels, answers, notes),
        numbered or _numbering(labels, heading, notes),
        int(answers.get("year_start") or named or _first_month(labels)),
    )
    dated = [read_period(label, convention) for label in labels]
    periods = [
        period if period and not is_clock else read_time(label, heading, convention)
        for period, label in zip(dated, labels, strict=True)
    ]
    # Among calendar years, a number like 201 or 12081 is a slip or a total, and not a time.
    if not is_clock and 2 * sum(map(bool, dated)) > sum(map(bool, periods)):
        periods = dated
    periods = _with_spans_settled(_all_instants_or_none(periods))
    if "year_start" not in answers and (fiscal := _first_fiscal(periods, convention)):
        notes.append(
            f"The fiscal year of {quoted(fiscal.label)} was taken to start in January "
            f"{int(fiscal.start)}, as no month is named; give the month if it is another "
            "(--year-start)."
        )
    return periods


def _instants(labels: Sequence[str], heading: str) -> Periods | None:
    """The times of a model's run, which may be very many, need none of a calendar's spellings."""
    is_long_run = fold(heading) in headings.CLOCK and len(labels) >= _MANY
    if not is_long_run or not all(map(_PLAIN_TIME.fullmatch, labels)):
        return None
    times = map(float, labels)
    return [ReportingPeriod(t, t, "instant", label) for t, label in zip(times, labels, strict=True)]


def _all_instants_or_none(periods: Periods) -> Periods:
    """2015 is an instant beside 2015.25, and a year beside `2016 (Jan to Jun)`."""
    has_fractions = any(each and each.kind == "instant" and each.start % 1 for each in periods)
    if not has_fractions and all(each is None or each.kind == "instant" for each in periods):
        return periods

    def converted(period: ReportingPeriod) -> ReportingPeriod | None:
        if not has_fractions:
            return period if period.length else period._replace(end=period.start + 1, kind="year")
        is_usable = period.kind in ("year", "instant")
        return period._replace(end=period.start, kind="instant") if is_usable else None

    return [each and converted(each) for each in periods]


def _first_fiscal(periods: Periods, convention: Convention) -> ReportingPeriod | None:
    """The first period whose place in the calendar hangs on the month in which a year starts."""
    if convention.year_start != 1:
        return None
    for period in islice(filter(None, periods), _SAMPLE):
        later = read_period(period.label, convention._replace(year_start=2))
        if period.kind in ("fiscal", "quarter", "half") and later and later.start != period.start:
            return period
    return None


def _year_in(heading: str) -> int | None:
    """The first month in a heading such as "Year (April to March)", unless that is January."""
    months = [each for each in map(vocabulary.month_number, words(heading)) if each]
    return months[0] if len(months) == 2 and months[0] == months[1] + 1 else None


def _first_month(labels: Sequence[str]) -> int:
    """Where a fiscal year's months are listed, the first of them begins it."""
    first = next(filter(None, map(read_period, labels)), None)
    return round(first.start % 1 * 12) + 1 if first and first.kind == "month" else 1


def _decimals(labels: Sequence[str]) -> set[str]:
    """The 25 of `2015.25`, from every label of that form."""
    return {found[1] for each in labels if (found := re.fullmatch(r"\d{4}[.,](\d+)", each))}


def _unpacked(labels: list[str]) -> list[str]:
    """`20151` is a quarter where all end in 1 to 4, and `2015.1` is October beside `2015.09`."""
    if {"1", "09"} <= _decimals(labels) <= _MONTH_DECIMALS:
        return [re.sub(r"[.,]1$", ".10", each) for each in labels]
    numbers = [label for label in labels if label.isdecimal()]
    if len(numbers) > 2 and all(re.fullmatch(r"(19|20)\d\d[1-4]", each) for each in numbers):
        return [f"{each[:4]}-{each[4]}" if each.isdecimal() else each for each in labels]
    return labels


def _numbering(labels: Sequence[str], heading: str, notes: list[str]) -> str | None:
    """What the second number of `2015-03`, `2015.3` or `201503` counts."""
    if (decimals := _decimals(labels)) and not _are_numbered(decimals, labels, heading):
        return None
    short = (label for label in labels if len(label) < 40 and not _FULL_DATE.match(label))
    pairs = {
        label: pair for label in short if (pair := numbered_pair(FOOTNOTE_MARK.sub("", label)))
    }
    if not pairs:
        return None
    years, numbers = map(set, zip(*pairs.values(), strict=True))
    ahead = sum(
        0 < (number - year) % 100 < 50 and bool(re.search(r"[-–—/] ?\d\d\b", label))
        for label, (year, number) in pairs.items()
    )
    if min(ahead, len(years), len(numbers)) > len(pairs) / 2:
        return "span" if len(pairs) > 1 else None
    is_roman = any(word in vocabulary.NUMERALS for word in tokens(next(iter(pairs))))
    unit = headings.part_of_year(heading)
    if unit not in PLURALS:
        unit = _unit_counted(numbers, is_whole=len(years) > 1 or is_roman)
        if unit != "month":
            notes.append(
                f"Labels such as {quoted(next(iter(pairs)))} were taken as {PLURALS[unit]}."
            )
    return unit


def _are_numbered(decimals: set[str], labels: Sequence[str], heading: str) -> bool:
    """Whether 2015.1 to 2015.4, or 2015.01 to 2015.12, number the parts of a year."""
    if any(re.fullmatch(r"\d{4}([.,]0+)?", each) for each in labels):
        return False
    # A model's clock may well go 2015.1, 2015.2, but then it does not leap to the next year.
    is_within_a_year = len({each[:4] for each in labels}) == 1
    if fold(heading) in headings.CLOCK and (is_within_a_year or len(decimals) < 3):
        return False
    return len(decimals) > 1 and (decimals <= set("1234") or decimals <= _MONTH_DECIMALS)


def _unit_counted(numbers: Collection[int], *, is_whole: bool) -> str:
    """`is_whole` if the numbers are known to have run through a year."""
    if sum(number > 12 for number in numbers) > 1:
        return "week"
    if is_whole and set(numbers) == {1, 2}:
        return "half"
    return "quarter" if is_whole and max(numbers) <= 4 and len(numbers) > 2 else "month"


def _is_day_first(labels: Sequence[str], answers: Answers, notes: list[str]) -> bool:
    if "dates" in answers:
        return answers["dates"] == "day-first"
    spelled = (re.match(r"(\d\d?)[-/](\d\d?)[-/]\d\d", label) for label in labels)
    dates = {found.string: (int(found[1]), int(found[2])) for found in spelled if found}
    firsts, seconds = ({pair[at] for pair in dates.values()} for at in (0, 1))
    doubtful = next((label for label, pair in dates.items() if pair[0] != pair[1]), None)
    if doubtful is None or (max(firsts) > 12) != (max(seconds) > 12):
        return doubtful is None or max(firsts) > 12
    is_day_first = len(firsts) == 1
    # One of the two stands still while the other runs through the months, or it is one date a year.
    if max(firsts) <= 12 and min(len(firsts), len(seconds)) == 1:
        is_day_first &= seconds != {1}
        day, month = dates[doubtful] if is_day_first else dates[doubtful][::-1]
        if day != 1 or len({label[-2:] for label in dates}) in (1, len(dates)):
            notes.append(
                f"In dates such as {doubtful} the month was taken to be "
                f"{YEAR_STARTS[str(month)]} (--dates)."
            )
        return is_day_first
    raise AmbiguityError(
        f"the date {quoted(doubtful)} could have its day or its month first", "dates", DATE_ORDERS
    )


def _with_spans_settled(periods: Periods) -> Periods:
    """`2000-2001` is two years if `2002-2003` follows, and `1950-1955` five if `1955-1960` does."""
    spans = {
        at: each
        for at, each in enumerate(periods)
        if each and each.kind in ("span", "fiscal") and re.search(r"\d{4} ?\D+\d\d", each.label)
    }
    ordered = sorted({each.extent for each in spans.values()})
    steps = {round(later[0] - earlier[0]) for earlier, later in pairwise(ordered)}
    is_chained = len(ordered) > 1 and all(a[1] - 1 == b[0] for a, b in pairwise(ordered))
    are_pairs = 1 not in steps and (2 in steps or any(end - start > 1.5 for start, end in ordered))
    for at, span in spans.items():
        if span.kind == "fiscal" and are_pairs and "/" not in span.label:
            periods[at] = span._replace(start=int(span.start), end=int(span.start) + 2, kind="span")
        elif span.kind == "span" and is_chained and steps != {1}:
            periods[at] = span._replace(end=span.end - 1)
    return periods
