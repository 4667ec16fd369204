"""`tbdash elasticities`, `sensitivity`, `bands` and `stochastic`."""

import numpy as np

from tbdash.analysis.simulation import DEFAULT_POINTS
from tbdash.analysis.uncertainty import stochastic_runs
from tbdash.analysis.uncertainty.elasticity import r0_elasticities
from tbdash.analysis.uncertainty.sampling import DEFAULT_SEED, Vary
from tbdash.analysis.uncertainty.sensitivity import (
    DEFAULT_SAMPLES,
    PercentileSeries,
    global_sensitivity,
    uncertainty_bands,
)
from tbdash.api.uncertainty import run_community
from tbdash.cli.arguments import Options, Parser, Subcommands, add_scenario_command, scenario_from
from tbdash.cli.output import print_csv, print_json, progress_bar
from tbdash.errors import InputError, quoted
from tbdash.numerals import Array

_DEFAULT = "(default: %(default)s)"


def register(subcommands: Subcommands) -> None:
    commands = {
        "elasticities": ("rank the parameters by their effect on R0", _elasticities),
        "sensitivity": ("PRCC and Sobol indices of an outcome, over ranges", _sensitivity),
        "bands": ("percentiles of the trajectories, over ranges", _bands),
        "stochastic": ("random runs among whole people, and the chance of extinction", _stochastic),
    }
    parsers = {
        name: add_scenario_command(subcommands, name, *each) for name, each in commands.items()
    }
    for parser in parsers.values():
        parser.add_argument("--format", choices=("csv", "json"), default="csv")
    parsers["sensitivity"].add_argument(
        "--outcome",
        metavar="NAME",
        help="r0, peak_infectious, final_infected, or final_ or total_ before incidence, deaths "
        "or notifications (default: final_incidence, if the model has it)",
    )
    _add_range_flags(parsers["sensitivity"])
    _add_range_flags(parsers["bands"])
    _add_stochastic_flags(parsers["stochastic"])
    for name, points in (("bands", DEFAULT_POINTS), ("stochastic", stochastic_runs.POINTS)):
        parsers[name].add_number("--points", points, "evenly spaced times")
    for name in ("sensitivity", "bands", "stochastic"):
        parsers[name].add_number("--seed", DEFAULT_SEED, "for the random draws")


def _add_range_flags(parser: Parser) -> None:
    parser.add_argument(
        "--vary",
        action="append",
        metavar="name[=LOW:HIGH]",
        help="a parameter to vary, by 25%% either way unless a range is given (default: the "
        "headline parameters and the strongest others, eight in all)",
    )
    parser.add_number("--samples", DEFAULT_SAMPLES, "best a power of 2")


def _add_stochastic_flags(parser: Parser) -> None:
    parser.add_argument(
        "--population",
        metavar="N",
        help="the people in a scale copy of the scenario, with the same R0 (default: the "
        "scenario's own; a model in shares needs one)",
    )
    parser.add_argument(
        "--cases", metavar="N", help="start with N infectious people in a community without TB"
    )
    parser.add_argument("--runs", default=stochastic_runs.DEFAULT_RUNS, metavar="N", help=_DEFAULT)
    parser.add_argument("--method", choices=stochastic_runs.METHODS, default="auto", help=_DEFAULT)


def _elasticities(options: Options) -> None:
    found = r0_elasticities(scenario_from(options))
    if options.format == "json":
        print_json({"elasticities": found})
    else:
        print_csv(
            {"parameter": np.array(list(found)), "elasticity": np.array(list(found.values()))}
        )


def _sensitivity(options: Options) -> None:
    scenario, vary = scenario_from(options), _ranges(options.vary)
    with progress_bar("Sampling") as progress:
        found = global_sensitivity(
            scenario, options.outcome, vary, options.samples, options.seed, progress
        )
    if options.format == "csv":
        print_csv(found.columns)
        return
    columns = found.columns
    rows = {
        name: {key: float(column[row]) for key, column in columns.items()}
        for row, name in enumerate(columns.pop("parameter").tolist())
    }
    print_json(
        {
            "outcome": found.outcome_name,
            "runs": found.runs,
            "spread": found.spread,
            "parameters": rows,
        }
    )


def _bands(options: Options) -> None:
    scenario, vary = scenario_from(options), _ranges(options.vary)
    with progress_bar("Sampling") as progress:
        found = uncertainty_bands(
            scenario, vary, options.samples, options.seed, options.points, progress
        )
    if options.format == "csv":
        print_csv({"time": found.time, **_flat(found.series)})
    else:
        print_json({"ranges": found.ranges, "time": found.time, "series": found.series})


def _stochastic(options: Options) -> None:
    scenario, size = scenario_from(options), (options.population, options.cases)
    with progress_bar("Running") as progress:
        found, fan = run_community(
            scenario, *size, options.runs, options.method, options.seed, options.points, progress
        )
    people, (extinct, low, high) = found.community, found.extinct
    if options.format == "csv":
        shares = {"extinct": extinct, "extinct_low": low, "extinct_high": high}
        print_csv({"time": found.time, **shares, **_flat(fan)})
        return
    print_json(
        {
            "method": found.method,
            "runs": found.runs,
            "population": people.population,
            "scale": people.scale,
            "start": people.compartments,
            "branching_chance": people.branching_chance,
            "time": found.time,
            "extinction": {"extinct": extinct, "low": low, "high": high},
            "fan": fan,
            "deterministic": found.deterministic,
        }
    )


def _ranges(texts: list[str] | None) -> Vary:
    if texts is None:
        return None
    ranges: dict[str, list[str] | None] = {}
    for text in texts:
        name, equals, ends = (part.strip() for part in text.partition("="))
        if equals and ends.count(":") != 1:
            raise InputError(f"--vary takes name or name=LOW:HIGH, not {quoted(text)}")
        if name in ranges:
            raise InputError(f"--vary gives {quoted(name)} twice")
        ranges[name] = ends.split(":") if equals else None
    return ranges


def _flat(spread: PercentileSeries) -> dict[str, Array]:
    return {
        f"{name}_{key}": values for name, each in spread.items() for key, values in each.items()
    }
