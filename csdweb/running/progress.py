"""A progress bar: in a notebook's cell, or on standard error where that is a terminal."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from html import escape
from typing import Any

from csdweb.core.study.study import Study

Show = Callable[[float, float | None, str], Any]  # takes what is done, the total if known, and a detail

_REDRAW_SECONDS = 0.25  # in a notebook, whose server drops output that comes too fast


def progress_bar(title: str, wanted: bool = True) -> AbstractContextManager[Show]:
    if wanted and _in_a_notebook():
        return _notebook_bar(title)
    if wanted and sys.stderr is not None and sys.stderr.isatty():
        return _terminal_bar(title)
    return nullcontext(lambda done, total, detail: None)


def _in_a_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


@contextmanager
def _notebook_bar(title: str) -> Iterator[Show]:
    """Plain HTML, which needs no widgets, and stays behind as a record of the run."""
    display = sys.modules["IPython"].display.display
    began, drawn = time.monotonic(), -math.inf
    latest: tuple[float, float | None, str] = (0, None, "starting")

    def content(ended: bool = False) -> dict[str, str]:
        done, total, detail = latest
        text = f"{title}: {detail}, {time.monotonic() - began:,.0f} s"
        amount = f' value="{done}" max="{total}"' if total else ""
        bar = "" if ended and not total else f"<progress{amount}></progress> "
        return {"text/plain": text, "text/html": bar + escape(text)}

    def show(done: float, total: float | None, detail: str) -> None:
        nonlocal latest, drawn
        latest = done, total, detail
        if time.monotonic() - drawn > _REDRAW_SECONDS:
            drawn = time.monotonic()
            handle.update(content(), raw=True)

    handle = display(content(), raw=True, display_id=True)
    try:
        yield show
    finally:
        handle.update(content(ended=True), raw=True)


@contextmanager
def _terminal_bar(title: str) -> Iterator[Show]:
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
            done, total = (study.ledger.runs, budget) if budget else (points, study.settings["points"])
            show(done, total, f"{points} points, {study.replicates:,} replicates")

        update()
        yield update
