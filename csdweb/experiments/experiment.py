"""An experiment is a list of independent tasks. Its journal keeps their results, so it resumes anywhere."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property, lru_cache, partial
from itertools import chain
from pathlib import Path
from typing import Any, ClassVar

from csdweb.journal.lines import Journal, JournalError, Record, decode, read_lines, type_of
from csdweb.running.drive import one_thread
from csdweb.running.pool import Pool, never
from csdweb.views.charts import plain

# The name of one of the experiment's methods, then its arguments. Journals keep results under these keys, so
# a released one may not change: tests/experiments/test_task_keys.py holds them.
Task = tuple[Any, ...]


def task(method: Callable[..., Any], *arguments: str | int) -> Task:
    return (method.__name__, *arguments)


class Results:
    """The results so far, always in the order of the tasks, whatever order they ended in."""

    def __init__(self, tasks: list[Task], known: Mapping[Task, Any]) -> None:
        self.known = {key: known[key] for key in tasks if key in known}
        self.done, self.total = len(self.known), len(tasks)

    @property
    def complete(self) -> bool:
        return self.done == self.total

    def of(self, method: Callable[..., Any], *arguments: str | int) -> list[Any]:
        """The results of the calls of `method` that start with these arguments."""
        start = task(method, *arguments)
        return [result for key, result in self.known.items() if key[: len(start)] == start]


class Experiment(ABC):
    """Each task draws from streams keyed by the seed and its own arguments, and returns plain data."""

    kind: ClassVar[str]
    title: str
    definition: Record  # the arguments that build it again
    opening = 1  # how many tasks the first picture needs

    @abstractmethod
    def plan(self) -> Iterable[Task]:
        """Short tasks, those that give the first picture first."""

    @cached_property
    def tasks(self) -> list[Task]:
        return list(self.plan())

    @property
    def header(self) -> Record:
        return {"title": self.title, "definition": self.definition}

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "tasks"}  # sent with every task


def perform(experiment: Experiment, key: Task) -> Any:
    with one_thread():
        return plain(getattr(experiment, key[0])(*key[1:]))


def carry_out(
    experiment: Experiment,
    journal: Journal | None = None,
    pool: Pool | None = None,
    stop: Callable[[], bool] = never,
    progress: Callable[[int, int], Any] = lambda done, total: None,
) -> Results:
    """Run the tasks whose results the journal lacks, until all are done or `stop` holds."""
    known: dict[Task, Any] = {}
    if journal and journal.header:
        _check_header(journal, experiment)
        known = {key: result for _, key, result in _journalled(journal.path)}
        _check_tasks(journal.path, known, experiment)
    elif journal:
        journal.begin(experiment.kind, experiment.header)
    waiting = [key for key in experiment.tasks if key not in known]
    do, first = partial(perform, experiment), max(experiment.opening - len(known), 0)
    # Workers take a second to start, and the first picture should not wait for them.
    for key, result in chain(
        Pool().results(do, waiting[:first], stop),
        (pool or Pool()).results(do, waiting[first:], stop),
    ):
        known[key] = result
        if journal:
            journal.append({"type": "task", "task": key, "result": result})
        progress(len(known), len(experiment.tasks))
    return Results(experiment.tasks, known)


def _check_header(journal: Journal, experiment: Experiment) -> None:
    assert journal.header
    kind, name = journal.header.get("kind"), journal.path.name
    if kind != experiment.kind:
        raise JournalError(f"The journal {name} holds a {kind}, not a {experiment.kind}; name another file.")
    for key, now in experiment.definition.items():
        if (was := journal.header.get("definition", {}).get(key)) != now:
            raise JournalError(
                f"The journal {name} was made with {key} {was}, not {now}; "
                "give the same to resume it, or name another journal."
            )


def _check_tasks(path: Path, known: Iterable[Task], experiment: Experiment) -> None:
    if orphans := set(known) - set(experiment.tasks):
        raise JournalError(
            f"The journal {path.name} holds results of a task {min(str(key[0]) for key in orphans)!r} that this "
            "csdweb does not plan; open it with the release that wrote it, or name another journal."
        )


def _journalled(path: Path, start: int = 0) -> Iterator[tuple[int, Task, Any]]:
    """Each result from byte `start`, with the byte at which its line ends."""
    for offset, line in read_lines(path, start):
        if type_of(line) == "task":
            record = decode(line)
            yield offset + len(line), tuple(record["task"]), record["result"]


class _Follower:
    def __init__(self) -> None:
        self.size = 0
        self.known: dict[Task, Any] = {}
        self.lock = threading.Lock()


@lru_cache(maxsize=64)
def _follower(path: Path) -> _Follower:
    return _Follower()


def results_so_far(experiment: Experiment, path: Path) -> Results:
    """What a growing journal holds. Each line is parsed once in a process."""
    follower = _follower(path)
    with follower.lock:
        for end, key, result in _journalled(path, follower.size):
            follower.size, follower.known[key] = end, result
        _check_tasks(path, follower.known, experiment)
        return Results(experiment.tasks, follower.known)
