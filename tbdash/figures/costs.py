"""The cost-effectiveness plane, and how a budget's best mix changes with its size."""

import numpy as np

from tbdash.analysis.outcomes.budget import BudgetPlan
from tbdash.analysis.outcomes.frontier import Plane
from tbdash.figures import style
from tbdash.figures.overlay import scenario_look
from tbdash.figures.style import Figure, Trace
from tbdash.links.scenario_set import ScenarioSet
from tbdash.numerals import Array
from tbdash.text import budget
from tbdash.text.costs import amount


def plane_figure(plane: Plane, shown: ScenarioSet) -> Figure:
    """Each scenario in its colour on the page, hollow if it is off the frontier."""

    def points(names: list[str]) -> tuple[Array, Array]:
        results = [plane.results[name] for name in names]
        x, y = np.array([(each.dalys_averted, each.extra_cost) for each in results]).T
        return x.copy(), y.copy()

    def mark(name: str) -> Trace:
        look, is_baseline = scenario_look(shown, name), name == plane.baseline
        symbol = look.get("symbol", "hexagon" if is_baseline else "star")
        if plane.ranks[name].status not in ("frontier", "tied"):
            symbol += "-open"
        marker = {"symbol": symbol, "size": 13, "color": look["colour"]}
        marker["line"] = {"width": 2, "color": look["colour"]}
        label = f"{name} (baseline)" if is_baseline else name
        return style.curve(*points([name]), label, look["colour"], mode="markers", marker=marker)

    line = style.curve(*points(plane.frontier), "Frontier", style.MUTED, hoverinfo="skip")
    line |= {"uid": "frontier", "legendgroup": "frontier"}
    currency = plane.results[plane.baseline].currency
    return style.figure(
        [*([line] if len(plane.frontier) > 1 else []), *map(mark, plane.results)],
        xaxis=style.axis("DALYs averted", hoverformat=",.4~g"),
        yaxis=style.axis(f"Extra cost ({currency})"),
        shapes=[style.guide(x=0), style.guide(y=0)],
        hovermode="closest",
        showlegend=True,
    )


def mix_figure(plan: BudgetPlan) -> Figure:
    """Stacked bars: each programme's share of each sum, unless it never has one."""
    sums = np.array([mix.budget for mix in plan.mixes])
    amounts = {
        name: (style.look(index)["colour"], [mix.spending[lever] for mix in plan.mixes])
        for index, (lever, name) in enumerate(budget.names(plan).items())
        if any(mix.spending[lever] for mix in plan.mixes)
    }
    if any(left := [budget.unspent(mix) for mix in plan.mixes]):
        amounts["Left unspent"] = style.COLOURS["grey"], left
    # Patterns, so that no programme is told from another by colour alone.
    patterns = ["", "/", ".", "\\", "x", "-", "|", "+", ""]
    bars = [
        {
            "type": "bar",
            "x": [amount(each) for each in sums],
            "y": 100 * np.array(spent) / sums,
            "name": style.plain(name),
            "marker": {"color": colour, "pattern": {"shape": pattern, "fillmode": "overlay"}},
            "yhoverformat": ".0f",
        }
        for (name, (colour, spent)), pattern in zip(amounts.items(), patterns, strict=False)
    ]
    return style.figure(
        bars,
        xaxis=style.axis(_sum_title(plan)) | {"type": "category"},
        yaxis=style.axis("Share (%)"),
        barmode="relative",
        hovermode="x unified",
        showlegend=True,
    )


def returns_figure(plan: BudgetPlan) -> Figure:
    """What the best mix averts, against the sum."""
    label = budget.averted_label(plan.goal)
    sums = np.array([0, *(mix.budget for mix in plan.mixes)])
    averted = np.array([0, *(mix.averted[plan.goal] for mix in plan.mixes)])
    own, star = sums == plan.best.budget, {"symbol": "star", "size": 14, "color": style.INK}
    return style.figure(
        [
            style.curve(sums, averted, label, style.COLOURS["blue"], mode="lines+markers"),
            style.curve(
                sums[own], averted[own], "Your sum", style.INK, mode="markers", marker=star
            ),
        ],
        xaxis=style.axis(_sum_title(plan), hoverformat=",.4~g"),
        yaxis=style.axis(label, rangemode="tozero"),
        hovermode="x unified",
        showlegend=True,
    )


def _sum_title(plan: BudgetPlan) -> str:
    return f"Yearly sum ({plan.best.costs.currency})"
