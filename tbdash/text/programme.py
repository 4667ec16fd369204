"""A country's scenario in a programme's words."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from tbdash.countries.goal import Plan
from tbdash.countries.national.levers import (
    PACE_YEARS,
    past_records,
    record_falls,
    round_of,
    unmeasured_levers,
)
from tbdash.countries.programme import Activity, activity, first_full_year, has_programme
from tbdash.numerals import in_brief, percent, with_unit
from tbdash.prose import listed, lowered
from tbdash.scenario import Scenario

PROGRAMME_TITLE = "In a programme's terms"


def people(count: float) -> str:
    """A rounded number of people, such as "12,000" or "4.1 million"."""
    rounded = round(float(f"{count:.2g}"), 0 if abs(count) >= 1 else 1)
    return in_brief(rounded + 0.0, digits=2)


def _share(value: float) -> str:
    return "n/a" if math.isnan(value) else percent(value)


def _months(value: float) -> str:
    return in_brief(value, digits=2)


class _Row(NamedTuple):
    """`phrase` tells of it in a sentence, once one of its `levers` has been moved."""

    label: str
    written: Callable[[float], str]
    phrase: str = ""
    levers: tuple[str, ...] = ()


_FINDING = ("detection", "screening", "sensitivity")
_ROWS = {
    "found": _Row("Cases found and treated", _share, "{} of cases are found", _FINDING),
    "notified": _Row("Cases found and notified", _share),
    "months": _Row(
        "Months from falling ill to diagnosis", _months, "diagnosis takes {} months", _FINDING
    ),
    "treated": _Row("People starting treatment", people),
    "screened": _Row("People screened", people, "{} people a year are screened", ("screening",)),
    "preventive_courses": _Row(
        "Courses of preventive treatment",
        people,
        "{} people a year get preventive treatment",
        ("prevention", "tracing"),
    ),
    "bcg": _Row("Babies given BCG", people, "{} babies a year get BCG", ("coverage",)),
    "vaccinated": _Row(
        "People vaccinated in a campaign",
        people,
        "{} people a year are vaccinated",
        ("vaccination_rate",),
    ),
}


def programme_table(scenario: Scenario, before: Scenario) -> list[list[str]]:
    """A header and rows, for the first year with every move since `before` in place."""
    columns = _activities(scenario, before)
    rows = [
        [row.label, *(row.written(getattr(each, name)) for each in columns)]
        for name, row in _ROWS.items()
        if any(getattr(each, name) for each in columns)
        and not (name == "notified" and all(each.notified == each.found for each in columns))
    ]
    return [[f"In {columns[0].year}", "As it stands", "With the move"][: len(columns) + 1], *rows]


def in_practice(scenario: Scenario, before: Scenario) -> str | None:
    """What the moves since `before` ask of a programme, if that differs, as one sentence."""
    columns, pieces = _activities(scenario, before), []
    values = (each.values_at(columns[0].year + 0.5) for each in (scenario, before))
    pairs = zip(scenario.model.parameters, *values, strict=True)
    moved = {name for name, own, usual in pairs if not math.isclose(own, usual)}
    for name, row in _ROWS.items():
        old, new = (getattr(each, name) for each in (columns[0], columns[-1]))
        if moved.intersection(row.levers) and row.written(old) != row.written(new):
            instead = f" (instead of {row.written(old)})" if old else ""
            pieces.append(row.phrase.format(row.written(new)) + instead)
    return f"In practice, in {columns[0].year}: {listed(pieces)}." if pieces else None


def plan_in_practice(plan: Plan, before: Scenario) -> str | None:
    """`in_practice` for a plan, if it moves anything in a model that has a programme."""
    is_told = plan.values and has_programme(plan.scenario)
    return in_practice(plan.scenario, before) if is_told else None


def _activities(scenario: Scenario, before: Scenario) -> list[Activity]:
    before = _as_long(before, scenario)
    year = first_full_year(scenario, before)
    return [activity(each, year) for each in dict.fromkeys((before, scenario))]


def _as_long(before: Scenario, scenario: Scenario) -> Scenario:
    """A plan may have lengthened the run, to reach its milestone."""
    return before if before.years == scenario.years else before.but(years=scenario.years)


def precedents(scenario: Scenario, before: Scenario) -> Iterator[str]:
    """A sentence for each way in which the moves go past anything that a country has reached."""
    for place, excess in enumerate(_excesses(scenario, before)):
        yield f"{'Nor this' if place else 'No country has reached this'}: {excess}."


def _excesses(scenario: Scenario, before: Scenario) -> Iterator[str]:
    parameters, places = scenario.model.parameters, round_of(scenario).places
    for name, value, best in past_records(scenario):
        each = parameters[name]
        yield (
            f"{lowered(each.label)} goes to {with_unit(float(f'{value:.3g}'), each.unit)}, and the "
            f"most in any calibration is {in_brief(best.value, each.unit, 3)} "
            f"({places[best.code].name}, {best.year})"
        )
    for name, value, best in record_falls(scenario, _as_long(before, scenario)):
        yield (
            f"the rate of {name} falls by {percent(value)} a year for {PACE_YEARS} years, and the "
            f"fastest in WHO's estimates is {percent(best.value)} ({places[best.code].name}, up to "
            f"{best.year})"
        )
    if "vaccination_rate" in unmeasured_levers(scenario):
        yield "the new vaccine is hypothetical"


def unchecked_sentence(scenario: Scenario) -> str | None:
    """The levers that cannot be set against any country's record."""
    names = [each for each in unmeasured_levers(scenario) if each != "vaccination_rate"]
    if not names:
        return None
    labels = listed((lowered(scenario.model.parameters[each].label) for each in names), "or")
    return f"The data hold no country's figure for {labels}, so there is no record to compare with."
