"""Where independent tasks run: in this process, on local processes, or on a Dask cluster."""

import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import suppress
from pickle import PicklingError
from typing import Any, NoReturn, Self, TypeVar

from csdweb.core.base.errors import InputError
from csdweb.core.base.interruption import checkpoint
from csdweb.core.base.parameters import Parameter

Task = TypeVar("Task")
Result = TypeVar("Result")

MAX_WORKERS = 256
WORKERS = Parameter(
    "workers", "Workers", "integer", None, "Local processes to simulate on.", low=1, high=MAX_WORKERS
)
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_CRASHES = 3  # in a row: one may be bad luck, such as the system running short of memory
_WATCH_SECONDS = 0.25  # how soon an interruption, or a parent's end, is noticed


def never() -> bool:
    return False


def cores() -> int:
    """Those that this process may use. Unlike os.cpu_count, it respects affinity and a container's quota."""
    import loky

    return min(loky.cpu_count(), MAX_WORKERS)


class Pool:
    """Runs one task at a time in the calling process."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        pass

    def results(
        self, function: Callable[[Task], Result], tasks: Iterable[Task], stop: Callable[[], bool] = never
    ) -> Iterator[tuple[Task, Result]]:
        """Each task with its result, as they end. Once `stop` holds none starts, but none under way is lost."""
        for task in tasks:
            if stop():
                return
            yield task, function(task)


class ProcessPool(Pool):
    """loky, since it ships lambdas and notebook functions, and needs no guard in the user's script."""

    def __init__(self, workers: int) -> None:
        self.workers = workers
        self._executor: Any = None

    def __exit__(self, *exception: object) -> None:
        self._close()

    def results(
        self, function: Callable[[Task], Result], tasks: Iterable[Task], stop: Callable[[], bool] = never
    ) -> Iterator[tuple[Task, Result]]:
        waiting, crashes = deque(tasks), 0
        running: dict[Future[Result], Task] = {}
        while True:
            try:
                while waiting and len(running) < self.workers and not stop():
                    future = self._submit(function, waiting[0])
                    running[future] = waiting.popleft()
                if not running:
                    return
                checkpoint()
                done = wait(running, timeout=_WATCH_SECONDS, return_when=FIRST_COMPLETED).done
                for future in sorted(done, key=lambda future: future.exception() is not None):
                    result = future.result()
                    crashes = 0
                    yield running.pop(future), result
            except PicklingError as error:
                raise unshippable(error) from None
            except BrokenExecutor:
                # Tasks carry their own streams, so running them again changes nothing.
                self._close()
                waiting.extendleft(running.values())
                running.clear()
                crashes += 1
                if crashes >= _CRASHES:
                    raise InputError(
                        f"A worker process died {crashes} times in a row, from a crash or lack of memory; "
                        "run without workers to see why. The results so far are kept."
                    ) from None

    def _submit(self, function: Callable[[Task], Result], task: Task) -> Future[Result]:
        if self._executor is None:
            import loky

            self._executor = loky.ProcessPoolExecutor(
                self.workers, initializer=_prepare_worker, initargs=(os.getpid(),), env=ONE_THREAD
            )
        return self._executor.submit(function, task)

    def _close(self) -> None:
        if self._executor is not None:
            self._executor.shutdown(kill_workers=True)
            self._executor = None


def unshippable(error: Exception) -> InputError:
    return InputError(
        f"The simulator cannot be sent to another process ({str(error).rstrip('.')}); "
        "open its files, locks and connections inside the function."
    )


def _prepare_worker(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    exit_with(parent)


def exit_with(parent: int) -> None:
    """End this process when `parent` is gone, however it went."""
    import psutil

    def watch() -> None:
        try:
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(_WATCH_SECONDS)
        except psutil.NoSuchProcess:
            pass
        exit_now()

    threading.Thread(target=watch, daemon=True).start()


def exit_now() -> NoReturn:
    """End this process and all that it started."""
    import psutil

    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            child.kill()
    os._exit(1)
