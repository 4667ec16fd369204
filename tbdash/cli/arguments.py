"""The flags that commands share, and their reading into a scenario."""

import argparse
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, NoReturn

from tbdash.api.files import open_source
from tbdash.errors import InputError, quoted
from tbdash.links.country import country_for
from tbdash.links.link import Link
from tbdash.models.catalog import model_key
from tbdash.scenario import ENDEMIC, Scenario

Options = argparse.Namespace
Subcommands = Any  # argparse keeps this type private


class Parser(argparse.ArgumentParser):
    """Reports a mistake in one line. Flags cannot be abbreviated, so new ones break nobody."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings, allow_abbrev=False)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")

    def add_number(self, flag: str, default: int, meaning: str) -> None:
        """It is kept as typed, so that the job which takes it words any refusal."""
        self.add_argument(
            flag, default=default, metavar="N", help=f"{meaning} (default: {default})"
        )

    @property
    def flags(self) -> list[str]:
        return [flag for action in self._actions for flag in action.option_strings]


def add_command(
    subcommands: Subcommands, name: str, summary: str, handler: Callable[[Options], None]
) -> Parser:
    parser: Parser = subcommands.add_parser(name, help=summary, description=summary)
    parser.add_argument(
        "--models",
        action="append",
        default=[],
        metavar="DIR",
        help="a folder of your own model files",
    )
    parser.set_defaults(handler=handler, parser=parser)
    return parser


def add_scenario_command(
    subcommands: Subcommands, name: str, summary: str, handler: Callable[[Options], None]
) -> Parser:
    """A command with MODEL and the flags that `scenario_from` reads."""
    parser = add_command(subcommands, name, summary, handler)
    parser.add_argument(
        "model",
        metavar="MODEL",
        help="a model's id (see `tbdash models`), a link or a scenario file",
    )
    parser.add_argument("--preset", metavar="NAME", help="begin from one of the model's presets")
    parser.add_argument(
        "--country", metavar="NAME", help="begin from a place, with the model national"
    )
    repeatable: dict[str, Any] = {"action": "append", "default": []}
    parser.add_argument("--set", **repeatable, metavar="name=v", help="a parameter's value")
    parser.add_argument(
        "--start",
        **repeatable,
        metavar="NAME=v",
        help="a compartment's start, the others being 0; or `endemic`",
    )
    parser.add_argument(
        "--change",
        **repeatable,
        metavar="YEAR:name=v[,ramp=Y][,until=YEAR]",
        help="an intervention",
    )
    parser.add_argument("--years", metavar="Y", help="the horizon (default: the model's own)")
    parser.add_argument(
        "--calendar", metavar="YEAR", help="the calendar year in which the run starts"
    )
    return parser


def scenario_from(options: Options) -> Scenario:
    return link_from(options, options.model).scenario


def link_from(options: Options, source: str) -> Link:
    """A model's id, a link or a scenario file, with the flags applied on top."""
    link = open_source(source)
    given = link.scenario
    if options.preset is not None:
        if source not in (given.model.id, model_key(given.model)):
            raise InputError("--preset goes with a model's id, not with a link or a file")
        given = Scenario.of(given.model, options.preset)
    if options.country is not None:
        if options.preset is not None or source not in (given.model.id, model_key(given.model)):
            raise InputError("--country goes with a model's id, not with a preset, link or file")
        given = country_for(given.model, options.country, None)
    scenario = given.but(
        assignments(options.set, "--set"),
        start=ENDEMIC
        if options.start == [ENDEMIC]
        else assignments(options.start, "--start") or None,
        years=options.years,
        changes=[*given.changes, *options.change],
        calendar=given.calendar if options.calendar is None else options.calendar,
    )
    return replace(link, scenario=scenario)


def assignments(texts: Iterable[str], flag: str) -> dict[str, str]:
    assigned: dict[str, str] = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not equals:
            raise InputError(f"{flag} takes name=value, not {quoted(text)}")
        if name in assigned:
            raise InputError(f"{flag} gives {quoted(name)} twice")
        assigned[name] = value
    return assigned
