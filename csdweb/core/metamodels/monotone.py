"""Monotonicity-preserving bootstrapped Kriging (Kleijnen and van Beers, section 2)."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from csdweb.core.base.arrays import Array, Curves
from csdweb.core.base.errors import InputError
from csdweb.core.base.notes import Note
from csdweb.core.base.parameters import Parameter
from csdweb.core.base.streams import stream
from csdweb.core.data.noise import NO_REPLICATES
from csdweb.core.data.resampling import percentile_interval
from csdweb.core.kriging.correlation import CORRELATION
from csdweb.core.kriging.fit import REFIT_THETA
from csdweb.core.kriging.monotonicity import are_monotone
from csdweb.core.kriging.predictor import Predictors
from csdweb.core.kriging.trend import Trend
from csdweb.core.metamodels.base import LeftOut, Metamodel, Sketch
from csdweb.core.metamodels.kriging import Kriging
from csdweb.core.metamodels.ordinary import OrdinaryKriging
from csdweb.core.metamodels.stochastic import StochasticKriging

DIRECTIONS = Parameter(
    "directions", "Directions", "text", None,
    "increasing, decreasing or free for each input, between commas. Left empty: taken from the data.",
)  # fmt: skip
_KRIGING: dict[str, type[Kriging]] = {"ordinary": OrdinaryKriging, "stochastic": StochasticKriging}
KRIGING = Parameter(
    "kriging", "Kriging", "choice", "ordinary", "The metamodel that is fitted to each resample.",
    choices=tuple(_KRIGING),
)  # fmt: skip

BATCH = WANTED = 100  # the paper resamples 100 at a time, until 100 are monotone
MOST_TRIED = 1000  # for a fit; refits try ten for each that is wanted
FEWEST = 20  # with fewer curves, none lies outside a 90% interval
_EDGE = 1e-9  # in the unit cube: this near to an edge is on it
_LEAST_SCATTER, _LEAST_ERROR = 1e-6, 1e-12  # keep t finite for a perfect plane, and for an unvaried input
_CLEAR_T = 3.0  # a slope this many standard errors from zero has a sign
_SIGNS = {"increasing": 1, "decreasing": -1, "free": 0}
_REMEDY = (
    "add replicates if close averages are out of order, add points if the curve sags between far ones, "
    "or check the directions"
)


class TooFewMonotone(InputError):
    """An ordinary outcome: the data hardly look monotone. It carries the curves, for a picture."""

    kept: int
    tried: int
    rejected_curves: Curves


class FewMonotoneWarning(UserWarning):
    """The median and the interval rest on fewer resamples than the method asks for."""


@dataclass(frozen=True, eq=False)
class HeldLevel:
    """Curves that keep their value beyond the `box` of the data."""

    curves: Curves
    box: tuple[Array, Array]

    def __call__(self, U: Array) -> Array:
        return self.curves(np.clip(U, *self.box))


class MonotoneKriging(Metamodel):
    """The median and the percentiles of the bootstrapped Kriging predictors that are monotone.

    Kriging returns to its mean beyond the data, so outside their box the curves are held level.
    """

    name = "monotone"
    title = "Monotone Kriging"
    summary = "Keeps the bootstrapped Kriging curves that only rise or only fall, and takes their median."
    parameters = (CORRELATION, DIRECTIONS, KRIGING, REFIT_THETA)
    needs_replicates = has_sketch = True

    def sketch(self) -> Sketch:
        label = f"Kept: {self.kept} of {self.tried:,}"
        rejected = self.bounds.confine(self.rejected_curves) if self.kept < self.tried else None
        return Sketch(label, self.bounds.confine(self.kept_curves), rejected=rejected)

    def _paths(self, size: int, rng: np.random.Generator) -> Curves:
        """The kept curves, however many they are: the band is made of them."""
        return self.kept_curves

    def _leave_one_out(self, level: float) -> LeftOut:
        """That of the Kriging underneath, since a new sifting for each point would take too long."""
        return self.unconstrained.leave_one_out(level)

    def _refits(self, resamples: int, rng: np.random.Generator, kind: str) -> Curves:
        """Monotone refits only. If ten times as many tries give too few, some are drawn again."""
        kept, _ = self._sift(resamples, max(MOST_TRIED, resamples * MOST_TRIED // WANTED), rng, kind)
        if len(kept) < resamples:
            pool = Predictors.join([kept, self._kept])
            kept = Predictors.join([kept, pool.select(rng.integers(len(pool), size=resamples - len(kept)))])
        return HeldLevel(kept.select(slice(resamples)), self._box)

    def _fit(self, U: Array) -> None:
        if not self.data.replicated:
            raise InputError(NO_REPLICATES.format(self.title, "ordinary Kriging"))
        kriging = _KRIGING[self.settings["kriging"]]
        shared = {name: self.settings[name] for name in ("correlation", "refit_theta")}
        self.unconstrained = kriging(self.data, self.region, **shared)
        self._box = U.min(axis=0), U.max(axis=0)
        self.directions = self._directions(U)
        self._kept, rejected = self._sift(WANTED, MOST_TRIED, stream(self.seed, "monotone"))
        self.kept, self.tried = len(self._kept), len(self._kept) + len(rejected)
        self.kept_curves, self.rejected_curves = (
            HeldLevel(self._kept, self._box),
            HeldLevel(rejected, self._box),
        )
        count = f"{self.kept} of {self.tried:,} resamples were monotone"
        # With common random numbers all resamples bend alike, and smoothing helps most often.
        remedy = _REMEDY if kriging is StochasticKriging else f"use kriging=stochastic, or else {_REMEDY}"
        if self.kept < FEWEST:
            error = TooFewMonotone(f"Only {count} ({self._describe()}), and {FEWEST} are needed; {remedy}.")
            error.kept, error.tried, error.rejected_curves = self.kept, self.tried, self.rejected_curves
            raise error
        if self.settings["directions"] is None:
            self.notes.append(
                Note(f"The directions were taken from the data: {self._describe()}.", "directions")
            )
        if self.kept < WANTED:
            self.notes.append(Note(f"Only {count}, so the interval is rough; {remedy}.", "few-monotone"))
            warnings.warn(self.notes[-1], FewMonotoneWarning, stacklevel=4)
        else:
            self.notes.append(Note(f"{count}.", "monotone-count"))
        if (self._box[0] > _EDGE).any() or (self._box[1] < 1 - _EDGE).any():
            self.notes.append(Note("Beyond the outermost points the curve is held level.", "held-level"))
        self.notes += self.unconstrained.notes

    def _sift(
        self, wanted: int, most: int, rng: np.random.Generator, kind: str = "distribution-free"
    ) -> tuple[Predictors, Predictors]:
        """The monotone refits and the others, a batch at a time until there are enough."""
        signs = np.array([_SIGNS[direction] for direction in self.directions])
        batches: list[Predictors] = []
        monotone = np.zeros(0, dtype=bool)
        while monotone.sum() < wanted and len(monotone) < most:
            batches.append(self.unconstrained._refits(BATCH, rng, kind))
            monotone = np.append(monotone, are_monotone(batches[-1], signs))
        tried = Predictors.join(batches)
        return tried.select(monotone), tried.select(~monotone)

    def _directions(self, U: Array) -> list[str]:
        given, k = self.settings["directions"], self.region.k
        if given is None:
            return _apparent_directions(U, self.data.means)
        listed = (
            given if isinstance(given, Iterable) and not isinstance(given, str) else str(given).split(",")
        )
        words = [str(word).strip().lower() for word in listed]
        if len(words) not in (1, k) or not set(words) <= set(_SIGNS):
            raise InputError(
                f"Directions cannot be {','.join(words)!r}; give increasing, decreasing or free for each "
                f"input ({', '.join(self.region.names)}), between commas.",
                "directions",
            )
        if set(words) == {"free"}:
            raise InputError(
                "Every input is free; give one a direction, or use ordinary Kriging.", "directions"
            )
        return words if len(words) == k else [words[0] for _ in range(k)]

    def _describe(self) -> str:
        return ", ".join(
            f"{name} {way}" for name, way in zip(self.region.names, self.directions, strict=True)
        )

    def _predict(self, U: Array) -> Array:
        return np.sort(self.kept_curves(U), axis=0)[(self.kept - 1) // 2]

    def _variance(self, U: Array) -> Array:
        return self.kept_curves(U).var(axis=0, ddof=1)

    def _interval(self, U: Array, level: float) -> tuple[Array, Array]:
        return percentile_interval(self.kept_curves(U), level)

    def _gradient(self, U: Array) -> Array:
        """The slope of whichever curve is the median at each point."""
        inside, slopes = np.clip(U, *self._box), np.empty_like(U)
        median = np.argsort(self.kept_curves(U), axis=0)[(self.kept - 1) // 2]
        # At the box's edge a kink's outer side is not part of the curve.
        nudged = np.clip(U, self._box[0] + _EDGE, self._box[1] - _EDGE)
        for b in np.unique(median):
            slopes[median == b] = self._kept.select(slice(b, b + 1)).gradients(nudged[median == b])[0]
        return np.where(inside == U, slopes, 0.0)


def _apparent_directions(U: Array, means: Array) -> list[str]:
    """The signs of a plane through the averages' ranks. Only the clearest input may have an unclear sign."""
    ranks = np.searchsorted(np.sort(means), means)
    F = Trend(U.shape[1], 1).basis(U)
    varies = np.ptp(U, axis=0) > 0
    F[:, 1:] *= varies
    solver = np.linalg.pinv(F)
    beta = solver @ ranks
    scatter = np.sqrt(((ranks - F @ beta) ** 2).sum() / max(len(U) - len(beta), 1)) + _LEAST_SCATTER
    t = (beta / (scatter * np.linalg.norm(solver, axis=1) + _LEAST_ERROR))[1:] * varies
    clear = np.abs(t) >= min(_CLEAR_T, np.abs(t).max())
    return [
        ("decreasing" if x < 0 else "increasing") if sure else "free"
        for x, sure in zip(t, clear, strict=True)
    ]
