"""Running a study to its end."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

from threadpoolctl import ThreadpoolController

from csdweb.core.base.errors import SimulationError
from csdweb.core.base.interruption import Interrupted, interruptible, uninterrupted
from csdweb.core.study.events import DeadlinePassed
from csdweb.core.study.request import Request, answer
from csdweb.core.study.study import Study
from csdweb.running.pool import Pool, never

_GRACE_SECONDS = 0.75  # that a step, or the last picture, may take once the deadline has passed


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def one_thread() -> Any:
    """A context with single-threaded BLAS: faster on small matrices, and the same digits on any machine size."""
    return _thread_pools().limit(limits=1)


def drive(
    study: Study,
    pool: Pool | None = None,
    stop: Callable[[], bool] = never,
    progress: Callable[[], Any] = never,
) -> str | None:
    """Simulate what the study asks for. Returns why it ended, or None if `stop` cut it short."""
    pool, simulate = pool or Pool(), partial(answer, study.simulator)
    failures: list[SimulationError] = []

    def halt() -> bool:
        return bool(failures) or study.overdue() or stop()

    while not (failures or stop()):
        batch = _ask_in_time(study)
        if not batch:
            return study.reason
        with uninterrupted():  # a replicate under way may have taken hours
            for request, (output, error) in pool.results(simulate, batch, halt):
                try:
                    study.tell(request, output, error=error)
                except SimulationError as failure:
                    failures.append(failure)  # raised once the replicates under way are in
                progress()
    if failures:
        raise failures[0]
    return None


def _ask_in_time(study: Study) -> list[Request]:
    """A step that the deadline cuts short leaves no trace, and is made anew if the study goes on."""
    deadline, began = study.settings["deadline"], study.clock.seconds() if study.clock.running else 0.0

    def too_late() -> bool:
        return study.overdue() and study.clock.seconds() > max(deadline, began) + _GRACE_SECONDS

    try:
        with one_thread(), interruptible(too_late):
            return study.ask()
    except Interrupted:
        if not too_late():
            raise  # the caller's own interruption
    study.record(DeadlinePassed())
    return []
