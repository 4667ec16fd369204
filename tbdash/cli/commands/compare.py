"""`tbdash compare`: scenarios side by side."""

from tbdash.analysis.outcomes.comparison import Comparison
from tbdash.api.comparing import find_comparison
from tbdash.cli.arguments import Options, Subcommands, add_scenario_command, link_from
from tbdash.cli.output import print_json, print_table
from tbdash.export.sheets import comparison_csv
from tbdash.text import comparisons
from tbdash.text.scenarios import differing_settings


def register(subcommands: Subcommands) -> None:
    purpose = "compare scenarios, or one link's pins, with a baseline"
    parser = add_scenario_command(subcommands, "compare", purpose, _compare)
    parser.add_argument(
        "others",
        nargs="*",
        default=[],
        metavar="OTHER",
        help="more of the same; flags apply to all",
    )
    parser.add_argument(
        "--baseline",
        metavar="NAME",
        help="by name, or by column from 1 (default: the first, or a single link's own)",
    )
    parser.add_argument(
        "--within", metavar="STRATUM:GROUP", help="count one group alone, such as age:0-4"
    )
    parser.add_argument("--format", choices=("text", "csv", "json"), default="text")


def _compare(options: Options) -> None:
    links = [link_from(options, each) for each in [options.model, *options.others]]
    comparison = find_comparison(links, options.baseline, within=options.within, numbered=True)
    if options.format == "csv":
        print(comparison_csv(comparison), end="")
    elif options.format == "json":
        differences = differing_settings([each.scenario for each in comparison.outcomes])
        print_json(
            {
                "baseline": comparison.baseline.name,
                "scenarios": [each.to_dict() for each in comparison.outcomes],
                "differences": [row._asdict() for row in differences],
                "notes": list(comparisons.cautions(comparison)),
            }
        )
    else:
        _print_text(comparison)


def _print_text(comparison: Comparison) -> None:
    names = comparisons.header(comparison)
    rows = [
        ["Scenario", *names],
        *comparisons.difference_rows(comparison),
        [""] * (len(names) + 1),
        *comparisons.outcome_rows(comparison),
    ]
    print_table(("column", *map(str, range(1, len(names) + 1))), map(tuple, rows))
    print("", comparisons.sentence(comparison), *comparisons.cautions(comparison), sep="\n")
