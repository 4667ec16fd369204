"""Scenarios side by side."""

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from tbdash.analysis.outcomes.comparison import Comparison, compare_scenarios
from tbdash.analysis.outcomes.groups import find_subgroup
from tbdash.api.basics import data_frame
from tbdash.api.files import Source, open_source
from tbdash.errors import InputError
from tbdash.links.link import Link
from tbdash.links.scenario_set import automatic_name, scenario_set, unused_name
from tbdash.scenario import Scenario
from tbdash.text.scenarios import differing_settings

if TYPE_CHECKING:
    import pandas as pd

Sources = Source | Iterable[Source] | Mapping[str, Source]


def compare(
    scenarios: Sources, baseline: str | None = None, *, within: str | None = None
) -> "pd.DataFrame":
    """Put scenarios side by side, with what each averts against a baseline.

    One source is compared as on the page, with its pins and its own baseline.

    Args:
        scenarios: One source, several, or a mapping from names to them. A source is a `Scenario`, a
            model's id, a link or the path of a scenario file.
        baseline: The baseline's name. The default is the first of several.
        within: A stratum and one of its groups, such as "age:0-4", to count its people alone.

    Returns:
        A row for each scenario: R0, the peak, final incidence, and the cases and deaths averted.
        What a model lacks is NaN, never 0.
    """
    comparison = find_comparison(scenarios, baseline, within=within)
    frame = data_frame([each.to_dict() for each in comparison.outcomes], "scenario")
    return frame.astype(dict.fromkeys(frame.columns.drop(["model", "unit", "failure"]), float))


def differences(scenarios: Sources) -> "pd.DataFrame":
    """List the settings that are not the same in all of some scenarios.

    Args:
        scenarios: One source, several, or a mapping from names to them. A source is a `Scenario`, a
            model's id, a link or the path of a scenario file.

    Returns:
        A row for each such setting, and a column for each scenario.
    """
    named, *_ = named_scenarios(scenarios)
    rows = differing_settings(list(named.values()))
    columns = {name: [row.values[index] for row in rows] for index, name in enumerate(named)}
    return data_frame(columns).set_axis([row.label for row in rows]).rename_axis("setting")


def find_comparison(
    sources: Sources,
    baseline: str | None = None,
    *,
    within: str | None = None,
    numbered: bool = False,
) -> Comparison:
    """The result that `compare` tabulates. If `numbered`, the baseline may be a column, from 1."""
    named, usual, _ = named_scenarios(sources)
    columns = {str(number): name for number, name in enumerate(named, start=1)}
    if numbered and baseline in columns and baseline not in named:
        baseline = columns[baseline]
    group = None if within is None else find_subgroup(within, (x.model for x in named.values()))
    return compare_scenarios(named, usual if baseline is None else baseline, group)


def named_scenarios(sources: Sources) -> tuple[dict[str, Scenario], str, str | None]:
    """The scenarios to compare, their usual baseline, and the one on a single link's sliders."""
    if isinstance(sources, Mapping):
        return _with_first({name: open_source(each).scenario for name, each in sources.items()})
    several = [sources] if isinstance(sources, str | os.PathLike | Scenario | Link) else sources
    links = [open_source(each) for each in several]
    if len(links) == 1:
        shown = scenario_set(links[0])
        return shown.scenarios, shown.baseline, shown.current
    mixed = len({link.scenario.model for link in links}) > 1
    named: dict[str, Scenario] = {}
    for link in links:
        name = link.name or automatic_name(link.scenario, with_model=mixed)
        named[unused_name(name, named)] = link.scenario
    return _with_first(named)


def _with_first(named: dict[str, Scenario]) -> tuple[dict[str, Scenario], str, None]:
    if not named:
        raise InputError("give at least one scenario to compare")
    return named, next(iter(named)), None
