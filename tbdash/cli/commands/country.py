"""`tbdash country`: a place's calibrated model, by calendar year."""

from tbdash.api.countries import country, list_places
from tbdash.api.links import to_link
from tbdash.cli.arguments import Options, Subcommands, add_command, assignments
from tbdash.cli.output import print_json, print_table
from tbdash.errors import InputError
from tbdash.text.programme import in_practice, precedents
from tbdash.text.projection import effect_sentence, is_moved


def register(subcommands: Subcommands) -> None:
    parser = add_command(subcommands, "country", "project a country's TB to 2050", _country)
    parser.add_argument("place", nargs="?", metavar="NAME_OR_ISO3", help="such as Kenya or KEN")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="name=v",
        help="a parameter's value, from the first year after the data",
    )
    parser.add_argument(
        "--from",
        dest="acts_from",
        metavar="YEAR",
        help="when those values act instead; a year with data rewrites history",
    )
    parser.add_argument("--ramp", default=0, metavar="Y", help="years to scale up (default: 0)")
    parser.add_argument("--round", metavar="ID", help="the round of data (default: the newest)")
    parser.add_argument("--list", action="store_true", help="list the places and their codes")


def _country(options: Options) -> None:
    if options.list:
        if options.place is not None:
            raise InputError("give a place or --list, not both")
        print_table(("code", "name"), list_places(options.round).items())
        return
    if options.place is None:
        raise InputError("name a place, such as Kenya or KEN; --list shows them all")
    projection = country(
        options.place,
        assignments(options.set, "--set"),
        acts_from=options.acts_from,
        scale_up=options.ramp,
        data_round=options.round,
    )
    scenario = projection.scenario
    notes = []
    if is_moved(scenario):
        moves = scenario, scenario.baseline
        notes = [effect_sentence(projection), *filter(None, [in_practice(*moves)])]
        notes += precedents(*moves)
    print_json(projection.to_dict() | {"notes": notes, "link": to_link(scenario, "/")})
