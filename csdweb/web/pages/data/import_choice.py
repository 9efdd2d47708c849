"""What the preview's form holds, and the replicates that follow from it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

from csdweb.core.base.errors import InputError
from csdweb.core.base.notes import Note
from csdweb.core.study.study import Study
from csdweb.files.codes import Code
from csdweb.files.interpret.choice import Choice, Output
from csdweb.files.interpret.columns import guess_notes
from csdweb.files.interpret.families import families, span_name
from csdweb.files.interpret.outputs import tag_names
from csdweb.files.interpret.results import failure_codes
from csdweb.files.interpret.selection import Selection, all_notes, take
from csdweb.files.names import matches
from csdweb.files.read.columns import Role
from csdweb.files.read.options import read_options
from csdweb.files.read.table import Table
from csdweb.server import tables
from csdweb.server.fits import study_of
from csdweb.server.site import site
from csdweb.web.pages.data import roles
from csdweb.web.pages.data.roles import INPUTS, Part, Suggestion


@dataclass(frozen=True)
class Upload:
    """The file and how to read it. `run` names the study that it is to be added to, if any."""

    file: Any
    run: str | None
    sheet: Any
    header_row: Any
    cells: Any
    encoding: Any
    decimal: Any

    @cached_property
    def study(self) -> Study | None:
        return study_of(site().store.get(self.run)) if self.run else None

    @property
    def header(self) -> Mapping[str, Any]:
        """How the study's first file was read."""
        return site().store.get(self.run).journal.header if self.run else {}

    @cached_property
    def reading(self) -> tables.Reading:
        options = read_options(
            sheet=self.sheet,
            header_row=self.header_row,
            cells=self.cells,
            encoding=self.encoding,
            decimal=self.decimal,
        )
        file = self.file if isinstance(self.file, dict) else {}
        return tables.Reading.of(file, options, tuple(self.study.region.names) if self.study else ())

    @property
    def table(self) -> Table:
        return tables.table(self.reading)

    @cached_property
    def known(self) -> Choice:
        """What the study settles. A file that lacks one of its text factors is taken to hold that level."""
        if not self.study:
            return Choice()
        names = [*self.table.names, *tag_names(self.table)]
        levels = {column: level for column, level in self.header["levels"].items() if matches(column, names)}
        region = self.study.region
        return Choice(region.names, [self.study.output], factors=region.factors, levels=levels)

    @cached_property
    def suggestion(self) -> Suggestion:
        return roles.suggest(self.table, self.known) if self.study else _suggestion(self.reading)

    def outputs(self, parts: Mapping[int, Part]) -> dict[str, Output]:
        """What can be fitted first, by its label: an output, numbered outputs as replicates, or one of those."""
        chosen = [e.columns for j, e in enumerate(self.suggestion.entries) if parts[j] is Part.OUTPUT]
        singles = [column for columns in chosen for column in columns]
        stacks = [family for family in families(self.table).values() if set(family) <= set(singles)]
        offered = [*chosen, *stacks, *([column] for column in singles)]
        return {span_name(columns): [column.name for column in columns] for columns in offered}


@lru_cache(maxsize=2)
def _suggestion(reading: tables.Reading) -> Suggestion:
    return roles.suggest(tables.table(reading), Choice())


@dataclass(frozen=True)
class Form:
    """The controls' values. `role_ids` says which entry each of the `roles` belongs to."""

    roles: list[Any]
    role_ids: list[dict[str, int]]
    output: Any
    confirmed: Any
    drop_copies: Any
    drop_short: Any
    failure_codes: Any
    count: Any
    answers: list[Any]
    asked: list[str]

    def parts(self, upload: Upload) -> dict[int, Part]:
        parts = {j: entry.guessed for j, entry in enumerate(upload.suggestion.entries)}
        for identity, value in zip(self.role_ids, self.roles, strict=False):
            if identity["role"] in parts and value in list(Part):
                parts[identity["role"]] = Part(value)
        return parts

    def first_output(self, upload: Upload) -> str | None:
        """A new study falls back on the first output. An existing one must be told which column is its own."""
        offered = upload.outputs(self.parts(upload))
        if isinstance(self.output, str) and self.output in offered:
            return self.output
        return None if upload.study else next(iter(offered), None)

    def choice(self, upload: Upload) -> Choice:
        parts, entries = self.parts(upload), upload.suggestion.entries

        def named(*wanted: Part) -> list[str]:
            return [entry.name for j, entry in enumerate(entries) if parts[j] in wanted]

        for part in (Part.COUNT, Part.SEED):
            if len(named(part)) > 1:
                raise InputError(f"Only one column can be the {part}; give the others another role.")
        inputs = upload.known.inputs or named(*INPUTS)
        if not inputs:
            raise InputError("No column is an input. Mark those that you set as input or category.")
        label = self.first_output(upload)
        if label is None:
            wanted = upload.study.output if upload.study else "the result"
            raise InputError(
                f"Mark the column that holds {wanted} as output, and choose it as the output column."
            )
        offered = upload.outputs(parts)
        first = offered[label]
        others = [offered[name] for name in named(Part.OUTPUT)]
        others = [
            columns for columns in others if len(columns) == len(first) and set(columns).isdisjoint(first)
        ]
        levels = {name: level for name, level in zip(self.asked, self.answers, strict=False) if level}
        unseeded = [
            e.name for j, e in enumerate(entries) if e.guessed is Part.SEED and parts[j] is Part.IGNORED
        ]
        return replace(
            upload.known,
            inputs=inputs,
            outputs=[first, *others],
            only_outputs=True,
            categories=named(Part.CATEGORY),
            levels={**levels, **upload.known.levels},
            count=next(iter(named(Part.COUNT)), str(self.count or "").strip() or None),
            sd=named(Part.SD),
            se=named(Part.SE),
            summaries=False,
            seed_column=next(
                (n for n in named(Part.SEED) if upload.table.find(n).role is not Role.SEED), None
            ),
            ignore=unseeded,
            failure_codes=failure_codes(str(self.failure_codes or "").replace(";", " ").split()),
            drop_copies=bool(self.drop_copies),
            drop_short=bool(self.drop_short),
        )

    def doubts(self, upload: Upload) -> list[Note]:
        """They stand until the user confirms the roles, or changes which columns are inputs."""
        suggestion, parts = upload.suggestion, self.parts(upload)
        changed = any((parts[j] in INPUTS) != (e.guessed in INPUTS) for j, e in enumerate(suggestion.entries))
        if changed or upload.study or suggestion.columns is None:
            return []
        return [
            note for note in guess_notes(suggestion.columns, Choice()) if note.code == Code.DOUBTFUL_GUESS
        ]

    def read(self, upload: Upload) -> tuple[Selection, list[Note]]:
        chosen = take(upload.table, self.choice(upload))
        if upload.study and len(chosen.inputs) != upload.study.region.k:
            raise InputError("An input of the study holds text in this file; correct that column.")
        return chosen, [*([] if self.confirmed else self.doubts(upload)), *all_notes(upload.table, chosen)]
