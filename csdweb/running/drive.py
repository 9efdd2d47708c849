"""Running a study to its end."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

from threadpoolctl import ThreadpoolController

from csdweb.core.base.errors import SimulationError
from csdweb.core.study.request import answer
from csdweb.core.study.study import Study
from csdweb.running.pool import Pool, never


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
        with one_thread():
            batch = study.ask()
        if not batch:
            return study.reason
        for request, (output, error) in pool.results(simulate, batch, halt):
            try:
                study.tell(request, output, error=error)
            except SimulationError as failure:
                failures.append(failure)  # raised once the replicates under way are in
            progress()
    if failures:
        raise failures[0]
    return None
