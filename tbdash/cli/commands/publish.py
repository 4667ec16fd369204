"""`tbdash publish`: a scenario as one HTML file with live sliders."""

from dataclasses import replace
from pathlib import Path

from tbdash.analysis.stability import model_warnings
from tbdash.api.files import checked_name
from tbdash.cli.arguments import Options, Subcommands, add_scenario_command, link_from
from tbdash.cli.output import print_warnings
from tbdash.web.published.file import publish_link


def register(subcommands: Subcommands) -> None:
    purpose = "write one HTML file with live sliders, which needs no server"
    parser = add_scenario_command(subcommands, "publish", purpose, _publish)
    parser.add_argument("--output", type=Path, required=True, metavar="FILE.html")
    parser.add_argument("--name", help="the page's title (default: the model's)")
    parser.add_argument("--site", metavar="URL", help="a full dashboard for the file to link to")


def _publish(options: Options) -> None:
    link = link_from(options, options.model)
    if options.name is not None:
        link = replace(link, name=checked_name(options.name))
    publish_link(link, options.output, options.site)
    print_warnings(model_warnings(link.scenario.model))
