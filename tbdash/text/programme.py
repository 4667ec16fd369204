"""A country's scenario in a programme's words."""

import math
from collections.abc import Callable, Iterator

from tbdash.countries.goal import Plan
from tbdash.countries.milestones import BASE_YEAR, WORDS, standings
from tbdash.countries.national.bounds import at_bounds
from tbdash.countries.national.programme import (
    PACE_YEARS,
    Activity,
    activity,
    first_full_year,
    idle_parameters,
    past_records,
    record_falls,
    unmeasured_levers,
)
from tbdash.countries.national.projection import Projection
from tbdash.countries.national.records import Best, Measure
from tbdash.countries.national.rounds import get_round
from tbdash.numerals import in_brief, percent, with_unit
from tbdash.prose import listed, lowered
from tbdash.scenario import Scenario
from tbdash.text.countries import movement
from tbdash.text.scenarios import describe_timing

COUNTRY_LIMITS = (
    "WHO's series are themselves estimates, and a close fit to them does not prove the model.",
    "No back-test validates a lever's effect.",
    "The range is from calibrations to WHO's lower and upper bounds. It leaves out doubt about the "
    "model and about the levers.",
)
_FITTED: dict[Measure, str] = {
    "incidence_rate": "incidence",
    "deaths_rate": "deaths",
    "notifications_rate": "notifications",
}


def people(count: float) -> str:
    """A rounded number of people, such as "12,000" or "4.1 million"."""
    rounded = float(f"{count:.2g}")
    return in_brief(rounded if abs(count) >= 1 else round(count, 1) + 0.0, digits=2)


def _share(value: float) -> str:
    return "n/a" if math.isnan(value) else percent(value)


def _months(value: float) -> str:
    return in_brief(value, digits=2)


_ROWS: dict[str, tuple[str, Callable[[float], str]]] = {
    "found": ("Cases found and treated", _share),
    "notified": ("Cases found and notified", _share),
    "months": ("Months from falling ill to diagnosis", _months),
    "treated": ("People starting treatment, a year", people),
    "screened": ("People screened, a year", people),
    "preventive_courses": ("Courses of preventive treatment, a year", people),
    "bcg": ("Babies given BCG, a year", people),
    "vaccinated": ("People given the new vaccine, a year", people),
}


def is_moved(scenario: Scenario) -> bool:
    """Whether a slider or an intervention differs from the country as fitted."""
    return scenario != scenario.baseline


def programme_table(projection: Projection, before: Scenario | None = None) -> list[list[str]]:
    """A header and rows, for the first year with every move in place.

    The moves are set against `before`, or else against the country with nothing moved.
    """
    scenario = projection.scenario
    before = before or scenario.baseline
    year = first_full_year(scenario)
    columns: dict[str, Activity] = {
        "As it stands": activity(Projection(before.but(years=scenario.years)), year)
    }
    if scenario != before:
        columns["With the move"] = activity(projection, year)
    rows = [
        [label, *(written(getattr(each, name)) for each in columns.values())]
        for name, (label, written) in _ROWS.items()
        if any(getattr(each, name) for each in columns.values())
    ]
    return [[f"In {year}", *columns], *rows]


def fit_sentence(projection: Projection) -> str:
    """How closely the calibration follows WHO's figures."""
    errors, name = projection.record.errors, projection.country.name
    misses = [
        f"{max(errors[measure], 0.01):.0%} in {words}"
        for measure, words in _FITTED.items()
        if measure in errors
    ]
    if not misses:
        return f"WHO has too few figures for {name} to measure the fit by."
    return f"In a typical year the model is within {listed(misses)} of WHO's figures for {name}."


def timing_sentence(scenario: Scenario) -> str:
    """Which years a country's sliders change."""
    if scenario.acts_from >= scenario.end:
        return (
            f"Sliders act {describe_timing(scenario)}, after the run ends, so they have no effect: "
            "choose an earlier year or a longer horizon."
        )
    if scenario.rewrites_history:
        return f"Sliders act {describe_timing(scenario)}, and so rewrite history."
    return f"The past is fixed: sliders act {describe_timing(scenario)}."


def effect_sentence(projection: Projection) -> str:
    """The cases and deaths that the moves avert, with the range that WHO's bounds imply."""
    pieces = []
    for output, noun in (("incidence", "cases"), ("deaths", "deaths")):
        averted = projection.averted(output)
        sign, word = (1, "fewer") if averted >= 0 else (-1, "more")
        amounts = [sign * each.averted(output) for each in (projection, *projection.bounds)]
        low, high = people(min(amounts)), people(max(amounts))
        spread = f" ({low} to {high})" if low != high else ""
        pieces.append(f"{people(amounts[0])} {word} {noun}{spread}")
    source = " The ranges are those that WHO's bounds imply." if projection.bounds else ""
    return f"By the end of {projection.years[-1]} your changes mean {listed(pieces)}.{source}"


def plan_range(plan: Plan) -> str | None:
    """Where a plan ends up if TB is as low, or as high, as WHO's bounds allow."""
    goal = plan.goal
    found = [
        standing
        for each in at_bounds(plan.scenario)
        for standing in standings(each, [goal.year], [goal.measure])
    ]
    if len(found) < 2:
        return None
    ordered = sorted([plan.after, *found], key=lambda each: each.cut)
    least, most = movement(ordered[0]), movement(ordered[-1])
    span = least if least == most else f"between {least} and {most}"
    is_close = len({each.met for each in ordered}) > 1
    doubt = ", so the milestone may or may not be met" if is_close else ""
    return (
        f"Across WHO's bounds on today's TB, {WORDS[goal.measure]} in {goal.year} is {span} on "
        f"{BASE_YEAR}{doubt}."
    )


def plan_cautions(plan: Plan) -> list[str]:
    """For a country: the plan's range, what no country has reached, and the fit's warnings."""
    if plan.scenario.country is None:
        return []
    projection = Projection(plan.scenario)
    return [*filter(None, [plan_range(plan)]), *precedents(projection), *projection.warnings]


def precedents(projection: Projection) -> Iterator[str]:
    """A sentence for each way in which the moves go past anything that a country has reached."""
    scenario = projection.scenario
    parameters, places = scenario.model.parameters, get_round(projection.country.round).places

    def where(best: Best) -> str:
        return places[best.code].name

    for name, value, best in past_records(scenario):
        each = parameters[name]
        yield (
            f"No country has reached this: {lowered(each.label)} goes to "
            f"{with_unit(float(f'{value:.3g}'), each.unit)}, and the most in any calibration is "
            f"{in_brief(best.value, each.unit, 3)} ({where(best)}, {best.year})."
        )
    for name, value, best in record_falls(projection):
        yield (
            f"No country has reached this: the rate of {name} falls by {percent(value)} a year for "
            f"{PACE_YEARS} years. The fastest in WHO's estimates is {percent(best.value)} "
            f"({where(best)}, up to {best.year})."
        )
    if "vaccination_rate" in unmeasured_levers(scenario):
        yield "No country has done this: the new vaccine is hypothetical."


def unchecked_sentence(scenario: Scenario) -> str | None:
    """The levers that cannot be set against any country's record."""
    names = [each for each in unmeasured_levers(scenario) if each != "vaccination_rate"]
    if not names:
        return None
    labels = listed((lowered(scenario.model.parameters[each].label) for each in names), "or")
    return f"The data hold no country's figure for {labels}, so there is no record to compare with."


def hidden_sliders(scenario: Scenario) -> Iterator[str]:
    """Why some of a country's sliders are not shown."""
    parameters = scenario.model.parameters
    waiting: dict[tuple[str, ...], list[str]] = {}
    for name, needed in idle_parameters(scenario).items():
        waiting.setdefault(needed, []).append(lowered(parameters[name].label))
    for needed, labels in waiting.items():
        raised = listed((lowered(parameters[each].label) for each in needed), "or")
        yield f"Hidden until you raise {raised} above 0: {listed(labels)}."
