"""Calibrating many places, side by side in processes of their own."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from tbdash.cores import ONE_BLAS_THREAD
from tbdash.countries.national.calibrating.evidence import Evidence
from tbdash.countries.national.calibrating.place import calibrate_place
from tbdash.countries.national.records import MODEL, Record
from tbdash.errors import SolveError
from tbdash.models.catalog import shipped_model

# A worker takes as long to start as this many places take to calibrate.
_PLACES_FOR_A_WORKER = 4
# Windows allows a pool no more.
_MOST_WORKERS = 61


class Failure(NamedTuple):
    """A place that could not be calibrated."""

    code: str
    cause: str


def calibrate_each(
    places: Sequence[Evidence], round_id: str, cores: int
) -> Iterator[Record | Failure]:
    """Each place's record as soon as it is made, in no fixed order."""
    workers = min(cores, len(places) // _PLACES_FOR_A_WORKER, _MOST_WORKERS)
    if workers < 2:
        yield from (_attempt(each, round_id) for each in places)
        return
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _follow_parent)
    try:
        with _inherited_by_workers():
            pending = [pool.submit(_attempt, each, round_id) for each in places]
        yield from (each.result() for each in as_completed(pending))
    except BrokenProcessPool:
        raise SolveError(
            "a worker was ended, perhaps for want of memory; run again to resume, on fewer cores"
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


def _attempt(evidence: Evidence, round_id: str) -> Record | Failure:
    """Figures that no epidemic could give must not cost the other places their run."""
    try:
        with np.errstate(divide="raise", invalid="raise"):
            return calibrate_place(shipped_model(MODEL), evidence, round_id)
    except (SolveError, ArithmeticError, ValueError) as error:
        return Failure(evidence.code, str(error).partition("\n")[0])


@contextmanager
def _inherited_by_workers() -> Iterator[None]:
    """BLAS reads its limits as it is loaded, so they must be in a new process's environment."""
    added = {name: limit for name, limit in ONE_BLAS_THREAD.items() if name not in os.environ}
    os.environ.update(added)
    try:
        yield
    finally:
        for name in added:
            del os.environ[name]


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()
