"""The default backend: a few processes on this machine, started on demand, fed through diskcache.

Each is a new interpreter. Windows cannot fork, and a fork of a threaded web worker may inherit
a lock that is never released. Idle ones are kept, so only a first job waits for the imports.
"""

import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

import psutil

from tbdash.cores import ONE_BLAS_THREAD
from tbdash.web.jobs import limits
from tbdash.web.jobs.record import HEARTBEAT_TTL, JobRecord
from tbdash.web.jobs.store import DiskStore
from tbdash.web.jobs.worker import lower_priority, run_job

_START_SECONDS = 120
_IDLE_SECONDS = 600
_SWEEP_SECONDS = 10
# Each process has a status entry: one of these, or the key of the job that it is running.
_STARTING, _IDLE, _BROKEN = b"starting", b"idle", b"broken"


class LocalBackend:
    def __init__(self, folder: Path) -> None:
        self.store = DiskStore(folder)
        self._folder = folder
        threading.Thread(target=_sweep, args=(self.store,), daemon=True).start()

    def send(self, job: str) -> None:
        self.store.enqueue(job, 2 * limits.MAX_WAIT_SECONDS)
        self.has_workers()

    def has_workers(self) -> bool:
        """Whether a waiting job will get its turn. Starts a process if that would help."""
        names = [f"tbdash:process:{number}" for number in range(limits.processes())]
        statuses = {name: self.store.get(name) for name in names}
        states = set(statuses.values())
        if not states & {_STARTING, _IDLE, _BROKEN}:
            free = next((name for name in names if statuses[name] is None), None)
            if free and self.store.add(free, _STARTING, _START_SECONDS):
                threading.Thread(target=self._run_process, args=(free,), daemon=True).start()
        return states - {None} != {_BROKEN}

    def _run_process(self, status_key: str) -> None:
        command = [sys.executable, "-P", "-m", __name__, self._folder, status_key, os.getpid()]
        path = os.pathsep.join([*filter(None, sys.path), str(Path(__file__).parents[3])])
        with suppress(OSError):
            subprocess.run(
                list(map(str, command)),
                env=os.environ | ONE_BLAS_THREAD | {"PYTHONPATH": path},
                stdin=subprocess.DEVNULL,
                check=False,
            )
        with suppress(*self.store.failures):
            last = self.store.get(status_key)
            if last == _STARTING:
                self.store.put(status_key, _BROKEN, HEARTBEAT_TTL)
                return
            self.store.delete(status_key)
            if last:
                JobRecord(self.store, last.decode()).stop_heartbeat()


def _sweep(store: DiskStore) -> None:
    while True:
        with suppress(*store.failures):
            store.sweep()
        time.sleep(_SWEEP_SECONDS)


def _serve(folder: Path, status_key: str, parent: psutil.Process) -> None:
    lower_priority()
    os.umask(0o077)
    store = DiskStore(folder)

    def send_heartbeats() -> None:
        while True:
            time.sleep(1)
            if not DiskStore.exists_in(folder):  # the server has stopped
                os._exit(0)
            with suppress(*store.failures):
                store.renew(status_key, HEARTBEAT_TTL)

    store.put(status_key, _IDLE, HEARTBEAT_TTL)
    threading.Thread(target=send_heartbeats, daemon=True).start()
    threading.Thread(target=_sweep, args=(store,), daemon=True).start()
    last_worked = time.monotonic()
    while parent.is_running() and time.monotonic() < last_worked + _IDLE_SECONDS:
        if job := store.dequeue():
            store.put(status_key, job.encode(), HEARTBEAT_TTL)
            run_job(JobRecord(store, job))
            store.put(status_key, _IDLE, HEARTBEAT_TTL)
            last_worked = time.monotonic()
        else:
            time.sleep(0.1)
    store.delete(status_key)


if __name__ == "__main__":
    # Ctrl+C reaches this process too, and the server then takes its folder away.
    with suppress(KeyboardInterrupt, psutil.NoSuchProcess, FileNotFoundError):
        _serve(Path(sys.argv[1]), sys.argv[2], psutil.Process(int(sys.argv[3])))
