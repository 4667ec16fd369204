"""What a downloaded picture says about its scenario, so that it can be read away from the page."""

from tbdash.analysis.stability import analyse_scenario
from tbdash.errors import SolveError
from tbdash.numerals import readable_r0
from tbdash.scenario import Scenario
from tbdash.text.scenarios import departures, preset_label


def scenario_caption(scenario: Scenario, r0: float | None = None) -> str:
    """The model, the preset, every changed value and R0, which is computed unless it is given."""
    try:
        reproduction = f"R0 = {readable_r0(analyse_scenario(scenario).r0 if r0 is None else r0)}"
    except SolveError:
        reproduction = "R0 is undefined"
    preset = f", preset “{preset_label(scenario)}”" if scenario.preset else ""
    if country := scenario.country:
        preset = f", fitted to {country.name} (WHO's estimates of {country.round})"
    changed = "; ".join(departures(scenario))
    changes = f"Changed: {changed}" if changed else "No value changed"
    return f"{scenario.model.declaration.title}{preset}. {changes}. {reproduction}."
