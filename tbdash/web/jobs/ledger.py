"""The record of one job. Every entry is a lease: whatever dies, the rest lapses by itself.

wanted   renewed by the browser's polls; without it the job stops
order    the address and attachments, until a process takes them
called   while the backend's last call to it is recent
timeout while it may still wait
running  the share done, renewed by that process
result   until it is delivered; or else `failure`, the sentence that says why there is none
"""

import random
from dataclasses import dataclass

from tbdash.web.jobs import limits
from tbdash.web.jobs.store import Store

# Browsers let a hidden tab poll only once a minute.
WANTED_SECONDS = 90
PULSE_LAPSES_SECONDS = 15
CALL_SECONDS = 20
RESULT_SECONDS = 120


class JobError(Exception):
    """Why a job has no result: a sentence for the visitor, and its HTTP status."""

    def __init__(self, sentence: str, status: int = 422) -> None:
        super().__init__(sentence)
        self.status = status

    @classmethod
    def too_large(cls, limit: int) -> "JobError":
        return cls(f"The result is larger than the limit of {limit // 2**20} MB. Ask for less.")


@dataclass(frozen=True)
class Record:
    """`job` is a random key that only one browser is told."""

    store: Store
    job: str

    def admit(self, order: bytes) -> bool:
        """Take one of the slots, if one is free."""
        slots = limits.max_jobs()
        for number in random.sample(range(slots), slots):
            slot = f"tbdash:slot:{number}"
            if self.store.add(slot, self.job.encode(), WANTED_SECONDS):
                self.store.put(self._key("wanted"), slot.encode(), WANTED_SECONDS)
                self.store.put(self._key("order"), order, WANTED_SECONDS)
                self.store.put(self._key("timeout"), b"", limits.MAX_WAIT_SECONDS)
                return True
        return False

    def keep_wanted(self) -> None:
        if slot := self._slot():
            for key in (slot, self._key("wanted"), self._key("order")):
                self.store.renew(key, WANTED_SECONDS)

    def is_wanted(self) -> bool:
        return self.store.has(self._key("wanted"))

    def is_waiting(self) -> bool:
        return self.store.has(self._key("order"))

    def has_waited_too_long(self) -> bool:
        return not self.store.has(self._key("timeout"))

    def needs_calling(self) -> bool:
        """True now and then. A process that dies may take a call with it; a repeat is harmless."""
        return self.store.add(self._key("called"), b"", CALL_SECONDS)

    def take_order(self) -> bytes | None:
        order = self.store.get(self._key("order"))
        # `running` comes before `order` goes, so that a poll never finds neither.
        if order is None or not self.store.add(self._key("running"), b"0", PULSE_LAPSES_SECONDS):
            return None
        self.store.delete(self._key("order"))
        return order

    def pulse(self, share: float) -> None:
        self.store.put(self._key("running"), b"%.3f" % share, PULSE_LAPSES_SECONDS)

    def share_done(self) -> float | None:
        """`None` unless a live process has the job."""
        share = self.store.get(self._key("running"))
        return None if share is None else float(share)

    def finish(self, outcome: bytes | JobError) -> None:
        if isinstance(outcome, JobError):
            self.store.put(self._key("failure"), str(outcome).encode(), RESULT_SECONDS)
        else:
            self.store.put(self._key("result"), outcome, RESULT_SECONDS)
        # Checked afterwards, so that a Cancel at this very moment leaves nothing behind.
        if not self.is_wanted():
            self.erase()
        self._leave_slot()
        self.stop_pulse()

    def stop_pulse(self) -> None:
        self.store.delete(self._key("running"))

    def result(self) -> bytes | None:
        """Raises `JobError` if the job ended in one."""
        if failure := self.store.get(self._key("failure")):
            raise JobError(failure.decode())
        return self.store.get(self._key("result"))

    def erase(self) -> None:
        self._leave_slot()
        entries = ("wanted", "order", "called", "timeout", "running", "result", "failure")
        self.store.delete(*map(self._key, entries))

    def _slot(self) -> str | None:
        slot = (self.store.get(self._key("wanted")) or b"").decode()
        return slot if slot and self.store.get(slot) == self.job.encode() else None

    def _leave_slot(self) -> None:
        if slot := self._slot():
            self.store.delete(slot)

    def _key(self, entry: str) -> str:
        return f"tbdash:job:{self.job}:{entry}"
