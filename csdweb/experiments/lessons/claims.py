"""Whether a run bears out a published claim. The rules are fixed here; the results decide."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum

from csdweb.core.analysis.comparison import Paired
from csdweb.core.analysis.statistics import Interval
from csdweb.views.charts import cell_text


class Verdict(StrEnum):
    YES = "reproduces"
    PARTLY = "partly"
    UNDECIDED = "undecided"
    NO = "does not reproduce"


@dataclass(frozen=True)
class Finding:
    claim: str  # its key among the published claims
    figure: str
    verdict: Verdict


def holds(conditions: Iterable[bool]) -> Verdict:
    """For a claim with several parts."""
    met = list(conditions)
    return Verdict.YES if all(met) else Verdict.PARTLY if any(met) else Verdict.NO


def below(interval: Interval, bound: float) -> Verdict:
    """For a claim that the estimated quantity is under `bound`."""
    return Verdict.YES if interval.high < bound else Verdict.NO if interval.low > bound else Verdict.UNDECIDED


def above(interval: Interval, bound: float) -> Verdict:
    return below(Interval(-interval.estimate, -interval.high, -interval.low), -bound)


def jointly(verdicts: Iterable[Verdict]) -> Verdict:
    found = set(verdicts)
    if len(found) == 1:
        return found.pop()
    return Verdict.PARTLY if found & {Verdict.YES, Verdict.PARTLY} else Verdict.NO


def near(ours: float, published: float, factor: float = 2) -> bool:
    return published / factor <= ours <= published * factor


def lower_error(claim: str, first: Sequence[float], second: Sequence[float]) -> Finding:
    """For a claim that the first errors are lower than the second, which are paired with them."""
    pair = Paired.of(first, second)
    wins = round(pair.win_rate.estimate * len(first))
    figure = f"lower in {wins} of {len(first)}; typical ratio {cell_text(pair.ratio)}"
    return Finding(claim, figure, below(pair.ratio, 1))
