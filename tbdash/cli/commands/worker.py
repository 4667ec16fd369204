"""`tbdash worker`: run the dashboard's background jobs on this machine."""

import os
import sys

from tbdash.cli.arguments import Options, Subcommands, add_command
from tbdash.errors import InputError
from tbdash.numerals import whole_within

MAX_PROCESSES = 256


def register(subcommands: Subcommands) -> None:
    summary = "run background jobs for the servers that share $TBDASH_BROKER_URL"
    parser = add_command(subcommands, "worker", summary, _work)
    parser.add_argument(
        "--processes",
        metavar="N",
        help="jobs at once (default: $TBDASH_JOB_PROCESSES, or one for each core)",
    )


def _work(options: Options) -> None:
    from tbdash.web.jobs import limits

    default = limits.processes(default=os.cpu_count() or 1)
    processes = whole_within(options.processes or str(default), 1, MAX_PROCESSES, "--processes")
    url = os.environ.get(limits.BROKER_VARIABLE)
    if not url:
        raise InputError(
            f"set {limits.BROKER_VARIABLE}, such as redis://localhost:6379/0; "
            "without it the server runs its jobs itself and needs no worker"
        )
    if sys.platform == "win32":
        raise InputError("Celery's workers do not run on Windows; use WSL or a container")
    from tbdash.web.app import warm_up
    from tbdash.web.jobs.broker import CeleryCrew

    crew = CeleryCrew(url)
    warm_up()
    print(f"tbdash runs up to {processes} jobs at once (Ctrl+C stops it)", flush=True)
    crew.serve(processes)
