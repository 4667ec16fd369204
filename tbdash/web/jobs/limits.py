"""How many jobs there may be, and how long and large each."""

import os

from tbdash.numerals import whole_within

BROKER_VARIABLE = "TBDASH_BROKER_URL"
MAX_RESULT_BYTES = 16 * 2**20
MAX_WAIT_SECONDS = 600


def max_jobs() -> int:
    """Running and waiting together, over all workers and machines."""
    return _setting("TBDASH_MAX_JOBS", 40, 2000)


def processes(default: int | None = None) -> int:
    """Running at once on this machine. Beside a web server, that is half the cores: 2 to 4."""
    half = min(max((os.cpu_count() or 1) // 2, 2), 4)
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
