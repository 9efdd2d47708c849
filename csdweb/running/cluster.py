"""Tasks on a Dask cluster. Its scheduler and workers need csdweb, but none of the user's files."""

import logging
import pickle
import site
import sys
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from types import ModuleType
from typing import Any, Self

import cloudpickle

from csdweb.core.base.errors import InputError
from csdweb.core.base.interruption import Interrupted, checkpoint, interruptible
from csdweb.running.pool import Pool, Result, Task, never, unshippable

_CONNECT_SECONDS = 4
_CLOSE_SECONDS = 2
_RECOUNT_SECONDS = 1  # how soon workers that join or leave are noticed


class ClusterPool(Pool):
    def __init__(self, address: str) -> None:
        self.address = address

    def __enter__(self) -> Self:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "A scheduler needs Dask; install csdweb with its cluster extra: pip install '.[cluster]'."
            ) from None
        logging.getLogger("distributed").setLevel(logging.CRITICAL)  # its tracebacks would bury our one line
        try:
            self._client = Client(self.address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except Exception:
            raise InputError(
                f"No Dask scheduler answers at {self.address}; start one with 'dask scheduler', "
                "or check the address, as in tcp://127.0.0.1:8786."
            ) from None
        self._executor = self._client.get_executor(pure=False)
        if not self._threads():
            warnings.warn(
                f"The scheduler at {self.address} has no workers yet; waiting for one.", stacklevel=1
            )
        return self

    def __exit__(self, *exception: object) -> None:
        with suppress(Exception):
            self._client.close(timeout=_CLOSE_SECONDS)

    def results(
        self, function: Callable[[Task], Result], tasks: Iterable[Task], stop: Callable[[], bool] = never
    ) -> Iterator[tuple[Task, Result]]:
        from distributed import KilledWorker

        waiting, shipped = deque(tasks), _ship(function)
        running: dict[Future[Result], Task] = {}
        try:
            while running or (waiting and not stop()):
                # No more than can run at once, so that Stop waits only for what is really under way.
                threads = self._threads()
                if not threads and stop():
                    return
                while waiting and len(running) < max(threads, 1) and not stop():
                    running[self._executor.submit(_call, shipped, cloudpickle.dumps(waiting[0]))] = waiting[0]
                    waiting.popleft()
                checkpoint()
                done = wait(running, timeout=_RECOUNT_SECONDS, return_when=FIRST_COMPLETED).done
                for future in sorted(done, key=lambda f: f.cancelled() or f.exception() is not None):
                    yield running.pop(future), future.result()
        except KilledWorker:
            raise InputError(
                "One task has killed several workers, by a crash or lack of memory; run without the scheduler "
                "to see why. The results so far are kept."
            ) from None
        except ImportError as error:
            raise InputError(
                f"The cluster lacks a package ({error}); install it there, beside csdweb."
            ) from None
        except (CancelledError, OSError):
            raise self._lost() from None

    def _threads(self) -> int:
        try:
            if self._client.status == "running":
                return sum(self._client.nthreads().values())
        except Exception:
            raise self._lost() from None
        raise self._lost()

    def _lost(self) -> InputError:
        return InputError(
            f"The scheduler at {self.address} is gone; restart it and resume. The results so far are kept."
        )


def _call(function: bytes, task: bytes) -> Any:
    """On a worker. Dask cannot end a thread, so a task that nobody waits for any more has to end itself."""
    from distributed import get_worker

    worker = get_worker()
    state = worker.state.tasks[worker.get_current_task()]
    try:
        with interruptible(lambda: state.state == "cancelled"):
            return _unpack(function)(pickle.loads(task))
    except Interrupted:
        raise CancelledError from None


_unpack = lru_cache(maxsize=8)(pickle.loads)


def _ship(function: Callable[..., Any]) -> bytes:
    """The function with the code of the user's own modules, which no worker could import."""
    registered = cloudpickle.list_registry_pickle_by_value()
    own = [module for module in _users_modules() if module.__name__ not in registered]
    for module in own:
        cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps(function)
    except (TypeError, pickle.PicklingError) as error:
        raise unshippable(error) from None
    finally:
        for module in own:
            cloudpickle.unregister_pickle_by_value(module)


def _users_modules() -> list[ModuleType]:
    installed = (
        sys.base_prefix,
        *site.getsitepackages(),
        site.getusersitepackages(),
        str(Path(__file__).parents[1]),
    )
    files = (
        (name, module, vars(module).get("__file__"))
        for name, module in list(sys.modules.items())
        if isinstance(module, ModuleType)
    )
    return [
        module
        for name, module, file in files
        if name == module.__name__ and str(file).endswith(".py") and not str(file).startswith(installed)
    ]
