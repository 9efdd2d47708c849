"""What every metamodel offers. Subclasses work in the unit cube; users speak their own units."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from csdweb.core.base.arrays import Array, Curves, as_points
from csdweb.core.base.parameters import SEED, Parameter, resolve
from csdweb.core.data.observations import Observations
from csdweb.core.space.region import Region

if TYPE_CHECKING:
    from csdweb.core.analysis.optimum import Optimum
    from csdweb.core.analysis.sensitivity import SobolIndices
    from csdweb.core.analysis.validation import Validation


LEVEL = Parameter("level", "Level", "number", 0.9, "Nominal coverage.", low=0, high=1, exclusive=True)
RESAMPLES = Parameter(
    "resamples", "Bootstrap resamples", "integer", 100,
    "How often the replicates are resampled and the metamodel refitted.", "B", low=2, high=10_000,
)  # fmt: skip


class Metamodel(ABC):
    """A fitted approximation of a simulation's mean response.

    `notes` holds plain sentences on whatever the fit did that its user should know.
    """

    name: ClassVar[str]
    title: ClassVar[str]
    summary: ClassVar[str]
    parameters: ClassVar[tuple[Parameter, ...]] = ()
    needs_replicates: ClassVar[bool] = False

    def __init__(self, data: Observations, region: Region, *, seed: int = 0, **settings: Any) -> None:
        self.data = data
        self.region = region
        self.seed = seed
        self.settings = resolve(self.parameters, settings, f"The {self.name} metamodel")
        self.notes: list[str] = []
        self._fit(region.to_unit(data.X))

    def __repr__(self) -> str:
        return f"<{self.title} on {self.data.n} points of {', '.join(self.region.names)}>"

    def predict(self, X: ArrayLike) -> Array:
        """The mean response at each point: (m, k) -> (m,)."""
        return self._predict(self._unit(X))

    def variance(self, X: ArrayLike, *, kind: str = "plug-in", resamples: int = 100, seed: int = 0) -> Array:
        """The predictor's variance, (m,): by the metamodel's own formula, or by a `kind` of bootstrap."""
        if kind == "plug-in":
            return self._variance(self._unit(X))
        from csdweb.core.analysis.macroreplications import predictor_variance

        return predictor_variance(self, X, kind, resamples=resamples, seed=seed)

    def interval(self, X: ArrayLike, level: float = 0.9) -> tuple[Array, Array]:
        """Lower and upper limits for the mean response, each (m,)."""
        return self._interval(self._unit(X), LEVEL.parse(level))

    def gradient(self, X: ArrayLike) -> Array:
        """The predictor's slope along each input in the user's units, (m, k)."""
        points = as_points(X, self.region.k)
        return self._gradient(self.region.to_unit(points)) * self.region.unit_slope(points)

    def bootstrap(
        self, X_new: ArrayLike, resamples: int = 100, seed: int = 0, *, kind: str = "distribution-free"
    ) -> Array:
        """Resample, refit by maximum likelihood and predict: (B, m)."""
        U = self._unit(X_new)
        return self.refits(RESAMPLES.parse(resamples), np.random.default_rng(SEED.parse(seed)), kind)(U)

    def validate(self, *, level: float = 0.9) -> "Validation":
        """Leave-one-out predictions, their coverage, and a verdict."""
        from csdweb.core.analysis.validation import validate

        return validate(self, LEVEL.parse(level))

    def sobol_indices(self, *, level: float = 0.9, seed: int = 0) -> "SobolIndices":
        """Each input's share of the mean response's variance over the region, with intervals."""
        from csdweb.core.analysis.sensitivity import sobol_indices

        return sobol_indices(self, LEVEL.parse(level), SEED.parse(seed))

    def optimum(self, goal: str = "min", *, level: float = 0.9, seed: int = 0) -> "Optimum":
        """The setting with the lowest or, for "max", the highest mean, and the region that may hold it."""
        from csdweb.core.analysis.optimum import optimum

        return optimum(self, goal, LEVEL.parse(level), SEED.parse(seed))

    @abstractmethod
    def refits(self, resamples: int, rng: np.random.Generator, kind: str = "distribution-free") -> Curves:
        """This metamodel refitted to each of B resamples of its data. For the package's own use."""

    @abstractmethod
    def _fit(self, U: Array) -> None: ...

    @abstractmethod
    def _predict(self, U: Array) -> Array: ...

    @abstractmethod
    def _variance(self, U: Array) -> Array: ...

    @abstractmethod
    def _gradient(self, U: Array) -> Array: ...

    def _interval(self, U: Array, level: float) -> tuple[Array, Array]:
        centre, half_width = self._predict(U), ndtri((1 + level) / 2) * np.sqrt(self._variance(U))
        return centre - half_width, centre + half_width

    def _unit(self, X: ArrayLike) -> Array:
        return self.region.to_unit(as_points(X, self.region.k))
