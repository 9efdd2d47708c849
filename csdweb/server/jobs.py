"""What a background job does: take a slot, then work on queued runs until none waits."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from csdweb.core.base.errors import InputError
from csdweb.core.base.interruption import Interrupted, interruptible
from csdweb.core.simulators.base import Model
from csdweb.core.simulators.external import External
from csdweb.core.study.limits import Clock
from csdweb.core.study.study import Study
from csdweb.experiments.compare.comparison import Comparison
from csdweb.experiments.lessons import Lesson
from csdweb.files.wording import counted
from csdweb.journal.codec import Closing, TimeSpent, to_record
from csdweb.journal.follower import follow
from csdweb.journal.lines import Journal
from csdweb.journal.studies import RESULTS, RUN, record_to, restore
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
    kind: str  # of its journal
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
    if job.kind == RUN:
        closing = _simulate(job, study)
        if study.ledger.overdue:
            return closing  # its findings are worked out when someone asks
    else:
        closing = f"{counted(study.replicates, 'result')} at {counted(len(study.ledger.points), 'point')}."
    return closing if closing and catch_up(job.journal, study, job.stop) else None


def _simulate(job: Job, study: Study) -> str | None:
    pool = Pool()  # a built-in replicate takes less time than sending it anywhere
    if not isinstance(study.simulator, Model):
        study.simulator = _hosted_simulator(job.site, study)
        pool = open_pool(job.site.settings.workers, job.site.settings.scheduler)
    # A deadline counts the run's own turns since it was last started, not its time in the queue.
    journal = follow(job.journal.path)
    start, so_far = journal.count("status"), journal.value("turn")
    study.clock = Clock(so_far.spent if so_far and so_far.start == start else 0)
    runs_before = study.ledger.runs
    try:
        with pool:
            closing = drive(study, pool, job.stop)
    finally:
        if study.settings["deadline"]:
            job.journal.append(to_record(TimeSpent(start, study.clock.seconds())))
    # Others' first pictures come before this run's findings, which wait for its next turn.
    if study.ledger.runs > runs_before and not study.ledger.overdue and job.site.queue.crowded():
        return None
    return closing


def _hosted_simulator(site: Site, study: Study) -> External:
    name = study.simulator.name
    offered = site.simulators.get(name)
    if offered is None or hosted.stand_in(name, offered).region.factors != study.region.factors:
        raise InputError(
            f"This server does not offer {name} with these factors; restart it with that simulator."
        )
    return hosted.load(name, offered)


def work_on_experiment(job: Job) -> str | None:
    return continue_experiment(job.journal, job.pool(), job.stop)


# By journal kind. Each returns a closing sentence, or None if `job.stop` cut it short.
JOBS: dict[str, Callable[[Job], str | None]] = {
    RUN: work_on_study,
    RESULTS: work_on_study,
    Comparison.kind: work_on_experiment,
    Lesson.kind: work_on_experiment,
}


def work(settings: Settings) -> None:
    site = Site(settings)
    with site.queue.slot() as slot:
        for claim in site.queue.claims(slot) if slot else ():
            try:
                claim.again = not _take_turn(site, claim)
            except InputError as error:  # the journal itself is the trouble
                log.warning("run %s failed: %s", claim.entry.short_id, error)
                claim.entry.note_trouble(str(error))


def _take_turn(site: Site, claim: Claim) -> bool:
    """Whether the run has ended."""
    entry, began = claim.entry, time.monotonic()
    with Journal(entry.path) as journal:
        try:
            closing = _work_in_turn(site, claim, journal)
        except InputError as error:
            closing = Closing("Failed", str(error))
        except Exception as error:
            log.exception("run %s crashed", entry.short_id)
            closing = Closing(
                "Failed",
                f"csdweb met an error of its own ({type(error).__name__}); the server's log has the details.",
            )
        if closing is None:
            return False
        journal.append(to_record(closing), sync=True)
    seconds = time.monotonic() - began
    log.info("run %s %s after %.1f s. %s", entry.short_id, closing.state.lower(), seconds, closing.message)
    return True


def _work_in_turn(site: Site, claim: Claim, journal: Journal) -> Closing | None:
    """None if the run gave way to others, and is to go on later."""
    turn, kind = Turn(site, claim), (journal.header or {})["kind"]
    with suppress(Interrupted), interruptible(turn.must_drop_step):
        sentence = JOBS[kind](Job(site, kind, journal, turn.is_over))
        if sentence is not None:
            return Closing("Finished", sentence)
    if site.queue.stopping(claim.entry):
        return Closing("Stopped")
    if turn.out_of_storage():
        raise site.storage_full()
    return None
