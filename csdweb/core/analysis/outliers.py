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
    points, values = data.single_runs()
    if data.lengths is not None or len(values) < _FEWEST_RUNS or len(np.unique(values)) <= 2:
        return None  # cycles are skewed by nature, and one of two values is a rare event
    expected = _expected(data, left_out)
    deviations = np.abs(values - expected[points])
    run = _suspect(metamodel, points, deviations)
    if run is None:
        return None
    point, nearest = int(points[run]), _by_distance(metamodel, int(points[run]))
    doubt = 0.0
    if len(data.outputs[point]) < _FOR_A_MEDIAN:
        # The run has pulled the fit, and with it its neighbours' predictions, so they are made afresh.
        nearest = nearest[: _REFITTED_POINTS + 1]
        try:
            others = Auto(data.select(nearest[1:]), metamodel.region, seed=metamodel.seed)
        except InputError:
            return None
        x = metamodel.region.labelled(data.X[[point]])
        left_out = left_out.copy()
        left_out[nearest] = np.concatenate([others.predict(x), others.leave_one_out().predicted])
        expected, doubt = _expected(data, left_out), float(np.sqrt(others.variance(x)[0]))
    deviations = np.abs(values - expected[points])
    nearby = _runs_near(points, nearest, run)
    if len(nearby) < _FEWEST_RUNS - 1:
        return None
    # The second largest, so that two wild runs do not hide each other.
    scatter = max(np.sort(deviations[nearby])[-2], 2 * doubt, _rounding(values))
    direction = np.sign(values[run] - expected[point])
    at_a_peak = (direction * (expected[point] - expected[nearest[1 : _PEAK_NEIGHBOURS + 1]]) > 0).all()
    rare_events = np.unique(values, return_counts=True)[1].max() > _TIED_SHARE * len(values)
    if deviations[run] <= scatter * (_WILD_WHERE_EXPECTED if at_a_peak or rare_events else _WILD):
        return None
    # Beside a jump, a run is far from its prediction but like the runs on its own side.
    beside = np.isin(points, nearest[1 : 2 * metamodel.region.k + 1])
    alike = np.abs(values[beside] - values[run]) < deviations[run] / _WILD
    if alike.any() and len(data.outputs[point]) < _FOR_A_MEDIAN:
        return None
    replicate = int(np.argmax(data.outputs[point] == values[run]))
    return Outlier(point, replicate, float(values[run]), float(expected[point]))


def _expected(data: Observations, left_out: Array) -> Array:
    """What a run at each point should give, judged so that one wild run there has no say, (n,)."""
    rows = zip(data.outputs, left_out, strict=True)
    return np.array([np.median(y) if len(y) >= _FOR_A_MEDIAN else other for y, other in rows])


def _suspect(metamodel: Metamodel, points: Array, deviations: Array) -> int | None:
    """The run with the largest deviation among those that are suspicious for their neighbourhood."""
    for run in np.argsort(-deviations, kind="stable")[:_SUSPECTS]:
        nearby = _runs_near(points, _by_distance(metamodel, points[run]), run)
        if deviations[run] > _SUSPICIOUS * np.quantile(deviations[nearby], _USUAL):
            return int(run)
    return None


def _by_distance(metamodel: Metamodel, point: int) -> Array:
    """Every point, from this one to the farthest."""
    U = metamodel.region.to_unit(metamodel.data.X)
    distances = np.where(metamodel.region.categorical, U[point] != U, (U - U[point]) ** 2).sum(axis=1)
    distances[point] = -1
    return np.argsort(distances, kind="stable")


def _runs_near(points: Array, nearest: Array, run: int) -> Array:
    """The other runs at the first of the points `nearest`, as many of them as make a neighbourhood."""
    runs_so_far = np.cumsum(np.bincount(points, minlength=nearest.max() + 1)[nearest])
    enough = np.searchsorted(runs_so_far, max(_NEARBY_RUNS, _NEARBY_SHARE * len(points))) + 1
    nearby = np.flatnonzero(np.isin(points, nearest[:enough]))
    return nearby[nearby != run]


def _rounding(values: Array) -> float:
    """A deviation too small to matter, however exact the other runs are: 1% of the middle half's range."""
    lower, upper = np.quantile(values, [0.25, 0.75])
    return float(upper - lower) / 100
