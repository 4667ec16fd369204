"""How many jobs there may be, and how long and large each."""

import os

from tbdash.cores import usable_cores
from tbdash.numerals import whole_within

BROKER_VARIABLE = "TBDASH_BROKER_URL"
MAX_RESULT_BYTES = 16 * 2**20
MAX_FILE_BYTES = 128 * 2**20
MAX_WAIT_SECONDS = 600
# For a page, a check or a download of a model that a visitor sent.
MAX_EDITED_SECONDS = 60
# How long a call to the broker may take. A worker has large results to send, and nobody to stall.
SERVER_BROKER_SECONDS, WORKER_BROKER_SECONDS = 2, 10


def max_jobs() -> int:
    """The most jobs, running and waiting together, over all workers and machines."""
    return _setting("TBDASH_MAX_JOBS", 40, 2000)


def processes(default: int | None = None) -> int:
    """The most jobs running at once on this machine: by default half the cores, from 2 to 4."""
    half = min(max(usable_cores() // 2, 2), 4)
    return _setting("TBDASH_JOB_PROCESSES", default or half, 256)


def max_seconds() -> int:
    return _setting("TBDASH_JOB_SECONDS", 300, 1800)


def max_megabytes() -> int:
    return _setting("TBDASH_JOB_MEGABYTES", 1024, 2**20)


def check() -> None:
    """Refuse a faulty setting at the start, rather than at a visitor's first job."""
    for setting in (max_jobs, processes, max_seconds, max_megabytes):
        setting()


def _setting(variable: str, default: int, most: int) -> int:
    return whole_within(os.environ.get(variable) or str(default), 1, most, variable)
