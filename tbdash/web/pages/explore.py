"""The first screen: R0, the verdict and the trajectories."""

from collections.abc import Iterator
from functools import lru_cache

from htpy import Node, button, div, h3, input, li, output, p, ul
from markupsafe import Markup

from tbdash.analysis.outlook import year_label
from tbdash.analysis.simulation import simulate
from tbdash.analysis.stability import Analysis, analyse_values
from tbdash.countries.wording import idle_sliders
from tbdash.errors import TbdashError
from tbdash.figures.diagram import flow_diagram
from tbdash.figures.eigenvalues import eigenvalues_figure
from tbdash.figures.equations import equations, symbol
from tbdash.figures.milestones import with_milestones
from tbdash.figures.over_time import compartments_figure, outputs_figure, reproduction_figure
from tbdash.figures.style import OUTPUTS, compartment_label
from tbdash.models.model import Model
from tbdash.numerals import exact, readable
from tbdash.scenario import Scenario
from tbdash.solver.trajectory import Trajectory
from tbdash.web import parts
from tbdash.web.fields import fold, switch
from tbdash.web.page import Page
from tbdash.web.readouts import r0_readout, verdict_readout
from tbdash.web.visit import Visit


def render(visit: Visit) -> Node:
    scenario, model = visit.scenario, visit.model
    run, analysis = simulate(scenario), analyse_values(model, scenario.final_values)
    compared = visit.link.baseline
    baseline, baseline_r0 = (None, None) if compared == scenario else _solved_baseline(compared)
    log, shares = visit.flag("log"), visit.flag("shares")
    switches = div(".row.switches")[
        switch("view.log", "Log scale", log),
        switch("view.shares", "Shares", shares) if model.declaration.unit == "people" else None,
        switch("view.lock", "Lock y-axes", visit.flag("lock")),
        parts.hint("Dashed: baseline") if baseline else None,
    ]
    return [
        div(".card.summary", id="summary")[
            r0_readout(analysis, baseline_r0),
            verdict_readout(scenario, analysis, run),
            div(".statistics")[list(_statistics(analysis, run, baseline))],
        ],
        parts.graph(
            visit,
            "trajectories",
            "People in each state",
            compartments_figure(scenario, run, baseline, log=log, shares=shares),
            switches,
            tall=True,
        ),
        [parts.hint(note) for note in idle_sliders(scenario)],
        parts.columns(
            _outputs(visit, run, baseline, log),
            parts.graph(
                visit,
                "reproduction",
                "Effective reproduction number",
                reproduction_figure(scenario, run, baseline),
                parts.hint(
                    "R0 is for a population without TB. This is for the population as it "
                    "stands: above 1, TB is spreading."
                ),
            ),
        ),
        parts.columns(
            parts.graph(
                visit,
                "eigenvalues",
                "Stability: the eigenvalues",
                eigenvalues_figure(analysis),
                parts.hint(
                    "A steady state is stable when all its eigenvalues lie left of zero. Those "
                    "off the axis mean oscillation. The scale is stretched near zero."
                ),
            ),
            parts.card("Steady states", div(".settled")[_steady_states(model, analysis)]),
        ),
        _how_it_works(visit, run),
    ]


@lru_cache(maxsize=16)
def _solved_baseline(baseline: Scenario) -> tuple[Trajectory | None, float | None]:
    """Its run and R0, or nothing if it cannot be solved from this start."""
    try:
        return simulate(baseline), analyse_values(baseline.model, baseline.final_values).r0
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
        f"This model has no flow for {' or '.join(missing)}."
        if missing
        else "Incidence counts people who fall ill; notifications count those who are found."
    )
    if not visit.model.outputs:
        return parts.card(title, parts.hint(note))
    return parts.graph(
        visit,
        "outputs",
        title,
        with_milestones(outputs_figure(visit.scenario, run, baseline, log=log), visit.scenario),
        parts.hint(note),
    )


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


def _how_it_works(visit: Visit, run: Trajectory) -> Node:
    shown = visit.flag("model")
    if shown:
        visit.data["run"] = {
            "time": run.time,
            "states": list(run.states),
            "flows": list(visit.model.flow_rates(run.states, run.values)),
        }
    content = _model_in_full(visit.model, len(run.time)) if shown else None
    return div(".card", id="how-it-works")[
        fold("Flow diagram and equations", content, key="view.model", is_open=shown)
    ]


def _model_in_full(model: Model, points: int) -> Node:
    declaration = model.declaration
    player = div(".row", id="player", data_own=True)[
        button(".primary", type="button")["Play"],
        input(
            type="range",
            min="0",
            max=str(points - 1),
            value="0",
            aria_label="Year shown in the diagram",
        ),
        output(aria_live="off"),
    ]
    rows = (
        [
            each.label,
            Markup("<math>{}</math>").format(symbol(each.symbol or name)),
            exact(each.default),
            each.unit,
            each.source,
        ]
        for name, each in model.parameters.items()
    )
    return [
        p[declaration.summary, f" Source: {declaration.source}."],
        parts.columns(
            div[
                player,
                div(id="diagram", data_own=model.digest)[flow_diagram(model)],
                parts.hint(
                    "Dashed arrows are infections; wider ones carry more people. Natural "
                    "deaths leave every box and are not drawn."
                ),
            ],
            div(tabindex="0", role="region", aria_label="Equations", class_="table")[
                equations(model)
            ],
        ),
        [h3["What this model leaves out"], ul[[li[limit] for limit in declaration.limits]]]
        if declaration.limits
        else None,
        h3["Parameters"],
        div(".wordy")[
            parts.table("Parameters", ("Parameter", "Symbol", "Default", "Unit", "Source"), rows)
        ],
    ]


PAGES = [Page("", "Explore", "Explore", 0, render, view_keys=("log", "shares", "lock", "model"))]
