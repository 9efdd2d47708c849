"""What a user says a table's columns and rows mean. Whatever is left empty is worked out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from csdweb.core.space.factors import Factor
from csdweb.files.read.columns import Column, Role
from csdweb.files.read.table import Table

Output = str | Sequence[str]  # a column, or replicates side by side: their stem, "y1 ... y10", or a list


@dataclass(frozen=True)
class Choice:
    """Columns are given by name.

    `outputs` begins with the one that is fitted first. With `only_outputs`, no other result is kept.
    `categories` are inputs whose numbers are only labels. `factors` gives inputs their ranges or levels.
    `levels` keeps the rows at one level of each column named in it.
    `count` is a column, or one number for every row. `sd` and `se` are in the order of the outputs.
    With `summaries` off, no column is taken for a count or a spread because of its name.
    """

    inputs: Sequence[str] = ()
    outputs: Sequence[Output] = ()
    only_outputs: bool = False
    categories: Sequence[str] = ()
    factors: Sequence[Factor] = ()
    levels: Mapping[str, str] = field(default_factory=dict)
    count: str | int | None = None
    sd: Sequence[str] = ()
    se: Sequence[str] = ()
    summaries: bool = True
    seed_column: str | None = None
    ignore: Sequence[str] = ()
    failure_codes: Sequence[float] = ()
    drop_copies: bool = False
    drop_short: bool = False


def with_roles(table: Table, choice: Choice) -> Table:
    """The table with the seed and the ignored columns as the user said."""
    roles = {table.find(name, "ignore").name: Role.IGNORED for name in choice.ignore}
    if choice.seed_column:
        roles |= {column.name: Role.IGNORED for column in table.having(Role.SEED)}
        roles[table.find(choice.seed_column, "seed_column").name] = Role.SEED
    return _assigned(table, roles) if roles else table


def _assigned(table: Table, roles: Mapping[str, Role]) -> Table:
    def assign(column: Column) -> Column:
        return replace(column, role=roles[column.name]) if column.name in roles else column

    every_step = _assigned(table.every_step, roles) if table.every_step else None
    return replace(table, columns=list(map(assign, table.columns)), every_step=every_step)
