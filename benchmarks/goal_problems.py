"""Questions with exact answers: the best setting under limits, and where a threshold is crossed."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy.optimize import differential_evolution
from scipy.stats import lognorm, norm

from benchmarks.problems import SUITE, UNLIKE, Problem, branin, cube
from csdweb.core.base.arrays import Array
from csdweb.core.simulators.base import Model
from csdweb.core.simulators.call_centre import CallCentre
from csdweb.core.simulators.epidemic import Epidemic
from csdweb.core.space.factors import Factor
from csdweb.core.space.region import Region

Setting = Sequence[Any]  # in the factors' order, with a category's label
LEAST_REGRET = 1e-4  # so that one exact hit does not decide a geometric mean


@dataclass
class Search:
    """Minimize the mean of "cost", with the means in `limits` at most their bounds."""

    factors: list[Factor]
    simulate: Callable[[Setting, np.random.Generator], dict[str, float]]
    mean: Callable[[Setting], dict[str, float]]
    budget: int
    limits: Mapping[str, float] = field(default_factory=dict)

    def score(self, x: Setting) -> dict[str, float]:
        """Regret is a share of the gap from the optimum to the median. A broken limit counts by its excess."""
        gap = (self.mean(x)["cost"] - self.optimum) / (self.median - self.optimum)
        return {"regret": max(abs(gap), self._excess(x), LEAST_REGRET), "feasible": self._excess(x) == 0}

    @cached_property
    def median(self) -> float:
        U = np.random.default_rng(0).random((1001, len(self.factors)))
        return float(np.median([self.mean(self._at(u))["cost"] for u in U]))

    @cached_property
    def optimum(self) -> float:
        def penalised(u: Array) -> float:
            excess = self._excess(self._at(u))
            return 1e9 * (1 + excess) if excess else self.mean(self._at(u))["cost"]

        box = [(0, 1)] * len(self.factors)
        return float(differential_evolution(penalised, box, rng=0, tol=1e-6, atol=0, polish=False).fun)

    @cached_property
    def _region(self) -> Region:
        return Region(self.factors)

    def _at(self, u: Array) -> Setting:
        return list(self._region.named(self._region.snap(u[None])[0]).values())

    def _excess(self, x: Setting) -> float:
        means = self.mean(x)
        return max([0.0, *((means[name] - bound) / abs(bound) for name, bound in self.limits.items())])


def newsvendor() -> Search:
    """Buy at 4 and sell at 9, with a lognormal demand; a run is 20 days."""
    spread, median = 0.6, 100

    def simulate(x: Setting, rng: np.random.Generator) -> dict[str, float]:
        return {"cost": 4 * x[0] - 9 * np.minimum(median * rng.lognormal(0, spread, 20), x[0]).mean()}

    def mean(x: Setting) -> dict[str, float]:
        below = median * np.exp(spread**2 / 2) * norm.cdf(np.log(x[0] / median) / spread - spread)
        return {"cost": 4 * x[0] - 9 * (below + x[0] * lognorm.sf(x[0], spread, scale=median))}

    return Search([Factor("order", 20, 300)], simulate, mean, 60)


def with_noise(
    factors: list[Factor], mean: Callable[[Array], float], sd: Callable[[float], float], budget: int
) -> Search:
    def simulate(x: Setting, rng: np.random.Generator) -> dict[str, float]:
        value = mean(np.array(x))
        return {"cost": rng.normal(value, sd(value))}

    return Search(factors, simulate, lambda x: {"cost": mean(np.array(x))}, budget)


def hartmann(x: Array) -> float:
    widths = np.array([[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]])
    centres = 1e-4 * np.array([[3689, 1170, 2673], [4699, 4387, 7470], [1091, 8732, 5547], [381, 5743, 8828]])
    return -float(np.array([1, 1.2, 3, 3.2]) @ np.exp(-(widths * (x - centres) ** 2).sum(axis=1)))


def car_park() -> Search:
    """Ciw's M/M/c/c queue: the cheapest spaces and speed that turn away under 5% (Erlang B)."""
    arrivals, warm_up, hours = 6.0, 5, 65

    def cost(x: Setting) -> float:
        return float(x[0] * (1 + 0.5 * x[1] ** 2))

    def simulate(x: Setting, rng: np.random.Generator) -> dict[str, float]:
        import ciw  # only this problem needs it

        ciw.seed(int(rng.integers(2**31)))
        network = ciw.create_network(
            arrival_distributions=[ciw.dists.Exponential(arrivals)],
            service_distributions=[ciw.dists.Exponential(x[1])],
            number_of_servers=[int(x[0])],
            queue_capacities=[0],
        )
        simulation = ciw.Simulation(network)
        simulation.simulate_until_max_time(hours)
        refused = [r for r in simulation.get_all_records(only=["rejection"]) if r.arrival_date > warm_up]
        return {"cost": cost(x), "lost": len(refused) / (arrivals * (hours - warm_up))}

    def mean(x: Setting) -> dict[str, float]:
        load, lost = arrivals / x[1], 1.0
        for spaces in range(1, int(x[0]) + 1):
            lost = load * lost / (spaces + load * lost)
        return {"cost": cost(x), "lost": lost}

    return Search(
        [Factor("spaces", 3, 20, integer=True), Factor("speed", 0.5, 2.5)], simulate, mean, 80, {"lost": 0.05}
    )


def call_centre() -> Search:
    model = CallCentre()

    def mean(x: Setting) -> dict[str, float]:
        return {name: float(values[0]) for name, values in model.truths(model.region.points([x])).items()}

    def simulate(x: Setting, rng: np.random.Generator) -> dict[str, float]:
        return model.simulate(model.region.points([x])[0], rng)

    return Search(list(model.region.factors), simulate, mean, 100, {"wait": 2.0})


PROBLEMS = {
    "newsvendor": newsvendor(),
    "branin": with_noise(SUITE["branin"].factors, branin, lambda mean: 2 + 0.15 * mean, 80),
    "hartmann": with_noise(cube(3), hartmann, lambda mean: 0.3, 100),
    "car-park": car_park(),
    "call-centre": call_centre(),
}


def of_model(model: Model, budget: int) -> Problem:
    def mean(x: Array) -> Array:
        return model.truth(x.reshape(len(x), -1).T).reshape(x.shape[1:])

    return Problem(
        list(model.region.factors), mean, lambda x, f, rng: model.simulate(x, rng)[model.output], budget, 1
    )


# Each problem, and the threshold for its mean. The design was developed on the first three.
THRESHOLDS = {
    "queue": (SUITE["queue"], 2.0),
    "branin": (SUITE["branin"], 30.0),
    "skewed": (UNLIKE["skewed"], 4.5),
    "forrester": (SUITE["forrester"], -2.0),
    "yes-or-no": (UNLIKE["yes-or-no"], 0.8),
    "hills": (UNLIKE["hills"], 1.0),
    "friedman": (UNLIKE["friedman"], 20.0),
    "epidemic": (of_model(Epidemic(), 200), 10.0),
}
