"""`csdweb.run` and `csdweb.load`."""

import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from csdweb.core.base.errors import InputError
from csdweb.core.simulators.base import Simulator
from csdweb.core.space.factors import Factor
from csdweb.core.study.additions import without_known
from csdweb.core.study.limits import LIMITS, MAX_REPLICATES
from csdweb.core.study.settings import build_model, changeable, main_output
from csdweb.core.study.study import Study
from csdweb.journal.lines import Journal, JournalError
from csdweb.journal.studies import RunHeader, begin, opening_of_run, read_header, record_to, restore
from csdweb.running.callback import STOPPED, Callback, Watcher, keeping
from csdweb.running.drive import drive
from csdweb.running.importing import given_data
from csdweb.running.own_simulators import own_simulator
from csdweb.running.progress import study_progress
from csdweb.running.workers import open_pool

_FIRST_BUDGET = 100  # of a loaded study that has no results yet: enough for a pilot and some steps


def run(
    simulate: Callable[..., Any] | str,
    factors: Iterable[Factor] | None = None,
    strategy: str | None = None,
    budget: int | None = None,
    seed: int | None = None,
    *,
    points: int | None = None,
    data: Any = None,
    journal: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
    callback: Callback | None = None,
    **settings: Any,
) -> Study:
    """Run a design to its end and return the study.

    `simulate` is a built-in model's name, or with `factors` a `Command` or a function. The function takes the
    inputs by name and `rng`, or else `(x, rng)`, and returns a number or a dict of named numbers.
    `budget` counts calls of it, and is never exceeded.
    `settings` state a goal, as `minimize="cost", subject_to=["wait <= 2"]` or `threshold=2`, and tune the
    strategy and the model (docs/reference/settings.md).
    `data` holds results to start from: (X, y), a file, or what `read_results` gives.
    An existing `journal` is resumed, and supplies whatever is not given here.
    `callback(study)` is called at each step, and stops the run by returning True.
    An interrupt, or any other exception, carries the results so far as its `study`.
    """
    named = {"strategy": strategy, "budget": budget, "seed": seed, "points": points}
    given = {name: value for name, value in named.items() if value is not None} | settings
    watcher = Watcher(callback)
    with ExitStack() as stack:
        book = None if journal is None else stack.enter_context(Journal(journal))
        if book and book.header:
            study = _resume(book, simulate, factors, given, data)
        else:
            simulator, rest = _simulator(simulate, factors, given)
            output = main_output(simulator, rest)
            added = None if data is None else given_data(data, simulator.region, output)
            study = Study(simulator, data=added, **rest)
        stack.enter_context(keeping(study))
        pool = stack.enter_context(open_pool(workers, scheduler))
        if book and not book.header:
            begin(book, opening_of_run(study))
            record_to(book, study)
        watcher.attach(study)
        try:
            show = stack.enter_context(study_progress(study, progress))
            if drive(study, pool, watcher.wants_to_stop, show) is None:
                study.stopped = STOPPED
        finally:
            study.on_event = study.on_step = None
    if study.ledger.failures:
        warnings.warn(study.ledger.failure_note(avoided=study.avoids_failures), RuntimeWarning, stacklevel=2)
    return study


def load(path: str | os.PathLike[str]) -> Study:
    """The study in a journal, or in a file downloaded from the dashboard. The file is not changed."""
    study = restore(Path(path))
    if not isinstance(read_header(Path(path)), RunHeader):
        # Its results are its budget, spent, and `extend` lets it go on.
        study.ledger.charge_added(MAX_REPLICATES)
        study.extend(budget=study.ledger.runs or _FIRST_BUDGET)
    return study


def _simulator(
    simulate: Callable[..., Any] | str, factors: Iterable[Factor] | None, given: Mapping[str, Any]
) -> tuple[Simulator, dict[str, Any]]:
    if not isinstance(simulate, str):
        return own_simulator(simulate, factors), dict(given)
    if factors is not None:
        raise InputError(
            f"The model {simulate!r} has its own factors; set their ranges through its settings."
        )
    return build_model(simulate, given)


def _resume(
    journal: Journal,
    simulate: Callable[..., Any] | str,
    factors: Iterable[Factor] | None,
    given: Mapping[str, Any],
    data: Any,
) -> Study:
    if not isinstance(read_header(journal.path), RunHeader):
        raise JournalError(
            f"The journal {journal.path.name} holds a study of result files, not a run; name another file."
        )
    study = restore(journal.path)
    stored = study.simulator
    same_model = simulate == stored.name
    simulator, rest = _simulator(simulate, factors, {**(stored.settings if same_model else {}), **given})

    def refuse(name: str, was: Any, now: Any) -> JournalError:
        return JournalError(
            f"The journal {journal.path.name} was made with {name} {was}, not {now}; "
            "give the same to resume it, or name another journal."
        )

    if type(simulator) is not type(stored):
        raise refuse("the simulator", stored.name, simulator.name)
    limits = {limit.name: limit.parse(rest.pop(limit.name, None)) for limit in LIMITS}
    limits = {name: value for name, value in limits.items() if value is not None}
    changes = {name: rest.pop(name) for name in changeable(rest) if name in rest}
    strategy = rest.pop("strategy", study.strategy.name)
    was = {"strategy": study.strategy.name, **stored.settings, "factors": list(stored.region.factors)}
    now = {"strategy": strategy, **simulator.settings, "factors": list(simulator.region.factors)}
    if was == now:
        declared = {p.name: p for p in study.parameters}
        was = {name: study.settings.get(name, "unset") for name in rest}
        now = {
            name: declared[name].parse(value) if name in declared else value for name, value in rest.items()
        }
    for name in was:
        if was[name] != now[name]:
            raise refuse(name, was[name], now[name])
    if simulator.name != stored.name:
        message = f"The journal's replicates came from {stored.name}; {simulator.name} now adds to them."
        warnings.warn(message, RuntimeWarning, stacklevel=3)

    study.simulator = simulator
    added = None
    if data is not None:
        # The same call resumes a run, so it brings the same data again.
        output = study.question.output or simulator.output
        added = without_known(given_data(data, study.region, output), study.ledger.additions)
    if added:
        study.check(added)
    record_to(journal, study)
    study.extend(**limits, **changes, **dict.fromkeys(study.limits.superseded_by(limits)))
    if added:
        study.record(added)
    return study
