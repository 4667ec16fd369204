"""`tbdash run`: a scenario's trajectory."""

import sys
from dataclasses import asdict
from typing import Any

from tbdash.analysis.simulation import DEFAULT_POINTS, simulate
from tbdash.analysis.stability import model_warnings
from tbdash.cli.arguments import Options, Subcommands, add_scenario_command, scenario_from
from tbdash.cli.output import print_csv, print_json, print_warnings
from tbdash.errors import InputError
from tbdash.papers.as_printed import PrintedRun, provenance, simulate_as_printed
from tbdash.solver.trajectory import GroupTrajectory, Trajectory


def register(subcommands: Subcommands) -> None:
    parser = add_scenario_command(subcommands, "run", "print a scenario's trajectory", _run)
    parser.add_number("--points", DEFAULT_POINTS, "evenly spaced times")
    parser.add_argument(
        "--as-printed",
        action="store_true",
        help="follow the equations as the paper prints them, for as long as they make sense",
    )
    parser.add_argument("--by", metavar="STRATUM", help="also give each group, such as of age")
    parser.add_argument("--format", choices=("csv", "json"), default="csv")


def _run(options: Options) -> None:
    scenario = scenario_from(options)
    warnings = model_warnings(scenario.model)
    if options.as_printed and options.by is not None:
        raise InputError("--by cannot go with --as-printed: no paper's equations have groups")
    if not options.as_printed:
        solved = simulate(scenario, options.points)
        groups = None if options.by is None else solved.by(options.by)
        _print(solved, options.format, {"warnings": warnings}, groups)
        print_warnings(warnings)
        return
    run = simulate_as_printed(scenario, options.points)
    note = provenance(scenario, run)
    stopped = {"stopped": asdict(run.stopped)} if run.stopped else {}
    _print(run, options.format, {"note": note, **stopped, "warnings": warnings})
    print_warnings(warnings)
    if not run.forms:
        print(f"tbdash: {note}", file=sys.stderr)
    elif run.stopped and options.format == "csv":
        print(f"tbdash: as printed, {run.stopped}", file=sys.stderr)


def _print(
    run: Trajectory | PrintedRun,
    output_format: str,
    more: dict[str, Any],
    groups: dict[str, GroupTrajectory] | None = None,
) -> None:
    if output_format == "csv":
        split = {
            f"{name}[{group}]": column
            for group, part in (groups or {}).items()
            for name, column in (part.compartments | part.outputs).items()
        }
        print_csv({"time": run.time, **run.compartments, **run.outputs, **split})
        return
    series = {"time": run.time, "compartments": run.compartments, "outputs": run.outputs}
    totals = {name: total[-1] for name, total in run.totals.items()}
    by = {"by": {group: part._asdict() for group, part in groups.items()}} if groups else {}
    print_json({**series, "totals": totals, **by, **more})
