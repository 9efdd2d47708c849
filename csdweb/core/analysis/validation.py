"""Can the fit be trusted? Each point is left out in turn and predicted from the others."""

from dataclasses import dataclass

import numpy as np
from scipy.special import bdtr

from csdweb.core.base.arrays import Array
from csdweb.core.metamodels.base import Metamodel

FEWEST_POINTS = 8
GOOD, FAIR = 0.9, 0.5  # shares of the averages' variance
SHORTFALL = 0.07  # of the coverage: a smaller one does no harm, however sure it is


@dataclass(frozen=True, eq=False)
class Validation:
    """Each point's `observed` average, and its `predicted` value with limits, all (n,).

    `explained` is Q², the share of the averages' variance that the predictions account for; that of their
    logarithms if they span decades, and `logarithmic` then says so. `grade` is good, fair, poor or
    unknown, and `verdict` says why.
    """

    observed: Array
    predicted: Array
    lower: Array
    upper: Array
    level: float
    coverage: float
    rmse: float
    explained: float
    logarithmic: bool
    grade: str
    verdict: str


def validate(metamodel: Metamodel, level: float) -> Validation:
    """The fit's parameters are held at their values from all the points."""
    observed = metamodel.data.means
    predicted, lower, upper = metamodel.leave_one_out(level)
    scale = np.ptp(observed) or 1.0
    slack = 1e-9 * scale + 1e-13 * np.abs(observed)
    covered = int(((lower - slack <= observed) & (observed <= upper + slack)).sum())
    rmse = float(scale * np.sqrt(np.mean(((observed - predicted) / scale) ** 2)))
    # Over several decades, the largest average would decide the verdict alone.
    logarithmic = spans_decades(observed) and bool(predicted.min() > 0)
    a, b = (np.log(values) if logarithmic else values / scale for values in (observed, predicted))
    explained = float(1 - np.mean((a - b) ** 2) / np.var(a)) if np.ptp(a) else 0.0
    judged = _judge(metamodel, level, covered, explained, logarithmic, rmse)
    coverage = covered / len(observed)
    return Validation(
        observed, predicted, lower, upper, level, coverage, rmse, explained, logarithmic, *judged
    )


def spans_decades(values: Array) -> bool:
    return bool(values.min() > 0 and values.max() > 1000 * np.median(values))


def extrapolations(metamodel: Metamodel, X: Array) -> list[str]:
    """For each point, how it lies beyond the simulated ones; empty where it lies among them."""
    region, known = metamodel.region, metamodel.data.X
    low, high = known.min(axis=0), known.max(axis=0)
    slack = 1e-9 * (high - low)
    outside = (low - slack > X) | (high + slack < X)
    # Inputs that moved together leave empty corners inside their ranges; Hotelling's T² finds those.
    U = region.to_unit(known)
    centre = U.mean(axis=0)
    inverse = np.linalg.inv(np.atleast_2d(np.cov(U.T)) + 1e-4 * np.eye(region.k))
    own, asked = (np.vecdot((V - centre) @ inverse, V - centre) for V in (U, region.to_unit(X)))
    reasons = []
    for beyond, apart in zip(outside, asked > 2.5 * own.max(), strict=True):
        ranges = [
            f"{region.names[j]} was simulated only from {low[j]:.6g} to {high[j]:.6g}"
            for j in np.flatnonzero(beyond)
        ]
        reasons.append("; ".join(ranges) or "no simulated point combines the inputs like this" * int(apart))
    return reasons


def _judge(
    metamodel: Metamodel, level: float, covered: int, explained: float, logarithmic: bool, rmse: float
) -> tuple[str, str]:
    data, n = metamodel.data, metamodel.data.n
    if not np.ptp(data.means):
        return "unknown", "Every point has the same average, so there is nothing to check the fit against."
    share = "over 99%" if explained > 0.99 else f"{explained:.0%}" if explained >= 0.005 else "none"
    facts = (
        f"Left out in turn, {covered:,} of the {n:,} points fall within their {100 * level:g}% limits, "
        f"and the fit predicts {share} of the differences between them{' in order of magnitude' * logarithmic}."
    )
    if n < max(FEWEST_POINTS, metamodel.region.k + 3):
        return "unknown", f"Too few points to tell. {facts} Simulate more points before relying on it."
    facts += _untested(metamodel)
    if spans_decades(data.means) and not logarithmic:
        return (
            "unknown",
            f"The largest averages dwarf the rest. {facts} Fit the output's logarithm to see more.",
        )
    if covered / n < level - SHORTFALL and bdtr(covered, n, level) < 0.05:
        causes = "Look for copied runs, a jump in the response, or a factor that is missing from the inputs."
        return "fair" if explained >= GOOD else "poor", f"The bands are too narrow. {facts} {causes}"
    if explained >= GOOD:
        return "good", f"The fit can be trusted. {facts}"
    several = data.counts > 1
    noise = np.sqrt(data.variances[several].mean() * np.mean(1 / data.counts)) if several.any() else 0.0
    noisy = noise > 0.7 * rmse
    remedy = (
        "Most of what it misses is noise, so more replicates will help." if noisy else "More runs will help."
    )
    if explained >= FAIR:
        return "fair", f"The fit is rough, so go by its bands. {facts} {remedy}"
    finding = (
        "The noise hides whatever effect the inputs have"
        if noisy
        else "The fit cannot predict a new point yet"
    )
    return "poor", f"{finding}. {facts} {remedy}"


def _untested(metamodel: Metamodel) -> str:
    """What leaving points out cannot test, because no point shows it."""
    region, U = metamodel.region, metamodel.region.to_unit(metamodel.data.X)
    levels = np.array([len(np.unique(column)) for column in U.T])
    adjacent = region.integer & (np.ptp(metamodel.data.X, axis=0) == 1)
    together = np.zeros(region.k, bool)
    together[levels > 1] = (np.abs(np.atleast_2d(np.corrcoef(U[:, levels > 1].T))) > 0.95).sum(axis=0) > 1
    caveats = (
        (levels == 1, " Only one value of {} was run, so the findings hold at that value alone."),
        ((levels == 2) & ~adjacent, " Only two values of {} were run, so the shape between them is a guess."),
        (together, " The inputs {} moved together, so their effects cannot be told apart."),
    )
    return "".join(
        text.format(", ".join(np.array(region.names)[which])) for which, text in caveats if which.any()
    )
