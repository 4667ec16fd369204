"""`tbdash threshold`, `bifurcation`, `map` and `phase-plane`."""

from tbdash.analysis.thresholds.bifurcation import Bifurcation, find_bifurcation
from tbdash.analysis.thresholds.parameter_map import MEASURES, ParameterMap, find_map
from tbdash.analysis.thresholds.phase_plane import DEFAULT_STARTS, PhasePlane, find_phase_plane
from tbdash.api.thresholds import remarks, threshold
from tbdash.cli.arguments import Options, Parser, Subcommands, add_scenario_command, scenario_from
from tbdash.cli.data_flags import print_notes
from tbdash.cli.output import print_csv, print_json, print_warnings
from tbdash.scenario import Scenario


def register(subcommands: Subcommands) -> None:
    purpose = "print where a parameter brings R0 to 1, and its folds"
    parser = add_scenario_command(subcommands, "threshold", purpose, _threshold)
    parser.add_argument("parameter", metavar="PARAMETER")

    parser = add_scenario_command(
        subcommands, "bifurcation", "print the steady states along a parameter", _bifurcation
    )
    _add_format_flag(parser)
    parser.add_argument("parameter", metavar="PARAMETER")
    _add_range(parser, "--between", "the parameter")

    parser = add_scenario_command(
        subcommands, "map", "print R0 or long-run incidence over two parameters", _map
    )
    _add_format_flag(parser)
    for axis in "xy":
        parser.add_argument(axis, metavar=axis.upper(), help="a parameter")
        _add_range(parser, f"--{axis}-between", axis.upper())
    parser.add_argument("--measure", choices=MEASURES, default=MEASURES[0])
    parser.add_argument("--points", metavar="N", help="values along each side")

    parser = add_scenario_command(
        subcommands, "phase-plane", "print two compartments over runs from several starts", _plane
    )
    _add_format_flag(parser)
    for axis in "xy":
        parser.add_argument(axis, metavar=axis.upper(), help="a compartment")
    parser.add_number("--starts", DEFAULT_STARTS, "runs besides the scenario's own")


def _add_format_flag(parser: Parser) -> None:
    parser.add_argument("--format", choices=("csv", "json"), default="csv")


def _add_range(parser: Parser, flag: str, what: str) -> None:
    parser.add_argument(
        flag, nargs=2, metavar=("LOW", "HIGH"), help=f"the range of {what} (default: its slider's)"
    )


def _threshold(options: Options) -> None:
    found = threshold(scenario_from(options), options.parameter)
    print_json(found.to_dict() | {"warnings": found.warnings, "notes": found.notes})


def _bifurcation(options: Options) -> None:
    scenario = scenario_from(options)
    _print(find_bifurcation(scenario, options.parameter, options.between), scenario, options)


def _map(options: Options) -> None:
    scenario = scenario_from(options)
    found = find_map(
        scenario,
        (options.x, options.y),
        measure=options.measure,
        ranges=(options.x_between, options.y_between),
        points=options.points,
    )
    _print(found, scenario, options)


def _plane(options: Options) -> None:
    scenario = scenario_from(options)
    _print(find_phase_plane(scenario, (options.x, options.y), options.starts), scenario, options)


def _print(
    found: Bifurcation | ParameterMap | PhasePlane, scenario: Scenario, options: Options
) -> None:
    said = remarks(found, scenario)
    if options.format == "csv":
        print_csv(found.columns())
        print_warnings(said["warnings"])
        print_notes(said["notes"])
    else:
        print_json(found.to_dict() | said)
