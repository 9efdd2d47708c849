"""Whether an event suits a study and stays within what one may hold. Events may come from any file."""

from collections.abc import Sequence

import numpy as np

from csdweb.core.base.errors import InputError
from csdweb.core.data.replicates import MAX_OUTPUTS
from csdweb.core.data.summaries import MOST_REPLICATES
from csdweb.core.goals.question import Question
from csdweb.core.space.region import Region
from csdweb.core.study import events
from csdweb.core.study.events import UNNAMED, Event
from csdweb.core.study.ledger import Ledger
from csdweb.core.study.limits import MAX_REPLICATES, MAX_STUDY_POINTS

MAX_ADDITIONS = 1000
MAX_NAME = 500  # characters, of a factor, an output or a file
LARGEST = 1e150  # its square is still a number


class MisfitError(InputError):
    """An event that no study makes: its file was edited."""


def check(event: Event, region: Region, ledger: Ledger) -> None:
    match event:
        case events.Planned():
            _check_points(event.X, region, ledger)
            _check_counts(event.replicates, ledger)
        case events.MoreRequested():
            _check_counts([count for _, count in event.requests], ledger)
        case events.Confirming():
            _check_rows([event.x], region)
            _check_counts([event.runs], ledger)
        case events.Told():
            _require(len({len(values) for values in event.outputs.values()}) == 1)
            _require(all(event.outputs.values()))
        case events.Added():
            _check_addition(event, region, ledger)
        case events.Proposed():
            _require(len(event.X) == len(event.seeds) > 0 and event.first > 0)
            _check_rows(event.X, region)
        case events.RegionChanged():
            changed = Region(event.factors, region.limits)  # they must still leave room
            if [(f.name, f.levels) for f in changed.factors] != [(f.name, f.levels) for f in region.factors]:
                raise InputError("A study keeps its inputs and their levels; for others, begin a new one.")
            _check_rows([point.x for point in ledger.points], changed)


def check_outputs(question: Question, ledger: Ledger) -> None:
    """Once there are results, a question can name only their outputs."""
    for name in question.named if ledger.outputs else ():
        if name not in ledger.outputs:
            raise InputError(
                f"The study's results have no output {name!r}; choose from {', '.join(ledger.outputs)}.",
                question.setting_that_names(name),
            )


def _check_addition(added: events.Added, region: Region, ledger: Ledger) -> None:
    rows = len(added.point)
    if ledger.replicates + rows > MAX_REPLICATES or len(ledger.additions) >= MAX_ADDITIONS:
        raise InputError(
            f"A study holds at most {MAX_REPLICATES:,} results from {MAX_ADDITIONS:,} files or calls of add; "
            "begin a new one."
        )
    names = {*ledger.outputs, *added.outputs} - {UNNAMED}
    if len(names) > max(MAX_OUTPUTS, len(ledger.outputs)):
        raise InputError(f"A study holds at most {MAX_OUTPUTS} outputs, not {len(names)}; leave some out.")
    if any(len(name) > MAX_NAME for name in names):
        raise InputError(f"An output's name is longer than {MAX_NAME} characters; shorten it.")
    _require(rows > 0 and {len(values) for values in added.outputs.values()} == {rows})
    _require(len(added.identities) in (0, rows) and len(added.seeds) in (0, rows))
    _require(all(0 <= identity < 2**64 for identity in added.identities))
    _require(set(added.point) == set(range(len(set(map(tuple, added.X))))) == set(range(len(added.X))))
    _check_points(added.X, region, ledger)
    for values in added.outputs.values():
        _check_size(np.nan_to_num(np.array(values, dtype=float)))
    if added.counts is not None or added.sds is not None:
        _check_summaries(added)


def _check_summaries(added: events.Added) -> None:
    counts, sds = added.counts or [], added.sds or {}
    _require(len(counts) == len(added.point) and 1 <= min(counts) <= max(counts) <= MOST_REPLICATES)
    _require(sds.keys() == added.outputs.keys() and {len(values) for values in sds.values()} == {len(counts)})
    for name, values in added.outputs.items():
        known = np.array(sds[name], dtype=float)[~np.isnan(np.array(values, dtype=float))]
        _require(bool((known >= 0).all()))
        _check_size(known)


def _check_points(X: Sequence[Sequence[float]], region: Region, ledger: Ledger) -> None:
    points = len(ledger.points) + len({tuple(x) for x in X if not ledger.knows(x)})
    if points > MAX_STUDY_POINTS:
        raise InputError(
            f"That makes {points:,} distinct points, and a study holds {MAX_STUDY_POINTS:,}; "
            "keep a part of them, or round the inputs so that near points become one."
        )
    _check_rows(X, region)


def _check_rows(X: Sequence[Sequence[float]], region: Region) -> None:
    _require(all(len(x) == region.k for x in X))
    points = np.array(X, dtype=float).reshape(-1, region.k)
    _check_size(points)
    for factor, values in zip(region.factors, points.T, strict=True):
        if factor.levels:
            _require(bool(np.isin(values, range(len(factor.levels))).all()))
        elif factor.log and (values <= 0).any():
            raise InputError(
                f"{factor.name!r} has a logarithmic scale but takes the value {values.min():g}; "
                "give it a linear scale, or leave out those rows."
            )


def _check_size(values: np.ndarray) -> None:
    if not (np.abs(values) <= LARGEST).all():
        raise InputError(f"A value is beyond {LARGEST:g}, too large to fit; correct or rescale it.")


def _check_counts(counts: Sequence[int], ledger: Ledger) -> None:
    # Twice the limit, since the last plan of a study without a budget may pass it.
    _require(min(counts, default=0) >= 0 and sum(counts) + len(ledger.pending) <= 2 * MAX_REPLICATES)


def _require(sound: bool) -> None:
    if not sound:
        raise MisfitError("A line does not fit the study.")
