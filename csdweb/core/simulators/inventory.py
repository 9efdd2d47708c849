"""Law and Kelton's (s, S) inventory model (van Beers and Kleijnen 2005, section 5.2)."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.parameters import Parameter
from csdweb.core.simulators.base import Model
from csdweb.core.space.factors import Factor

MONTHS = 120
DEMANDS_A_MONTH = 10
DEMAND_SIZES = np.array([1, 2, 2, 3, 3, 4])  # equally likely
MAX_DEMAND = 128  # a month's demand reaches this with a probability below 1e-16
LEAD_TIME = (0.5, 1)  # months, uniform
_NODES = 16  # of Gauss-Legendre quadrature in each half of a month
_PRICES = {
    "ordering": ("setup_cost", "item_cost"),
    "holding": ("holding_cost",),
    "shortage": ("shortage_cost",),
}


def _demand_distribution(time: float) -> Array:
    """P(demand in `time` months = j), from the compound Poisson's characteristic function."""
    size = np.fft.rfft(np.bincount(DEMAND_SIZES, minlength=MAX_DEMAND) / len(DEMAND_SIZES))
    return np.maximum(np.fft.irfft(np.exp(DEMANDS_A_MONTH * time * (size - 1))), 0)


def _level(name: str, label: str, default: int, help: str) -> Parameter:
    return Parameter(name, label, "integer", default, help, low=0, high=200)


def _price(name: str, label: str, default: float, help: str) -> Parameter:
    return Parameter(name, label, "number", default, help, low=0, high=1e6)


class Inventory(Model):
    name = "inventory"
    title = "(s, S) inventory"
    summary = "Monthly cost of a stock that is ordered up to S = s + d whenever it falls below s."
    parameters = (
        _level("s_low", "Lowest s", 20, "The reorder level's range starts here."),
        _level("s_high", "Highest s", 80, "The reorder level's range ends here."),
        _level("d_low", "Lowest d", 20, "The range of d = S − s starts here."),
        _level("d_high", "Highest d", 80, "The range of d = S − s ends here."),
        _price("setup_cost", "Setup cost", 32, "Paid for each order."),
        _price("item_cost", "Item cost", 3, "Paid for each item ordered."),
        _price("holding_cost", "Holding cost", 1, "For each item in stock, a month."),
        _price("shortage_cost", "Shortage cost", 5, "For each item backlogged, a month."),
        _level("initial_stock", "Initial stock", 60, "Items in stock at month 0."),
    )
    defaults = {"points": 16, "budget": 80, "crn": True, "replicates": 5}
    output = "total"
    output_label = "Mean monthly cost"
    other_outputs = {name: f"Monthly {name} cost" for name in _PRICES}
    unit_cost = MONTHS
    cost_unit = "months"

    def _factors(self) -> Sequence[Factor]:
        return [self._factor(name, f"{name}_low", f"{name}_high", integer=True) for name in ("s", "d")]

    def simulate(self, x: Array, rng: np.random.Generator) -> dict[str, float]:
        s, order_up_to = int(x[0]), int(x[0] + x[1])
        # Every month draws a lead time, ordered or not, so that CRN stay in step across policies.
        arrivals = np.arange(MONTHS) + rng.uniform(*LEAD_TIME, MONTHS)
        times = np.sort(rng.uniform(0, MONTHS, rng.poisson(DEMANDS_A_MONTH * MONTHS)))
        sizes = DEMAND_SIZES[rng.integers(len(DEMAND_SIZES), size=len(times))]

        level, quantities = self.settings["initial_stock"], []
        for demand in np.bincount(times.astype(int), sizes, MONTHS).tolist():
            quantities.append(order_up_to - level if level < s else 0)
            level += quantities[-1] - demand
        orders = np.array(quantities)

        events = np.concatenate([[0], times, arrivals])
        order = np.argsort(events, kind="stable")
        levels = np.cumsum(np.concatenate([[self.settings["initial_stock"]], -sizes, orders])[order])
        durations = np.diff(events[order], append=MONTHS)
        costs = {
            "ordering": self.settings["setup_cost"] * (orders > 0).sum()
            + self.settings["item_cost"] * orders.sum(),
            "holding": self.settings["holding_cost"] * np.maximum(levels, 0) @ durations,
            "shortage": self.settings["shortage_cost"] * np.maximum(-levels, 0) @ durations,
        }
        return {name: cost / MONTHS for name, cost in {"total": sum(costs.values()), **costs}.items()}

    def truth(self, X: Array) -> Array:
        """Orders arrive within the month, so the level at reviews is a Markov chain; this sums its costs."""
        s, d = np.rint(X).astype(int).T
        initial = self.settings["initial_stock"]
        levels = np.arange(min(s.min(), initial) - MAX_DEMAND, max((s + d).max(), initial) + 1)
        policies, top = np.arange(len(s)), s + d - levels[0]
        reorders = levels < s[:, None]

        before, after = self._stock_costs(levels)
        ordering = self.settings["setup_cost"] + self.settings["item_cost"] * ((s + d)[:, None] - levels)
        month_cost = before + np.where(reorders, ordering + after[top, None], after)

        stocked = levels >= s.min()  # no lower level survives a review
        drop = levels[stocked, None] - levels
        transition = np.where(
            (drop >= 0) & (drop < MAX_DEMAND), _demand_distribution(1)[drop % MAX_DEMAND], 0
        )
        chance = np.tile((levels == initial).astype(float), (len(s), 1))
        visits = np.zeros_like(chance)
        for _ in range(MONTHS):
            visits += chance
            ordered = chance.sum(axis=1, where=reorders)
            chance[reorders] = 0
            chance[policies, top] += ordered
            chance = chance[:, stocked] @ transition
        return (visits * month_cost).sum(axis=1) / MONTHS

    def truths(self, X: Array) -> dict[str, Array]:
        """Each part is the total of the same model with the other parts' prices at zero."""
        free = {price: 0 for prices in _PRICES.values() for price in prices}
        parts = {
            part: Inventory(**{**self.settings, **free, **{price: self.settings[price] for price in prices}})
            for part, prices in _PRICES.items()
        }
        return {"total": self.truth(X), **{part: model.truth(X) for part, model in parts.items()}}

    def _stock_costs(self, levels: Array) -> tuple[Array, Array]:
        """Expected holding and shortage cost of a month from each level, before and after the lead time."""
        stock = levels[:, None] - np.arange(MAX_DEMAND)
        rate = np.where(stock > 0, self.settings["holding_cost"], -self.settings["shortage_cost"]) * stock
        before, after = self._demand_exposure
        return rate @ before, rate @ after

    @cached_property
    def _demand_exposure(self) -> tuple[Array, Array]:
        """Expected time in a month at each demand so far, before and after an order would arrive."""
        nodes, weights = np.polynomial.legendre.leggauss(_NODES)
        # Each half of the month apart: the lead time's distribution has a kink between them.
        times, weights = np.concatenate([nodes + 1, nodes + 3]) / 4, np.tile(weights, 2) / 4
        arrived = np.clip(2 * times - 1, 0, 1)
        distributions = np.array([_demand_distribution(time) for time in times])
        return (weights * (1 - arrived)) @ distributions, (weights * arrived) @ distributions
