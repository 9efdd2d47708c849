"""What a background job does: take a slot, then work on queued runs until none waits."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from csdweb.core.base.errors import InputError
from csdweb.core.base.interruption import Interrupted, interruptible
from csdweb.core.simulators.base import Model
from csdweb.core.study.limits import Clock
from csdweb.core.study.study import Study
from csdweb.files.wording import counted
from csdweb.journal.follower import follow
from csdweb.journal.lines import Journal
from csdweb.journal.studies import RUN, record_to, restore
from csdweb.running.drive import drive
from csdweb.running.examining import catch_up
from csdweb.running.pool import Pool, cores
from csdweb.running.workers import open_pool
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


def work_on_study(job: Job) -> str | None:
    study = restore(job.journal.path)
    record_to(job.journal, study)
    closing: str | None
    if (job.journal.header or {})["kind"] == RUN:
        closing = _simulate(job, study)
        if study.ledger.overdue:
            return closing  # its findings are worked out when someone asks
    else:
        closing = f"{counted(study.replicates, 'result')} at {counted(len(study.ledger.points), 'point')}."
    return closing if closing and catch_up(job.journal, study, job.stop) else None


def _simulate(job: Job, study: Study) -> str | None:
    pool = Pool()  # a built-in replicate takes less time than sending it anywhere
    if not isinstance(study.simulator, Model):
        name, settings = study.simulator.name, job.site.settings
        offered = job.site.simulators.get(name)
        if offered is None or hosted.stand_in(name, offered).region.factors != study.region.factors:
            raise InputError(
                f"This server does not offer {name} with these factors; restart it with that simulator."
            )
        study.simulator = hosted.load(name, offered)
        pool = open_pool(settings.workers, settings.scheduler)
    # A deadline counts the run's own turns since it was last started, not its time in the queue.
    journal, runs = follow(job.journal.path), study.ledger.runs
    turn = journal.last("turn")
    study.clock = Clock(turn["spent"] if turn and turn["start"] == journal.count("status") else 0)
    try:
        with pool:
            closing = drive(study, pool, job.stop)
    finally:
        if study.settings["deadline"]:
            spent = study.clock.seconds()
            job.journal.append({"type": "turn", "start": journal.count("status"), "spent": spent})
    # Others' first pictures come before this run's findings, which wait for its next turn.
    if study.ledger.runs > runs and not study.ledger.overdue and job.site.queue.crowded():
        return None
    return closing


# By journal kind. Each returns a closing sentence, or None if `job.stop` cut it short.
JOBS: dict[str, Callable[[Job], str | None]] = {
    "run": work_on_study,
    "comparison": lambda job: continue_experiment(job.journal, job.pool(), job.stop),
    "lesson": lambda job: continue_experiment(job.journal, job.pool(), job.stop),
    "study": work_on_study,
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
