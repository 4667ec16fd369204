"""A comparison in words and rounded numbers, the same on the page, in reports and in a terminal."""

from collections.abc import Callable, Iterator

from tbdash.analysis.comparison import COUNTED, Averted, Comparison, Outcome
from tbdash.analysis.differences import CALENDAR_ROW, differing_settings
from tbdash.numerals import exact, percent, readable, readable_r0

Row = list[str]
NO_FLOW = "not in this model"
NOT_COMPUTED = "not computed"
NOT_COMPARABLE = "not comparable"


def header(comparison: Comparison) -> Row:
    return [
        f"{each.name} (baseline)" if each is comparison.baseline else each.name
        for each in comparison.outcomes
    ]


def outcome_rows(comparison: Comparison) -> Iterator[Row]:
    """A label, then a cell for each scenario."""
    outcomes = comparison.outcomes

    def row(label: str, key: str, write: Callable[[Outcome, float], str], flow: str = "") -> Row:
        return [label] + [
            write(each, each.measures[key]) if key in each.measures else _absent(each, flow)
            for each in outcomes
        ]

    def peak(each: Outcome, rate: float) -> str:
        return f"{readable(rate)} in year {round(each.measures['peak_year'], 1):g}"

    yield row("R0", "r0", lambda _, r0: readable_r0(r0))
    yield row("Peak incidence per 100,000", "peak_incidence_rate", peak, "incidence")
    final = "Final incidence per 100,000"
    yield row(final, "final_incidence_rate", lambda _, rate: readable(rate), "incidence")
    for output, counted in COUNTED.items():
        yield row(f"{counted.capitalize()} in all", counted, _amount, output)
        if comparison.others and any(counted in each.measures for each in outcomes):
            yield from _averted_rows(comparison, output)
    yield row("Final population", "final_population", _amount)


def difference_rows(comparison: Comparison) -> Iterator[Row]:
    for label, values in differing_settings([each.scenario for each in comparison.outcomes]):
        write = exact if label == CALENDAR_ROW else _grouped
        cells = (write(each) if isinstance(each, float) else each for each in values)
        yield [label, *(cell or "–" for cell in cells)]


def sentence(comparison: Comparison) -> str:
    """The scenario that lowers the rate of cases most, or failing that, raises it least."""
    baseline = comparison.baseline
    if not comparison.others:
        return "There is one scenario so far, so there is nothing to compare it with."
    ranked = [each for each in comparison.others if "incidence" in each.rates]
    if not ranked:
        return f"No scenario's cases can be set against those of “{baseline.name}”."
    best = max(ranked, key=lambda each: _merit(each.rates["incidence"]))
    as_rates = best.other_population or best.scenario.model.declaration.unit != "people"
    averted = best.counts if best.counts and not as_rates else best.rates
    figures = " and ".join(_in_words(each, COUNTED[output]) for output, each in averted.items())
    unit = " per 100,000 people a year" if averted is best.rates else ""
    first, last = best.window or (0, 0)
    gap = f"{figures}{unit} from year {first:g} to {last:g}"
    if best.since and (share := best.since[1].share):
        change = f"{percent(abs(share))} {'fewer' if share > 0 else 'more'} cases"
        gap += f". Counted from year {best.since[0]:g}, when they part, that is {change}"
    if len(ranked) == 1:
        return f"Against “{baseline.name}”, “{best.name}” has {gap}."
    return f"Against “{baseline.name}”, “{best.name}” does best of the {len(ranked)}, with {gap}."


def cautions(comparison: Comparison) -> Iterator[str]:
    """Whatever makes a figure mean less than it seems to."""
    base = comparison.baseline.scenario
    for each in comparison.outcomes:
        if each.failure:
            yield f"“{each.name}”: {each.failure}."
    reasons: dict[str, list[str]] = {}
    for each in comparison.others:
        own, found = each.scenario, []
        if own.model != base.model:
            found.append("another model, so the gap reflects the model as well as the scenario")
        if own.model.declaration.unit != base.model.declaration.unit:
            found.append("one counts people and the other shares, so only rates are compared")
        elif each.other_population:
            found.append("the population differs from the baseline's, so go by the rates")
        if (own.calendar is None) != (base.calendar is None):
            found.append(
                "only one of the pair has a calendar, so they are lined up at their starts"
            )
        if own.calendar and base.calendar and (own.end <= base.begin or base.end <= own.begin):
            found.append("no year is shared with the baseline, so nothing can be called averted")
        elif each.window and (own.years != base.years or each.window != (own.begin, own.end)):
            found.append(
                f"what is averted covers only years {each.window[0]:g} to {each.window[1]:g}, "
                "which the baseline's run shares"
            )
        for reason in found:
            reasons.setdefault(reason, []).append(f"“{each.name}”")
    yield from (f"{', '.join(names)}: {reason}." for reason, names in reasons.items())
    if any(each.scenario.final_values != each.scenario.values for each in comparison.outcomes):
        yield "With interventions, R0 describes the values in force as each run ends."


def _grouped(value: float) -> str:
    """With every digit, as two settings may differ only in the last."""
    return f"{value:,}".removesuffix(".0") if 1000 <= abs(value) < 1e15 else exact(value)


def _absent(outcome: Outcome, output: str) -> str:
    return NO_FLOW if output and output not in outcome.scenario.model.outputs else NOT_COMPUTED


def _amount(outcome: Outcome, amount: float) -> str:
    in_shares = outcome.scenario.model.declaration.unit == "shares"
    return readable(amount) + (" (in shares)" if in_shares else "")


def _averted_rows(comparison: Comparison, output: str) -> Iterator[Row]:
    def cell(outcome: Outcome, as_rate: bool) -> str:
        if outcome is comparison.baseline:
            return "–"
        averted = (outcome.rates if as_rate else outcome.counts).get(output)
        if averted is None:
            return NOT_COMPARABLE if output in outcome.scenario.model.outputs else NO_FLOW
        return readable(averted.amount) + _share(averted)

    label = f"{COUNTED[output].capitalize()} averted"
    in_shares = comparison.baseline.scenario.model.declaration.unit == "shares"
    yield [
        label + (" (in shares)" if in_shares else ""),
        *(cell(each, False) for each in comparison.outcomes),
    ]
    yield [f"{label} per 100,000 a year", *(cell(each, True) for each in comparison.outcomes)]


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
