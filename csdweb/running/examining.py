"""What a job works out for a study's page: the fits and findings that are due, the next runs, and how it grew."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from csdweb.core.analysis.optimum import GOAL
from csdweb.core.base.errors import InputError
from csdweb.core.metamodels.auto import Auto
from csdweb.core.metamodels.base import Metamodel
from csdweb.core.study import rounds
from csdweb.core.study.additions import column_of, rows_of
from csdweb.core.study.proposals import propose
from csdweb.core.study.study import Study
from csdweb.files.wording import counted
from csdweb.journal.codec import Progress, RunsWanted, to_record
from csdweb.journal.follower import JournalReader, follow
from csdweb.journal.lines import Journal
from csdweb.running.drive import one_thread
from csdweb.views.findings import STAGES, StoredFit, examine
from csdweb.views.reasoning import reasoning_of
from csdweb.views.responses import fit_response, responses
from csdweb.views.steps import scene_of, step_of

_SLOW_POINTS = 400  # with more, the search takes several seconds


def stored_fit(reader: JournalReader, number: int | None) -> StoredFit | None:
    """None too if another release stored it in a form that this one does not read."""
    try:
        return None if number is None else reader.value("fit", number)
    except (LookupError, TypeError, ValueError):
        return None


def catch_up(journal: Journal, study: Study, stop: Callable[[], bool]) -> bool:
    """Whether all is done; `stop` may cut the work short. The study must be recording to the journal."""
    reader = follow(journal.path)
    wanted: RunsWanted | None = None
    if reader.offset("request") > reader.offset("runs"):
        wanted = reader.value("request")
    # A simulator's other outputs are examined when someone asks, so that a class need not wait for them.
    outputs = [study.output] if study.ledger.plans else responses(study)
    job = _Job(journal, reader, study, outputs if study.replicates else [], wanted)
    with one_thread():
        for task in job.tasks():
            if stop():
                return False
            task()
    return True


class _Job:
    def __init__(
        self,
        journal: Journal,
        reader: JournalReader,
        study: Study,
        outputs: Sequence[str],
        wanted: RunsWanted | None,
    ) -> None:
        self.journal, self.reader, self.study, self.wanted = journal, reader, study, wanted
        self.stored = {output: stored_fit(reader, reader.current_fit(output)) for output in outputs}
        self.due = [
            output for output, fit in self.stored.items() if not (fit and (fit.examined or fit.problem))
        ]
        grows = not study.ledger.plans and len(study.ledger.additions) > 1
        self.step_ends = self._step_ends() if grows else []
        self.steps = self._missing_steps()
        self.stages = (1 + len(STAGES)) * len(self.due) + bool(wanted) + len(self.steps)
        self.done = 0

    def tasks(self) -> list[Callable[[], None]]:
        tasks: list[Callable[[], None]] = [partial(self._examine, output) for output in self.due]
        if self.wanted:
            tasks.append(partial(self._propose, self.wanted))
        return tasks + [partial(self._draw_step, index) for index in self.steps]

    def _begin(self, text: str) -> None:
        self.journal.append(to_record(Progress(text, (self.done + 0.5) / self.stages)))
        self.done += 1

    def _fit(self, output: str) -> Metamodel:
        stored = self.stored.get(output)
        return fit_response(self.study, output, stored.state if stored and not stored.rough else None)

    def _deserves_first_look(self, output: str) -> bool:
        """Whether the page would stay empty for long. It opens on the response, and keeps an earlier fit in view."""
        study = self.study
        empty = output == study.output and not study.ledger.plans and self.reader.last_fit(output) is None
        return empty and study.data.n > _SLOW_POINTS

    def _examine(self, output: str) -> None:
        study = self.study
        fit = StoredFit(output=output, uploads=len(study.ledger.additions), factors=study.factors)
        fitting = f"{output}: fitting {counted(len(study.ledger.simulated), 'point')}"
        if self._deserves_first_look(output):
            self.journal.append(to_record(Progress(fitting, 0.0)))
            self.journal.append(
                to_record(replace(fit, state=Auto.rough_state(study.data, study.region), rough=True))
            )
            fitting += "; the curves are a first look until then"
        self._begin(fitting)
        try:
            metamodel = self._fit(output)
        except InputError as error:
            self.journal.append(to_record(replace(fit, problem=str(error))))
            return
        fit = self.stored[output] = replace(fit, state=metamodel.state)
        self.journal.append(to_record(fit))
        findings = examine(metamodel, GOAL.choices, lambda stage: self._begin(f"{output}: {stage}"))
        fit = replace(fit, **vars(findings))
        # A run's steps hold its goal's reasoning already.
        if output == study.output and not study.ledger.plans:
            fit = replace(fit, reasoning=reasoning_of(study))
        self.journal.append(to_record(fit))

    def _propose(self, wanted: RunsWanted) -> None:
        output = wanted.output if self.study.question.goal == "map" else self.study.output
        self._begin(f"{output}: choosing the next runs")
        try:
            metamodel = self._fit(output)
        except InputError:
            metamodel = None  # too few results, so a pilot is due
        self.study.record(propose(self.study, wanted.runs, output, metamodel))

    def _missing_steps(self) -> range:
        """A study of files has a step for each file, once there are two. A new region draws them all anew."""
        reader = self.reader
        drawn = reader.offset("scene") > max(reader.offset("region"), reader.offset("limits"))
        done = sum(offset > reader.offset("scene") for offset in reader.step_offsets) if drawn else 0
        return range(done + 1, len(self.step_ends) + 1)

    def _step_ends(self) -> list[int]:
        """How many files each step holds. The first holds as many as it takes to fit every output."""
        points: dict[str, set[tuple[float, ...]]] = {name: set() for name in self.study.response.needed()}
        ends = []
        for files, added in enumerate(self.study.ledger.additions, 1):
            for name, known in points.items():
                known.update(map(tuple, rows_of(added)[~np.isnan(column_of(added, name))].tolist()))
            if all(len(known) >= 2 for known in points.values()):
                ends.append(files)
        return ends

    def _draw_step(self, index: int) -> None:
        self._begin(f"drawing step {index}")
        additions, files = self.study.ledger.additions, self.step_ends[index - 1]
        then = self.study
        if files < len(additions):
            then = Study.of_results(then.factors, then.simulator.name, **then.settings)
            for added in additions[:files]:
                then.ledger.apply(added)  # unchecked, since an early file may lack an output that matters now
        else:
            self._fit(then.output)
        if index == 1:
            self.journal.append(to_record(scene_of(then.simulator, then.output, then.region)))
        decision, last = rounds.look(then), additions[files - 1]
        why = f"{last.source} brought {counted(len(last.point), 'result')}. {decision.why}"
        self.journal.append(to_record(step_of(then, replace(decision, why=why), index)))
