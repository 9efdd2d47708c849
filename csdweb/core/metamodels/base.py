"""What every metamodel offers. Subclasses work in the unit cube; users speak their own units."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import numpy as np
from scipy.special import ndtr, ndtri

from csdweb.core.base.arrays import Array, Curves
from csdweb.core.base.errors import InputError
from csdweb.core.base.interruption import checkpoint
from csdweb.core.base.notes import Note
from csdweb.core.base.parameters import SEED, Parameter, resolve
from csdweb.core.base.shown import Shown
from csdweb.core.data.bounds import Bounds
from csdweb.core.data.noise import Noise
from csdweb.core.data.observations import Observations
from csdweb.core.data.resampling import resample
from csdweb.core.metamodels.defaults import central_differences, paths_within_band
from csdweb.core.space.columns import Points
from csdweb.core.space.factors import Label
from csdweb.core.space.region import Region

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

    from csdweb.core.analysis.levels import LevelComparison
    from csdweb.core.analysis.optimum import Optimum
    from csdweb.core.analysis.sensitivity import SobolIndices
    from csdweb.core.analysis.validation import Validation


LEVEL = Parameter("level", "Level", "number", 0.9, "Nominal coverage.", low=0, high=1, exclusive=True)
_VALUE = Parameter("value", "Value", "number", 0.0, "To compare the mean with.")
_RUNGS = np.arange(0.125, 5, 0.25)  # normal scores: between them, any band's quantiles are all but straight
RESAMPLES = Parameter(
    "resamples", "Bootstrap resamples", "integer", 100,
    "How often the replicates are resampled and the metamodel refitted.", "B", low=2, high=10_000,
)  # fmt: skip


class LeftOut(NamedTuple):
    """Each point's average as the other points predict it, with limits for that average; each (n,)."""

    predicted: Array
    lower: Array
    upper: Array


@dataclass(frozen=True)
class Sketch:
    """The refitted curves behind a fit, or behind a step's scores."""

    label: str
    curves: Curves
    band: str = ""  # the name of their percentile band; without one, the metamodel's interval is drawn
    rejected: Curves | None = None


class Metamodel(Shown, ABC):
    """A fitted approximation of a simulation's mean response.

    `notes` holds plain sentences on whatever the fit did that its user should know. Whatever it predicts
    stays within `bounds`. `state` is the fit's cache as JSON, or None: given back with the same data, it
    rebuilds the fit without a search.

    A subclass writes `_fit`, `_predict` and `_variance`. The other methods with an underscore have defaults
    that rest on those three, and are overridden where the metamodel has a faster or an exact way.
    """

    name: ClassVar[str]
    title: ClassVar[str]
    summary: ClassVar[str]
    parameters: ClassVar[tuple[Parameter, ...]] = ()
    needs_replicates: ClassVar[bool] = False
    models_crn: ClassVar[bool] = False  # whether its predictor uses the covariance of paired replicates
    takes_categories: ClassVar[bool] = False
    has_state: ClassVar[bool] = False
    has_sketch: ClassVar[bool] = False
    has_run_interval: ClassVar[bool] = False
    bootstraps: ClassVar[tuple[str, ...]] = ("distribution-free", "normal")  # the kinds of `variance`

    def __init__(
        self, data: Observations, region: Region, *, seed: int = 0, bounds: Any = None,
        state: Mapping[str, Any] | None = None, **settings: Any,
    ) -> None:  # fmt: skip
        self.data = data if bounds is None else replace(data, bounds=Bounds.parse(bounds))
        self.region = region
        self.seed = seed
        self.bounds = self.data.bounds
        self.state: dict[str, Any] | None = dict(state) if state and self.has_state else None
        self.settings = resolve(self.parameters, settings, f"The {self.name} metamodel")
        self.notes: list[str] = []
        # Which settings a study keeps away from, since its simulator fails there. The findings do so too.
        self.avoided: Callable[[Array], Array] | None = None
        self._validations: dict[float, Validation] = {}
        self._check()
        self._fit(region.to_unit(data.X))

    def __repr__(self) -> str:
        return f"<{self.title} on {self.data.n} points of {', '.join(self.region.names)}>"

    # What users call.

    def predict(self, X: Points) -> Array:
        """The mean response at each point: (m, k) -> (m,)."""
        return self.bounds.clip(self._predict(self._unit(X)))

    def variance(self, X: Points, *, kind: str = "plug-in", resamples: int = 100, seed: int = 0) -> Array:
        """The predictor's variance, (m,): by the metamodel's own formula, or by a `kind` of bootstrap."""
        if kind == "plug-in":
            # Nothing that stays between two bounds varies more than this (Popoviciu's inequality).
            most = np.square((self.bounds.high - self.bounds.low) / 2)
            return np.minimum(self._variance(self._unit(X)), most)
        from csdweb.core.analysis.macroreplications import predictor_variance

        return predictor_variance(self, X, kind, resamples=resamples, seed=seed)

    def interval(self, X: Points, level: float = 0.9) -> tuple[Array, Array]:
        """Lower and upper limits for the mean response, each (m,)."""
        lower, upper = self._interval(self._unit(X), LEVEL.parse(level))
        return self.bounds.clip(lower), self.bounds.clip(upper)

    def probability_above(self, X: Points, value: float) -> Array:
        """The chance that the mean response is above `value` at each point, (m,). It agrees with `interval`."""
        U, value = self._unit(X), _VALUE.parse(value)
        if not self.bounds.low <= value < self.bounds.high:
            return np.full(len(U), float(value < self.bounds.low))
        return self._probability_above(U, value)

    def run_interval(self, X: Points, level: float = 0.9) -> tuple[Array, Array]:
        """Lower and upper limits for a single new run, each (m,), if the metamodel `has_run_interval`."""
        lower, upper = self._run_interval(self._unit(X), LEVEL.parse(level))
        return self.bounds.clip(lower), self.bounds.clip(upper)

    def gradient(self, X: Points) -> Array:
        """The predictor's slope along each input in the user's units, (m, k)."""
        points = self.region.points(X)
        U = self.region.to_unit(points)
        slopes = self._gradient(U) * self.region.unit_slope(points)
        if self.bounds.stated:
            slopes[self.bounds.outside(self._predict(U))] = 0.0
        return slopes

    def bootstrap(
        self, X_new: Points, resamples: int = 100, seed: int = 0, *, kind: str = "distribution-free"
    ) -> Array:
        """Resample, refit by maximum likelihood and predict: (B, m)."""
        U = self._unit(X_new)
        return self.refits(RESAMPLES.parse(resamples), np.random.default_rng(SEED.parse(seed)), kind)(U)

    def validate(self, *, level: float = 0.9) -> "Validation":
        """Leave-one-out predictions, their coverage, and a verdict."""
        from csdweb.core.analysis.validation import validate

        level = LEVEL.parse(level)
        if level not in self._validations:
            self._validations[level] = validate(self, level)
        return deepcopy(self._validations[level])  # the caller may write in its arrays

    def sobol_indices(self, *, level: float = 0.9, seed: int = 0) -> "SobolIndices":
        """Each input's share of the mean response's variance over the region, with intervals."""
        from csdweb.core.analysis.sensitivity import sobol_indices

        return sobol_indices(self, LEVEL.parse(level), SEED.parse(seed))

    def optimum(self, goal: str = "min", *, level: float = 0.9, seed: int = 0) -> "Optimum":
        """The setting with the lowest or, for "max", the highest mean, and the region that may hold it."""
        from csdweb.core.analysis.optimum import optimum

        return optimum(self, goal, LEVEL.parse(level), SEED.parse(seed))

    def compare_levels(
        self, factor: str, first: Label, second: Label, *, level: float = 0.9, seed: int = 0
    ) -> "LevelComparison":
        """The mean at one level of a category less that at another: on average, and at any setting."""
        from csdweb.core.analysis.levels import compare_levels

        return compare_levels(self, factor, first, second, LEVEL.parse(level), SEED.parse(seed))

    def plot(self, *, at: Mapping[str, Any] | None = None, inputs: Sequence[str] | None = None) -> "Figure":
        """A curve, maps over two `inputs`, or a slice along each. The others are held `at`, or at the centre."""
        from csdweb.notebook.plots import plot_metamodel

        return plot_metamodel(self, at, inputs)

    # What the analyses, the strategies and the views call. Curves take points in the unit cube.

    def warning(self) -> str | None:
        """A note for whatever is derived from this fit, if it is poor, cannot be checked or has an outlier."""
        try:
            return self.validate().warning or None
        except InputError as error:
            return Note(f"Take this with care: the fit behind it cannot be checked. {error}", "poor-fit")

    def leave_one_out(self, level: float = 0.9) -> LeftOut:
        """Each point's average as the other points predict it."""
        return LeftOut(*map(self.bounds.clip, self._leave_one_out(LEVEL.parse(level))))

    def paths(self, size: int, rng: np.random.Generator) -> Curves:
        """About `size` whole mean responses that the data leave plausible. Their spread matches the band."""
        return self.bounds.confine(self._paths(size, rng))

    def refits(self, resamples: int, rng: np.random.Generator, kind: str = "distribution-free") -> Curves:
        """This metamodel refitted to each of B resamples of its data."""
        return self.bounds.confine(self._refits(resamples, rng, kind))

    def refits_without(self, dropped: Array) -> Curves:
        """One refit, of the parameters too, without each of the points `dropped`."""
        return self.bounds.confine(self._refits_without(dropped))

    def fitted_to(self, data: Observations) -> Self:
        """A metamodel of the same kind and with the same settings, fitted to other data."""
        return type(self)(data, self.region, seed=self.seed, bounds=self.bounds, **self.settings)

    def deterministic_variance(self, U: Array, resamples: int, rng: np.random.Generator) -> Array:
        """The variance by the bootstrap for models without noise, if `bootstraps` names it."""
        raise NotImplementedError(f"{self.title} has no deterministic bootstrap.")

    def sketch(self) -> Sketch | None:
        """The curves that the fit itself is made of, if it `has_sketch`."""
        return None

    @property
    def numbers_held(self) -> int:
        """Roughly how many numbers the fit keeps in memory."""
        return self.data.n**2

    # What a subclass writes.

    @abstractmethod
    def _fit(self, U: Array) -> None: ...

    @abstractmethod
    def _predict(self, U: Array) -> Array: ...

    @abstractmethod
    def _variance(self, U: Array) -> Array: ...

    def _gradient(self, U: Array) -> Array:
        return central_differences(self._predict, U)

    def _interval(self, U: Array, level: float) -> tuple[Array, Array]:
        centre, half_width = self._predict(U), ndtri((1 + level) / 2) * np.sqrt(self._variance(U))
        return centre - half_width, centre + half_width

    def _probability_above(self, U: Array, value: float) -> Array:
        """Read off the limits of intervals at many levels, which are the mean's quantiles."""
        lower, upper = np.stack([self._interval(U, 2 * ndtr(z) - 1) for z in _RUNGS], axis=2)
        quantiles, scores = np.hstack([lower[:, ::-1], upper]), np.r_[-_RUNGS[::-1], _RUNGS]
        return ndtr(-np.array([np.interp(value, row, scores, -np.inf, np.inf) for row in quantiles]))

    def _run_interval(self, U: Array, level: float) -> tuple[Array, Array]:
        raise InputError(f"{self.title} gives no limits for a single run; fit with the method auto.")

    def _leave_one_out(self, level: float) -> LeftOut:
        data, U = self.data, self.region.to_unit(self.data.X)
        predicted, variance = np.empty(data.n), np.empty(data.n)
        for i in range(data.n):
            others = self._refit(data.without(i))
            predicted[i], variance[i] = others._predict(U[[i]])[0], others._variance(U[[i]])[0]
        if data.replicated:
            variance += Noise(data, U).variances / data.counts
        half_width = ndtri((1 + level) / 2) * np.sqrt(variance)
        return LeftOut(predicted, predicted - half_width, predicted + half_width)

    def _paths(self, size: int, rng: np.random.Generator) -> Curves:
        return paths_within_band(self._predict, self._variance, self.region.to_unit(self.data.X), size, rng)

    def _refits(self, resamples: int, rng: np.random.Generator, kind: str) -> Curves:
        noise = Noise(self.data, self.region.to_unit(self.data.X))
        means = resample(noise, resamples, rng, kind).means
        return _together([self._refit(self.data.with_means(row)) for row in means])

    def _refits_without(self, dropped: Array) -> Curves:
        return _together([self._refit(self.data.without(i)) for i in dropped])

    def _check(self) -> None:
        data, region = self.data, self.region
        if region.categorical.any() and not self.takes_categories:
            name = region.names[region.categorical.argmax()]
            raise InputError(
                f"{self.title} takes only numbers, and {name} is a category; use the method auto, "
                "or fit one level at a time."
            )
        if self.bounds.stated and data.lengths is None:
            rows = [len(y) for y in data.outputs]
            self.bounds.require(data.X.repeat(rows, axis=0), np.concatenate(list(data.outputs)), region)
        elif self.bounds.stated:  # a cycle's output is a sum, which the bounds do not concern
            self.bounds.require(data.X, data.means, region)

    def _refit(self, data: Observations) -> Self:
        checkpoint()
        return type(self)(data, self.region, seed=self.seed, **self.settings)

    def _unit(self, X: Points) -> Array:
        return self.region.to_unit(self.region.points(X))


def _together(fits: list[Metamodel]) -> Curves:
    return lambda U: np.array([fit._predict(U) for fit in fits])
