"""`tbdash serve`: the dashboard."""

import os

from tbdash.api.lessons import add_lessons
from tbdash.cli.arguments import Options, Subcommands, add_command
from tbdash.cli.commands.lessons import add_lessons_flag
from tbdash.numerals import whole_within

MAX_WORKERS = 64


def register(subcommands: Subcommands) -> None:
    parser = add_command(subcommands, "serve", "serve the dashboard", _serve)
    parser.add_argument(
        "--host",
        default="127.0.0.1",
        metavar="H",
        help="0.0.0.0 lets other computers in (default: %(default)s)",
    )
    parser.add_argument(
        "--port",
        default=os.environ.get("PORT", "8050"),
        metavar="P",
        help="default: $PORT, or 8050",
    )
    parser.add_argument(
        "--workers", default="2", metavar="N", help="server processes (default: %(default)s)"
    )
    add_lessons_flag(parser)


def _serve(options: Options) -> None:
    port = whole_within(options.port, 1, 65535, "--port")
    workers = whole_within(options.workers, 1, MAX_WORKERS, "--workers")
    for folder in options.lessons:
        add_lessons(folder)
    from tbdash.web.serve import serve  # here, so that other commands start without Dash

    serve(options.host, port, workers)
