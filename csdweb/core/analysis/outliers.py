"""Is one run far from where all the others put it?

A run is measured against the scatter of the runs around it, not against a fitted variance, which the run
itself has inflated. The limits are wide, since simulation outputs are often skewed.
"""

from dataclasses import dataclass

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.errors import InputError
from csdweb.core.data.observations import Observations
from csdweb.core.metamodels.auto import Auto
from csdweb.core.metamodels.base import Metamodel

_FEWEST_RUNS = 10  # fewer say too little of the scatter
_FOR_A_MEDIAN = 3  # with this many replicates, a point's median is untouched by one wild run
_SUSPECTS = 30  # the runs with the largest deviations, which are each compared with their neighbours
_NEARBY_RUNS, _NEARBY_SHARE = 60, 1 / 3  # the neighbours: at least this many runs, and this share of all
_USUAL = 0.75  # the quantile of the neighbours' deviations that is usual; a wild run distorts those above it
_SUSPICIOUS = 4  # times the usual deviation: 4.6 standard deviations of normal noise
_WILD = 4  # times the neighbours' second largest deviation: about 8 standard deviations of normal noise
_WILD_WHERE_EXPECTED = 25  # at a peak, where a response and its noise may shoot up, and among rare events
_HARMLESS = 0.01  # of the range of the runs' middle half: a scatter below it counts as this much
_DECADES = 10  # the upper quartile of the runs over the lower, beyond which an output varies by factors
_WILD_FOLD = 2  # times the neighbours' second largest logarithmic deviation: about 4 standard deviations
_TIED_SHARE = 0.25  # if so many runs give one value, the others are taken for rare events
_PEAK_NEIGHBOURS = 8  # a peak is higher than this many of the nearest points
_REFITTED_POINTS = 100  # the nearest ones, so that the refit takes under a second however large the study


@dataclass(frozen=True)
class Outlier:
    """Row `replicate` (from 0) of the data's `point` gave `value`, where the other runs suggest `expected`."""

    point: int
    replicate: int
    value: float
    expected: float


def find_outlier(metamodel: Metamodel, left_out: Array) -> Outlier | None:
    """The wildest run, if any is wild. `left_out` (n,) holds each point's prediction from the others."""
    data = metamodel.data
    if data.lengths is not None:
        return None  # renewal cycles are skewed by nature
    runs = _Runs(metamodel)
    if len(runs.values) < _FEWEST_RUNS or len(np.unique(runs.values)) <= 2:
        return None  # one of two values is at most a rare event
    expected = _expected(data, left_out)
    run = runs.suspect(expected)
    if run is None:
        return None
    point, value, doubt = int(runs.points[run]), float(runs.values[run]), 0.0
    nearest = runs.points_by_distance(run)
    if len(data.outputs[point]) < _FOR_A_MEDIAN:
        # The run has pulled the fit, and with it its neighbours' predictions, so they are made afresh.
        nearest, left_out = nearest[: _REFITTED_POINTS + 1], left_out.copy()
        try:
            left_out[nearest], doubt = _without_the_first(metamodel, nearest)
        except InputError:
            return None
        expected = _expected(data, left_out)
        if runs.beside_a_jump(run, nearest, expected):
            return None
    if not runs.is_wild(run, nearest, expected, doubt):
        return None
    return Outlier(point, int(np.argmax(data.outputs[point] == value)), value, float(expected[point]))


class _Runs:
    """The runs that are known one by one: run i gave `values[i]` at the data's point `points[i]`.

    `expected` (n,) is what a run at each point should give, and `nearest` the points from a run's own on.
    """

    def __init__(self, metamodel: Metamodel) -> None:
        self.region, self.U = metamodel.region, metamodel.region.to_unit(metamodel.data.X)
        self.points, self.values = metamodel.data.single_runs()

    def deviations(self, expected: Array) -> Array:
        return np.abs(self.values - expected[self.points])

    def suspect(self, expected: Array) -> int | None:
        """The run with the largest deviation among those that are suspicious for their neighbourhood."""
        deviations = self.deviations(expected)
        for run in np.argsort(-deviations, kind="stable")[:_SUSPECTS].tolist():
            nearby = self.neighbours(run, self.points_by_distance(run))
            if deviations[run] > _SUSPICIOUS * np.quantile(deviations[nearby], _USUAL):
                return run
        return None

    def is_wild(self, run: int, nearest: Array, expected: Array, doubt: float) -> bool:
        """`doubt` is how far the run's expected value may itself be off."""
        nearby, own = self.neighbours(run, nearest), expected[self.points[run]]
        if len(nearby) < _FEWEST_RUNS - 1:
            return False
        direction = np.sign(self.values[run] - own)
        at_a_peak = (direction * (own - expected[nearest[1 : _PEAK_NEIGHBOURS + 1]]) > 0).all()
        rare_events = np.unique(self.values, return_counts=True)[1].max() > _TIED_SHARE * len(self.values)
        factor = _WILD_WHERE_EXPECTED if at_a_peak or rare_events else _WILD
        deviations = self.deviations(expected)
        lower, upper = np.quantile(self.values, [0.25, 0.75])
        if deviations[run] <= factor * max(_scatter(deviations[nearby]), doubt, _HARMLESS * (upper - lower)):
            return False
        if self.values.min() > 0 and upper > _DECADES * lower:
            # Such an output varies by factors, so a run must stand apart by its factor too.
            folds = np.abs(np.log(self.values / np.maximum(expected[self.points], self.values.min())))
            return bool(folds[run] > _WILD_FOLD * _scatter(folds[nearby]))
        return True

    def beside_a_jump(self, run: int, nearest: Array, expected: Array) -> bool:
        """There a run is far from its prediction, but like the runs on its own side."""
        beside = np.isin(self.points, nearest[1 : 2 * self.region.k + 1])
        gaps = np.abs(self.values[beside] - self.values[run])
        return bool((gaps < self.deviations(expected)[run] / _WILD).any())

    def points_by_distance(self, run: int) -> Array:
        point = self.points[run]
        distances = self.region.squared_distances(self.U[[point]], self.U)[0]
        distances[point] = -1  # first, even if another point is as near to rounding
        return np.argsort(distances, kind="stable")

    def neighbours(self, run: int, nearest: Array) -> Array:
        """The other runs at the nearest points, as many of them as make a neighbourhood."""
        runs_so_far = np.cumsum(np.bincount(self.points, minlength=len(self.U))[nearest])
        enough = np.searchsorted(runs_so_far, max(_NEARBY_RUNS, _NEARBY_SHARE * len(self.points))) + 1
        nearby = np.flatnonzero(np.isin(self.points, nearest[:enough]))
        return nearby[nearby != run]


def _expected(data: Observations, left_out: Array) -> Array:
    """What a run at each point should give, judged so that one wild run there has no say, (n,)."""
    rows = zip(data.outputs, left_out, strict=True)
    return np.array([np.median(y) if len(y) >= _FOR_A_MEDIAN else other for y, other in rows])


def _without_the_first(metamodel: Metamodel, points: Array) -> tuple[Array, float]:
    """Each of the points as predicted with no help from itself or the first, and two standard errors of the first."""
    data, region = metamodel.data, metamodel.region
    others = Auto(data.select(points[1:]), region, seed=metamodel.seed)
    x = region.labelled(data.X[points[:1]])
    predicted = np.concatenate([others.predict(x), others.leave_one_out().predicted])
    return predicted, 2 * float(np.sqrt(others.variance(x)[0]))


def _scatter(deviations: Array) -> float:
    """The second largest, so that two wild runs do not hide each other."""
    return float(np.sort(deviations)[-2])
