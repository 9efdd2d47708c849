"""Notes on the columns that vary and are not used as a reader might expect."""

from collections.abc import Sequence

from csdweb.core.base.arrays import Array
from csdweb.core.base.notes import Note
from csdweb.files.codes import Code
from csdweb.files.interpret.choice import Choice
from csdweb.files.interpret.columns import Columns
from csdweb.files.interpret.families import families, overlap, span_name
from csdweb.files.read.columns import Column, Role
from csdweb.files.read.table import Table
from csdweb.files.wording import listed, quoted


def remarks(table: Table, columns: Columns, rows: Array, choice: Choice) -> list[Note]:
    def varying(found: Sequence[Column]) -> list[str]:
        return [column.name for column in found if column.take(rows).varies]

    texts = []
    if left_out := varying([column for column in columns.left_out if column.numeric]):
        verb = "varies but is" if len(left_out) == 1 else "vary but are"
        texts.append(f"{listed(left_out)} also {verb} not among the inputs, so any effect counts as noise.")
    others = [name for name, stack in columns.outputs.items() if stack[0].role is Role.UNKNOWN]
    if not choice.only_outputs and (others := [name for name in others if name != columns.output]):
        texts.append(f"Took these columns that vary for other outputs, not inputs: {listed(others)}.")
    stack = columns.outputs[columns.output]
    for family in families(table).values() if len(stack) == 1 else ():
        if stack[0] in family and set(family).isdisjoint(columns.inputs) and overlap(family):
            texts.append(
                f"Took {quoted(columns.output)} by itself; if the numbered columns beside it are its replicates, "
                f"give the output {quoted(span_name(family))}."
            )
    used = {*columns.inputs, *columns.fixed, *(c for stack in columns.outputs.values() for c in stack)}
    unused = [c for c in table.having(Role.UNKNOWN, Role.FACTOR) if not c.numeric and c not in used]
    if labels := varying(unused):
        texts.append(f"Took these text columns that vary for labels, not factors: {listed(labels)}.")
    sources = [c for c in table.having(Role.SOURCE) if c not in used and c not in columns.left_out]
    if batches := varying(sources):
        texts.append(
            f"Pooled the rows over {listed(batches)}, since the results do not differ by it at equal inputs."
        )
    if constant := [c.name for c in columns.inputs if c not in columns.fixed and not c.take(rows).varies]:
        texts.append(f"Only one value occurs for {listed(constant)}, so no effect can be estimated.")
    return [Note(text, Code.COLUMNS) for text in texts]
