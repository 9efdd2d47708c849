"""Tables with a row per point: a mean, the count of its replicates, and their spread."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.errors import InputError
from csdweb.core.data.summaries import MOST_REPLICATES
from csdweb.files.interpret import clues
from csdweb.files.interpret.choice import Choice
from csdweb.files.interpret.guessing import Guess, guess_columns
from csdweb.files.interpret.profiles import profiles_of
from csdweb.files.names import bare, matches, words
from csdweb.files.read.columns import Column, Role
from csdweb.files.read.fingerprints import count_distinct, row_hashes
from csdweb.files.read.table import Table
from csdweb.files.wording import quoted


class Kind(Enum):
    SD = "standard deviation"
    SE = "standard error"
    VARIANCE = "variance"
    POPULATION_SD = "standard deviation over n, not n - 1"  # as NetLogo computes it


# Each is searched for in a name's words, joined by spaces.
_SPREADS = {
    Kind.SE: re.compile(r"\b(standard error|std ?err(or)?|st err|sem?)\b( of( the)?\b)?"),
    Kind.SD: re.compile(r"\b(standard deviation|std ?dev(iation)?|st ?dev|std|sd)\b( of\b)?"),
    Kind.VARIANCE: re.compile(r"\b(variance|var)\b( of\b)?"),
}
_MEAN = re.compile(r"\b(mean|avg|average)\b( of\b)?")
_COUNT = re.compile(r"\b(n|count|size|nobs)\b")
_SURE_COUNT = re.compile(
    r"(n|no|nr|num|number|count)?(of)?(reps|replicates|replications|repetitions|runs|trials|samples|seeds)"
)
_DISTINCT = 0.9  # the share of the rows that must be at points of their own


@dataclass(frozen=True)
class Spread:
    column: Column
    kind: Kind


@dataclass(frozen=True)
class Summary:
    """`spreads` is by the column of means. `count` is None where the table does not give it."""

    count: Column | int | None = None
    spreads: dict[Column, Spread] = field(default_factory=dict)

    @property
    def columns(self) -> list[Column]:
        counts = [self.count] if isinstance(self.count, Column) else []
        return counts + [spread.column for spread in self.spreads.values()]


def guess_with_summary(
    table: Table, choice: Choice, inputs: Collection[Column], outputs: Sequence[Column]
) -> tuple[Guess, Summary]:
    """`inputs` and `outputs` are those that the user named."""
    count = _given_count(table, choice.count)
    given = [Spread(table.find(name, "sd"), _sd_kind(table, name)) for name in choice.sd]
    given += [Spread(table.find(name, "se"), Kind.SE) for name in choice.se]
    if given:
        aside = [spread.column for spread in given]
        count = count or _count_column(table, [*inputs, *outputs, *aside])
        guess = guess_columns(table, outputs, [*aside, *Summary(count).columns])
        return guess, Summary(count, _paired(table, given, guess.results))

    spreads = _spreads_by_name(table, [*inputs, *outputs]) if choice.summaries else {}
    if not spreads:
        return guess_columns(table, outputs, Summary(count).columns), Summary(count)
    likely = Summary(count or _count_column(table, [*inputs, *outputs, *spreads]), spreads)
    guess = guess_columns(table, outputs, likely.columns)
    # "demand mean" and "demand sd" may both be inputs.
    spreads = {mean: spread for mean, spread in spreads.items() if mean in guess.results}
    if count or (spreads and _is_row_per_point(table, inputs or guess.inputs, likely.count)):
        found = Summary(likely.count, spreads)
    elif spreads and not table.having(Role.RUN, Role.REPLICATE, Role.SEED):
        found = Summary(None, spreads)  # "n" is an input, or the rows are batches
    else:
        found = Summary()
    return (guess if found == likely else guess_columns(table, outputs, found.columns)), found


def counts_and_deviations(
    table: Table, summary: Summary, mean: Column, rows: Array
) -> tuple[Array, dict[Column, Array]]:
    """Each row's count, and for each mean the standard deviation of one replicate. Those of `mean` are checked."""
    if isinstance(summary.count, Column):
        counts = summary.count.values[rows]
        usable = (counts >= 1) & (counts <= MOST_REPLICATES) & (counts % 1 == 0)
        _require(table, summary.count, rows[~usable], "is no count of replicates; give a whole number from 1")
    else:
        counts = np.full(len(rows), float(summary.count or 1))
    deviations = {}
    for column, spread in summary.spreads.items():
        values = np.where(counts == 1, 0.0, spread.column.values[rows])
        if column is mean:
            _require(table, spread.column, rows[~(values >= 0)], f"is no {spread.kind.value}; give 0 or more")
        deviations[column] = _as_deviation(np.where(values >= 0, values, np.nan), spread.kind, counts)
    return counts.astype(np.int64), deviations


def _as_deviation(values: Array, kind: Kind, counts: Array) -> Array:
    if kind is Kind.SE:
        return values * np.sqrt(counts)
    if kind is Kind.VARIANCE:
        return np.sqrt(values)
    if kind is Kind.POPULATION_SD:
        return values * np.sqrt(counts / np.maximum(counts - 1, 1))
    return values


def _require(table: Table, column: Column, faulty: Array, problem: str) -> None:
    if faulty.size:
        cell = quoted(column.cell(faulty[0])) if column.filled[faulty[0]] else "an empty cell"
        raise InputError(f"{table.cell_place(faulty[0], column)}: {cell} {problem}, or delete that row.")


def _given_count(table: Table, count: str | int | None) -> Column | int | None:
    if count is None or count == "":
        return None
    text = str(count).strip()
    if matches(text, table.names) or not re.fullmatch(r"[-+.\d]+", text):
        return table.find(text, "count")
    if not re.fullmatch(r"[1-9][0-9]{0,11}", text):
        raise InputError(
            f"{quoted(text)} is no count of replicates; give a whole number from 1, or a column.",
            "count",
            flag="--count",
        )
    return int(text)


def _sd_kind(table: Table, name: str) -> Kind:
    spelt = " ".join(words(name))
    if _SPREADS[Kind.VARIANCE].search(spelt) and not _SPREADS[Kind.SD].search(spelt):
        return Kind.VARIANCE
    is_netlogo = "[step]" in table.names and name.startswith("(std)")
    return Kind.POPULATION_SD if is_netlogo else Kind.SD


def _without(pattern: re.Pattern[str], column: Column) -> str | None:
    """The name's other words, if it has those of the pattern."""
    rest, found = pattern.subn("", " ".join(words(column.name)), count=1)
    return " ".join(rest.split()) if found else None


def _spreads_by_name(table: Table, named: Collection[Column]) -> dict[Column, Spread]:
    """Each mean that has a spread of the same name: "wait" or "mean_wait", and "sd_wait"."""
    columns = [column for column in table.having(Role.UNKNOWN, Role.RESULT) if column.numeric]
    means = {" ".join(words(column.name)): column for column in columns}
    means |= {stem: column for column in columns if (stem := _without(_MEAN, column)) is not None}
    spreads: dict[Column, Spread] = {}
    for before, column in zip([None, *columns], columns, strict=False):
        for kind, pattern in _SPREADS.items():
            stem = _without(pattern, column)
            if stem is None or column in named:
                continue
            # A bare "sd" belongs to the column before it.
            mean = means.get(stem, None if stem else before)
            if mean and mean is not column and not _is_setting(column, table.rows):
                exact_kind = _sd_kind(table, column.name) if kind is Kind.SD else kind
                spreads.setdefault(mean, Spread(column, exact_kind))
            break
    return spreads


def _is_setting(column: Column, rows: int) -> bool:
    """Whether it holds chosen levels, as the "sd" of an input distribution does."""
    if column.role is Role.RESULT or not column.varies:
        return False
    return clues.chosen_levels(profiles_of([column], rows)[column]) >= clues.DECISIVE


def _count_column(table: Table, named: Collection[Column]) -> Column | None:
    columns = [c for c in table.having(Role.UNKNOWN, Role.RESULT) if c.whole and c not in named]
    stems = {"", *(_without(_MEAN, column) for column in table.columns)}
    sure = [column for column in columns if _SURE_COUNT.fullmatch(bare(column.name))]
    likely = [c for c in columns if (stem := _without(_COUNT, c)) is not None and stem in stems]
    return next(iter(sure + likely), None)


def _is_row_per_point(table: Table, inputs: Collection[Column], count: Column | int | None) -> bool:
    """A single run can report a mean, a spread and a count too: those of its customers."""
    if isinstance(count, Column) and _SURE_COUNT.fullmatch(bare(count.name)):
        return True
    if table.having(Role.RUN, Role.REPLICATE, Role.SEED):
        return False
    return count_distinct(row_hashes(inputs, table.rows)) >= _DISTINCT * table.rows


def _paired(table: Table, spreads: Sequence[Spread], means: Sequence[Column]) -> dict[Column, Spread]:
    """By their names where those tell, and otherwise in order."""
    by_name = {spread.column: mean for mean, spread in _spreads_by_name(table, ()).items() if mean in means}
    free = [mean for mean in means if mean not in [by_name.get(spread.column) for spread in spreads]]
    paired = {}
    for spread in spreads:
        if spread.column not in by_name and not free:
            raise InputError(
                f"No output is left for the {spread.kind.value} {quoted(spread.column.name)}; name its mean too.",
                "outputs",
                flag="--outputs",
            )
        paired[by_name.get(spread.column) or free.pop(0)] = spread
    return paired
