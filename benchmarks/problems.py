"""Test problems with known mean responses: the seven of the accuracy suite, and unlike ones."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Protocol

import numpy as np
from scipy.special import expit
from scipy.stats import qmc

from csdweb.core.base.arrays import Array
from csdweb.core.simulators.inventory import Inventory
from csdweb.core.simulators.mm1_run import MM1Run
from csdweb.core.space.factors import Factor
from csdweb.core.space.region import Region

Mean = Callable[[Array], Array]  # inputs along the first axis, so one point or many
Draw = Callable[[Array, float, np.random.Generator], float]  # point, its mean, stream -> one replicate


class Simulation(Protocol):
    """What a design needs to know of a problem."""

    factors: list[Factor]
    budget: int
    test_points: Array

    def simulate(self, x: Array, rng: np.random.Generator) -> float: ...


@dataclass(frozen=True)
class Problem:
    """The budget is `points` x `replicates`; only the one-shot designs must split it that way."""

    factors: list[Factor]
    mean: Mean
    draw: Draw
    points: int
    replicates: int

    @property
    def budget(self) -> int:
        return self.points * self.replicates

    def simulate(self, x: Array, rng: np.random.Generator) -> float:
        return float(self.draw(x, float(self.mean(x)), rng))

    @cached_property
    def test_points(self) -> Array:
        region = Region(self.factors)
        if region.integer.all():
            return np.array(list(itertools.product(*(np.linspace(f.low, f.high, 9) for f in self.factors))))
        if region.k == 1:
            return region.from_unit((np.arange(32)[:, None] + 0.5) / 32)
        return region.from_unit(qmc.Sobol(region.k, seed=0).random(256))

    @cached_property
    def truth(self) -> Array:
        return np.array([float(self.mean(x)) for x in self.test_points])


def cube(k: int, low: float = 0, high: float = 1) -> list[Factor]:
    return [Factor(f"x{j + 1}", low, high) for j in range(k)]


def normal(sd: float) -> Draw:
    return lambda x, f, rng: f + sd * rng.standard_normal()


def hyperbola(x: Array) -> Array:
    return x[0] / (1 - x[0])


def branin(x: Array) -> Array:
    valley = x[1] - 5.1 / (4 * np.pi**2) * x[0] ** 2 + 5 / np.pi * x[0] - 6
    return valley**2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(x[0]) + 10


def friedman(x: Array) -> Array:
    return 10 * np.sin(np.pi * x[0] * x[1]) + 20 * (x[2] - 0.5) ** 2 + 10 * x[3] + 5 * x[4]


def hills(x: Array) -> Array:
    return 3 * np.exp(-((x[0] - 0.3) ** 2 + (x[1] - 0.7) ** 2) / 0.05) - 2 * np.exp(
        -((x[0] - 0.75) ** 2 + (x[1] - 0.3) ** 2) / 0.1
    )


QUEUE, INVENTORY = MM1Run(), Inventory()
QUEUE.block = 1

TRAFFIC = cube(1, 0.1, 0.9)


@cache
def inventory_cost(s: float, d: float) -> Array:
    return INVENTORY.truth(np.array([[s, d]]))[0]


SUITE = {
    "queue": Problem(TRAFFIC, hyperbola, lambda x, f, rng: QUEUE.simulate(x, rng)["wait"][0], 10, 10),
    "inventory": Problem(
        [Factor(name, 10, 90, integer=True) for name in "sd"], lambda x: inventory_cost(*x),
        lambda x, f, rng: INVENTORY.simulate(x, rng)["total"], 16, 5,
    ),
    "rising-signal": Problem(TRAFFIC, hyperbola, lambda x, f, rng: f + rng.uniform(-1, 1), 15, 10),
    "rising-noise": Problem(
        TRAFFIC, lambda x: 5 + 0 * x[0], lambda x, f, rng: f + 10 * x[0] * rng.uniform(-1, 1), 15, 10
    ),
    "falling-noise": Problem(TRAFFIC, hyperbola, lambda x, f, rng: f + rng.uniform(-1, 1) / (10 * x[0]), 15, 10),
    "forrester": Problem(
        cube(1), lambda x: (6 * x[0] - 2) ** 2 * np.sin(12 * x[0] - 4),
        lambda x, f, rng: rng.normal(f, 1.1 + np.sin(2 * np.pi * x[0])), 15, 10,
    ),
    "branin": Problem(
        [Factor("x1", -5, 10), Factor("x2", 0, 15)], branin, lambda x, f, rng: rng.normal(f, 1 + 0.15 * f), 24, 5
    ),
}  # fmt: skip

UNLIKE = {
    "counts": Problem(cube(1), lambda x: np.exp(1 + 1.5 * np.sin(5 * x[0])), lambda x, f, rng: rng.poisson(f), 15, 10),
    "yes-or-no": Problem(
        cube(2), lambda x: expit(7 * x[0] + 4 * x[1] ** 2 - 5.5), lambda x, f, rng: rng.random() < f, 30, 10
    ),
    "heavy-tails": Problem(
        cube(1, -3, 3), lambda x: np.sin(2 * x[0]) - x[0] - 20, lambda x, f, rng: f + 0.5 * rng.standard_t(3), 15, 10
    ),
    "skewed": Problem(
        cube(2), lambda x: 2 + 6 * x[0] * x[1] + np.sin(4 * x[1]),
        lambda x, f, rng: f * rng.lognormal(-0.32, 0.8), 25, 8,
    ),
    "step": Problem(cube(1), lambda x: 4 * expit(80 * (x[0] - 0.62)) - x[0], normal(0.3), 20, 8),
    "narrow-peak": Problem(cube(1), lambda x: 3 * np.exp(-(((x[0] - 0.37) / 0.05) ** 2)), normal(0.5), 20, 10),
    "faint-trend": Problem(
        cube(1), lambda x: 0.8 * x[0] + 0.3 * np.sin(7 * x[0]), lambda x, f, rng: rng.normal(f, 0.4 + x[0]), 15, 10
    ),
    "faint-hill": Problem(cube(2), lambda x: 10 + np.sin(3 * x[0]) * np.cos(2 * x[1]), normal(1), 20, 6),
    "kink": Problem(
        cube(2), lambda x: np.minimum(3 * x[0], 1 + x[1]), lambda x, f, rng: rng.normal(f, 0.05 + 0.1 * f), 25, 4
    ),
    "hills": Problem(cube(2), hills, lambda x, f, rng: rng.normal(f, 0.1 + 0.4 * x[0]), 40, 4),
    "odd-units": Problem(
        [Factor("rate", 1e-6, 1e-2, log=True), Factor("servers", 1, 12, integer=True)],
        lambda x: -3e7 * x[1] / (x[1] + 3) / (1 + 1e-4 / x[0]), normal(1.5e6), 20, 5,
    ),
    "inert-inputs": Problem(cube(6), lambda x: np.sin(5 * x[1]) + 2 * x[4] ** 2 * x[1], normal(0.3), 50, 3),
    "friedman": Problem(cube(5), friedman, normal(1), 50, 3),
}  # fmt: skip
