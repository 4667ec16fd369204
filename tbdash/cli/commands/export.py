"""`tbdash export`: a scenario, its results or its report as a file."""

import sys
from dataclasses import replace
from pathlib import Path

from tbdash.analysis.simulation import DEFAULT_POINTS
from tbdash.analysis.stability import model_warnings
from tbdash.api.files import checked_name, write_file
from tbdash.cli.arguments import Options, Subcommands, add_scenario_command, link_from
from tbdash.cli.output import print_warnings
from tbdash.errors import InputError
from tbdash.export.formats import FORMATS, LOCAL_SITE, Export
from tbdash.export.sheets import CSV_CHOICES, CsvOptions


def register(subcommands: Subcommands) -> None:
    purpose = "save results, a scenario file, a report or a Python program"
    parser = add_scenario_command(subcommands, "export", purpose, _export)
    parser.add_argument("--output", type=Path, metavar="FILE", help="default: standard output")
    parser.add_argument("--format", choices=FORMATS, help="default: the file's suffix, or toml")
    parser.add_argument("--name", help="the scenario's name")
    parser.add_number("--points", DEFAULT_POINTS, "rows of a run")
    parser.add_argument(
        "--site",
        default=LOCAL_SITE,
        metavar="URL",
        help="the dashboard that the file's link opens (default: %(default)s)",
    )
    for name, caption in CSV_CHOICES.items():
        flag = f"--{name.replace('_', '-')}"
        parser.add_argument(flag, action="store_true", help=f"CSV: {caption.lower()}")


def _export(options: Options) -> None:
    link = link_from(options, options.model)
    if options.name is not None:
        link = replace(link, name=checked_name(options.name))
    chosen = CsvOptions(*(getattr(options, name) for name in CsvOptions._fields))
    export = Export(link, options.site, options.points, chosen)
    if options.output:
        write_file(export, options.output, options.format)
    elif options.format == "xlsx" and sys.stdout.isatty():
        raise InputError("a workbook cannot be shown in a terminal: add --output FILE.xlsx")
    else:
        sys.stdout.buffer.write(
            FORMATS[options.format or ("csv" if any(chosen) else "toml")].content(export)
        )
    print_warnings(model_warnings(link.scenario.model))
