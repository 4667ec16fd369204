"""A whole link as a TOML file. Every value is written out, so later defaults cannot change it."""

import json
import re
from collections.abc import Iterator
from contextlib import nullcontext
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, StrictFloat, StrictInt, model_validator

from tbdash import tomlfile
from tbdash.countries.national.rounds import FIRST_ROUND
from tbdash.errors import InputError, within
from tbdash.links.country import country_for
from tbdash.links.defaults import linked_defaults
from tbdash.links.link import MAX_NAME, MAX_PINS, Link, Pin, tidy_name
from tbdash.links.query import NONE
from tbdash.models.catalog import get_model, model_key
from tbdash.models.edited import edited_model
from tbdash.numerals import exact
from tbdash.scenario import ENDEMIC, MAX_CHANGES, Scenario

VERSION = 1


def _none_if(word: str, otherwise: str) -> BeforeValidator:
    def read(given: object) -> object:
        if isinstance(given, str) and given != word:
            raise ValueError(f'write "{word}" or {otherwise}')
        return None if given == word else given

    return BeforeValidator(read)


class _Saved(tomlfile.Table):
    """A key that is left out keeps the preset's value, as it does in a link."""

    name: str = Field("", max_length=MAX_NAME)
    model: str
    preset: str | None = None
    country: str | None = None
    round: str | None = None
    acts_from: StrictFloat | None = None
    scale_up: StrictFloat | None = None
    years: StrictFloat | None = None
    calendar: Annotated[StrictFloat | None, _none_if(NONE, "a year")] = None
    changes: list[str] | None = Field(None, max_length=MAX_CHANGES)
    parameters: dict[str, StrictFloat] = Field({})
    start: Annotated[
        dict[str, StrictFloat] | None, _none_if(ENDEMIC, "a table of compartments")
    ] = None

    def _base(self, model_texts: dict[str, str]) -> Scenario:
        text = model_texts.get(self.model)
        with within("model_texts") if text else nullcontext():
            model = edited_model(text) if text else get_model(self.model)
        if self.country is None:
            if self.round is not None:
                raise InputError("round: a round of data goes with a country")
            return linked_defaults(model, self.preset or None)
        if self.preset:
            raise InputError("preset: give a preset or a country, not both")
        with within("country"):
            return country_for(model, self.country, self.round or FIRST_ROUND)

    def scenario(self, model_texts: dict[str, str]) -> Scenario:
        base, given = self._base(model_texts), self.model_fields_set
        return base.but(
            self.parameters,
            start=ENDEMIC if self.start is None and "start" in given else self.start,
            years=self.years,
            changes=self.changes,
            calendar=self.calendar if "calendar" in given else base.calendar,
            acts_from=self.acts_from,
            scale_up=self.scale_up,
        )


class _File(_Saved):
    version: StrictInt
    baseline: StrictInt | None = None
    view: dict[str, str] = Field({})
    pins: list[_Saved] = Field([], max_length=MAX_PINS)
    model_texts: dict[str, str] = Field({})

    @model_validator(mode="before")
    @classmethod
    def _check_kind(cls, table: dict[str, Any]) -> dict[str, Any]:
        """Refuse a model file or another version first: its keys would all seem mistakes."""
        if "flows" in table:
            raise ValueError("is a model, not a scenario: give its folder with --models DIR")
        if isinstance(version := table.get("version"), int) and version != VERSION:
            raise ValueError(f"version: this release reads scenario files of version {VERSION}")
        return table


def read_scenario_file(content: bytes) -> Link:
    """An error names the key or the value; the caller adds the file's name."""
    saved = tomlfile.parse(content, _File)
    pins = []
    for number, pin in enumerate(saved.pins, start=1):
        with within(f"pins.{number}"):
            pins.append(
                Pin(tidy_name(pin.name) or f"Scenario {number}", pin.scenario(saved.model_texts))
            )
    if saved.baseline is not None and not 1 <= saved.baseline <= len(pins):
        raise InputError(f"baseline: give the number of one of the file's {len(pins)} pins")
    scenario = saved.scenario(saved.model_texts)
    return Link(scenario, tidy_name(saved.name), tuple(pins), saved.baseline, saved.view)


def write_scenario_file(link: Link) -> str:
    lines = [
        "# A tbdash scenario. Open it under Export, or give it to a command in place of MODEL.",
        f"version = {VERSION}",
    ]
    if link.baseline_pin is not None:
        lines.append(f"baseline = {link.baseline_pin}  # the number of a pin below")
    lines += _lines(link.name, link.scenario, "")
    if link.view:
        lines += ["", "[view]"]
        lines += [f"{_key(key)} = {_string(text)}" for key, text in sorted(link.view.items())]
    for pin in link.pins:
        lines += ["", "[[pins]]", *_lines(pin.name, pin.scenario, "pins.")]
    if texts := {model_key(each): text for each in link.models if (text := each.edited_text)}:
        lines += ["", "[model_texts]"]
        lines += [f"{_key(key)} = {_long_string(text)}" for key, text in texts.items()]
    return "\n".join(lines) + "\n"


def _lines(name: str, scenario: Scenario, table: str) -> Iterator[str]:
    model = scenario.model
    yield f"name = {_string(name)}"
    yield f"model = {_string(model_key(model))}"
    if scenario.preset:
        yield f"preset = {_string(scenario.preset)}"
    if country := scenario.country:
        yield f"country = {_string(country.code)}  # {tidy_name(country.name)}"
        yield f"round = {_string(country.round)}  # of WHO's estimates"
        yield f"acts_from = {exact(scenario.acts_from)}  # the year from which moved values act"
        yield f"scale_up = {exact(scenario.scale_up)}  # the years over which they are phased in"
    yield f"years = {exact(scenario.years)}"
    yield f"calendar = {_string(NONE) if scenario.calendar is None else exact(scenario.calendar)}"
    yield f"changes = [{', '.join(_string(str(each)) for each in scenario.changes)}]"
    if isinstance(scenario.start, str):
        yield f"start = {_string(scenario.start)}"
    yield f"\n[{table}parameters]"
    for (key, each), value in zip(model.parameters.items(), scenario.values, strict=True):
        yield f"{key} = {exact(value)}  # {tidy_name(f'{each.label} ({each.unit})')}"
    if not (isinstance(scenario.start, str) or country):
        yield f"\n[{table}start]  # in {model.declaration.unit}"
        for (key, state), count in zip(model.compartments.items(), scenario.start, strict=True):
            yield f"{key} = {exact(count)}  # {tidy_name(state.label)}"


def _string(text: str) -> str:
    """JSON's strings are TOML's, except that TOML forbids a bare DEL."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _long_string(text: str) -> str:
    """Line by line as it stands, if TOML can hold it so."""
    is_plain = "'''" not in text and re.sub(r"[\n\t]", "", text).isprintable()
    return f"'''\n{text}'''" if is_plain else _string(text)


def _key(key: str) -> str:
    return key if re.fullmatch(r"[\w-]+", key, re.ASCII) else _string(key)
