"""Two levels of a category, compared in words."""

import itertools

import numpy as np

from csdweb.core.analysis.levels import Difference, LevelComparison
from csdweb.core.base.arrays import Array
from csdweb.core.base.digits import estimate
from csdweb.core.space.factors import Factor
from csdweb.views.findings import LEVEL

_INTERVAL = f"{LEVEL:.0%} interval"
# The share of the region in which two equal levels would seem to differ, either way.
_BY_CHANCE = (1 - LEVEL) / 2


def verdict(comparison: LevelComparison, output: str) -> str:
    """Whether a low or a high output is better is the reader's to say."""
    first, second = comparison.first, comparison.second
    higher, lower = comparison.higher_share > _BY_CHANCE, comparison.lower_share > _BY_CHANCE
    if higher and lower:
        return (
            f"It depends: {output} is lower with {first} than with {second} in places, and higher in others."
        )
    if not (higher or lower):
        return f"The results hardly tell {first} from {second}."
    everywhere = max(comparison.higher_share, comparison.lower_share) == 1
    where = "everywhere" if everywhere else "in part of the region"
    return f"{output} is {'higher' if higher else 'lower'} with {first} than with {second} {where}."


def average(comparison: LevelComparison) -> str:
    difference = estimate(comparison.predicted, comparison.lower, comparison.upper, _INTERVAL)
    return f"On average, {comparison.first} less {comparison.second} is {difference}."


def shares(comparison: LevelComparison) -> str:
    return (
        f"{average(comparison)} Setting by setting, the interval shows {comparison.first} lower in "
        f"{comparison.lower_share:.0%} of the region, and higher in {comparison.higher_share:.0%}."
    )


def at_setting(difference: Difference) -> str:
    predicted, lower, upper = (float(values[0]) for values in difference)
    return estimate(predicted, lower, upper, _INTERVAL)


def signs(difference: Difference) -> Array:
    """1 where the interval lies above zero, -1 where below, and 0 where it holds zero."""
    return np.select([difference.lower > 0, difference.upper < 0], [1, -1], 0)


def where(factor: Factor, x: Array, difference: Difference) -> str:
    """The stretches of one slice in which the difference has a sure sign."""
    stretches: dict[int, list[str]] = {-1: [], 0: [], 1: []}
    for sign, run in itertools.groupby(zip(signs(difference).tolist(), x, strict=True), lambda pair: pair[0]):
        texts = [factor.text(value) for _, value in run]
        stretches[sign] += texts if factor.levels or len(texts) == 1 else [f"{texts[0]} to {texts[-1]}"]
    parts = [
        f"{word} at {', '.join(stretches[sign])}"
        for sign, word in ((-1, "lower"), (1, "higher"))
        if stretches[sign]
    ]
    return "; ".join(parts) or "no sure difference"
