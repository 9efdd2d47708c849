"""Is one level of a category better than another, and where?"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from csdweb.core.analysis.surfaces import fix_unvaried, warnings_of, workable
from csdweb.core.base.arrays import Array
from csdweb.core.base.errors import InputError
from csdweb.core.base.shown import Shown
from csdweb.core.base.streams import stream
from csdweb.core.metamodels.base import Metamodel
from csdweb.core.space.columns import Points, coordinates
from csdweb.core.space.designs import even_settings
from csdweb.core.space.factors import Label

_SURFACES = 400  # twenty in each tail of a 90% interval, since a verdict hangs on its ends
_SETTINGS = 400  # over which the region is averaged: a share is then good to a percent or two


class Difference(NamedTuple):
    """The first level's mean less the second's, with its interval; each (m,)."""

    predicted: Array
    lower: Array
    upper: Array


class Contrast:
    """The difference between two levels, all else equal.

    Both levels are read off the same plausible surfaces, so what they have in common cancels. Two separate
    intervals would overlap long after the difference is sure.
    """

    def __init__(
        self, metamodel: Metamodel, j: int, positions: tuple[int, int], level: float, seed: int
    ) -> None:
        self.metamodel, self.j, self.positions, self.level = metamodel, j, positions, level
        self._surfaces = metamodel.paths(_SURFACES, stream(seed, "levels"))

    def at(self, X: Array) -> Difference:
        """At settings in positions. Their own level of the category is ignored."""
        return self.summarised(*self.draws(X))

    def draws(self, X: Array) -> tuple[Array, Array]:
        """The predicted difference (m,), and that of each surface (B, m)."""
        region, first, second = self.metamodel.region, X.copy(), X.copy()
        first[:, self.j], second[:, self.j] = self.positions
        means = [self.metamodel.predict(region.labelled(side)) for side in (first, second)]
        draws = [self._surfaces(region.to_unit(side)) for side in (first, second)]
        return means[0] - means[1], draws[0] - draws[1]

    def summarised(self, predicted: Array, draws: Array) -> Difference:
        lower, upper = np.quantile(draws, [(1 - self.level) / 2, (1 + self.level) / 2], axis=0)
        return Difference(predicted, np.minimum(lower, predicted), np.maximum(upper, predicted))


@dataclass(frozen=True, eq=False)
class LevelComparison(Shown):
    """The mean at the level `first` of `factor`, less that at `second`.

    `predicted`, `lower` and `upper` are of its average over the region. In the share `higher_share` of the
    region its interval lies above 0, and in `lower_share` below; each setting is judged on its own.
    """

    factor: str
    first: Label
    second: Label
    predicted: float
    lower: float
    upper: float
    level: float
    higher_share: float
    lower_share: float
    notes: list[str]
    contrast: Contrast = field(repr=False)

    def at(self, X: Points) -> Difference:
        """The difference at settings of the other inputs, given as `predict` takes them."""
        factors, j = self.contrast.metamodel.region.factors, self.contrast.j
        if len(factors) == 1:
            raise InputError(f"{self.factor} is the only input, so `predicted` is the whole answer.")
        return self.contrast.at(np.insert(coordinates(factors[:j] + factors[j + 1 :], X), j, 0, axis=1))


def compare_levels(
    metamodel: Metamodel, name: str, first: Label, second: Label, level: float, seed: int
) -> LevelComparison:
    region = metamodel.region
    categories = [factor.name for factor in region.factors if factor.levels]
    if name not in categories:
        remedy = f"choose from {', '.join(categories)}" if categories else "this fit has none"
        raise InputError(f"There is no category {name!r}; {remedy}.")
    j = region.names.index(name)
    factor = region.factors[j]
    positions = factor.position(first), factor.position(second)
    if positions[0] == positions[1]:
        raise InputError(f"Both levels of {name} are {first!r}; choose two different ones.")

    contrast = Contrast(metamodel, j, positions, level, seed)
    X = fix_unvaried(metamodel, even_settings(region, _SETTINGS))
    for position in positions:
        X[:, j] = position
        X = workable(metamodel, X)
    predicted, draws = contrast.draws(X)
    local = contrast.summarised(predicted, draws)
    average = contrast.summarised(predicted.mean(keepdims=True), draws.mean(axis=1, keepdims=True))
    notes = warnings_of(metamodel)
    for position in positions:
        if position not in metamodel.data.X[:, j]:
            notes.append(f"{name} = {factor.text(position)} was never simulated, so its mean is a guess.")
    return LevelComparison(
        name, factor.value(positions[0]), factor.value(positions[1]),
        float(average.predicted[0]), float(average.lower[0]), float(average.upper[0]), level,
        float((local.lower > 0).mean()), float((local.upper < 0).mean()), notes, contrast,
    )  # fmt: skip
