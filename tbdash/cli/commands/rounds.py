"""`tbdash calibrate-all`: a round of calibrated places, from WHO's and the UN's files."""

import sys
from pathlib import Path

from tbdash.cli.arguments import Options, Subcommands, add_command
from tbdash.cli.data_flags import print_notes
from tbdash.cli.output import print_json, progress_bar
from tbdash.cores import usable_cores
from tbdash.countries.national.calibrating.files import SOURCES, find_files, flag_for
from tbdash.numerals import whole_within
from tbdash.progress import Progress

_MOST_CORES = 1024


def register(subcommands: Subcommands) -> None:
    summary = "calibrate `national` to every place in WHO's estimates; run it again to resume"
    parser = add_command(subcommands, "calibrate-all", summary, _calibrate_all)
    parser.add_argument("folder", metavar="FOLDER", help="holds WHO's and the UN's files")
    parser.add_argument(
        "--output",
        default="rounds",
        metavar="DIR",
        help="where the round's folder is made (default: %(default)s)",
    )
    parser.add_argument("--round", metavar="NAME", help="its name in links (default: its year)")
    parser.add_argument(
        "--place",
        action="append",
        default=[],
        metavar="NAME",
        help="calibrate only this place; repeat the flag for more",
    )
    parser.add_argument("--cores", metavar="N", help="the most processes (default: one a core)")
    for key, source in SOURCES.items():
        meaning = f"{source.title} (default: {source.pattern} in FOLDER)"
        parser.add_argument(flag_for(key), type=Path, metavar="FILE", help=meaning)


def _calibrate_all(options: Options) -> None:
    # Imported here, so that the other commands start sooner.
    from tbdash.countries.national.calibrating.building import build_round

    cores = usable_cores() if options.cores is None else options.cores
    named = {key: file for key in SOURCES if (file := getattr(options, key))}
    with progress_bar("Calibrating") as bar:
        summary = build_round(
            find_files(Path(options.folder), named),
            Path(options.output),
            round_id=options.round,
            places=options.place,
            cores=whole_within(cores, 1, _MOST_CORES, "--cores"),
            progress=bar if sys.stderr.isatty() else _in_lines(),
        )
    print_notes(summary.notes)
    print_json(summary.to_dict())


def _in_lines() -> Progress:
    """For a log, which shows no bar: a line for each fifth of the work."""
    shown = 0

    def report(done: float) -> None:
        nonlocal shown
        if (percent := round(100 * done) // 20 * 20) > shown:
            shown = percent
            print(f"tbdash: {percent}% done", file=sys.stderr)

    return report
