"""One job's state in the store. Every entry expires, so a crash leaves nothing behind for long.

wanted   the client's lease, renewed by its polls; without it the job stops
order    the payload (an address and attachments), until a worker claims it
called   present while the last dispatch to the backend is recent
timeout  present while the job may go on waiting for a worker
running  the worker's heartbeat, which holds the share done
result   kept until it is delivered; or else `failure`, the message that says why there is none
"""

import random
from dataclasses import dataclass

from tbdash.web.jobs import limits
from tbdash.web.jobs.store import Store

# Browsers let a hidden tab poll only once a minute.
LEASE_SECONDS = 90
HEARTBEAT_TTL = 15
REDISPATCH_SECONDS = 20
RESULT_SECONDS = 120


class JobError(Exception):
    """Why a job has no result: a message for the visitor, and its HTTP status."""

    def __init__(self, message: str, status: int = 422) -> None:
        super().__init__(message)
        self.status = status

    @classmethod
    def too_large(cls, limit: int) -> "JobError":
        return cls(f"The result is larger than the limit of {limit // 2**20} MB. Ask for less.")


@dataclass(frozen=True)
class JobRecord:
    """The entries of the job with the key `job`: a random secret that only its client is told."""

    store: Store
    job: str

    def admit(self, payload: bytes) -> bool:
        """Take a free slot in the queue and store the payload. False if the queue is full."""
        slots = limits.max_jobs()
        for number in random.sample(range(slots), slots):
            slot = f"tbdash:slot:{number}"
            if self.store.add(slot, self.job.encode(), LEASE_SECONDS):
                self.store.put(self._key("wanted"), slot.encode(), LEASE_SECONDS)
                self.store.put(self._key("order"), payload, LEASE_SECONDS)
                self.store.put(self._key("timeout"), b"", limits.MAX_WAIT_SECONDS)
                return True
        return False

    def renew_lease(self) -> None:
        if slot := self._slot():
            for key in (slot, self._key("wanted"), self._key("order")):
                self.store.renew(key, LEASE_SECONDS)

    def has_lease(self) -> bool:
        return self.store.has(self._key("wanted"))

    def is_waiting(self) -> bool:
        return self.store.has(self._key("order"))

    def has_waited_too_long(self) -> bool:
        return not self.store.has(self._key("timeout"))

    def needs_dispatch(self) -> bool:
        """True once in `REDISPATCH_SECONDS`, since a worker that dies may lose a dispatch."""
        return self.store.add(self._key("called"), b"", REDISPATCH_SECONDS)

    def claim(self) -> bytes | None:
        """The payload for the one worker that wins the job, and `None` for any other."""
        payload = self.store.get(self._key("order"))
        # The heartbeat starts before the payload is deleted, so a poll always finds one of them.
        if payload is None or not self.store.add(self._key("running"), b"0", HEARTBEAT_TTL):
            return None
        self.store.delete(self._key("order"))
        return payload

    def heartbeat(self, share: float) -> None:
        self.store.put(self._key("running"), b"%.3f" % share, HEARTBEAT_TTL)

    def share_done(self) -> float | None:
        """From 0 to 1, or `None` unless a live worker has the job."""
        share = self.store.get(self._key("running"))
        return None if share is None else float(share)

    def finish(self, outcome: bytes | JobError) -> None:
        if isinstance(outcome, JobError):
            self.store.put(self._key("failure"), str(outcome).encode(), RESULT_SECONDS)
        else:
            self.store.put(self._key("result"), outcome, RESULT_SECONDS)
        # Checked afterwards, so that a Cancel at this very moment leaves nothing behind.
        if not self.has_lease():
            self.erase()
        self._release_slot()
        self.stop_heartbeat()

    def stop_heartbeat(self) -> None:
        self.store.delete(self._key("running"))

    def result(self) -> bytes | None:
        """Raises `JobError` if the job ended in one."""
        if failure := self.store.get(self._key("failure")):
            raise JobError(failure.decode())
        return self.store.get(self._key("result"))

    def erase(self) -> None:
        self._release_slot()
        entries = ("wanted", "order", "called", "timeout", "running", "result", "failure")
        self.store.delete(*map(self._key, entries))

    def _slot(self) -> str | None:
        slot = (self.store.get(self._key("wanted")) or b"").decode()
        return slot if slot and self.store.get(slot) == self.job.encode() else None

    def _release_slot(self) -> None:
        if slot := self._slot():
            self.store.delete(slot)

    def _key(self, entry: str) -> str:
        return f"tbdash:job:{self.job}:{entry}"
