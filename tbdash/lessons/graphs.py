"""The figure that a step's graph asks for."""

from tbdash.analysis.stability import effective_over_time
from tbdash.analysis.strains import burden_rates
from tbdash.figures.over_time import reproduction_figure
from tbdash.figures.series import series_figure
from tbdash.figures.strains import strains_figure
from tbdash.figures.style import Figure
from tbdash.lessons.schema import Graph
from tbdash.scenario import Scenario
from tbdash.solver.trajectory import Trajectory


def lesson_figure(
    scenario: Scenario, graph: Graph, run: Trajectory, before: Trajectory | None
) -> Figure:
    """The run against the one from `before` the sliders moved."""
    runs = [each for each in (run, before) if each]
    if graph.by:
        burdens = [(each.time, burden_rates(each)) for each in runs]
        return strains_figure(scenario, *burdens, log=graph.log, only=graph.groups)
    if "reproduction" in graph.series:
        curves = [(each.time, effective_over_time(each)) for each in runs]
        return reproduction_figure(scenario, *curves)
    return series_figure(scenario, run, before, graph.series, log=graph.log)
