"""A one-page report: the result, the assumptions behind it, and the link that opens it again."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import htpy as h
from htpy import Node
from markupsafe import Markup

from tbdash.analysis.outcomes.comparison import COUNTED, compare_scenarios
from tbdash.analysis.outcomes.costs import cost_effectiveness
from tbdash.analysis.simulation import simulate, start_state
from tbdash.analysis.stability import analyse_scenario
from tbdash.changes import Change
from tbdash.countries.milestones import YEARS, covers_base_year, measures_of, standings
from tbdash.errors import SolveError, TbdashError
from tbdash.export.country_report import PLAN, CountryReport
from tbdash.export.drawing import chart
from tbdash.figures.estimates import with_estimates
from tbdash.figures.groups import MOST_STATES, quantities_figure, summed_states
from tbdash.figures.interventions import with_interventions
from tbdash.figures.over_time import compartments_figure
from tbdash.figures.overlay import overlay_figure, series_on_offer
from tbdash.figures.style import OUTPUTS, Figure, amount_label, compartment_label
from tbdash.links.link import Link
from tbdash.links.packed import pack_address
from tbdash.links.scenario_set import (
    UNNAMED,
    ScenarioSet,
    automatic_name,
    scenario_set,
    unused_name,
)
from tbdash.models.costs import costing
from tbdash.numerals import readable, readable_r0
from tbdash.scenario import Scenario
from tbdash.text import comparisons
from tbdash.text import costs as cost_words
from tbdash.text.countries import against_milestone
from tbdash.text.projection import COUNTRY_LIMITS
from tbdash.text.scenarios import departures, describe_change, describe_start, preset_label
from tbdash.text.verdict import verdict_text

# A longer address makes a code too fine to scan at the size it is printed.
_LONGEST_QR = 400
_LARGEST_POINTS, _SMALLEST_POINTS = 9.5, 5.0
_MOST_VALUES = 60
_DEMOGRAPHY = "Population"
_RATE = "per 100,000 people a year"
# The printable area of A4 in points, and a generous letter's width in em.
_PAGE_WIDTH, _PAGE_HEIGHT, _LETTER = 527, 780, 0.5


def report(link: Link, address: str, script: str | None = None) -> str:
    """A document that needs no other file. Given the address of a `script`, it can print itself."""
    scenario, declared = link.scenario, link.scenario.model.declaration
    country = CountryReport(link) if scenario.country else None
    shown = scenario_set(link)
    comparison = compare_scenarios(shown.scenarios, shown.baseline)
    title = link.name or (
        shown.current if shown.current in shown.pins else automatic_name(scenario, link)
    )
    outcomes = [["Outcome", *comparisons.header(comparison)], *comparisons.outcome_rows(comparison)]
    pins = [_describe_pin(name, shown) for name in shown.pins]
    notes = [comparisons.sentence(comparison)] if comparison.others else []
    if comparison.others and shown.current == UNNAMED:
        notes.append(f"“{UNNAMED}” is the subject of this report: {title}.")
    headline, explanation, doubts = _verdict(scenario)
    limits, credits = list(declared.limits), ""
    if country:
        # The milestone is a country's headline, and the long run a note.
        notes += [*country.notes(), f"In the long run: {headline}", *doubts]
        headline, *answer = country.target
        explanation, doubts = " ".join(answer), country.cautions
        limits = [" ".join(COUNTRY_LIMITS), " ".join(limits)]
        credits = " ".join(country.projection.credits)
    else:
        notes += _milestones(scenario)
    notes += comparisons.cautions(comparison)
    costs, values = list(_costs(link, country)), _values(scenario)
    settings = list(_settings(scenario, shown.history))
    prose = [declared.summary, declared.source, *notes, *pins, *settings, *limits, address]
    prose += [*doubts, *costs, *([headline, explanation, credits] if country else [])]
    size = _font_size(prose, outcomes, len(values))
    content = [
        h.header[
            h.button(type="button")["Print"] if script else None,
            h.h1[title],
            h.p(".small")[f"{declared.title}. {declared.summary} Source: {declared.source}"],
        ],
        h.p(".verdict")[h.strong[headline], " ", explanation],
        _list(doubts),
        h.div(".charts")[_country_charts(country, shown) if country else _charts(link, shown)],
        h.section[h.h2["Outcomes"], _table("Outcomes", outcomes), _list(notes)],
        h.section[h.h2["Costs"], _list(costs)] if costs else None,
        h.section[h.h2["Pinned scenarios"], _list(pins)] if pins else None,
        h.section[h.h2["Assumptions"], [h.p[each] for each in settings], h.dl(".values")[values]],
        h.section[h.h2["What this model leaves out"], _list(limits)] if limits else None,
        h.section[h.h2["Sources"], h.p(".small")[credits]] if credits else None,
        _footer(address),
    ]
    styles = Path(__file__).with_name("report.css").read_text(encoding="utf-8")
    return str(
        h.html(lang="en")[
            h.head[
                h.meta(charset="utf-8"),
                h.meta(name="viewport", content="width=device-width, initial-scale=1"),
                h.title[f"{title} · TB Scenarios"],
                h.link(rel="icon", href="data:,"),
                h.style[Markup(styles)],
                h.script(src=script, defer=True) if script else None,
            ],
            h.body(style=f"font-size: {size}pt")[h.main[content]],
        ]
    )


def _verdict(scenario: Scenario) -> tuple[str, str, list[str]]:
    """The headline, its explanation, and whatever is doubtful or surprising about it."""
    try:
        analysis = analyse_scenario(scenario)
    except SolveError as error:
        return "There is no verdict.", f"{error}.", []
    words = verdict_text(analysis, simulate(scenario), is_country=scenario.country is not None)
    without = ", without imports" if analysis.imports else ""
    return (
        f"{words.headline}. R0 is {readable_r0(analysis.r0)}{without}.",
        f"{words.reason} {words.progress}",
        [*(f"Unsure: {warning}" for warning in analysis.warnings), *analysis.notes],
    )


def _charts(link: Link, shown: ScenarioSet) -> Iterator[Node]:
    scenario = shown.scenarios[shown.current]
    model, run = scenario.model, simulate(scenario)
    if (overlay := _overlay(shown, "incidence")) and overlay["data"]:
        yield chart(f"Incidence, {_RATE}", overlay, overlay["data"])
    if len(model.compartments) > MOST_STATES:
        summed = summed_states(model, shares=False)[-1]
        states = quantities_figure(scenario, run, None, [summed], {}, titled=False)
        title, traces = summed.label, states["data"]
    else:
        states = compartments_figure(scenario, run)
        active = [trace for trace in states["data"] if "yaxis" in trace]
        title, traces = "Active and recent TB" if active else "Each state", active or states["data"]
    yield chart(f"{title}, {amount_label(model).lower()}", with_interventions(states, link), traces)


def _country_charts(country: CountryReport, shown: ScenarioSet) -> Iterator[Node]:
    """Incidence and deaths against WHO's figures, with the plan as one more scenario."""
    if planned := country.planned:
        name = unused_name(PLAN, shown.scenarios)
        scenarios, pins = shown.scenarios | {name: planned}, (*shown.pins, name)
        shown = replace(shown, scenarios=scenarios, pins=pins)
    for output in COUNTED:
        if overlay := _overlay(shown, output):
            figure = with_estimates(
                overlay, country.link.scenario, country.projection.record, [output]
            )
            yield chart(f"{OUTPUTS[output][0]}, {_RATE}", figure, figure["data"])


def _overlay(shown: ScenarioSet, output: str) -> Figure | None:
    if (series := series_on_offer(shown).get(output)) is None:
        return None
    # The first line is drawn solid, and the second dashed.
    order = dict.fromkeys([shown.current, shown.baseline, *shown.scenarios])
    ordered = replace(shown, scenarios={name: shown.scenarios[name] for name in order})
    return overlay_figure(ordered, series, series.curves(ordered.scenarios), live=False)


def _costs(link: Link, country: CountryReport | None) -> Iterator[str]:
    """What the scenario, and a country's plan, cost against the baseline."""
    if link.scenario.model.declaration.costs is None:
        return
    valued = {UNNAMED: link.scenario, PLAN: country.planned if country else None}
    moved = {name: each for name, each in valued.items() if each and each != link.baseline}
    basis: list[str] = []
    for name, scenario in moved.items():
        try:
            result = cost_effectiveness(scenario, link.baseline)
        except TbdashError as error:
            yield f"{name} has no costs: {error}."
            continue
        said = (cost_words.sentence(result), cost_words.not_costed(result), *result.warnings)
        years, *basis = cost_words.basis(result)
        yield " ".join([f"{name}.", *filter(None, said), years])
    if not moved:
        yield "Nothing differs from the baseline, so there is no extra cost and no DALY is averted."
    yield " ".join([*basis, cost_words.DALY])


def _describe_pin(name: str, shown: ScenarioSet) -> str:
    """A sentence on how a pin differs from its preset, or from the baseline pin if shorter."""
    scenario, baseline = shown.scenarios[name], shown.scenarios[shown.baseline]
    past = shown.history if set(shown.history) <= set(scenario.changes) else ()
    listed_below = (
        ["the baseline's history below"] if set(past) - set(scenario.baseline.changes) else []
    )
    moved = "; ".join([*departures(scenario, but_for=past), *listed_below])
    origin = f"{scenario.model.declaration.title} at “{preset_label(scenario)}”"
    if name != shown.baseline and shown.baseline in shown.pins and baseline.model == scenario.model:
        from_baseline = "; ".join(departures(scenario, baseline))
        if len(from_baseline) < len(moved):
            moved, origin = from_baseline, f"“{shown.baseline}”"
    return f"“{name}” is {origin}, with {moved}." if moved else f"“{name}” is {origin}."


def _settings(scenario: Scenario, history: Sequence[Change]) -> Iterator[str]:
    yield (
        f"The run covers years {scenario.begin:g} to {scenario.end:g} and starts from "
        f"{describe_start(scenario)}. Values in bold differ from “{preset_label(scenario)}”."
    )
    if left_out := len(scenario.values) - len(_listed_parameters(scenario)):
        today = f"These are the values of {scenario.country.present}. " if scenario.country else ""
        yield f"{today}The link below holds {left_out} more, none of them moved."
    added = [each for each in scenario.changes if each not in history]
    for heading, changes in (("Interventions", added), ("The baseline's history", history)):
        if changes:
            described = (
                describe_change(scenario.model, each, scenario.calendar is not None)
                for each in changes
            )
            yield f"{heading}. {'. '.join(described)}."


def _milestones(scenario: Scenario) -> list[str]:
    """Where the run stands against the last End TB milestone, if it covers those years."""
    if not (covers_base_year(scenario) and measures_of(scenario)) or scenario.end < YEARS[-1] + 1:
        return []
    return [f"End TB: {against_milestone(each)}." for each in standings(scenario, YEARS[-1:])]


def _listed_parameters(scenario: Scenario) -> list[str]:
    """All of them, or where a page cannot hold them, those that a reader is likely to look for."""
    model, own, usual = scenario.model, scenario.parameters, scenario.baseline.parameters
    if len(own) <= _MOST_VALUES:
        return list(own)
    paths = scenario.country.paths if scenario.country else ()
    fitted = [name for name in paths if model.parameters[name].group != _DEMOGRAPHY]
    prices = costing(model).unit_costs if model.declaration.costs else []
    wanted = {*model.declaration.headline, *fitted, *prices}
    return [
        name
        for name, each in model.parameters.items()
        if name in wanted or each.lever or own[name] != usual[name]
    ]


def _values(scenario: Scenario) -> list[Node]:
    model, own, usual = scenario.model, scenario.parameters, scenario.baseline.parameters
    listed = _listed_parameters(scenario)
    rows = [
        (f"{each.label} ({each.unit})", readable(own[name], 6), own[name] != usual[name])
        for name, each in model.parameters.items()
        if name in listed
    ]
    if scenario.country is None:
        start = model.by_compartment(start_state(scenario))
        rows += [
            (f"Start: {compartment_label(model, name)}", readable(count, 4), False)
            for name, count in zip(model.compartments, start, strict=True)
        ]
    return [h.div(class_={"moved": moved})[h.dt[text], h.dd[value]] for text, value, moved in rows]


def _table(caption: str, rows: Sequence[comparisons.TableRow]) -> Node:
    header, *body = rows
    lines = [h.tr[h.th(scope="row")[first], [h.td[cell] for cell in rest]] for first, *rest in body]
    return h.div(".scrolls", tabindex="0", role="region", aria_label=caption)[
        h.table[h.thead[h.tr[[h.th(scope="col")[cell] for cell in header]]], h.tbody[lines]]
    ]


def _list(items: Sequence[str]) -> Node:
    return h.ul(".small")[[h.li[each] for each in items]] if items else None


def _footer(address: str) -> Node:
    import segno

    code, address = None, pack_address(address) if len(address) > _LONGEST_QR else address
    if len(address) <= _LONGEST_QR:
        drawn = segno.make_qr(address, error="l").svg_inline(omitsize=True, border=0)
        code = h.span(aria_hidden="true")[Markup(drawn)]
    return h.section[
        h.h2["Open this scenario"],
        h.div(".link")[
            code,
            h.div[
                h.a(href=address)[address],
                h.p(".small")[
                    "For teaching and exploring, not for forecasts or clinical decisions."
                ],
            ],
        ],
    ]


def _font_size(prose: Sequence[str], rows: Sequence[comparisons.TableRow], values: int) -> float:
    """The largest size at which a cautious count of the lines fits the page."""
    legend = "".join(f"{name:<30}" for name in rows[0])

    def height(points: float) -> float:
        letters = _PAGE_WIDTH / (points * _LETTER)

        def lines(text: str, share: float = 1) -> int:
            return math.ceil(len(text) / (letters * share))

        in_tables = sum(max(lines(cell, 1 / len(row)) for cell in row) for row in rows)
        columns = _PAGE_WIDTH // (points * 19)
        # The headings, the verdict, the charts and the gaps between them.
        frame = 33
        counted = sum(map(lines, prose)) + lines(legend, 0.4) + 1.25 * values / columns
        return 1.25 * points * (frame + counted + 1.1 * in_tables) + 45

    sizes = (
        _LARGEST_POINTS - step / 4 for step in range(int(4 * (_LARGEST_POINTS - _SMALLEST_POINTS)))
    )
    return next((each for each in sizes if height(each) <= _PAGE_HEIGHT), _SMALLEST_POINTS)
