"""`tbdash sbml`: a scenario for other simulators."""

from tbdash.cli.arguments import Options, Subcommands, add_scenario_command, scenario_from
from tbdash.export.sbml import to_sbml


def register(subcommands: Subcommands) -> None:
    add_scenario_command(subcommands, "sbml", "print a scenario as SBML Level 3", _sbml)


def _sbml(options: Options) -> None:
    print(to_sbml(scenario_from(options)), end="")
