"""A run's turn in a job: when it gives way between steps, and what becomes of a step that takes too long."""

import math
import time

from csdweb.server.queue import Claim
from csdweb.server.site import Site

TURN_SECONDS = 2.0  # that a run keeps its slot while others wait; its journal lets it go on later
_TURN_PER_RESTORE = 5  # a long journal is slow to take up again, so it earns a turn this many times as long
_LONG_STEP_SECONDS = 1.0  # a step that has taken longer is not waited for
_LOOK_SECONDS = 0.1  # between looks at the store from inside a step
_RECOUNT_SECONDS = 0.5  # between counts of what the owner's other runs store


class Turn:
    def __init__(self, site: Site, claim: Claim) -> None:
        self._site, self._claim = site, claim
        self._began = self._step_began = self._looked = time.monotonic()
        self._ends: float | None = None
        self._overtime = False
        self._largest_journal, self._counted = 0.0, -math.inf

    def is_over(self) -> bool:
        """Asked between steps and between replicates."""
        now = self._step_began = time.monotonic()
        if self._ends is None:
            self._ends = now + max(TURN_SECONDS, _TURN_PER_RESTORE * (now - self._began))
        if self._overtime or self._site.queue.stopping(self._claim.entry) or self.out_of_storage():
            return True
        return now > self._ends and self._site.queue.crowded()

    def must_drop_step(self) -> bool:
        """Asked at each checkpoint. A long step leaves its slot to those who wait, and goes on in overtime."""
        now, queue = time.monotonic(), self._site.queue
        if now - self._looked < _LOOK_SECONDS:
            return False
        self._looked = now
        if queue.stopping(self._claim.entry):
            return True
        overdue = now - self._began > TURN_SECONDS and now - self._step_began > _LONG_STEP_SECONDS
        if self._overtime or not (overdue and queue.crowded()):
            return False
        self._overtime = queue.go_overtime(self._claim)
        return not self._overtime

    def out_of_storage(self) -> bool:
        size = self._claim.entry.path.stat().st_size
        if time.monotonic() - self._counted > _RECOUNT_SECONDS:
            self._counted = time.monotonic()
            self._largest_journal = size + self._site.room_for(self._claim.owner)
        return size > self._largest_journal
