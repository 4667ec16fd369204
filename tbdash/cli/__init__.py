"""The `tbdash` command. Each module in `commands` registers its own."""

import argparse
import io
import os
import sys
from collections.abc import Sequence

from tbdash import __version__
from tbdash.api.basics import add_models
from tbdash.cli import commands
from tbdash.cli.arguments import Parser
from tbdash.discovery import modules_in
from tbdash.errors import TbdashError, unknown

BAD_INPUT = 2
INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # Windows would redirect in a legacy code page
    try:
        options = _parse(list(sys.argv[1:] if arguments is None else arguments))
        for folder in options.models:
            add_models(folder)
        options.handler(options)
        sys.stdout.flush()
    except TbdashError as error:
        print("tbdash:", *str(error).splitlines(), file=sys.stderr)
        return BAD_INPUT
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough. Python would complain again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return INTERRUPTED
    return 0


def build_parser() -> tuple[Parser, list[str]]:
    """The parser, and the names of its commands."""
    parser = Parser(
        prog="tbdash",
        description="Explore tuberculosis scenarios. With no command, serve the dashboard.",
    )
    parser.add_argument("--version", action="version", version=f"tbdash {__version__}")
    subcommands = parser.add_subparsers(metavar="COMMAND", required=True)
    for module in modules_in(commands):
        module.register(subcommands)
    return parser, list(subcommands.choices)


def _parse(arguments: list[str]) -> argparse.Namespace:
    parser, names = build_parser()
    # `--models DIR` may come before the command as well as after it.
    leading: list[str] = []
    while arguments[:1] == ["--models"] and len(arguments) > 1:
        leading, arguments = leading + arguments[:2], arguments[2:]
    if not arguments or (
        arguments[0].startswith("-") and arguments[0] not in ("-h", "--help", "--version")
    ):
        arguments = ["serve", *arguments]
    if not arguments[0].startswith("-") and arguments[0] not in names:
        raise unknown("command", arguments[0], names)
    options, extra = parser.parse_known_args(arguments + leading)
    if extra:
        raise unknown("argument", extra[0], options.parser.flags)
    return options
