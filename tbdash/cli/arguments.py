"""The flags that commands share, and their reading into a scenario."""

import argparse
from collections.abc import Callable, Iterable
from typing import Any, NoReturn

from tbdash.errors import InputError, quoted
from tbdash.scenario import ENDEMIC, Scenario

Options = argparse.Namespace
Subcommands = Any  # argparse keeps this type private


class Parser(argparse.ArgumentParser):
    """Reports a mistake in one line. Flags cannot be abbreviated, so new ones break nobody."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings, allow_abbrev=False)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")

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


def add_scenario_flags(parser: Parser) -> None:
    """MODEL and the flags that `scenario_from` reads."""
    parser.add_argument("model", metavar="MODEL", help="a model's id; `tbdash models` lists them")
    parser.add_argument("--preset", metavar="NAME", help="begin from one of the model's presets")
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


def scenario_from(options: Options) -> Scenario:
    preset = Scenario.of(options.model, options.preset)
    return preset.but(
        assignments(options.set, "--set"),
        start=ENDEMIC
        if options.start == [ENDEMIC]
        else assignments(options.start, "--start") or None,
        years=options.years,
        changes=[*preset.changes, *options.change],
        calendar=preset.calendar if options.calendar is None else options.calendar,
    )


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
