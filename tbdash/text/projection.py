"""A built-in country's fit, timing, effects and ranges, in words."""

from collections.abc import Iterator

from tbdash.countries.goal import Plan
from tbdash.countries.milestones import BASE_YEAR, WORDS, standings
from tbdash.countries.national.levers import idle_parameters
from tbdash.countries.national.projection import Projection
from tbdash.countries.national.records import Caution, Measure
from tbdash.countries.programme import has_programme
from tbdash.numerals import readable
from tbdash.prose import listed, lowered
from tbdash.scenario import Scenario
from tbdash.text.countries import movement
from tbdash.text.programme import people, precedents
from tbdash.text.scenarios import describe_timing

COUNTRY_LIMITS = (
    "WHO's series are themselves estimates, and a close fit to them does not prove the model.",
    "No back-test validates a lever's effect.",
    "The range is from calibrations to WHO's lower and upper bounds. It leaves out doubt about the "
    "model and about the levers.",
)
LONG_RUN = (
    "R0 and the verdict look centuries ahead, and WHO's figures say little about them. For the "
    "coming years, go by the curve."
)
_GRAVE: set[Caution] = {"no_incidence", "ended", "poor_fit", "imported"}
_FITTED: dict[Measure, str] = {
    "incidence_rate": "incidence",
    "deaths_rate": "deaths",
    "notifications_rate": "notifications",
}


def is_moved(scenario: Scenario) -> bool:
    """Whether a slider or an intervention differs from the country as fitted."""
    return scenario != scenario.baseline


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


def introduction(projection: Projection) -> str:
    """The first line of a country's page. A phone's first screen has no room for the warnings."""
    is_doubtful = _GRAVE.intersection(projection.record.cautions)
    advice = "Read the warning below." if is_doubtful else "Move a slider to change its future."
    return f"TB in {projection.country.name}. {advice}"


def points_sentence(projection: Projection) -> str:
    """What the marks on a country's graphs are."""
    return f"Dots are WHO's figures for {projection.country.name}, and bars their bounds."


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
    pieces, source = [], ""
    for output, noun in (("incidence", "cases"), ("deaths", "deaths")):
        averted = projection.averted(output)
        sign, word = (1, "fewer") if averted >= 0 else (-1, "more")
        amounts = [sign * each.averted(output) for each in (projection, *projection.bounds)]
        low, high = people(min(amounts)), people(max(amounts))
        pieces.append(f"{people(amounts[0])} {word} {noun}")
        if low != high:
            pieces[-1] += f" ({low} to {high})"
            source = " The ranges are those that WHO's bounds imply."
    return f"By the end of {projection.years[-1]} your changes mean {listed(pieces)}.{source}"


def plan_range(plan: Plan) -> str | None:
    """Where a plan ends up if TB is as low, or as high, as WHO's bounds allow."""
    goal = plan.goal
    found = [
        standing
        for each in Projection(plan.scenario).bounds
        for standing in standings(each.scenario, [goal.year], [goal.measure], each.run)
    ]
    if len(found) < 2:
        return None
    ordered = sorted([plan.after, *found], key=lambda each: each.cut)
    least, most = movement(ordered[0]), movement(ordered[-1])
    span = least if least == most else f"between {least} and {most}"
    is_close = len({each.met for each in ordered}) > 1
    doubt = ", so the milestone may or may not be met" if is_close else ""
    values = [each.value for each in ordered]
    low, high = (readable(each, 2) for each in (min(values), max(values)))
    unit = " per 100,000" if goal.measure == "incidence" else ""
    return (
        f"Across WHO's bounds, {WORDS[goal.measure]} in {goal.year} is {low} to {high}{unit}, "
        f"{span} on {BASE_YEAR}{doubt}."
    )


def plan_cautions(plan: Plan, before: Scenario) -> list[str]:
    """The plan's range, what no country has reached, and the doubts about a country's fit."""
    scenario = plan.scenario
    unmatched = precedents(scenario, before) if plan.values and has_programme(scenario) else ()
    doubts = Projection(scenario).warnings if scenario.country else ()
    return [*filter(None, [plan_range(plan)]), *unmatched, *doubts]


def hidden_sliders(scenario: Scenario) -> Iterator[str]:
    """Why some of a country's sliders are not shown."""
    parameters = scenario.model.parameters
    waiting: dict[tuple[str, ...], list[str]] = {}
    for name, needed in idle_parameters(scenario).items():
        waiting.setdefault(needed, []).append(lowered(parameters[name].label))
    for needed, labels in waiting.items():
        raised = listed((lowered(parameters[each].label) for each in needed), "or")
        yield f"Hidden until you raise {raised} above 0: {listed(labels)}."
