"""`tbdash worker`: run the dashboard's background jobs on this machine."""

import sys

from tbdash.cli.arguments import Options, Subcommands, add_command
from tbdash.cores import usable_cores
from tbdash.errors import InputError
from tbdash.numerals import whole_within

MAX_PROCESSES = 256


def register(subcommands: Subcommands) -> None:
    summary = "run background jobs for the servers that share $TBDASH_BROKER_URL"
    parser = add_command(subcommands, "worker", summary, _work)
    parser.add_argument(
        "--processes",
        metavar="N",
        help="jobs at once (default: $TBDASH_JOB_PROCESSES, or one for each usable core)",
    )


def _work(options: Options) -> None:
    from tbdash.web.jobs import limits
    from tbdash.web.jobs.store import broker_address

    default = limits.processes(default=min(usable_cores(), MAX_PROCESSES))
    processes = whole_within(options.processes or str(default), 1, MAX_PROCESSES, "--processes")
    broker = broker_address()
    if not broker:
        raise InputError(
            f"set {limits.BROKER_VARIABLE}, such as redis://localhost:6379/0; "
            "without it the server runs its jobs itself and needs no worker"
        )
    if sys.platform == "win32":
        raise InputError("Celery's workers do not run on Windows; use WSL or a container")
    from tbdash.web.app import warm_up
    from tbdash.web.jobs.broker import CeleryBackend

    backend = CeleryBackend(broker, limits.WORKER_BROKER_SECONDS)
    warm_up()
    print(f"tbdash runs up to {processes} jobs at once (Ctrl+C stops it)", flush=True)
    backend.serve(processes)
