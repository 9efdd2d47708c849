"""What the preview's form holds, and the replicates that follow from it."""

from dataclasses import dataclass
from typing import Any

from dash import ALL

from csdweb.core.base.errors import InputError
from csdweb.core.base.notes import Note
from csdweb.core.study.study import Study
from csdweb.files.interpret.families import replicate_families
from csdweb.files.interpret.outputs import tag_names
from csdweb.files.interpret.selection import Selection, all_notes, select
from csdweb.files.names import matches
from csdweb.files.read.table import Table
from csdweb.server import uploads
from csdweb.server.site import site

FORM = [
    ("import-inputs", "value"),
    ("import-output", "value"),
    ("import-copies", "value"),
    ({"level": ALL}, "value"),
    ("import-asked", "data"),
    ("file", "data"),
    *((f"import-{name}", "value") for name in ("sheet", "encoding", "decimal")),
]
FOLLOWED = 4  # the preview follows this many of the first


def offered_outputs(table: Table) -> dict[str, str | list[str]]:
    """What can be the output, by its label: replicates side by side, or one column."""
    stacks = [f"{family[0].name} ... {family[-1].name}" for family in replicate_families(table).values()]
    flags = [name for name, levels in table.levels.items() if len(levels) == 2]
    return {label: label for label in stacks} | {name: [name] for name in (*table.numeric, *flags)}


def study_levels(name: str, table: Table) -> dict[str, str]:
    """A file that lacks one of the study's text factors is taken to hold its level."""
    known = [*table.names, *tag_names(table)]
    levels = site().store.get(name).journal.header["levels"]
    return {column: level for column, level in levels.items() if matches(column, known)}


@dataclass(frozen=True)
class Choice:
    """The form's values, in the order of `FORM`."""

    inputs: Any
    output: Any
    copies: Any
    answers: list[Any]
    asked: list[str]
    file: dict[str, Any]
    sheet: str
    encoding: str
    decimal: str
    name: str | None

    def read(self, study: Study | None) -> tuple[Selection, dict[str, str], list[Note]]:
        """The replicates, the levels that they are at, and the notes."""
        table = uploads.table(self.file["token"], self.sheet, self.encoding, self.decimal)
        if self.output not in offered_outputs(table):
            wanted = f"holds {study.output}" if study else "holds the output"
            raise InputError(f"Choose the column that {wanted}. If none is offered, fill it in with numbers.")
        levels = {name: level for name, level in zip(self.asked, self.answers, strict=False) if level}
        levels |= study_levels(self.name, table) if self.name else {}
        inputs = study.region.names if study else self.inputs or []
        chosen = select(
            table,
            inputs,
            offered_outputs(table)[self.output],
            levels=levels,
            drop_copies=bool(self.copies),
            factors=study.region.factors if study else (),
        )
        if study and len(chosen.inputs) != study.region.k:
            raise InputError("An input of the study holds text in this file; correct that column.")
        return chosen, levels, all_notes(table, chosen)
