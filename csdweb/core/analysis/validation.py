"""Can the fit be trusted? Each point is left out in turn and predicted from the others."""

from dataclasses import dataclass

import numpy as np
from scipy.special import bdtr

from csdweb.core.analysis import wording
from csdweb.core.analysis.extrapolation import untested_inputs
from csdweb.core.analysis.outliers import Outlier, find_outlier
from csdweb.core.analysis.wording import Cause
from csdweb.core.base.arrays import Array
from csdweb.core.base.shown import Shown
from csdweb.core.data.observations import Observations
from csdweb.core.metamodels.base import Metamodel

FEWEST_POINTS = 8
GOOD, FAIR = 0.9, 0.5  # shares of the averages' variance
SHORTFALL = 0.07  # of the coverage: a smaller one does no harm, however sure it is
_SIGNIFICANCE = 0.05  # at which a shortfall of the coverage is taken for real
_SPARE_POINTS = 3  # beyond one for each input: fewer leave nothing over once a plane is fitted
_MOSTLY_NOISE = 0.7  # noise with this share of the error's root mean square makes up half of its square
_OWN_SHARE = 0.5  # of that root mean square, at an outlier's own point; its neighbours bear the rest
_DECADES = 1000  # the largest average over the median
_NEGLIGIBLE = 1e-9  # of the averages' range: a point this near its limits is within them
_WARNED = (
    Cause.FEW_POINTS,
    Cause.DWARFED,
    Cause.NARROW_BANDS,
    Cause.NOISE_HIDES,
    Cause.UNPREDICTABLE,
    Cause.OUTLIER,
)


@dataclass(frozen=True, eq=False)
class Validation(Shown):
    """Each point's `observed` average, and its `predicted` value with limits, all (n,).

    `explained` is Q², the share of the averages' variance that the predictions account for; that of their
    logarithms if they span decades, and `logarithmic` then says so. `grade` is good, fair, poor or
    unknown; `cause` says why as a code, and `verdict` in words, with what to do. `warning` is for whatever is
    derived from the fit, and is empty if all is well.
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
    cause: str = ""
    warning: str = ""


def validate(metamodel: Metamodel, level: float) -> Validation:
    data, region, observed = metamodel.data, metamodel.region, metamodel.data.means
    predicted, lower, upper = metamodel.leave_one_out(level)
    scale = np.ptp(observed) or 1.0
    slack = _NEGLIGIBLE * scale + np.spacing(np.abs(observed))
    covered = int(((lower - slack <= observed) & (observed <= upper + slack)).sum())
    rmse = float(scale * np.sqrt(np.mean(((observed - predicted) / scale) ** 2)))
    # Over several decades, the largest average would decide the verdict alone.
    logarithmic = spans_decades(observed) and bool(predicted.min() > 0)
    if logarithmic:
        explained = _explained(np.log(observed), np.log(predicted))
    else:
        explained = _explained(observed / scale, predicted / scale)

    if not np.ptp(observed):
        grade, cause = "unknown", Cause.CONSTANT
    elif region.categorical.all() and data.n >= region.size:
        grade, cause = "unknown", Cause.EVERY_SETTING  # no level need resemble the others
    elif data.n < max(FEWEST_POINTS, region.k + _SPARE_POINTS):
        grade, cause = "unknown", Cause.FEW_POINTS
    elif spans_decades(observed) and not logarithmic:
        grade, cause = "unknown", Cause.DWARFED
    elif covered / data.n < level - SHORTFALL and bdtr(covered, data.n, level) < _SIGNIFICANCE:
        grade, cause = "fair" if explained >= GOOD else "poor", Cause.NARROW_BANDS
    else:
        grade, cause = _by_accuracy(explained, _mostly_noise(data, rmse))

    facts = []
    if cause not in (Cause.CONSTANT, Cause.EVERY_SETTING):
        facts.append(wording.left_out(covered, data.n, level, explained, logarithmic))
    if cause not in (Cause.CONSTANT, Cause.FEW_POINTS):
        facts += wording.untested(region.names, untested_inputs(metamodel))
    wild_run = find_outlier(metamodel, predicted)
    outlier = wording.outlier(metamodel, wild_run) if wild_run else ""
    if wild_run and cause not in (Cause.TRUSTED, Cause.FEW_POINTS) and _mostly_from(wild_run, data, rmse):
        cause = Cause.OUTLIER
    verdict = wording.verdict(cause, *facts, outlier)
    warning = wording.warning(cause, outlier) if cause in _WARNED else outlier
    return Validation(
        observed, predicted, lower, upper, level, covered / data.n, rmse, explained, logarithmic, grade,
        verdict, cause.value, warning,
    )  # fmt: skip


def spans_decades(values: Array) -> bool:
    return bool(values.min() > 0 and values.max() > _DECADES * np.median(values))


def _explained(observed: Array, predicted: Array) -> float:
    if not np.ptp(observed):
        return 0.0
    return float(1 - np.mean((observed - predicted) ** 2) / np.var(observed))


def _mostly_noise(data: Observations, rmse: float) -> bool:
    """Whether the averages' own noise accounts for most of the error."""
    if not data.replicated:
        return False
    noise = np.sqrt(data.variances[data.counts > 1].mean() * np.mean(1 / data.counts))
    return bool(noise > _MOSTLY_NOISE * rmse)


def _mostly_from(run: Outlier, data: Observations, rmse: float) -> bool:
    """Whether this run, and what it does to its neighbours' predictions, accounts for most of the error."""
    shift = abs(run.value - run.expected) / data.counts[run.point]
    return bool(shift / np.sqrt(data.n) > _OWN_SHARE * rmse)


def _by_accuracy(explained: float, mostly_noise: bool) -> tuple[str, Cause]:
    if explained >= GOOD:
        return "good", Cause.TRUSTED
    if explained >= FAIR:
        return "fair", Cause.ROUGH_FROM_NOISE if mostly_noise else Cause.ROUGH
    return "poor", Cause.NOISE_HIDES if mostly_noise else Cause.UNPREDICTABLE
