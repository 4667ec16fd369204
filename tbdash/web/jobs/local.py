"""The default backend: a few processes on this machine, started on demand, fed through diskcache.

Each is a new interpreter. Windows cannot fork, and a fork of a threaded web worker may inherit
a lock that is never released. They stay a while, so that only a first job waits for the imports.
"""

import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

import psutil

from tbdash.web.jobs import limits
from tbdash.web.jobs.ledger import PULSE_LAPSES_SECONDS, Record
from tbdash.web.jobs.store import DiskStore
from tbdash.web.jobs.work import give_way, work

_START_SECONDS = 120
_IDLE_SECONDS = 600
_SWEEP_SECONDS = 10
# A process's post holds one of these, or the key of the job that it is running.
_STARTING, _IDLE, _BROKEN = b"starting", b"idle", b"broken"
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}


class LocalBackend:
    def __init__(self, folder: Path) -> None:
        self.store = DiskStore(folder)
        self._folder = folder
        threading.Thread(target=_sweep, args=(self.store,), daemon=True).start()

    def send(self, job: str) -> None:
        self.store.enqueue(job, 2 * limits.MAX_WAIT_SECONDS)
        self.is_on_duty()

    def is_on_duty(self) -> bool:
        """Whether a waiting job will get its turn. Starts a process if that would help."""
        names = [f"tbdash:post:{number}" for number in range(limits.processes())]
        posts = {name: self.store.get(name) for name in names}
        states = set(posts.values())
        if not states & {_STARTING, _IDLE, _BROKEN}:
            vacant = next((name for name in names if posts[name] is None), None)
            if vacant and self.store.add(vacant, _STARTING, _START_SECONDS):
                threading.Thread(target=self._employ, args=(vacant,), daemon=True).start()
        return states - {None} != {_BROKEN}

    def _employ(self, post: str) -> None:
        command = [sys.executable, "-P", "-m", __name__, self._folder, post, str(os.getpid())]
        path = os.pathsep.join([*filter(None, sys.path), str(Path(__file__).parents[3])])
        with suppress(OSError):
            subprocess.run(
                list(map(str, command)),
                env=os.environ | _ONE_THREAD | {"PYTHONPATH": path},
                stdin=subprocess.DEVNULL,
                check=False,
            )
        with suppress(*self.store.failures):
            last = self.store.get(post)
            if last == _STARTING:
                self.store.put(post, _BROKEN, PULSE_LAPSES_SECONDS)
                return
            self.store.delete(post)
            if last:
                Record(self.store, last.decode()).stop_pulse()


def _sweep(store: DiskStore) -> None:
    while True:
        with suppress(*store.failures):
            store.sweep()
        time.sleep(_SWEEP_SECONDS)


def _serve(folder: Path, post: str, employer: psutil.Process) -> None:
    give_way()
    os.umask(0o077)
    store = DiskStore(folder)

    def hold_post() -> None:
        while True:
            time.sleep(1)
            if not DiskStore.exists_in(folder):  # the server has stopped
                os._exit(0)
            with suppress(*store.failures):
                store.renew(post, PULSE_LAPSES_SECONDS)

    store.put(post, _IDLE, PULSE_LAPSES_SECONDS)
    threading.Thread(target=hold_post, daemon=True).start()
    threading.Thread(target=_sweep, args=(store,), daemon=True).start()
    last_worked = time.monotonic()
    while employer.is_running() and time.monotonic() < last_worked + _IDLE_SECONDS:
        if job := store.dequeue():
            store.put(post, job.encode(), PULSE_LAPSES_SECONDS)
            work(Record(store, job))
            store.put(post, _IDLE, PULSE_LAPSES_SECONDS)
            last_worked = time.monotonic()
        else:
            time.sleep(0.1)
    store.delete(post)


if __name__ == "__main__":
    # Ctrl+C reaches this process too, and the server then takes its folder away.
    with suppress(KeyboardInterrupt, psutil.NoSuchProcess, FileNotFoundError):
        _serve(Path(sys.argv[1]), sys.argv[2], psutil.Process(int(sys.argv[3])))
