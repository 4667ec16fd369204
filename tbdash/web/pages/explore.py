"""The first screen: R0, the verdict and the trajectories."""

from collections.abc import Iterator
from functools import cache, lru_cache

from htpy import Node, div, fragment
from markupsafe import Markup

from tbdash.analysis.outlook import year_label
from tbdash.analysis.simulation import simulate
from tbdash.analysis.stability import Analysis, analyse_scenario, analyse_values
from tbdash.countries.wording import idle_sliders
from tbdash.errors import TbdashError
from tbdash.figures.eigenvalues import eigenvalues_figure
from tbdash.figures.milestones import with_milestones
from tbdash.figures.over_time import compartments_figure, outputs_figure, reproduction_figure
from tbdash.figures.style import OUTPUTS, compartment_label
from tbdash.lessons.glossary import shipped_vocabulary
from tbdash.models.model import Model
from tbdash.numerals import readable
from tbdash.scenario import Scenario
from tbdash.solver.trajectory import Trajectory
from tbdash.web import parts
from tbdash.web.fields import fold, switch
from tbdash.web.how_it_works import how_it_works
from tbdash.web.marks import mark_thresholds
from tbdash.web.page import Page
from tbdash.web.pins import pin_button
from tbdash.web.readouts import r0_readout, verdict_readout
from tbdash.web.terms import with_terms
from tbdash.web.visit import Visit


def _hint(text: str) -> Markup:
    """Rendered once, with its terms explained."""
    return Markup(parts.hint(with_terms(text, shipped_vocabulary(), {"TB"})))


_OUTPUTS_HINT = _hint(
    "Incidence counts people who fall ill; notifications count those who are found."
)
_REPRODUCTION_HINT = _hint(
    "R0 is for a population without TB. This is for the population as it stands: above 1, TB "
    "is spreading."
)
_EIGENVALUES_HINT = _hint(
    "A steady state, disease-free or endemic, is stable when all its eigenvalues lie left of "
    "zero. Those off the axis mean oscillation. The scale is stretched near zero."
)


def render(visit: Visit) -> Node:
    scenario, model = visit.scenario, visit.model
    run, analysis = simulate(scenario), analyse_values(model, scenario.final_values)
    link = visit.link
    name = link.name or next((pin.name for pin in link.pins if pin.scenario == scenario), None)
    ghost = link.pinned_baseline.name if link.pinned_baseline else "baseline"
    compared, history = link.baseline, link.history
    # A run in other years would stretch the axes without ever being in view.
    in_view = compared.begin < scenario.end and scenario.begin < compared.end
    baseline, baseline_r0 = (
        (None, None) if compared == scenario else _solved_baseline(compared, in_view)
    )
    log, shares, lock, marks = map(visit.flag, ("log", "shares", "lock", "marks"))
    if marks:
        mark_thresholds(visit)
    idle = [parts.hint(note) for note in idle_sliders(scenario)]
    switches = div(".row.switches")[
        _switches(log, shares if model.declaration.unit == "people" else None, lock, marks),
        parts.hint(f"Dashed: {ghost}") if baseline else None,
        pin_button(visit),
    ]
    return [
        parts.hint(f"Showing {name}") if name else None,
        div(".card.summary", id="summary")[
            r0_readout(analysis, baseline_r0),
            verdict_readout(scenario, analysis, run),
            div(".statistics")[list(_statistics(analysis, run, baseline))],
        ],
        parts.graph(
            visit,
            "trajectories",
            "People in each state",
            compartments_figure(scenario, run, baseline, log=log, shares=shares, history=history),
            switches,
            fold("Why some sliders do little here", idle) if idle else None,
            tall=True,
        ),
        parts.columns(
            _outputs(visit, run, baseline, log),
            parts.fixed_graph(
                visit,
                "reproduction",
                "Effective reproduction number",
                reproduction_figure(scenario, run, baseline, history=history),
                _REPRODUCTION_HINT,
            ),
        ),
        parts.columns(
            parts.fixed_graph(
                visit,
                "eigenvalues",
                "Stability: the eigenvalues",
                eigenvalues_figure(analysis),
                _EIGENVALUES_HINT,
            ),
            parts.card("Steady states", div(".settled")[_steady_states(model, analysis)]),
        ),
        how_it_works(visit, run),
    ]


@cache
def _switches(log: bool, shares: bool | None, lock: bool, marks: bool) -> Markup:
    return Markup(
        fragment[
            switch("view.log", "Log scale", log),
            None if shares is None else switch("view.shares", "Shares", shares),
            switch("view.lock", "Lock y-axes", lock),
            switch("view.marks", "Mark R0 = 1", marks),
        ]
    )


@lru_cache(maxsize=16)
def _solved_baseline(baseline: Scenario, with_run: bool) -> tuple[Trajectory | None, float | None]:
    """Its run and R0, or nothing if it cannot be solved from this start."""
    try:
        run = simulate(baseline) if with_run else None
        return run, analyse_scenario(baseline).r0
    except TbdashError:
        return None, None


def _statistics(analysis: Analysis, run: Trajectory, baseline: Trajectory | None) -> Iterator[Node]:
    model = run.model
    for name, indicator in model.declaration.indicators.items():
        yield parts.statistic(
            indicator.label, f"{readable(analysis.indicators[name], 4)} {indicator.unit}"
        )
    if model.declaration.indicators:
        return
    for name in [name for name in ("incidence", "deaths") if name in model.outputs]:
        key = f"{name}_rate"
        compared = baseline is not None and key in baseline.outputs
        detail = (
            f"baseline {readable(baseline.outputs[key][-1])}"
            if baseline and compared
            else f"in {year_label(run.time[-1])}"
        )
        yield parts.statistic(
            f"{OUTPUTS[name][0].split()[0]} per 100,000", readable(run.outputs[key][-1]), detail
        )


def _outputs(visit: Visit, run: Trajectory, baseline: Trajectory | None, log: bool) -> Node:
    title = "Cases and deaths" if "deaths" in visit.model.outputs else "Cases"
    missing = [
        label[0].lower() + label[1:]
        for name, (label, _) in OUTPUTS.items()
        if name not in visit.model.outputs
    ]
    note = (
        Markup(parts.hint(f"This model has no flow for {' or '.join(missing)}."))
        if missing
        else _OUTPUTS_HINT
    )
    if not visit.model.outputs:
        return parts.card(title, note)
    figure = outputs_figure(visit.scenario, run, baseline, log=log, history=visit.link.history)
    return parts.fixed_graph(visit, "outputs", title, with_milestones(figure, visit.scenario), note)


def _steady_states(model: Model, analysis: Analysis) -> Node:
    header = [
        f"{each.kind.capitalize()}, {'stable' if each.stable else 'unstable'}"
        for each in analysis.equilibria
    ]
    rows = (
        [
            compartment_label(model, name),
            *(readable(each.state[name]) for each in analysis.equilibria),
        ]
        for name in model.compartments
    )
    return parts.table("Steady states", [model.declaration.unit.capitalize(), *header], rows)


PAGES = [
    Page("", "Explore", "Explore", 0, render, view_keys=("log", "shares", "lock", "marks", "model"))
]
