"""The figure that a step's graph asks for."""

from tbdash.analysis.stability import effective_over_time
from tbdash.analysis.strains import burden_rates
from tbdash.figures.over_time import reproduction_figure
from tbdash.figures.series import series_figure
from tbdash.figures.strains import strains_figure
from tbdash.figures.style import Figure
from tbdash.lessons.schema import Graph
from tbdash.models.schema import Stratum
from tbdash.scenario import Scenario
from tbdash.solver.trajectory import Trajectory


def lesson_figure(
    scenario: Scenario, graph: Graph, run: Trajectory, before: Trajectory | None
) -> Figure:
    """The run against the one from `before` the sliders moved."""
    runs = [each for each in (run, before) if each]
    if graph.by in scenario.model.strata:
        figure = series_figure(scenario, run, before, graph.series, log=graph.log, by=graph.by)
        return _only(figure, scenario.model.strata[graph.by], graph.groups)
    if graph.by:
        burdens = [(each.time, burden_rates(each)) for each in runs]
        return strains_figure(scenario, *burdens, log=graph.log, only=graph.groups)
    if "reproduction" in graph.series:
        curves = [(each.time, effective_over_time(each)) for each in runs]
        return reproduction_figure(scenario, *curves)
    return series_figure(scenario, run, before, graph.series, log=graph.log)


def _only(figure: Figure, stratum: Stratum, groups: list[str]) -> Figure:
    """The curves of these groups with their baselines, or all if none is named."""
    places = {stratum.groups.index(group) for group in groups or stratum.groups}
    kept = {
        trace["legendgroup"]
        for trace in figure["data"]
        if "live" in trace["meta"] and trace["meta"]["live"]["group"][1] in places
    }
    return figure | {"data": [trace for trace in figure["data"] if trace["legendgroup"] in kept]}
