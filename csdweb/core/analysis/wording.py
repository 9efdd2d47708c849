"""The sentences of the analyses. They are made here from numbers and codes, and no code reads them."""

from enum import StrEnum
from typing import NamedTuple

import numpy as np

from csdweb.core.analysis.extrapolation import Untested, beyond_the_data
from csdweb.core.analysis.outliers import Outlier
from csdweb.core.base.arrays import Array
from csdweb.core.base.digits import number
from csdweb.core.base.notes import Note
from csdweb.core.metamodels.base import Metamodel


class Cause(StrEnum):
    """Why a fit got its grade."""

    TRUSTED = "trusted"
    CONSTANT = "constant"
    EVERY_SETTING = "every-setting"
    FEW_POINTS = "few-points"
    DWARFED = "dwarfed"
    NARROW_BANDS = "narrow-bands"
    ROUGH = "rough"
    ROUGH_FROM_NOISE = "rough-from-noise"
    NOISE_HIDES = "noise-hides"
    UNPREDICTABLE = "unpredictable"
    OUTLIER = "outlier"


class _Advice(NamedTuple):
    finding: str
    remedy: str


_ON_A_LIMIT = 1e-6  # of how far the limit's sum varies over the box
_MORE_REPLICATES = "Most of what it misses is noise, so more replicates will help."
_ADVICE = {
    Cause.TRUSTED: _Advice("The fit can be trusted.", ""),
    Cause.CONSTANT: _Advice(
        "Every point has the same average, so there is nothing to check the fit against.", ""
    ),
    Cause.EVERY_SETTING: _Advice("Every setting has been simulated, so go by their own intervals.", ""),
    Cause.FEW_POINTS: _Advice("Too few points to tell.", "Simulate more points before relying on it."),
    Cause.DWARFED: _Advice("The largest averages dwarf the rest.", "Fit the output's logarithm to see more."),
    Cause.NARROW_BANDS: _Advice(
        "The bands are too narrow.",
        "Look for copied runs, a jump in the response, or a factor that is missing from the inputs.",
    ),
    Cause.ROUGH: _Advice("The fit is rough, so go by its bands.", "More runs will help."),
    Cause.ROUGH_FROM_NOISE: _Advice("The fit is rough, so go by its bands.", _MORE_REPLICATES),
    Cause.NOISE_HIDES: _Advice("The noise hides whatever effect the inputs have.", _MORE_REPLICATES),
    Cause.UNPREDICTABLE: _Advice(
        "The fit cannot predict a new point yet.",
        "More runs will help, spread over the region; so may a narrower region or fewer inputs. "
        "Check too that no input that matters is missing.",
    ),
    Cause.OUTLIER: _Advice("One run stands apart, and spoils the fit.", ""),
}


def verdict(cause: Cause, *facts: str) -> Note:
    """The finding, the facts behind it, and what to do."""
    finding, remedy = _ADVICE[cause]
    return Note(" ".join(filter(None, (finding, *facts, remedy))), cause.value)


def warning(cause: Cause, outlier: str) -> Note:
    """For whatever is derived from a fit that is poor or cannot be checked."""
    finding, remedy = _ADVICE[cause]
    if cause in (Cause.FEW_POINTS, Cause.DWARFED):
        opening = "Take this with care: the fit behind it cannot be checked."
    else:
        opening = "Take this with care: the fit behind it is poor."
    return Note(" ".join(filter(None, (opening, finding, outlier, remedy))), "poor-fit")


def left_out(covered: int, n: int, level: float, explained: float, logarithmic: bool) -> str:
    share = f"{explained:.0%}"
    if explained > 0.99:
        share = "over 99%"
    elif explained < 0.005:  # it would read 0%, or less
        share = "none"
    differences = "the differences between them"
    if logarithmic:
        differences += " in order of magnitude"
    return (
        f"Left out in turn, {covered:,} of the {n:,} points fall within their {100 * level:g}% limits, "
        f"and the fit predicts {share} of {differences}."
    )


def untested(names: list[str], inputs: Untested) -> list[str]:
    caveats = (
        (inputs.one_value, "Only one value of {} was run, so the findings hold at that value alone."),
        (inputs.two_values, "Only two values of {} were run, so the shape between them is a guess."),
        (inputs.moved_together, "The inputs {} moved together, so their effects cannot be told apart."),
    )
    return [text.format(_listed(names, which)) for which, text in caveats if which.any()]


def outlier(metamodel: Metamodel, run: Outlier) -> Note:
    data = metamodel.data
    which = f"Replicate {run.replicate + 1}" if len(data.outputs[run.point]) > 1 else "The run"
    gap = abs(run.value - run.expected)
    # As many digits of the value as help to find it in a file.
    value = f"{run.value:.6g}" if gap > 1e-4 * abs(run.value) else repr(run.value)
    expected = number(run.expected, min(gap, abs(run.expected)) / 10)
    return Note(
        f"{which} at {metamodel.region.describe(data.X[run.point])} looks like an outlier: it gave {value}, "
        f"where the other runs suggest about {expected}. Check that run: if it went wrong, leave it out; "
        "if it is real, simulate more there.",
        "outlier",
    )


def extrapolations(metamodel: Metamodel, X: Array) -> list[str]:
    """For each point, how it lies beyond the simulated ones; empty where it lies among them."""
    factors, known = metamodel.region.factors, metamodel.data.X
    low, high = known.min(axis=0), known.max(axis=0)

    def unseen(j: int, value: float) -> str:
        if factors[j].levels:
            return f"{factors[j].name} = {factors[j].text(value)} was never simulated"
        return f"{factors[j].name} was simulated only from {low[j]:.6g} to {high[j]:.6g}"

    reasons = []
    for x, ranges, combination in zip(X, *beyond_the_data(metamodel, X), strict=True):
        if ranges.any():
            reasons.append("; ".join(unseen(int(j), x[j]) for j in np.flatnonzero(ranges)))
        elif combination:
            reasons.append("no simulated point combines the inputs like this")
        else:
            reasons.append("")
    return reasons


def best_setting_notes(metamodel: Metamodel, x: Array) -> list[Note]:
    """What a user should know of a recommended setting `x` (k,)."""
    region, notes = metamodel.region, []
    on_edge = ((x == region.low) | (x == region.high)) & ~region.categorical
    if on_edge.any():
        text = f"It lies on the region's edge in {_listed(region.names, on_edge)}, so a better one may lie beyond."
        notes.append(Note(text, "on-edge"))
    for limit, slack in zip(region.limits, region.slack(x), strict=True):
        if slack < _ON_A_LIMIT:
            notes.append(Note(f"It lies on the limit {limit.text}, so loosening that may pay.", "on-limit"))
    if reason := extrapolations(metamodel, x[None])[0]:
        text = f"It is an extrapolation: {reason}. Simulate there before relying on it."
        notes.append(Note(text, "extrapolation"))
    return notes


def _listed(names: list[str], which: Array) -> str:
    return ", ".join(names[j] for j in np.flatnonzero(which))
