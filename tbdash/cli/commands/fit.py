"""`tbdash fit`: parameters estimated from a data file."""

from collections.abc import Iterable

from tbdash.analysis.fitting import STARTS, Start
from tbdash.analysis.fitting.fit import DEFAULT_STARTS
from tbdash.analysis.fitting.flows import FLOWS
from tbdash.api.fit import fit_matched, match_columns
from tbdash.api.links import to_link
from tbdash.cli.arguments import Options, Subcommands, add_scenario_command, scenario_from
from tbdash.cli.data_flags import add_file_flags, add_place_flag, dataset_from, print_notes
from tbdash.cli.output import print_json, progress_bar
from tbdash.errors import InputError, quoted


def register(subcommands: Subcommands) -> None:
    parser = add_scenario_command(subcommands, "fit", "estimate parameters from a data file", _fit)
    parser.epilog = (
        "--set on a free parameter is its first guess. --start fitted estimates the start too, and "
        "--start endemic begins at the endemic state of the values being tried."
    )
    add_file_flags(parser)
    add_place_flag(parser)
    parser.add_argument(
        "--free", action="append", required=True, metavar="a,b", help="the parameters to estimate"
    )
    parser.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="NAME=measure",
        help="what a column measures: a compartment, N, incidence, deaths or notifications, with "
        "_count or _rate (per 100,000) if its heading does not say; or none",
    )
    parser.add_argument(
        "--flows",
        choices=FLOWS,
        help="what a row of cases or deaths holds: its period's total, a yearly figure for its "
        "period, the rate at an instant, or a running total (default: as the file shows, or ask)",
    )
    parser.add_argument(
        "--population", metavar="N", help="the people that counts come from, to fit them as rates"
    )
    parser.add_argument("--seed", default=0, metavar="N", help="for the other first guesses")
    parser.add_number("--guesses", DEFAULT_STARTS, "first guesses")


def _fit(options: Options) -> None:
    kinds = [text for text in options.start if text in STARTS]
    options.start = [text for text in options.start if text not in STARTS]
    if len(kinds) > 1 or (kinds == ["endemic"] and options.start):
        raise InputError(
            "--start takes one of given, fitted and endemic, and endemic takes no numbers"
        )
    scenario, given = scenario_from(options), _columns(options.column)
    matched = match_columns(
        dataset_from(options), scenario, given, options.place, options.flows, options.population
    )
    start: Start | None = kinds[0] if kinds else "given" if options.start else None
    free = [name.strip() for text in options.free for name in text.split(",") if name.strip()]
    with progress_bar("Fitting") as progress:
        fit = fit_matched(
            matched, free, start, seed=options.seed, guesses=options.guesses, progress=progress
        )
    document = fit.to_dict()
    for series, column in zip(document["series"], matched.observations, strict=True):
        series["column"] = column
    link = to_link(fit.scenario, "/")
    print_json(document | {"place": matched.place, "link": link, "notes": matched.notes})
    print_notes((*matched.notes, *fit.warnings))


def _columns(texts: Iterable[str]) -> dict[str, str | None]:
    columns: dict[str, str | None] = {}
    for text in texts:
        # A heading may hold an equals sign, but a measure cannot.
        name, equals, measure = (part.strip() for part in text.rpartition("="))
        if (name or measure) in columns:
            raise InputError(f"--column gives {quoted(name or measure)} twice")
        columns[name if equals else measure] = measure if equals else None
    return columns
