"""The first screen's graphs, as Plotly figures."""

from collections.abc import Iterable
from contextlib import suppress
from typing import TYPE_CHECKING, Literal

from tbdash.analysis.simulation import simulate
from tbdash.api.basics import Parameters, Subject, as_scenario
from tbdash.changes import Change
from tbdash.countries.national.places import record_of
from tbdash.errors import InputError, TbdashError, unknown
from tbdash.figures import style
from tbdash.figures.estimates import with_estimates
from tbdash.figures.interventions import with_interventions
from tbdash.figures.over_time import cases_figure, compartments_figure, outputs_figure
from tbdash.links.link import Link
from tbdash.scenario import Scenario
from tbdash.solver.trajectory import Trajectory

if TYPE_CHECKING:
    import plotly.graph_objects as go

_GRAPHS = {
    "cases": ("New TB cases", cases_figure),
    "compartments": ("People in each state", compartments_figure),
    "outputs": ("Cases and deaths", outputs_figure),
}
# In place of what the page's own theme sets.
_LAYOUT = {
    "template": "plotly_white",
    "margin": {"t": 70},
    "legend": {"orientation": "h", "xref": "paper", "x": 0, "y": -0.2, "yanchor": "top"},
}


def plot(
    model: Subject,
    parameters: Parameters | None = None,
    *,
    preset: str | None = None,
    country: str | None = None,
    years: float | None = None,
    changes: Iterable[Change | str] | None = None,
    show: Literal["cases", "compartments", "outputs"] | None = None,
    log: bool = False,
) -> "go.Figure":
    """Draw a scenario over time as the dashboard does, with its baseline dashed if that differs.

    A notebook shows the figure by itself; elsewhere, call its `show` or `write_html`.

    Args:
        model: A model's id, a `Scenario`, or a result that has one, such as a country or a fit.
        parameters: Values by name, set on top of the model's defaults or the scenario's.
        preset: One of the model's presets, to begin from.
        country: A place to begin from, with the model "national". WHO's figures are drawn too.
        years: The horizon. The default is the model's or the scenario's.
        changes: Interventions, each a `Change` or text such as "10:detection=3,ramp=5". They
            replace the scenario's.
        show: New "cases" per 100,000, the people in the "compartments", or all the "outputs" per
            100,000. The default is the cases, if the model counts them.
        log: Whether the y axis is logarithmic.

    Returns:
        A `plotly.graph_objects.Figure`.

    Raises:
        InputError: A name or a value cannot be used, or the model has nothing to `show`.
        SolveError: The equations cannot be followed at these values.
    """
    import plotly.graph_objects as go  # here, because nothing else needs it

    scenario = as_scenario(model, parameters, preset, country).but(years=years, changes=changes)
    counted = scenario.model.outputs
    show = show or ("cases" if "incidence" in counted else "compartments")
    if show not in _GRAPHS:
        raise unknown("graph", show, _GRAPHS)
    outputs = [each for each in counted if show == "outputs" or each == "incidence"]
    if show != "compartments" and not outputs:
        raise InputError(f"this model counts no {show}; show its compartments")
    title, draw = _GRAPHS[show]
    figure = draw(scenario, simulate(scenario), _baseline_run(scenario), log=log)
    figure = with_interventions(figure, Link(scenario))
    if scenario.country and show != "compartments":
        figure = with_estimates(figure, scenario, record_of(scenario.country), outputs)
    subject = scenario.country.name if scenario.country else scenario.model.declaration.title
    return go.Figure(figure).update_layout(_LAYOUT, title=style.plain(f"{title}: {subject}"))


def _baseline_run(scenario: Scenario) -> Trajectory | None:
    """As on the page, a baseline that cannot be solved does not keep the scenario from view."""
    if scenario != scenario.baseline:
        with suppress(TbdashError):
            return simulate(scenario.baseline)
    return None
