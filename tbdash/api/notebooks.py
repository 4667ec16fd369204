"""Scenarios and results as tables in Jupyter, which shows whatever `_repr_html_` gives.

The methods are added here, as the classes lie below the layer that words things.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from htpy import Node, caption, div, p, strong, table, tbody, td, th, thead, tr

from tbdash.analysis.outcomes.budget import BudgetPlan
from tbdash.analysis.outcomes.costs import CostEffectiveness
from tbdash.analysis.stability import Analysis
from tbdash.api.fit import FitResult
from tbdash.countries.national.projection import Projection
from tbdash.numerals import exact, in_brief, percent, readable, readable_r0
from tbdash.prose import year_label
from tbdash.scenario import Scenario
from tbdash.text import budget, costs, scenarios
from tbdash.text.projection import timing_sentence

Shown = TypeVar("Shown")

_VERDICTS = {
    "persists": "TB persists",
    "dies-out": "TB dies out",
    "bistable": "the outcome depends on the start",
    "imported": "imported cases keep TB going",
    "threshold": "at the threshold",
    "no-steady-state": "no steady state is stable",
}
# A model with more parameters shows only its headline ones, and those that were moved.
_MOST_PARAMETERS = 15
_YEARS_APART = 5


def install() -> None:
    """Give each class its table."""
    _show(Scenario, _scenario)
    _show(Analysis, _analysis)
    _show(FitResult, _fit)
    _show(CostEffectiveness, _costs)
    _show(BudgetPlan, _budget)
    _show(Projection, _projection)


def _show(kind: type[Shown], content: Callable[[Shown], Node]) -> None:
    # Or MathJax would take what lies between two dollar signs for a formula.
    frame = div(".tex2jax_ignore.mathjax_ignore")
    kind._repr_html_ = lambda self: str(frame[content(self)])  # type: ignore[attr-defined]


def _scenario(scenario: Scenario) -> Node:
    model, dated = scenario.model, scenario.calendar is not None
    values, usual = scenario.parameters, scenario.unedited.parameters
    moved = {name for name in values if values[name] != usual[name]}
    changed = {change.parameter for change in scenario.changes}
    wanted = {*model.declaration.headline, *moved, *changed}
    shown = {
        name: each
        for name, each in model.parameters.items()
        if name in wanted or len(values) <= _MOST_PARAMETERS
    }
    rows = [
        [name, each.label, _number(values[name]), each.unit, _number(usual[name]) * (name in moved)]
        for name, each in shown.items()
    ]
    span = " to ".join(year_label(year, dated) for year in (scenario.begin, scenario.end))
    others = len(values) - len(shown)
    return [
        _table(
            f"{model.declaration.title}: {scenarios.preset_label(scenario)}",
            ["Parameter", "Meaning", "Value", "Unit", "Moved from"],
            rows,
        ),
        p[f"{others} more are not moved: see .parameters."] if others else None,
        p[f"From {span}, starting from {_start(scenario)}."],
        p[timing_sentence(scenario)] if scenario.country else None,
        [p[scenarios.describe_change(model, each, dated), "."] for each in scenario.changes],
    ]


def _start(scenario: Scenario) -> str:
    if scenario.country or isinstance(scenario.start, str):
        return scenarios.describe_start(scenario)
    counts = zip(scenario.model.compartments, scenario.start, strict=True)
    return ", ".join(f"{name} = {_number(count)}" for name, count in counts if count)


def _analysis(analysis: Analysis) -> Node:
    found = analysis.equilibria
    names = found[0].state if found else {}
    rows = [
        ["Stable", *("yes" if each.stable else "no" for each in found)],
        ["Largest real part of an eigenvalue", *(_number(x.eigenvalues[0].real) for x in found)],
        *([name, *(_number(each.state[name]) for each in found)] for name in names),
    ]
    title = f"R0 = {readable_r0(analysis.r0)}: {_VERDICTS[analysis.verdict]}"
    return [
        _table(title, ["Equilibrium", *(each.kind for each in found)], rows),
        [p[f"{name}: {_number(value)}"] for name, value in analysis.indicators.items()],
        _remarks(analysis.warnings, analysis.notes),
    ]


def _fit(fit: FitResult) -> Node:
    parameters = fit.scenario.model.parameters
    rows = [
        [
            str(name),
            parameters[str(name)].label if name in parameters else "",
            *(_number(row[key]) for key in ("estimate", "low", "high")),
        ]
        for name, row in fit.parameters.iterrows()
    ]
    title = f"{fit.scenario.model.declaration.title}, fitted to {', '.join(fit.series)}"
    header = ["Parameter", "Meaning", "Estimate", "95% from", "95% to"]
    return [_table(title, header, rows), _remarks(fit.warnings)]


def _costs(result: CostEffectiveness) -> Node:
    items = (
        [f"Extra for {name}", costs.money(extra, result.currency)]
        for name, extra in result.items.items()
    )
    return [
        _table(costs.sentence(result), [], [*costs.figures(result), *items]),
        _remarks(result.warnings, costs.notes(result)),
    ]


def _budget(plan: BudgetPlan) -> Node:
    return [
        _table(budget.sentence(plan), budget.MIX_HEADER, budget.mix_rows(plan)),
        _remarks(plan.warnings, budget.notes(plan)),
    ]


def _projection(projection: Projection) -> Node:
    series, country = projection.series, projection.country
    rows = [
        [
            exact(year),
            in_brief(series["population"][at], digits=3),
            *(readable(series[f"{each}_rate"][at]) for each in ("incidence", "deaths")),
            percent(series["infected_share"][at]),
        ]
        for at, year in enumerate(series["year"].tolist())
        if year % _YEARS_APART == 0 or year == country.present - 1
    ]
    header = ["Year", "Population", "Cases per 100,000", "Deaths per 100,000", "Infected"]
    notes = [timing_sentence(projection.scenario), "For every year, see .to_frame()."]
    return [
        _table(f"{country.name}, fitted to WHO's estimates of {country.round}", header, rows),
        _remarks(projection.warnings, [" ".join(notes), " ".join(projection.credits)]),
    ]


def _table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> Node:
    return table[
        caption[strong[title]],
        thead[tr[[th(scope="col")[each] for each in header]]] if header else None,
        tbody[[tr[th(scope="row")[first], [td[each] for each in rest]] for first, *rest in rows]],
    ]


def _remarks(warnings: Iterable[str], notes: Iterable[str] = ()) -> Node:
    return [[p[strong["Warning: "], each] for each in warnings], [p[each] for each in notes]]


def _number(value: float) -> str:
    return readable(value, 4)
