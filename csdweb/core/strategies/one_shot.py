"""Designs that choose all their points before any is simulated: the yardsticks for the sequential ones."""

import math
from abc import abstractmethod
from typing import ClassVar

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.errors import InputError
from csdweb.core.base.parameters import Parameter
from csdweb.core.space import space_filling
from csdweb.core.strategies.base import Decision, Plan, Remaining, State
from csdweb.core.strategies.papers import PaperStrategy


class OneShot(PaperStrategy):
    parameters: ClassVar[tuple[Parameter, ...]] = ()
    sequential = False

    @abstractmethod
    def _points(self, n: int, rng: np.random.Generator) -> Array:
        """The design in the unit cube."""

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
        return self._first_plan(space_filling.distinct(self.region, self._points(n, rng), rng))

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
            choices=("random", "centred", "maximin", "orthogonal"),
        ),
    )  # fmt: skip

    def _points(self, n: int, rng: np.random.Generator) -> Array:
        k, sampling = self.region.k, self.settings["sampling"]
        if sampling == "maximin":
            return space_filling.maximin_latin_hypercube(n, k, rng)
        if sampling == "orthogonal":
            return space_filling.orthogonal_latin_hypercube(n, k, rng)
        return space_filling.latin_hypercube(n, k, rng, centred=sampling == "centred")


class Maximin(OneShot):
    name = "maximin"
    title = "Maximin design"
    summary = "Points as far from each other as they can be, all chosen in advance."

    def _points(self, n: int, rng: np.random.Generator) -> Array:
        return space_filling.maximin(n, self.region.k, rng)


class Minimax(OneShot):
    name = "minimax"
    title = "Minimax design"
    summary = "No spot of the region is far from a point, all chosen in advance."

    def _points(self, n: int, rng: np.random.Generator) -> Array:
        return space_filling.minimax(n, self.region.k, rng)


class Grid(OneShot):
    name = "grid"
    title = "Grid"
    summary = "Every combination of evenly spaced levels, all chosen in advance."

    def _grids_around(self, n: int) -> tuple[list[int], list[int]]:
        """The levels of the largest even grid within n points (or the smallest of all), and of the next."""
        most = self.region.value_counts
        levels = [2] * self.region.k
        while growing := [j for j in range(self.region.k) if levels[j] < most[j]]:
            larger = levels.copy()
            larger[min(growing, key=levels.__getitem__)] += 1
            if math.prod(larger) > n:
                return levels, larger
            levels = larger
        return levels, levels

    def _affordable(self, most: int) -> int:
        return math.prod(self._grids_around(most)[0])

    def _points(self, n: int, rng: np.random.Generator) -> Array:
        levels, larger = self._grids_around(n)
        if math.prod(levels) != n:
            raise InputError(
                f"{n} points do not make an even grid on {self.region.k} inputs; "
                f"use {math.prod(levels)} or {math.prod(larger)}.",
                "points",
            )
        return self.region.to_unit(self.region.grid(levels))
