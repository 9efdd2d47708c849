"""Columns that may have been taken wrongly, for reasons that the weights of clues.py do not see."""

from csdweb.files.interpret import clues, counters
from csdweb.files.interpret.profiles import Profile, count_points, follows, profiles_of, share_between
from csdweb.files.read.columns import Column, Role
from csdweb.files.read.steps import advances_within_runs
from csdweb.files.read.table import Table

_LOOSELY_TIED = 0.6  # the share of an input that another explains under a limit such as s < S, at most
_CLOSELY, _LOOSELY = 0.8, 0.5  # the shares of a result that a sweep explains at least, and the rest at most


def maybe_tied(profiles: list[Profile], inputs: list[Profile]) -> list[Profile]:
    """The column right after the inputs may be one more that a limit ties to them, as S is to s.

    Chosen levels would tell, and so would a close dependence.
    """
    count = len(inputs)
    if not count or profiles[:count] != inputs or len(profiles) < count + 2:
        return []
    after = profiles[count]
    if any(clues.chosen_levels(one) >= clues.STRONG for one in inputs if one.numeric):
        return []
    loose = after.numeric and max(follows(after, one) for one in inputs) < _LOOSELY_TIED
    return [after] if loose and clues.own_look(after, []) > -clues.FAIR else []


def maybe_misnamed(table: Table, inputs: list[Profile], results: list[Profile]) -> list[Column]:
    """An "iteration" or an "initial seed" may be a setting, if another column numbers the runs and it matters."""
    numbering = [
        column for column in table.having(Role.REPLICATE, Role.SEED) if column.numeric and column.varies
    ]
    if len(numbering) < 2 or not results:
        return []
    profile = profiles_of([*numbering, *(one.column for one in [*inputs, *results])], table.rows)
    others, measured = ([profile[one.column] for one in group] for group in (inputs, results))
    return [
        column
        for column in numbering
        if count_points([*others, profile[column]]) * 2 <= profile[column].rows
        and counters.matters(profile[column], others, measured)
    ]


def maybe_within_runs(table: Table, inputs: list[Column]) -> list[Column]:
    """An input may only number the rows of a run, as a customer's number does."""
    unknown = [column for column in inputs if column.role is Role.UNKNOWN and column.numeric]
    return [column for column in unknown if len(inputs) > 1 and advances_within_runs(table, column)]


def maybe_swept(counter: Column, inputs: list[Column], result: Column) -> bool:
    """What was taken for a row counter may be an input, if the result follows it and no other input."""
    if counters.has_id_name(counter) or not result.numeric:
        return False
    response, sweep, *others = profiles_of([result, counter, *inputs], len(result.values)).values()
    shares = [follows(response, one) if one.numeric else share_between(response, one) for one in others]
    return follows(response, sweep) > _CLOSELY and max(shares, default=0) < _LOOSELY
