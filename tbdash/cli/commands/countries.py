"""`tbdash calibrate` and `tbdash goal`: a country's scenario, and the End TB milestones."""

import re

from tbdash.api.countries import calibrate, goal
from tbdash.api.files import save
from tbdash.api.links import to_link
from tbdash.cli.arguments import (
    Options,
    Subcommands,
    add_command,
    add_scenario_command,
    scenario_from,
)
from tbdash.cli.data_flags import add_place_flag, print_notes
from tbdash.cli.output import print_json, progress_bar
from tbdash.countries.goal import USUAL_START
from tbdash.countries.milestones import CUTS, YEARS
from tbdash.errors import InputError, quoted
from tbdash.text.countries import reasons, verdict
from tbdash.text.programme import plan_in_practice
from tbdash.text.projection import plan_cautions


def register(subcommands: Subcommands) -> None:
    parser = add_command(subcommands, "calibrate", "calibrate to a country", _calibrate)
    parser.add_argument(
        "file", nargs="?", metavar="FILE", help="WHO's burden estimates; a preset needs none"
    )
    add_place_flag(parser)
    parser.add_argument("--outcomes", metavar="FILE", help="WHO's treatment outcomes")
    parser.add_argument("--bcg", metavar="FILE", help="BCG coverage, in percent")
    parser.add_argument("--until", metavar="YEAR", help="read no later year, to test a forecast")
    parser.add_argument("--save", metavar="FILE.toml", help="also write the scenario to a file")

    parser = add_scenario_command(
        subcommands, "goal", "find what it takes to reach a milestone", _goal
    )
    parser.add_argument(
        "--lever",
        action="append",
        required=True,
        metavar="name[=LIMIT]",
        help="a parameter to move; repeat the flag, or list names with commas, for a bundle",
    )
    parser.add_argument("--measure", choices=CUTS, default="incidence")
    parser.add_argument(
        "--milestone",
        default=YEARS[-1],
        metavar="YEAR",
        help=f"one of {', '.join(map(str, YEARS))} (default: %(default)s)",
    )
    parser.add_argument(
        "--from",
        dest="action_start",
        metavar="YEAR",
        help=f"when the levers move (default: {USUAL_START}, or four years before the milestone)",
    )
    parser.add_argument("--ramp", default=0, metavar="Y", help="years to phase in (default: 0)")


def _calibrate(options: Options) -> None:
    if options.save is not None and not options.save.lower().endswith(".toml"):
        raise InputError(f"--save takes a name that ends in .toml, not {quoted(options.save)}")
    with progress_bar("Calibrating") as progress:
        result = calibrate(
            options.place,
            options.file,
            outcomes=options.outcomes,
            bcg=options.bcg,
            until=options.until,
            progress=progress,
        )
    if options.save is not None:
        save(result.scenario, options.save)
    print_notes(result.warnings)
    print_json(result.to_dict() | {"link": to_link(result.scenario, "/")})


def _goal(options: Options) -> None:
    scenario = scenario_from(options)
    plan = goal(
        scenario,
        _levers(options.lever),
        measure=options.measure,
        milestone=options.milestone,
        start=options.action_start,
        ramp=options.ramp,
    )
    words = {
        "verdict": verdict(plan),
        "in_practice": plan_in_practice(plan, scenario),
        "reasons": list(reasons(plan)),
        "warnings": plan_cautions(plan, scenario),
    }
    print_json(plan.to_dict() | words | {"link": to_link(plan.scenario, "/")})


def _levers(texts: list[str]) -> dict[str, str | None]:
    limits: dict[str, str | None] = {}
    # A comma before a digit is a decimal comma.
    for piece in (piece for text in texts for piece in re.split(r",(?!\d)", text)):
        name, equals, limit = (part.strip() for part in piece.partition("="))
        if name in limits:
            raise InputError(f"--lever gives {quoted(name)} twice")
        limits[name] = limit if equals else None
    return limits
