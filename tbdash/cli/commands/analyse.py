"""`tbdash analyse`: R0, the equilibria and the verdict."""

from tbdash.api.basics import analyse
from tbdash.cli.arguments import Options, Subcommands, add_scenario_command, scenario_from
from tbdash.cli.output import print_json


def register(subcommands: Subcommands) -> None:
    add_scenario_command(
        subcommands, "analyse", "print R0, the equilibria and the verdict", _analyse
    )


def _analyse(options: Options) -> None:
    print_json(analyse(scenario_from(options)).to_dict())
