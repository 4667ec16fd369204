"""Saving a scenario or its results, and opening a saved scenario again."""

import os
from collections.abc import Mapping
from pathlib import Path

from tbdash import tomlfile
from tbdash.analysis.simulation import DEFAULT_POINTS
from tbdash.api.basics import Parameters, as_scenario
from tbdash.api.links import whole_link
from tbdash.errors import InputError, quoted, unknown, within
from tbdash.export import sbml
from tbdash.export.formats import FORMATS, LOCAL_SITE, Export
from tbdash.export.scenario_file import read_scenario_file
from tbdash.export.sheets import CsvOptions
from tbdash.links.link import MAX_NAME, MAX_PINS, Link, Pin, tidy_name
from tbdash.models.catalog import is_prefixed_key
from tbdash.scenario import Scenario

FilePath = str | os.PathLike[str]
# A scenario, a model's id, a link, or the path of a scenario file.
Source = Scenario | Link | FilePath


def save(
    model: str | Scenario,
    path: FilePath,
    *,
    name: str = "",
    pins: Mapping[str, Scenario] | None = None,
    baseline: str | None = None,
    points: int = DEFAULT_POINTS,
    site: str = LOCAL_SITE,
    yearly: bool = False,
    inputs: bool = False,
    all_columns: bool = False,
    by_group: bool = False,
) -> None:
    """Write a scenario, or its results, to a file.

    Args:
        model: A model's id, such as "combined", or a whole `Scenario`.
        path: Its suffix picks the format: .toml for a scenario file, .csv or .xlsx for results,
            .html for a report, .py for a program and .xml for SBML.
        name: The scenario's name.
        pins: Other scenarios to save and compare with it, by name.
        baseline: The name of the pin to compare against.
        points: The number of evenly spaced times, both ends included.
        site: The address of the dashboard that links point to.
        yearly: In a CSV file, give each year's totals.
        inputs: In a CSV file, put the scenario's inputs above the table.
        all_columns: In a CSV file, add the population and the effective reproduction number.
        by_group: In a CSV file, add rows for each group of a stratified model.
    """
    pins = pins or {}
    if len(pins) > MAX_PINS:
        raise InputError(f"at most {MAX_PINS} scenarios can be pinned")
    if baseline is not None and baseline not in pins:
        raise unknown("baseline", baseline, pins)
    link = Link(
        as_scenario(model),
        checked_name(name),
        tuple(Pin(checked_name(each), scenario) for each, scenario in pins.items()),
        None if baseline is None else list(pins).index(baseline) + 1,
    )
    options = CsvOptions(yearly, inputs, all_columns, by_group)
    write_file(Export(link, site, points, options), Path(path))


def load_scenario(path: FilePath) -> Scenario:
    """Open a scenario file. `compare` reads its pins too.

    Args:
        path: A .toml file, as `save` or the Export dialog writes it.

    Returns:
        Its scenario.
    """
    return _read(Path(path)).scenario


def to_sbml(model: str | Scenario, parameters: Parameters | None = None) -> str:
    """Translate a scenario for other simulators, with its interventions.

    Args:
        model: A model's id, such as "combined", or a whole `Scenario`.
        parameters: Values by name, set on top of the model's defaults or the scenario's.

    Returns:
        An SBML Level 3 Version 2 document.
    """
    return sbml.to_sbml(as_scenario(model, parameters))


def open_source(source: Source) -> Link:
    """Text with a dot or a slash is a path, unless it has a link's `?` or `=` and is no file."""
    if isinstance(source, Link):
        return source
    if isinstance(source, Scenario):
        return Link(source)
    if not isinstance(source, str):
        return _read(Path(source))
    if set(source).isdisjoint("./\\?=") or is_prefixed_key(source):
        return Link(Scenario.of(source))
    # Unlike `Path.is_file`, this is simply false for a link too long to be a file's name.
    if not os.path.isfile(source) and (set(source) & set("?=") or "://" in source):  # noqa: PTH113
        return whole_link(source)
    return _read(Path(source))


def checked_name(name: str) -> str:
    if len(tidy := tidy_name(name)) > MAX_NAME:
        raise InputError(f"a name may have at most {MAX_NAME} characters: {quoted(name)}")
    return tidy


def write_file(export: Export, path: Path, suffix: str | None = None) -> None:
    suffix = suffix or path.suffix.lower().removeprefix(".")
    if suffix not in FORMATS:
        raise InputError(f"end the file's name with one of .{', .'.join(FORMATS)}")
    # Worked out first, so that a scenario that fails leaves an older file as it was.
    write_content(path, FORMATS[suffix].content(export))


def write_content(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def _read(path: Path) -> Link:
    with within(str(path)):
        return read_scenario_file(tomlfile.read_bytes(path))
