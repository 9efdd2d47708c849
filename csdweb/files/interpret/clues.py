"""What speaks for a column's having been set by the experimenter, and what for its being a result.

Each clue gives a weight of evidence: about the logarithm of how much likelier the finding is for an input. It
is negative for a result. The weights add up, and each is bounded, since no clue is proof.
benchmarks/guessing.py measures what a change to them does.
"""

import math
import re
from collections.abc import Sequence

import numpy as np
from scipy.special import chdtr, chdtrc

from csdweb.core.base.arrays import Array
from csdweb.files.interpret.profiles import TINY, Profile, distinct_rows, follows, share_between
from csdweb.files.names import bare, words
from csdweb.files.read.columns import Column, Role
from csdweb.files.read.fingerprints import cell_hashes, count_distinct
from csdweb.files.read.table import Table

SLIGHT, FAIR, STRONG, DECISIVE = 1.0, 2.0, 4.0, 7.0

OUTPUT_NAMES = ("y", "output", "result", "response", "value", "objective")
_STATISTIC = re.compile(r"mean|median|min(imum)?|max(imum)?|std|sem?|ci|half.?width|\d\d?%", re.IGNORECASE)
# Words in a name, the most telling first. A cost or a delay may be set as well as measured.
_WORDS = (
    (
        re.compile(r"outputs?|results?|responses?|obj|objectives?|kpi|converged|success|failed|status"),
        -STRONG,
    ),
    (re.compile(r"x|inputs?|params?|parameters?|factors?|config|settings?"), FAIR),
    (re.compile(r"alpha|beta|gamma|lambda|mu|theta"), SLIGHT),
    (
        re.compile(
            r"out|metrics?|score|fitness|avg|average|mean|median|total|final|std|sd|stdev|err|error|loss|cost"
            r"|profit|wait|waiting|delay|latency|throughput|utili[sz]ation|elapsed|runtime"
        ),
        -SLIGHT,
    ),
)

_MOST = 0.75  # the share of levels or rows that must show a pattern, since runs fail or are added
_SELDOM = 0.02  # a p-value
_FEW = 10  # values, which are too few to show a shape
_ROOMY = 1.9  # possible values for each that occurs, so that steps and repeats are no accident of rounding
# Kolmogorov's distance times the root of the sample's size. Random values seldom fall outside these.
_MORE_EVEN_THAN_CHANCE, _UNEVEN = 0.34, 1.63
_NEARLY_EVEN = 0.115  # the distance itself, for a sample so large that any flaw shows
_UNIFORM_VARIANCE = 1 / 12
_SAME_STEP = 1.1  # steps that differ by less than this factor are one step, rounded
_RARE_AGREEMENT = 0.25  # the chance that two rows agree, below which their agreeing says something
_RELATED = 13.8  # chi-squared with two degrees of freedom, at p = 0.001
_MOST_COMPARED = 30
_FEW_ROWS = 30


def own_look(profile: Profile, repeating: Sequence[Profile]) -> float:
    """All the clues in one column. `repeating` are the table's columns in which values come again."""
    weight = max(chosen_levels(profile), _kept_in_replicates(profile, repeating))
    weight += shape(profile) + _name(profile.column.name)
    if profile.has_gaps:
        weight -= SLIGHT
    if not profile.numeric and not profile.column.is_switch:
        weight += STRONG  # few results are words
    return weight


def places(table: Table, columns: Sequence[Column], results: Sequence[Column]) -> dict[Column, float]:
    """The clues in each column's place. Inputs usually stand before the `results`, or before the last column."""
    place = {column: j for j, column in enumerate(table.columns)}
    names = [name.casefold() for name in table.names]
    # A "y" between "x" and "z" is a coordinate.
    named = [
        c for c in columns if bare(c.name) in OUTPUT_NAMES and not (bare(c.name) == "y" and "z" in names)
    ]
    ends = [place[column] for column in (*results, *named) if column in place]
    others = [place[column] for column in columns if column not in named]
    first, end = min(others, default=0), min(ends, default=max(others, default=0))
    # The next runs, as csdweb lists them: the run's number, the inputs and the seed.
    seed = names.index("seed") if names[0] == "run" and "seed" in names[:-1] else 0
    points = [c for c in table.having(Role.POINT) if 1 < count_distinct(cell_hashes(c)) < table.rows]
    fixed = {column for column in columns if any(_fixed_by(point, column) for point in points)}

    def weight(column: Column) -> float:
        if place[column] < seed:
            return DECISIVE
        if column in named:
            return -STRONG
        if place[column] >= end >= first:
            return -FAIR
        # The fewer the rows, the less the values can say against the usual order.
        if table.rows < _FEW_ROWS:
            return STRONG if ends else FAIR
        return FAIR if ends or place[column] == first else SLIGHT

    weights = {column: weight(column) for column in columns}
    if fixed:
        weights = {c: value + (STRONG if c in fixed else -STRONG) for c, value in weights.items()}
    return weights


def drawn_apart(profiles: Sequence[Profile]) -> list[Profile]:
    """Inputs drawn from bell-shaped distributions look like results, but for how they stand to the others.

    They lead the table, none follows an earlier one, and some later column follows each.
    """

    def related(later: Profile, earlier: Profile) -> bool:
        return follows(later, earlier) * later.rows > _RELATED

    numeric = [profile for profile in profiles if profile.numeric][:_MOST_COMPARED]
    count = 0
    while count < len(numeric) and not any(related(numeric[count], other) for other in numeric[:count]):
        count += 1
    driving = [p for p in numeric[:count] if any(related(later, p) for later in numeric[count:])]
    return [profile for profile in driving if shape(profile) < 0] if len(driving) > 1 else []


def beside_files(profile: Profile, sources: Sequence[Profile]) -> float:
    """The files' names may be all the inputs there are, and a result differs from one scenario to the next."""
    if chosen_levels(profile) >= STRONG or not profile.numeric:
        return 0.0
    by_file = max(share_between(profile, source) for source in sources)
    return -FAIR - (2 * DECISIVE if by_file > 0.5 else 0.0)


def _fixed_by(point: Column, column: Column) -> bool:
    """Whether the column has one value at each numbered point."""
    numbers = cell_hashes(point)
    return count_distinct(numbers + cell_hashes(column)) == count_distinct(numbers)


def _name(name: str) -> float:
    if _STATISTIC.fullmatch(name):
        return -DECISIVE
    return next((weight for pattern, weight in _WORDS if any(map(pattern.fullmatch, words(name)))), 0.0)


def chosen_levels(profile: Profile) -> float:
    """Levels that are used equally often, come again, or are evenly stepped."""
    counts = profile.counts
    recur = np.mean(counts > 1) >= _MOST
    use = equally_often(counts)
    if recur and np.count_nonzero(np.diff(profile.index)) + 1 == len(counts):
        use += FAIR  # each level is run in one stretch
    if not profile.numeric:
        return min(use, DECISIVE)
    roomy = profile.room >= _ROOMY * len(counts) and not _is_count(profile)
    if recur and roomy:
        use += STRONG
    steps = 0.0
    if profile.evenly_stepped and (roomy or counts.max() == 1):
        steps = DECISIVE if len(counts) > 3 else STRONG
    elif profile.mirrored or (roomy and len(counts) > 3 and profile.in_fives):
        steps = STRONG
    return min(use, DECISIVE) + steps


def equally_often(counts: Array) -> float:
    """By how seldom chance gives counts as nearly equal as these."""
    if np.mean(counts > 1) < _MOST or len(counts) < 2:
        return 0.0
    # Every level occurs at least once, which takes one from the variance; and counts are whole.
    spread = (np.sum((counts - counts.mean()) ** 2) + len(counts) / 12) / (counts.mean() - 1)
    return float(np.clip(-np.log(max(chdtr(len(counts) - 1, spread), TINY)) - SLIGHT, 0, DECISIVE))


def _is_count(profile: Profile) -> bool:
    """A count in other units, such as a share of 50 agents: many multiples of one step, unequally often."""
    steps = np.diff(profile.shares)
    on_steps = len(steps) >= _FEW and np.median(steps) < _SAME_STEP * steps.min()
    return bool(on_steps and profile.counts.max() > 1 and equally_often(profile.counts) < STRONG)


def shape(profile: Profile) -> float:
    """A sampled input covers its range evenly, on a linear or a logarithmic scale. A result heaps up."""
    counts = profile.counts
    if len(counts) < _FEW:
        unequal = chdtrc(len(counts) - 1, np.sum((counts - counts.mean()) ** 2) / counts.mean()) < _SELDOM
        return -FAIR if unequal and not profile.mirrored else 0.0
    if not profile.numeric:
        return 0.0
    # Values that recur by design count once each, and may crowd where a sequential design put them.
    by_design = np.mean(counts > 1) >= 0.5 and profile.room >= _ROOMY * len(counts) and not _is_count(profile)
    if by_design:
        counts = np.ones(len(counts), np.intp)
    weight = _evenness(profile.shares, counts)
    if profile.log_shares is not None and profile.room >= _ROOMY * len(counts):
        weight = max(weight, _evenness(profile.log_shares, counts) - FAIR)
    return max(weight, -SLIGHT) if by_design else weight


def _evenness(shares: Array, counts: Array) -> float:
    size, levels = counts.sum(), len(counts)
    # Each level stands for a stratum, so the range reaches half a step beyond the ends.
    centres = (shares * (levels - 1) + 0.5) / levels
    reached = (np.cumsum(counts) - counts / 2) / size
    distance = np.abs(centres - reached).max() * np.sqrt(size)
    variance = np.cov(centres, fweights=counts, ddof=0) + _UNIFORM_VARIANCE / levels**2
    # Heaps at both ends are as unlike a design as one in the middle.
    variance = min(variance, _UNIFORM_VARIANCE**2 / variance)
    # The log-likelihood of a uniform distribution, less that of a normal one.
    flatness = size * np.log(2 * np.pi * math.e * variance) / 2 - FAIR
    flatness = float(np.clip(flatness, -min(STRONG, size / _FEW), DECISIVE))
    if distance > _UNEVEN:
        return min(flatness, 0.0) if distance < _NEARLY_EVEN * np.sqrt(size) else -STRONG
    return flatness + FAIR if distance < _MORE_EVEN_THAN_CHANCE else flatness


def _kept_in_replicates(profile: Profile, repeating: Sequence[Profile]) -> float:
    """Rows that agree in all the other columns that repeat agree in this one too, as replicates do."""
    others = [other for other in repeating if other is not profile]
    if len(others) == len(repeating) or not others:
        return 0.0
    ties = profile.rows - len(distinct_rows(others)[0])
    kept = profile.rows - len(distinct_rows(repeating)[0])
    by_chance = np.sum((profile.counts / profile.rows) ** 2)
    return DECISIVE if kept >= _FEW and kept > _MOST * ties and by_chance < _RARE_AGREEMENT else 0.0
