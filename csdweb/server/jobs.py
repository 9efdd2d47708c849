"""What a background job does: take a slot, then work on queued runs until none waits."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from csdweb.core.base.errors import InputError
from csdweb.core.base.interruption import Interrupted, interruptible, uninterrupted
from csdweb.core.simulators.base import Model
from csdweb.journal.follower import follow
from csdweb.journal.lines import Journal
from csdweb.running.drive import drive, record_to, restore
from csdweb.running.pool import Pool, cores, open_pool
from csdweb.running.uploaded_work import work_off
from csdweb.server import hosted
from csdweb.server.experiments import continue_experiment
from csdweb.server.processes import log
from csdweb.server.queue import Claim
from csdweb.server.settings import Settings
from csdweb.server.site import Site
from csdweb.server.turns import Turn


@dataclass(frozen=True)
class Job:
    site: Site
    journal: Journal
    stop: Callable[[], bool]  # true once the owner has pressed Stop, or the run's turn is over

    def pool(self) -> Pool:
        """For macroreplications: the cluster, or every core while nobody else needs one."""
        if self.site.settings.scheduler:
            return open_pool(scheduler=self.site.settings.scheduler)
        return open_pool(cores() if self.site.queue.active() <= 1 else 1)


def run_design(job: Job) -> str | None:
    study, settings = restore(job.journal.path), job.site.settings
    pool = Pool()  # a built-in replicate takes less time than sending it anywhere
    if not isinstance(study.simulator, Model):
        name = study.simulator.name
        offered = job.site.simulators.get(name)
        if offered is None or hosted.stand_in(name, offered).region.factors != study.region.factors:
            raise InputError(
                f"This server does not offer {name} with these factors; restart it with that simulator."
            )
        study.simulator = hosted.load(name, offered)
        pool = open_pool(settings.workers, settings.scheduler)
    record_to(job.journal, study)
    # A deadline counts the run's own turns since it was last started, not its time in the queue.
    began, journal = time.monotonic(), follow(job.journal.path)
    turn = journal.last("turn")
    spent = turn["spent"] if turn and turn["start"] == journal.count("status") else 0
    with pool:
        closing = drive(study, pool, job.stop, spent=spent)
    if closing is None and study.settings["deadline"]:
        spent += time.monotonic() - began
        job.journal.append({"type": "turn", "start": journal.count("status"), "spent": spent})
    return closing


# By journal kind. Each returns a closing sentence, or None if `job.stop` cut it short.
JOBS: dict[str, Callable[[Job], str | None]] = {
    "run": uninterrupted()(run_design),
    "comparison": lambda job: continue_experiment(job.journal, job.pool(), job.stop),
    "lesson": lambda job: continue_experiment(job.journal, job.pool(), job.stop),
    "study": lambda job: work_off(job.journal, job.stop),
}


def work(settings: Settings) -> None:
    site = Site(settings)
    with site.queue.slot() as slot:
        for claim in site.queue.claims(slot) if slot else ():
            try:
                claim.again = not _take_turn(site, claim)
            except InputError as error:  # the journal itself is the trouble
                log.warning("run %s failed: %s", claim.entry.id[:8], error)
                claim.entry.note_trouble(str(error))


def _take_turn(site: Site, claim: Claim) -> bool:
    """Whether the run has ended."""
    entry, turn, began = claim.entry, Turn(site, claim), time.monotonic()
    with Journal(entry.path) as journal:
        try:
            closing = None
            with suppress(Interrupted), interruptible(turn.must_drop_step):
                closing = JOBS[(journal.header or {})["kind"]](Job(site, journal, turn.is_over))
            if closing is not None:
                state, message = "Finished", closing
            elif site.queue.stopping(entry):
                state, message = "Stopped", ""
            elif turn.out_of_storage():
                state, message = "Failed", str(site.storage_full())
            else:
                return False
        except InputError as error:
            state, message = "Failed", str(error)
        except Exception as error:
            log.exception("run %s crashed", entry.id[:8])
            state = "Failed"
            message = (
                f"csdweb met an error of its own ({type(error).__name__}); the server's log has the details."
            )
        journal.append({"type": "status", "state": state, "message": message}, sync=True)
    log.info("run %s %s after %.1f s. %s", entry.id[:8], state.lower(), time.monotonic() - began, message)
    return True
