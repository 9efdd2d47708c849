"""Designs that choose all their points before any is simulated: the yardsticks for the sequential ones."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from functools import partial
from typing import ClassVar

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.errors import InputError
from csdweb.core.base.parameters import Parameter
from csdweb.core.space import designs, space_filling
from csdweb.core.strategies.base import MAX_POINTS, Decision, Plan, Remaining, State
from csdweb.core.strategies.papers import PaperStrategy

_HYPERCUBES: dict[str, designs.CubeDesign] = {
    "random": space_filling.latin_hypercube,
    "centred": partial(space_filling.latin_hypercube, centred=True),
    "maximin": space_filling.maximin_latin_hypercube,
    "orthogonal": space_filling.orthogonal_latin_hypercube,
}
_MOST_GRID_POINTS = 100_000  # before limits drop some


class OneShot(PaperStrategy):
    parameters: ClassVar[tuple[Parameter, ...]] = ()
    sequential = False

    @abstractmethod
    def _points(self, n: int, rng: np.random.Generator) -> Array:
        """The design, in the user's units."""

    def _affordable(self, most: int) -> int:
        return most

    def pilot(self, remaining: Remaining, rng: np.random.Generator) -> Plan:
        if self.settings["points"] is not None:
            n = self.settings["points"]
        elif self.settings["budget"] is not None:
            # Under the precision rule any point may run to the cap.
            each = self.precision.cap if self.precision else self.least_replicates
            n = self._affordable(
                int(max(2, min(remaining.replicates // each, remaining.points, self.region.size)))
            )
        else:
            raise InputError(f"A {self.name} design is fixed in advance; give points or a budget.", "points")
        self._check_first_points(n, remaining, "points")
        return self._first_plan(self._points(n, rng))

    def decide(self, state: State) -> Decision:
        metamodel, caveat = self._fit_step(state.data)
        why = (
            f"All {state.data.n} points were chosen before any was simulated, so no output could guide them."
        )
        return Decision(metamodel, None, why, caveat=caveat)


class LatinHypercube(OneShot):
    name = "lhs"
    title = "Latin hypercube"
    summary = "One point in each of n equal slices of every input, all chosen in advance."
    parameters = (
        Parameter(
            "sampling", "Kind of hypercube", "choice", "random",
            "Anywhere in its slice, centred in it, far from the others, or with uncorrelated inputs.",
            choices=tuple(_HYPERCUBES),
        ),
    )  # fmt: skip

    def _points(self, n: int, rng: np.random.Generator) -> Array:
        return designs.design_in(self.region, n, _HYPERCUBES[self.settings["sampling"]], rng)


class Maximin(OneShot):
    name = "maximin"
    title = "Maximin design"
    summary = "Points as far from each other as they can be, all chosen in advance."

    def _points(self, n: int, rng: np.random.Generator) -> Array:
        if self.region.limited:
            return designs.far_apart(self.region, n, rng)
        return designs.design_in(self.region, n, space_filling.maximin, rng)


class Minimax(OneShot):
    name = "minimax"
    title = "Minimax design"
    summary = "No spot of the region is far from a point, all chosen in advance."

    def _points(self, n: int, rng: np.random.Generator) -> Array:
        return designs.design_in(self.region, n, space_filling.minimax, rng)


class Grid(OneShot):
    name = "grid"
    title = "Grid"
    summary = "Every combination of evenly spaced levels, all chosen in advance."

    def _grids(self) -> Iterator[list[int]]:
        """Ever finer even grids, each as its number of values of every input. A category has all its levels."""
        most = self.region.value_counts
        counts = [int(count) or 2 for count in self.region.level_counts]
        yield counts.copy()
        while growing := [j for j in range(self.region.k) if counts[j] < most[j]]:
            counts[min(growing, key=counts.__getitem__)] += 1
            yield counts.copy()

    def _size(self, counts: list[int]) -> int:
        """How many of a grid's points the limits leave."""
        if not self.region.limited:
            return math.prod(counts)
        if math.prod(counts) > _MOST_GRID_POINTS or max(counts) > MAX_POINTS:
            raise InputError("The limits leave too little of a grid; use the lhs strategy.", "strategy")
        return int(self.region.contains(self.region.grid(counts)).sum())

    def _grids_around(self, n: int) -> tuple[list[int], list[int]]:
        """The largest grid within n points (or the smallest of all), and the next."""
        grids = (counts for counts in self._grids() if self._size(counts) >= 2)
        within = next(grids)
        for larger in grids:
            if self._size(within) == n or self._size(larger) > n:
                return within, larger
            within = max(within, larger, key=self._size)
        return within, within

    def _affordable(self, most: int) -> int:
        return self._size(self._grids_around(most)[0])

    def _points(self, n: int, rng: np.random.Generator) -> Array:
        counts, larger = self._grids_around(n)
        if self._size(counts) != n:
            raise InputError(
                f"{n} points do not make an even grid on {self.region.k} inputs; "
                f"use {self._size(counts)} or {self._size(larger)}.",
                "points",
            )
        X = self.region.grid(counts)
        return designs.distinct(self.region, self.region.to_unit(X[self.region.contains(X)]), rng)
