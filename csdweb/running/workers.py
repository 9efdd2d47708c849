"""The pool that a user's `workers` or `scheduler` ask for."""

from csdweb.core.base.errors import InputError
from csdweb.running.cluster import ClusterPool
from csdweb.running.pool import WORKERS, Pool, ProcessPool


def open_pool(workers: int | None = None, scheduler: str | None = None) -> Pool:
    workers = WORKERS.parse(workers)
    if scheduler:
        if workers:
            raise InputError("Give workers or a scheduler, not both: a cluster brings its own workers.")
        return ClusterPool(scheduler)
    return ProcessPool(workers) if workers and workers > 1 else Pool()
