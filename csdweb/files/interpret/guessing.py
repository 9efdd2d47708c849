"""Which columns were set by the experimenter, and which came out of the simulation.

1. What the layout or the user says stands. Constants and counters are neither.
2. Every choice of inputs among the other columns has a weight of evidence (clues.py). The heaviest is taken.
3. An input that only labels the points, the replicates or the files is let go again.

The guess is doubtful if another choice weighs nearly as much, or for one of the reasons in doubts.py.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from csdweb.files.interpret import clues, counters, doubts
from csdweb.files.interpret.families import replicate_families
from csdweb.files.interpret.profiles import Profile, count_points, profiles_of
from csdweb.files.interpret.readings import Readings
from csdweb.files.names import bare, words
from csdweb.files.read.columns import DURATION, Column, Role
from csdweb.files.read.table import Table

_MOST_TESTED = 5  # results, to see whether a column has an effect
_ABOUT_THE_RUN = re.compile(
    "elapsed|runtime|wall(time)?|cpu(time)?|started|timestamp|worker|exit|status|code"
)
_UNREAD = re.compile(rf"{DURATION.pattern}|[-+.,e\d]+ ?(±|\+/?-).*")


@dataclass(frozen=True)
class Guess:
    """`inputs` are in the file's order, and the likeliest output leads the `results`.

    `doubtful` are the columns that could as well have been taken otherwise.
    """

    inputs: list[Column]
    results: list[Column]
    doubtful: list[Column]


def guess_columns(table: Table, known: Collection[Column] = (), aside: Collection[Column] = ()) -> Guess:
    """`known` are results, as the user said. Columns `aside` are neither inputs nor results."""
    side_by_side = [column for family in replicate_families(table).values() for column in family]
    said = dict.fromkeys([*known, *side_by_side, *filter(_can_be_result, table.having(Role.RESULT))])
    results = [column for column in said if column not in aside]
    if not results and _ends_in_unread_numbers(table):
        results = [table.columns[-1]]  # better refused for its form than one setting fitted against another

    def candidates(role: Role) -> list[Column]:
        columns = [c for c in table.having(role) if c not in said and c not in aside and c.varies]
        return [c for c in columns if c.numeric or c.name in table.levels]

    declared, sources = candidates(Role.FACTOR), candidates(Role.SOURCE)
    unknown = [
        c for c in candidates(Role.UNKNOWN) if not (counters.holds_seeds(c) or counters.holds_times(c))
    ]
    counting = [column for column in unknown if counters.counts_rows(column)]
    if declared:
        unknown = [column for column in unknown if column not in counting] or unknown[-1:]
    else:
        unknown = counters.without_row_counters(unknown, table.rows, has_results=bool(results))
    tested = [column for column in results[:_MOST_TESTED] if column.numeric and column.varies]
    profile = profiles_of([*declared, *sources, *unknown, *tested], table.rows)

    places = {profile[column]: weight for column, weight in clues.places(table, unknown, results).items()}
    for one in clues.drawn_apart(list(places)):
        places[one] += clues.STRONG
    if sources:
        places = {
            one: weight + clues.beside_files(one, [profile[c] for c in sources])
            for one, weight in places.items()
        }
    readings = Readings(
        [profile[column] for column in declared],
        places,
        needs_input=not declared and not sources,
        needs_result=not results,
    )
    chosen, doubtful = readings.best()
    measured = [profile[column] for column in unknown if profile[column] not in chosen]
    evidence = measured + [profile[column] for column in tested]

    inputs = [profile[column] for column in _in_order(table, [*declared, *(p.column for p in chosen)])]
    inputs = [one for one in inputs if not _only_labels(one, inputs)]
    if not table.having(Role.REPLICATE) and (counter := _replicate_number(inputs, evidence)):
        inputs.remove(counter)
        doubtful.append(counter)
    doubtful += doubts.maybe_tied([profile[column] for column in unknown], inputs)
    inputs = _telling_sources([profile[column] for column in sources], inputs, evidence) + inputs

    columns, unsure = [one.column for one in inputs], [one.column for one in doubtful]
    results += [one.column for one in _likeliest_first(measured, inputs) if _can_be_result(one.column)]
    unsure += doubts.maybe_misnamed(table, inputs, evidence) + doubts.maybe_within_runs(table, columns)
    if results and not declared:
        unsure += [c for c in counting if c not in unknown and doubts.maybe_swept(c, columns, results[0])]
    results = results or _last_resort_results(table, columns, aside)
    if not columns:
        columns = _last_resort_inputs(table, results)
        unsure += columns
    return Guess(columns, results, _in_order(table, unsure))


def _can_be_result(column: Column) -> bool:
    return column.varies and (column.numeric or column.is_switch)


def _in_order(table: Table, columns: Collection[Column]) -> list[Column]:
    place = {column: j for j, column in enumerate(table.columns)}
    return sorted(set(columns), key=lambda column: place.get(column, 0))


def _ends_in_unread_numbers(table: Table) -> bool:
    """Such as durations, or "3.2 ± 0.1"."""
    last = table.columns[-1]
    return last.role is Role.UNKNOWN and last.where(_UNREAD).mean() > 0.5


def _only_labels(profile: Profile, inputs: list[Profile]) -> bool:
    """Words that stand one for one for the values of another input, or for the points of all the numbers."""
    if profile.numeric:
        return False
    numeric = [other for other in inputs if other.numeric]
    earlier = [other for other in inputs[: inputs.index(profile)] if not other.numeric]
    rest = [other for other in inputs if other is not profile and len(other.levels) < len(profile.levels)]
    for named in (numeric, rest, *([other] for other in numeric + earlier)):
        if count_points(named) == len(profile.levels) == count_points([*named, profile]):
            return True
    return False


def _replicate_number(inputs: list[Profile], results: list[Profile]) -> Profile | None:
    for profile in reversed(inputs):
        others = [other for other in inputs if other is not profile]
        if profile.column.role is Role.UNKNOWN and counters.numbers_replicates(profile, others, results):
            return profile
    return None


def _telling_sources(sources: list[Profile], inputs: list[Profile], results: list[Profile]) -> list[Profile]:
    """A file's name is a factor if the files differ at the same settings. Otherwise they are batches."""
    if not inputs:
        return sources
    return [
        source
        for source in sources
        if len(source.levels) < source.rows  # a file to each run only numbers them
        and counters.matters(source, [*inputs, *(other for other in sources if other is not source)], results)
    ]


def _likeliest_first(results: Sequence[Profile], inputs: Sequence[Profile]) -> list[Profile]:
    """One that is named as the output; last the run's time or status, a flag, and what is computed from the inputs."""
    points = count_points(inputs)

    def rank(profile: Profile) -> tuple[bool, ...]:
        name = profile.column.name
        steady = count_points([*inputs, profile]) == points
        is_about_the_run = any(map(_ABOUT_THE_RUN.fullmatch, words(name)))
        return bare(name) not in clues.OUTPUT_NAMES, is_about_the_run, not profile.numeric, steady

    return sorted(results, key=rank)


def _last_resort_results(table: Table, inputs: list[Column], aside: Collection[Column]) -> list[Column]:
    """A run's length is a result too, and a flat response can be fitted."""
    lengths = [column for column in table.having(Role.STEP) if column.numeric and column.varies]
    flat = [c for c in reversed(table.having(Role.RESULT, Role.UNKNOWN)) if c.numeric and not c.varies]
    return [column for column in lengths + flat if column not in inputs and column not in aside][:1]


def _last_resort_inputs(table: Table, results: list[Column]) -> list[Column]:
    """Settings 1, 2, 3 under a name such as "scenario" or "step" may be all there is."""
    steps = [c for c in (table.every_step or table).having(Role.STEP) if c.name.casefold() != "[step]"]
    numbered = [c for c in table.having(Role.POINT) + steps if c.numeric and c.varies]
    return [column for column in numbered if column not in results[:1]][:1]
