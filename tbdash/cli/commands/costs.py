"""`tbdash costs` and `tbdash budget`."""

from tbdash.api.costs import costs, share_budget
from tbdash.api.links import to_link
from tbdash.cli.arguments import (
    Options,
    Subcommands,
    add_scenario_command,
    link_from,
    scenario_from,
)
from tbdash.cli.output import print_json, progress_bar
from tbdash.text import budget
from tbdash.text.costs import notes, sentence


def register(subcommands: Subcommands) -> None:
    purpose = "extra cost, DALYs averted and cost per DALY, against the baseline"
    add_scenario_command(subcommands, "costs", purpose, _costs)
    purpose = "the mix of programmes that averts most for a yearly sum"
    parser = add_scenario_command(subcommands, "budget", purpose, _budget)
    parser.add_argument("sum", metavar="SUM", help="new money a year, such as 500000 or 2million")
    parser.add_argument(
        "--goal",
        choices=tuple(budget.GOALS),
        default="dalys",
        help="what to avert (default: %(default)s)",
    )
    parser.add_argument(
        "--programme",
        action="append",
        metavar="name",
        help="a parameter that the money may raise (default: those in the model's file)",
    )


def _costs(options: Options) -> None:
    link = link_from(options, options.model)
    result = costs(link.scenario, baseline=link.baseline)
    print_json(result.to_dict() | {"summary": sentence(result), "notes": notes(result)})


def _budget(options: Options) -> None:
    scenario = scenario_from(options)
    with progress_bar("Searching") as progress:
        plan = share_budget(
            scenario,
            options.sum,
            goal=options.goal,
            programmes=options.programme,
            progress=progress,
        )
    words = {"summary": budget.sentence(plan), "notes": list(budget.notes(plan))}
    print_json(plan.to_dict() | words | {"link": to_link(plan.best.scenario, "/")})
