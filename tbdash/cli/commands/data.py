"""`tbdash data`: what a file holds, and WHO's files."""

import sys

from tbdash.cli.arguments import Options, Subcommands, add_command
from tbdash.cli.data_flags import add_file_flags, add_place_flag, dataset_from, print_notes
from tbdash.cli.output import print_csv, print_json
from tbdash.data import fetch


def register(subcommands: Subcommands) -> None:
    summary = "read a data file, or download WHO's"
    parser = subcommands.add_parser("data", help=summary, description=summary)
    actions = parser.add_subparsers(metavar="{show,list,fetch}", required=True)

    show = add_command(actions, "show", "print one series of a file, as it is read", _show)
    add_file_flags(show)
    add_place_flag(show)
    show.add_argument("--column", metavar="NAME", help="default: the file's main or only one")
    show.add_argument("--format", choices=("json", "csv"), default="json")

    add_file_flags(add_command(actions, "list", "print a file's places and columns", _list))

    download = add_command(actions, "fetch", "download WHO's current round", _fetch)
    download.add_argument(
        "files", nargs="*", metavar="FILE", help=f"{', '.join(fetch.WHO_FILES)} (default: all)"
    )
    download.add_argument("--to", default=".", metavar="DIR", help="default: this folder")
    download.add_argument("--url", default=fetch.WHO_ADDRESS, help="default: %(default)s")
    download.add_argument(
        "--timeout",
        default=fetch.DEFAULT_TIMEOUT,
        metavar="SECONDS",
        help="for each file (default: %(default)s)",
    )


def _show(options: Options) -> None:
    dataset = dataset_from(options).arranged_for(options.place, [options.column])
    series = dataset.series(options.place, options.column)
    notes = (*dataset.notes, *series.notes)
    if options.format == "csv":
        print_csv(series.arrays)
    else:
        labels = {} if series.is_plain else {"period": [each.label for each in series.periods]}
        names = {"place": series.place, "column": series.column}
        print_json({**series.arrays, **labels, **names, "notes": notes})
    print_notes(notes)


def _list(options: Options) -> None:
    dataset = dataset_from(options)
    print_json({"places": dataset.places, "columns": dataset.columns})


def _fetch(options: Options) -> None:
    files = options.files or fetch.WHO_FILES
    print(*fetch.fetch_who_files(options.to, files, options.url, options.timeout), sep="\n")
    print(fetch.ATTRIBUTION, file=sys.stderr)
