"""A server with the trial pages and either back end for jobs, and gates that hold a job."""

import os
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from uuid import uuid4

import psutil

from tbdash.web.jobs.store import DiskStore
from tests.support.servers import gunicorn
from tests.support.services import TRIAL_PAGES, eventually, job_worker, redis_server

SECRET = "ward 7 had 4242 cases"
PATIENCE = 120_000


class Gate:
    """Holds a trial job until it is opened."""

    def __init__(self, folder):
        self.file = folder / uuid4().hex
        self.query = f"view.trial.gate={self.file.name}"

    def process(self):
        eventually(self.file.exists)
        return psutil.Process(int(self.file.read_text()))

    def open(self):
        self.process()
        self.file.unlink()

    def has_ended(self):
        return self.file.with_suffix(".ended").exists()


@dataclass
class Site:
    folder: Path
    env: dict
    server: object
    broker: object
    worker: object

    def gate(self):
        return Gate(self.folder)

    def jobs(self):
        """How many run or wait, without a broker."""
        store = DiskStore(self.folder / "jobs")
        return sum(store.has(f"tbdash:slot:{n}") for n in range(int(self.env["TBDASH_MAX_JOBS"])))

    def holds(self, text):
        if self.broker:
            client = self.broker.client
            strings = (client.get(key) or b"" for key in client.scan_iter(_type="string"))
            stored = b"".join([*strings, *client.lrange("tbdash", 0, -1)])
        else:
            walk = os.walk(self.folder / "jobs")
            stored = b"".join(content(Path(top, name)) for top, _, names in walk for name in names)
        return text.encode() in stored

    def logs(self):
        return self.server.log.read_text() + content(self.folder / "worker.log").decode()


def content(file):
    try:
        return file.read_bytes()
    except OSError:  # just deleted
        return b""


@contextmanager
def hosted(back_end, folder, **settings):
    env = TRIAL_PAGES | {"TRIAL_GATES": str(folder), "TBDASH_JOB_DIR": str(folder / "jobs")}
    env |= {"TBDASH_MAX_JOBS": "3", "TBDASH_JOB_PROCESSES": "2", **settings}
    broker = worker = None
    with ExitStack() as stack:
        if back_end == "celery":
            broker = stack.enter_context(redis_server())
            env |= {"TBDASH_BROKER_URL": broker.url, "TBDASH_REDIS_URL": broker.url}
            worker = stack.enter_context(job_worker(env, broker, folder / "worker.log"))
        yield Site(folder, env, stack.enter_context(gunicorn(env)), broker, worker)
