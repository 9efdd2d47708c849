"""Comparisons and lessons on the server: from a journal to its experiment, its job and its report."""

from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any

from csdweb.core.base.parameters import look_up
from csdweb.experiments.compare.comparison import Comparison
from csdweb.experiments.compare.report import ComparisonReport
from csdweb.experiments.experiment import Results, carry_out, results_so_far
from csdweb.experiments.lessons import LESSONS, Lesson
from csdweb.experiments.lessons.report import LessonReport
from csdweb.journal.follower import follow
from csdweb.journal.lines import Journal, JournalError
from csdweb.running.pool import Pool

Report = ComparisonReport | LessonReport


@lru_cache(maxsize=64)
def experiment_in(path: Path) -> Comparison | Lesson:
    header = follow(path).header
    if header["kind"] == Comparison.kind:
        return Comparison(**header["definition"])
    if header["kind"] == Lesson.kind:
        arguments = dict(header["definition"])
        return look_up(LESSONS, arguments.pop("lesson"), "lesson")(**arguments)
    raise JournalError("This run is neither a comparison nor a lesson; check the address.")


def continue_experiment(journal: Journal, pool: Pool, stop: Callable[[], bool]) -> str | None:
    """A background job: None if `stop` cut it short."""
    with pool:
        results = carry_out(experiment_in(journal.path), journal, pool, stop)
    return f"All {results.total} tasks are done." if results.complete else None


def report_in(path: Path) -> tuple[Results, Any]:
    """The results so far and their report, which a class of browsers shares."""
    return _report(path, results_so_far(experiment_in(path), path).done)


@lru_cache(maxsize=32)
def _report(path: Path, done: int) -> tuple[Results, Report]:
    experiment = experiment_in(path)
    results = results_so_far(experiment, path)
    if isinstance(experiment, Comparison):
        return results, ComparisonReport(experiment, results)
    return results, LessonReport(experiment, results)
