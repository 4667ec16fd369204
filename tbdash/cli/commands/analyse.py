"""`tbdash analyse`: R0, the equilibria and the verdict."""

from tbdash.api.basics import analyse
from tbdash.api.strains import strains
from tbdash.cli.arguments import Options, Subcommands, add_scenario_command, scenario_from
from tbdash.cli.output import print_json
from tbdash.models.strains import strains_of


def register(subcommands: Subcommands) -> None:
    add_scenario_command(
        subcommands, "analyse", "print R0, the equilibria and the verdict", _analyse
    )


def _analyse(options: Options) -> None:
    scenario = scenario_from(options)
    result = analyse(scenario).to_dict()
    if strains_of(scenario.model):
        competition = strains(scenario).to_dict()
        result |= competition | {"warnings": result["warnings"] + competition["warnings"]}
    print_json(result)
