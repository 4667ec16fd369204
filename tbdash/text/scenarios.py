"""What sets scenarios apart, as a table and as a short name."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tbdash.changes import Change
from tbdash.models.model import Model
from tbdash.numerals import exact, in_brief, in_full, readable
from tbdash.prose import year_label
from tbdash.scenario import Scenario

CALENDAR_ROW = "Calendar year of the start"


class Setting(NamedTuple):
    """A row with a value for each scenario; `None` where its model has no such setting."""

    label: str
    values: list[float | str | None]
    unit: str = ""


def differing_settings(scenarios: Sequence[Scenario]) -> list[Setting]:
    """Models may use one name for different things, so each model's own settings have own rows."""
    general = [
        Setting("Model", [each.model.declaration.title for each in scenarios]),
        Setting("Country", [each.country.name if each.country else "none" for each in scenarios]),
        Setting("Data round", [each.country.round if each.country else None for each in scenarios]),
        Setting(
            "Sliders act", [describe_timing(each) if each.country else None for each in scenarios]
        ),
        Setting("Horizon (years)", [each.years for each in scenarios]),
        Setting(CALENDAR_ROW, [each.calendar or "none" for each in scenarios]),
        Setting("Start", [describe_start(each) for each in scenarios]),
        Setting("Interventions", _describe_changes(scenarios)),
    ]
    rows = [row for row in general if len(set(row.values)) > 1]
    models = dict.fromkeys(each.model for each in scenarios)
    for model in models:
        own = [_numbers(each) if each.model == model else {} for each in scenarios]
        compared = [each for each in own if each]
        if len(compared) == 1 and len(models) > 1:
            compared.append(_numbers(Scenario.of(model)))
        prefix = f"{model.id}: " if len(models) > 1 else ""
        rows += [
            Setting(f"{prefix}{key[1]} ({key[2]})", [each.get(key) for each in own], key[2])
            for key in dict.fromkeys(key for each in compared for key in each)
            if len({each[key] for each in compared if key in each}) > 1
        ]
    return rows


def short_name(scenario: Scenario, longest: int, origin: tuple[str, Scenario] | None = None) -> str:
    """The preset and what was moved away from it, in as many words as fit.

    A named `origin` takes the preset's place if the scenario is nearer to it.
    """
    parts = list(departures(scenario))
    moved = (
        list(departures(scenario, origin[1]))
        if origin and origin[1].model == scenario.model
        else []
    )
    if origin and 0 < len(moved) < len(parts):
        parts = [origin[0], *moved]
    elif scenario.preset or scenario.country or not parts:
        parts.insert(0, preset_label(scenario))
    for count in range(len(parts), 0, -1):
        more = f" and {len(parts) - count} more" if count < len(parts) else ""
        if len(name := ", ".join(parts[:count]) + more) <= longest:
            break
    return name[0].upper() + name[1:longest].rstrip()


def preset_label(scenario: Scenario) -> str:
    if scenario.country:
        return scenario.country.name
    presets = scenario.model.declaration.presets
    return presets[scenario.preset].label if scenario.preset else "Defaults"


def describe_timing(scenario: Scenario) -> str:
    """When a country's sliders act, such as "from 2026, over 5 years"."""
    years = "1 year" if scenario.scale_up == 1 else f"{scenario.scale_up:g} years"
    return f"from {scenario.acts_from:g}" + (f", over {years}" if scenario.scale_up else "")


def describe_start(scenario: Scenario) -> str:
    if scenario.country:
        return f"the state fitted to {scenario.country.name}"
    if isinstance(scenario.start, str):
        return f"the endemic state of “{preset_label(scenario)}”"
    return "given numbers"


def describe_change(model: Model, change: Change, dated: bool = False) -> str:
    parameter = model.parameters[change.parameter]
    ramp = f", over {exact(change.ramp)} years" if change.ramp else ""
    until = "" if change.until is None else f", until {year_label(change.until, dated)}"
    what = f"{parameter.label} becomes {in_full(change.value, parameter.unit)}"
    return f"From {year_label(change.year, dated)}: {what}{ramp}{until}"


def _describe_changes(scenarios: Sequence[Scenario]) -> list[float | str | None]:
    """Those that all share are only counted: a calibrated country has a dozen."""
    described = [
        [describe_change(each.model, one, each.calendar is not None) for one in each.changes]
        for each in scenarios
    ]
    shared = {text for own in described for text in own if all(text in each for each in described)}
    common = "the 1 change" if len(shared) == 1 else f"the {len(shared)} changes"
    counted = [f"{common} that every scenario here has"] if shared else []
    return [
        "; ".join([*counted, *(text for text in own if text not in shared)]) or "none"
        for own in described
    ]


def _numbers(scenario: Scenario) -> dict[tuple[str, str, str], float]:
    """By name, label and unit, as labels need not be unique."""
    model = scenario.model
    numbers = {
        (name, each.label, each.unit): value
        for (name, each), value in zip(model.parameters.items(), scenario.values, strict=True)
    }
    # A country's start is fitted, and no setting.
    if not isinstance(scenario.start, str) and not scenario.country:
        for (name, each), count in zip(model.compartments.items(), scenario.start, strict=True):
            numbers[name, f"{each.label} at the start", model.declaration.unit] = count
    return numbers


def departures(
    scenario: Scenario, usual: Scenario | None = None, *, but_for: Sequence[Change] = ()
) -> Iterator[str]:
    """A few words on each thing that was moved away from `usual`, or else from the preset."""
    usual = usual or scenario.unedited
    if scenario.country != usual.country:
        # Fitted values differ by the dozen, and nobody moved them.
        yield preset_label(scenario) if scenario.country else "no country"
        usual = scenario.unedited
    parameters = scenario.model.parameters
    for each, value, before in zip(parameters.values(), scenario.values, usual.values, strict=True):
        if value != before:
            yield f"{each.label} {in_brief(value, each.unit)}"
    timing = (scenario.acts_from, scenario.scale_up)
    if scenario.country and timing != (usual.acts_from, usual.scale_up):
        yield f"acting {describe_timing(scenario)}"
    for change in scenario.changes:
        if change not in (*usual.changes, *but_for):
            changed = parameters[change.parameter]
            what = f"{changed.label} {in_brief(change.value, changed.unit)}"
            ramp = f" over {change.ramp:g} years" if change.ramp else ""
            until = "" if change.until is None else f" until {change.until:g}"
            year = year_label(change.year, scenario.calendar is not None)
            yield f"{what} from {year}{ramp}{until}"
    if not set(usual.changes) <= set(scenario.changes):
        yield "fewer interventions"
    if scenario.start != usual.start:
        yield "endemic start" if isinstance(scenario.start, str) else "another start"
    if scenario.years != usual.years:
        yield f"{readable(scenario.years, 4)} years"
    if scenario.calendar != usual.calendar:
        yield "no calendar" if scenario.calendar is None else f"from {scenario.calendar:g}"
