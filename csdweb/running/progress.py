"""A progress bar on standard error, where that is a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from csdweb.core.study.study import Study


@contextmanager
def progress_bar(title: str, wanted: bool = True) -> Iterator[Callable[[float, float | None, str], Any]]:
    """Yields `show(done, total, detail)`."""
    if not (wanted and sys.stderr is not None and sys.stderr.isatty()):
        yield lambda done, total, detail: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TextColumn("{task.fields[detail]}", markup=False),
        TimeElapsedColumn(),
    )
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(title, total=None, detail="")
        yield lambda done, total, detail: bar.update(task, completed=done, total=total, detail=detail)


@contextmanager
def study_progress(study: Study, wanted: bool) -> Iterator[Callable[[], None]]:
    with progress_bar(study.simulator.name, wanted) as show:

        def update() -> None:
            points, budget = len(study.ledger.points), study.settings["budget"]
            done, total = (study.replicates, budget) if budget else (points, study.settings["points"])
            show(done, total, f"{points} points, {study.replicates:,} replicates")

        yield update
