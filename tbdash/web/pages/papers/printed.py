"""The "as printed" switch: a paper's own equations beside, and drawn over, the consistent ones."""

from collections.abc import Mapping
from functools import cache

from htpy import Node, div, h3, li, p, span, ul
from markupsafe import Markup

from tbdash.analysis.simulation import simulate
from tbdash.errors import TbdashError
from tbdash.figures.equations import equations, symbols
from tbdash.figures.families import as_printed_figure
from tbdash.figures.interventions import with_interventions
from tbdash.figures.over_time import compartments_figure
from tbdash.figures.style import Figure
from tbdash.figures.typesetting import equation, formula, rate_of, symbol
from tbdash.models.schema import MIN_YEARS
from tbdash.numerals import readable
from tbdash.papers.as_printed import PrintedRun, simulate_as_printed
from tbdash.papers.differences import Line, side_by_side
from tbdash.papers.forms import Form
from tbdash.papers.schema import Paper
from tbdash.scenario import Scenario
from tbdash.solver.trajectory import Trajectory
from tbdash.web.components import parts
from tbdash.web.components.fields import switch
from tbdash.web.context import PageContext

# A stop within this share of the horizon is too near the axis to see, and gets a close-up.
_EARLY = 0.1


def trajectories(context: PageContext, paper: Paper, run: Trajectory) -> Node:
    scenario, shown = context.scenario, context.flag("paper.printed")
    figure, words, below = compartments_figure(scenario, run), None, None
    if shown and paper.printed is None:
        words = parts.meaning(
            "This paper prints the very equations that the model uses, so there is one form and "
            "one set of curves."
        )
        below = parts.card(
            "The equations", _scrolling(equations(context.model)), parts.hint(paper.notation)
        )
    elif shown:
        try:
            printed = simulate_as_printed(scenario)
        except TbdashError as error:
            words = parts.warning(f"Only the consistent form can be drawn: {error}.")
        else:
            figure, words = _overlay(scenario, printed), _ending(printed, run)
            below = [
                _close_up(context, printed),
                [_compared(each, paper) for each in printed.forms],
            ]
    figure = with_interventions(figure, context.link)
    toggle = parts.row(switch("view.paper.printed", "As printed", shown))
    graph = parts.graph(
        context, "trajectories", "People in each state", figure, toggle, words, tall=True
    )
    return [div(".exhibit", tabindex="-1", id="exhibit-trajectories")[graph], below]


def _overlay(scenario: Scenario, printed: PrintedRun) -> Figure:
    stop = printed.stopped.time if printed.stopped else None
    return as_printed_figure(scenario, simulate(scenario), printed.time, printed.compartments, stop)


def _ending(printed: PrintedRun, consistent: Trajectory) -> Node:
    opening = f"Dotted: {', then '.join(form.name for form in printed.forms)}. "
    if printed.stopped:
        return parts.meaning(
            [opening, span(data_testid="stopped")[f"As printed, {printed.stopped}."]]
        )
    ends = {
        name: (printed.compartments[name][-1], series[-1])
        for name, series in consistent.compartments.items()
        if name in printed.compartments
    }
    furthest = max(ends, key=lambda name: abs(ends[name][0] - ends[name][1]))
    theirs, ours = map(readable, ends[furthest])
    return parts.meaning(
        f"{opening}As printed, the run reaches the horizon, where the forms differ most in "
        f"{furthest}: {theirs} "
        f"as printed, and {ours} in the consistent form."
    )


def _close_up(context: PageContext, printed: PrintedRun) -> Node:
    scenario = context.scenario
    lasted = printed.time[-1] - scenario.begin
    if not 0 < lasted < _EARLY * scenario.years:
        return None
    early = scenario.but(years=max(1.5 * lasted, MIN_YEARS))
    figure = with_interventions(_overlay(early, simulate_as_printed(early)), context.link)
    return parts.graph(context, "close-up", "Close-up: until the printed form stops", figure)


def _compared(form: Form, paper: Paper) -> Node:
    notes = [form.sub_model.note] if form.sub_model else form.printed.differences
    absent = " or ".join(form.sub_model.without) if form.sub_model else None
    return parts.card(
        f"As printed and consistent: {form.name}",
        parts.hint(
            f"Boxed terms are in one form only. Both use this dashboard's symbols, term by term. "
            f"{paper.notation}"
        ),
        _side_by_side(form),
        ul[[li[note] for note in notes]],
        p[f"It has no {absent}. Anyone who starts there follows {form.printed.name}."]
        if absent
        else None,
    )


@cache
def _side_by_side(form: Form) -> Markup:
    names = symbols(form.model)
    rows = [
        div(".pair")[
            [
                div[span(".side")[side], _line(pair.name, line, names)]
                for side, line in (("As printed", pair.printed), ("Consistent", pair.consistent))
            ]
        ]
        for pair in side_by_side(form)
    ]
    heading = div(".pair.pair-head", aria_hidden="true")[h3["As printed"], h3["Consistent"]]
    return Markup(_scrolling([heading, rows]))


def _line(name: str, line: Line | None, names: Mapping[str, Markup]) -> Node:
    if line is None:
        return p(".hint.equation")[Markup("<math>{}</math>").format(symbol(name)), "\xa0is absent"]
    terms = []
    for term in line.terms:
        body = formula(term.formula, names, as_term=len(line.terms) > 1)
        if term.differs:
            body = Markup(
                '<mrow class="differs">{}</mrow><mtext class="unseen">(differs)</mtext>'
            ).format(body)
        terms.append(("+" if term.sign > 0 else "−", body))
    return equation(rate_of(names[name]) if line.is_rate else names[name], terms)


def _scrolling(content: Node) -> Node:
    return div(".table", tabindex="0", role="region", aria_label="Equations")[content]
