"""How to read a threshold, a diagram or a map: the year it is for, and where it is coarse."""

from collections.abc import Iterator

from tbdash.analysis.stability.linear_form import linear_form
from tbdash.analysis.thresholds.bifurcation import Bifurcation, stability_stride
from tbdash.analysis.thresholds.continuation import LARGE_SEARCHED_VALUES, SEARCHED_VALUES
from tbdash.analysis.thresholds.control_parameter import is_overridden
from tbdash.analysis.thresholds.crossings import LARGE_PER_DECADE, PER_DECADE, Threshold
from tbdash.analysis.thresholds.parameter_map import ParameterMap
from tbdash.analysis.thresholds.phase_plane import PhasePlane
from tbdash.models.model import Model
from tbdash.prose import year_label
from tbdash.scenario import Scenario

Result = Threshold | Bifurcation | ParameterMap | PhasePlane


def period_described(scenario: Scenario) -> Iterator[str]:
    """Which values the long run is for, if they change during the run."""
    year = year_label(scenario.end, scenario.calendar is not None)
    if scenario.country:
        yield (
            f"This is the long run if the values that {scenario.country.name} reaches by {year}, "
            "births and deaths among them, held for ever. It is not a forecast. Parameters are "
            "given as their sliders would stand today."
        )
    elif scenario.changes:
        yield f"This uses the values as they stand when the run ends, in {year}."
    parameters = scenario.model.parameters
    if labels := [each.label for name, each in parameters.items() if is_overridden(scenario, name)]:
        yield f"By then an intervention has taken over from the slider for: {', '.join(labels)}."


def coarseness(model: Model, found: Result) -> Iterator[str]:
    """What was left out of the search because of the model's size."""
    if isinstance(found, ParameterMap) and found.is_coarse:
        yield _because_of_size(
            model,
            "bistability is tested on a coarse lattice and along the line where R0 is 1, and a "
            "small region elsewhere can be missed"
            if found.burden is None
            else "the map has few points, and a feature between two of them is missed",
        )
    if not model.is_large or not isinstance(found, Threshold | Bifurcation):
        return
    spared = []
    if not linear_form(model).has_one_force:
        spared.append(
            f"curves of steady states are traced from a search at {LARGE_SEARCHED_VALUES} values "
            f"rather than {SEARCHED_VALUES}"
        )
    if isinstance(found, Bifurcation):
        stride = stability_stride(model)
        spared.append(f"stability is tested at one point in {stride}, and wherever it changes")
    if spared:
        yield _because_of_size(model, f"{'; '.join(spared)}. A short stretch can be missed")


def coarse_scan(model: Model) -> str:
    """The same for a large model's table of every parameter's threshold."""
    return _because_of_size(
        model,
        f"R0 is scanned at {LARGE_PER_DECADE} values for each factor of ten rather than "
        f"{PER_DECADE}, and the thresholds of an established epidemic are left to the "
        "Bifurcation tab",
    )


def _because_of_size(model: Model, consequence: str) -> str:
    groups = ", counting each group's" if model.strata else ""
    return f"This model has {model.size:,} compartments{groups}, so {consequence}."
