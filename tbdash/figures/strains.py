"""Each strain's burden over time."""

from collections.abc import Collection, Mapping

from tbdash.figures import style
from tbdash.figures.style import Figure
from tbdash.numerals import Array
from tbdash.scenario import Scenario
from tbdash.text.strains import strain_label

# A run's times, and each strain's burden per 100,000 at those times.
Burdens = tuple[Array, Mapping[str, Array]]

_COLOURS = ("red", "purple", "green", "blue", "orange", "sky", "brown", "olive", "grey")


def strains_figure(
    scenario: Scenario,
    own: Burdens,
    baseline: Burdens | None = None,
    *,
    log: bool = False,
    only: Collection[str] = (),
) -> Figure:
    """New cases by strain; in a model without incidence, the infected. `only` picks strains."""
    traces = []
    for index, (name, rates) in enumerate(own[1].items()):
        if only and name not in only:
            continue
        label, look = strain_label(name), style.look(0, _COLOURS[index % len(_COLOURS)])
        traces.append(style.curve(own[0], rates, label, **look, meta={"live": {"strain": index}}))
        if baseline and name in baseline[1]:
            traces.append(style.ghost(baseline[0], baseline[1][name], label, look["colour"]))
    yearly = " a year" if "incidence" in scenario.model.outputs else ""
    y_axis = style.axis(f"Per 100,000 people{yearly}", log=log, rangemode="tozero")
    return style.time_figure(scenario, traces, y_axis, showlegend=True)
