"""A comparison in words and rounded numbers, the same on the page, in reports and in a terminal."""

from collections.abc import Callable, Iterator

from tbdash.analysis.outcomes.comparison import (
    COUNTED,
    Averted,
    Comparison,
    Outcome,
    are_different_places,
)
from tbdash.numerals import in_full, percent, readable, readable_r0, unit_label
from tbdash.prose import year_label
from tbdash.text.scenarios import CALENDAR_ROW, differing_settings

TableRow = list[str]
NO_FLOW = "not in this model"
NOT_COMPUTED = "not computed"
NOT_COMPARABLE = "not comparable"


def header(comparison: Comparison) -> TableRow:
    return [
        f"{each.name} (baseline)" if each is comparison.baseline else each.name
        for each in comparison.outcomes
    ]


def outcome_rows(comparison: Comparison) -> Iterator[TableRow]:
    """A label, then a cell for each scenario."""
    outcomes = comparison.outcomes

    def row(
        label: str, key: str, write: Callable[[Outcome, float], str], flow: str = ""
    ) -> TableRow:
        return [label] + [
            write(each, each.measures[key]) if key in each.measures else _absent(each, flow)
            for each in outcomes
        ]

    def peak(each: Outcome, rate: float) -> str:
        year = year_label(round(each.measures["peak_year"], 1), each.scenario.calendar is not None)
        return f"{readable(rate)} in {year}"

    yield row("R0", "r0", lambda _, r0: readable_r0(r0))
    yield row("Peak incidence per 100,000", "peak_incidence_rate", peak, "incidence")
    final = "Final incidence per 100,000"
    yield row(final, "final_incidence_rate", lambda _, rate: readable(rate), "incidence")
    for output, counted in COUNTED.items():
        yield row(f"{counted.capitalize()} in all", counted, _amount, output)
        if comparison.others and any(counted in each.measures for each in outcomes):
            yield from _averted_rows(comparison, output)
    if any(each.window for each in comparison.others):
        yield ["Averted between", *(_years(each.effect, "and") or "–" for each in outcomes)]
    yield row("Final population", "final_population", _amount)


def difference_rows(comparison: Comparison) -> Iterator[TableRow]:
    scenarios = [each.scenario for each in comparison.outcomes]
    for label, values, unit in differing_settings(scenarios):
        cells = (
            _setting(each, label, unit) if isinstance(each, float) else each for each in values
        )
        yield [
            label.replace(f"({unit})", f"({unit_label(unit)})"),
            *(cell or "–" for cell in cells),
        ]


def sentence(comparison: Comparison) -> str:
    """The scenario that lowers the rate of cases most, or failing that, raises it least."""
    baseline = comparison.baseline
    if not comparison.others:
        return "There is one scenario so far, so there is nothing to compare it with."
    ranked = [each for each in comparison.others if "incidence" in each.rates]
    if not ranked:
        places = (are_different_places(baseline.scenario, x.scenario) for x in comparison.others)
        if all(places):
            return "These are different places, so nothing is averted: compare their rates."
        return f"No scenario's cases can be set against those of “{baseline.name}”."
    best = max(ranked, key=lambda each: _merit(each.rates["incidence"]))
    effect = best.effect
    as_rates = best.other_population or best.scenario.model.declaration.unit != "people"
    averted = effect.counts if effect.counts and not as_rates else effect.rates
    figures = " and ".join(_in_words(each, COUNTED[output]) for output, each in averted.items())
    unit = " per 100,000 people a year" if averted is effect.rates else ""
    gap = f"{figures}{unit} from {_years(effect, 'to')}"
    if best.since_intervention:
        gap += ", counting from when the intervention starts"
    if comparison.group:
        gap += f", in the group “{comparison.group.label}”"
    if len(ranked) == 1:
        return f"Against “{baseline.name}”, “{best.name}” has {gap}."
    return f"Against “{baseline.name}”, “{best.name}” does best of the {len(ranked)}, with {gap}."


def cautions(comparison: Comparison) -> Iterator[str]:
    """Whatever makes a figure mean less than it seems to."""
    base = comparison.baseline.scenario
    if comparison.group:
        yield f"Every figure but R0 is for the group “{comparison.group.label}” alone."
    for each in comparison.outcomes:
        if each.failure:
            yield f"“{each.name}”: {each.failure}."
    reasons: dict[str, list[str]] = {}
    for each in comparison.others:
        own, found = each.scenario, []
        if are_different_places(base, own):
            found.append("it is another place than the baseline, so nothing can be called averted")
        if own.model != base.model:
            found.append("it uses another model, which may explain part of the gap")
        if own.model.declaration.unit != base.model.declaration.unit:
            found.append("one counts people and the other shares, so only rates are compared")
        elif each.other_population:
            found.append(
                "its population differs from the baseline's, so go by the rates per 100,000"
            )
        if (own.calendar is None) != (base.calendar is None):
            found.append(
                "only one of the pair has a calendar, so they are lined up at their starts"
            )
        if own.calendar and base.calendar and (own.end <= base.begin or base.end <= own.begin):
            found.append("no year is shared with the baseline, so nothing can be called averted")
        elif each.window and (own.years != base.years or each.window != (own.begin, own.end)):
            found.append(
                f"only {_years(each, 'to')} can be compared, as the baseline's run has other years"
            )
        for reason in found:
            reasons.setdefault(reason, []).append(f"“{each.name}”")
    yield from (f"{', '.join(names)}: {reason}." for reason, names in reasons.items())
    if any(each.scenario.final_values != each.scenario.values for each in comparison.outcomes):
        cause = "As a country's values change" if base.country else "With interventions"
        yield f"{cause}, R0 describes the values in force as each run ends."


def _setting(value: float, label: str, unit: str) -> str:
    """With every digit, as two settings may differ only in the last."""
    if label != CALENDAR_ROW and 1000 <= abs(value) < 1e6:
        return f"{value:,}".removesuffix(".0")
    return in_full(value, unit)


def _absent(outcome: Outcome, output: str) -> str:
    return NO_FLOW if output and output not in outcome.scenario.model.outputs else NOT_COMPUTED


def _amount(outcome: Outcome, amount: float) -> str:
    in_shares = outcome.scenario.model.declaration.unit == "shares"
    return readable(amount) + (" (in shares)" if in_shares else "")


def _averted_rows(comparison: Comparison, output: str) -> Iterator[TableRow]:
    def cell(outcome: Outcome, as_rate: bool) -> str:
        if outcome is comparison.baseline:
            return "–"
        averted = (outcome.effect.rates if as_rate else outcome.effect.counts).get(output)
        if averted is None:
            return NOT_COMPARABLE if output in outcome.scenario.model.outputs else NO_FLOW
        return readable(averted.amount) + _share(averted)

    label = f"{COUNTED[output].capitalize()} averted"
    in_shares = comparison.baseline.scenario.model.declaration.unit == "shares"
    yield [
        label + (" (in shares)" if in_shares else ""),
        *(cell(each, False) for each in comparison.outcomes),
    ]
    # The totals above cover more years than the percentages do.
    if any(each.since_intervention for each in comparison.others):
        wholes = (each.effect.counts.get(output) for each in comparison.outcomes)
        yield [
            f"Out of the baseline's {COUNTED[output]} since the change",
            *(readable(each.baseline) if each else "–" for each in wholes),
        ]
    yield [f"{label} per 100,000 a year", *(cell(each, True) for each in comparison.outcomes)]


def _years(outcome: Outcome, joint: str) -> str:
    """The years over which its savings are counted, such as "2026 to 2041"."""
    dated = outcome.scenario.calendar is not None
    return f" {joint} ".join(year_label(year, dated) for year in outcome.window or ())


def _merit(averted: Averted) -> float:
    return averted.amount if averted.share is None else averted.share


def _share(averted: Averted) -> str:
    return f" ({percent(averted.share)})" if averted.share else ""


def _in_words(averted: Averted, counted: str) -> str:
    if not averted.amount:
        return f"as many {counted}"
    size = Averted(abs(averted.amount), averted.baseline)
    more = "fewer" if averted.amount > 0 else "more"
    return f"{readable(size.amount)} {more} {counted}{_share(size)}"
