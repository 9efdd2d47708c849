"""Which columns the name of an output means."""

from collections.abc import Mapping, Sequence

from csdweb.core.base.errors import InputError
from csdweb.core.base.notes import Note
from csdweb.files.codes import Code
from csdweb.files.interpret.families import expand, families, replicate_families
from csdweb.files.interpret.levels import LevelNeeded, pick
from csdweb.files.names import matches
from csdweb.files.read.columns import Column
from csdweb.files.read.table import Table
from csdweb.files.wording import listed, quoted


def resolve(
    table: Table, output: str | Sequence[str], inputs: Sequence[Column], levels: Mapping[str, str]
) -> tuple[str, list[Column], list[Note]]:
    """The output's name, its columns (several if replicates stand side by side), and notes."""
    notes = []
    columns = _by_name(table, output, levels) if isinstance(output, str) else expand(table, output, "output")
    columns = list(dict.fromkeys(columns))
    if not columns:
        raise InputError(f"Choose an output from {listed(table.numeric)}.", "output")
    if isinstance(output, str) and len(columns) == 1 and matches(output, [columns[0].name]):
        (one,) = columns
        for family in replicate_families(table).values():
            if one in family and not set(family) & set(inputs):
                columns = family
                text = f"For {quoted(one.name)} alone, give the output {quoted(f'{one.name}..{one.name}')}."
                notes.append(Note(text, Code.COLUMNS))
    if len(columns) == 1:
        return columns[0].name, columns, notes
    first, last = columns[0].name, columns[-1].name
    span = f"{quoted(first)} to {quoted(last)}"
    notes.insert(0, Note(f"Took the {len(columns)} columns {span} as replicates side by side.", Code.COLUMNS))
    stems = [stem for stem, family in families(table).items() if set(columns) <= set(family)]
    return (stems[0] if stems and stems[0] else f"{first} ... {last}"), columns, notes


def tag_names(table: Table) -> list[str]:
    """The columns that told the statistics apart before each got a column of its own."""
    return next((list(column.tags) for column in table.columns if column.tags and table.value_name), [])


def _by_name(table: Table, name: str, levels: Mapping[str, str]) -> list[Column]:
    if not matches(name, table.names):
        stems = families(table)
        if found := matches(name, list(stems)):
            return list(stems.values())[found[0]]
        tagged = [column for column in table.columns if column.tags]
        if not matches(name, [table.value_name or ""]):
            tagged = [column for column in tagged if matches(name, list(column.tags.values())[:1])]
        if tagged:
            return [_one_statistic(tagged, levels)]
    return expand(table, [name], "output")


def _one_statistic(columns: list[Column], levels: Mapping[str, str]) -> Column:
    tags = list(columns[0].tags)
    chosen = {tags[found[0]]: level for name, level in levels.items() if (found := matches(name, tags))}
    for tag in sorted(tags, key=lambda tag: tag not in chosen):
        options = list(dict.fromkeys(column.tags[tag] for column in columns))
        if tag in chosen:
            level = pick(tag, chosen[tag], options)
            columns = [column for column in columns if column.tags[tag] == level]
        elif len(options) > 1:
            raise LevelNeeded(tag, options)
    return columns[0]
