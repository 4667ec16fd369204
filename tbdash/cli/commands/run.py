"""`tbdash run`: a scenario's trajectory."""

from tbdash.analysis.simulation import DEFAULT_POINTS, simulate
from tbdash.cli.arguments import (
    Options,
    Subcommands,
    add_command,
    add_scenario_flags,
    scenario_from,
)
from tbdash.cli.output import print_csv, print_json


def register(subcommands: Subcommands) -> None:
    parser = add_command(subcommands, "run", "print a scenario's trajectory", _run)
    add_scenario_flags(parser)
    parser.add_argument(
        "--points",
        default=DEFAULT_POINTS,
        metavar="N",
        help="evenly spaced times (default: %(default)s)",
    )
    parser.add_argument("--format", choices=("csv", "json"), default="csv")


def _run(options: Options) -> None:
    run = simulate(scenario_from(options), options.points)
    if options.format == "csv":
        print_csv({"time": run.time, **run.compartments, **run.outputs})
    else:
        totals = {name: total[-1] for name, total in run.totals.items()}
        print_json(
            {
                "time": run.time,
                "compartments": run.compartments,
                "outputs": run.outputs,
                "totals": totals,
            }
        )
