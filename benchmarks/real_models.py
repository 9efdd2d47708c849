"""Simulation models written by others: simoptlib's, queues built with Ciw, and Mesa's examples.

They are set up small, so that a run takes milliseconds. Every third one is set aside: no choice in the
method was made by looking at it. The packages come with the benchmark extra.
"""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import ciw
import numpy as np
from mesa.examples import BoltzmannWealth, Schelling, WolfSheep
from mesa.examples.advanced.wolf_sheep.agents import Sheep, Wolf
from mesa.experimental.devs import ABMSimulator
from scipy.stats import qmc
from simopt.models import amusementpark, chessmm, contam, dynamnews, hotel, network, tableallocation

from csdweb import Factor
from csdweb.core.base.arrays import Array
from csdweb.core.space.region import Region

Outputs = dict[str, float]


@dataclass(frozen=True)
class RealModel:
    """A study maps the first of the outputs that `run` gives; the others only make tables."""

    run: Callable[..., Outputs]
    factors: list[Factor]
    budget: int

    def outputs(self, x: Array, rng: np.random.Generator) -> Outputs:
        inputs = [
            round(value) if f.integer else float(value) for f, value in zip(self.factors, x, strict=True)
        ]
        return {name: float(y) for name, y in self.run(*inputs, seed=int(rng.integers(2**31))).items()}

    @cached_property
    def test_points(self) -> Array:
        region = Region(self.factors)
        return region.from_unit(qmc.Sobol(region.k, seed=0).random(32 if region.k == 1 else 64))

    def simulate(self, x: Array, rng: np.random.Generator) -> float:
        return next(iter(self.outputs(x, rng).values()))


class _Stream(random.Random):
    """Stands in for simoptlib's own generator, which is written in Python and many times slower."""

    def gumbelvariate(self, mu: float, beta: float) -> float:
        return mu - beta * math.log(self.expovariate(1))

    def poissonvariate(self, mean: float) -> int:
        return int(np.random.default_rng(self.getrandbits(32)).poisson(mean))


def _simopt(model_class: Any, seed: int, **settings: Any) -> dict[str, Any]:
    model = model_class(settings)
    model.before_replicate([_Stream(f"{seed} {stream}") for stream in range(model.n_rngs)])
    return model.replicate()[0]


def contamination(growth: float, restoring: float, prevented: int, seed: int) -> Outputs:
    decisions = tuple(int(stage < prevented) for stage in range(5))
    levels = _simopt(
        contam.Contamination,
        seed,
        contam_rate_beta=growth,
        restore_rate_beta=restoring,
        prev_decision=decisions,
    )["level"]
    return {"last level": levels[-1], "over the limit": max(levels) > 0.3}


def amusement_park(queue: int, ride: float, seed: int) -> Outputs:
    found = _simopt(
        amusementpark.AmusementPark,
        seed,
        time_open=12.0,
        queue_capacities=[queue] * 7,
        erlang_scale=[ride] * 7,
    )
    return {"turned away": found["percent_departed"], "visitors": found["average_number_in_system"]}


def chess(difference: float, spread: float, seed: int) -> Outputs:
    found = _simopt(chessmm.ChessMatchmaking, seed, allowable_diff=difference, elo_sd=spread, num_players=150)
    return {"wait": found["avg_wait_time"], "mismatch": found["avg_diff"]}


def message_network(rate: float, first: float, second: float, seed: int) -> Outputs:
    shares = np.array([first, second, *[1.0] * 8])
    shares = (shares / shares.sum()).tolist()
    found = _simopt(network.Network, seed, arrival_rate=rate, process_prob=shares, n_messages=120)
    return {"cost": found["total_cost"]}


def newsvendor(low: int, middle: int, high: int, customers: int, mu: float, seed: int) -> Outputs:
    stock = [low] * 4 + [middle] * 3 + [high] * 3
    found = _simopt(dynamnews.DynamNews, seed, init_level=stock, num_customer=customers, mu=mu)
    return {"profit": found["profit"], "sold out": found["n_prod_stockout"], "fill rate": found["fill_rate"]}


def hotel_bookings(rooms: int, discounted: float, discount_rate: int, seed: int) -> Outputs:
    limits = (rooms, math.ceil(discounted * rooms)) * 28
    demand = {"lambda": [rate / 8 for rate in hotel.HotelConfig().lambda_]}
    found = _simopt(
        hotel.Hotel, seed, num_rooms=rooms, booking_limits=limits, discount_rate=discount_rate, **demand
    )
    return {"revenue": found["revenue"]}


def restaurant(two: int, four: int, six: int, eight: int, seed: int) -> Outputs:
    tables = [two, four, six, eight]
    found = _simopt(tableallocation.TableAllocation, seed, num_tables=tables, capacity=200, n_hours=3.0)
    return {"revenue": found["total_revenue"], "served": found["service_rate"]}


def _queue(seed: int, customers: int, **network_settings: Any) -> list[Any]:
    ciw.seed(seed)
    simulation = ciw.Simulation(ciw.create_network(**network_settings))
    simulation.simulate_until_max_customers(customers, method="Finish")
    return simulation.get_all_records()


def reneging(servers: int, rate: float, patience: float, seed: int) -> Outputs:
    records = _queue(
        seed, 50, arrival_distributions=[ciw.dists.Exponential(rate)], number_of_servers=[servers],
        service_distributions=[ciw.dists.Exponential(1)],
        reneging_time_distributions=[ciw.dists.Exponential(1 / patience)],
    )  # fmt: skip
    waits = [record.waiting_time for record in records]
    return {"wait": np.mean(waits), "gave up": np.mean([r.record_type == "renege" for r in records])}


def priorities(load: float, seed: int) -> Outputs:
    classes = ("urgent", "routine")
    records = _queue(
        seed, 50, arrival_distributions={name: [ciw.dists.Exponential(load / 2)] for name in classes},
        service_distributions={name: [ciw.dists.Exponential(1)] for name in classes},
        priority_classes={"urgent": 0, "routine": 1}, number_of_servers=[1],
    )  # fmt: skip
    waits = [record.waiting_time for record in records]
    return {"longest wait": max(waits), "wait": np.mean(waits)}


def baulking(rate: float, tolerated: int, seed: int) -> Outputs:
    records = _queue(
        seed, 50, arrival_distributions=[ciw.dists.Exponential(rate)], number_of_servers=[2],
        service_distributions=[ciw.dists.Exponential(1)],
        baulking_functions=[lambda present, **_: float(present >= tolerated)],
    )  # fmt: skip
    waits = [record.waiting_time for record in records if record.record_type == "service"]
    return {"baulked": 1 - len(waits) / len(records), "wait": np.mean(waits)}


def segregation(density: float, homophily: float, seed: int) -> Outputs:
    model = Schelling(height=6, width=6, density=density, homophily=homophily, seed=seed)
    if len(model.agents) == 36:  # an unhappy agent would search a full grid for ever
        model.agents[0].remove()
    for _ in range(5):
        model.step()
    return {"happy": 100 * model.happy / max(len(model.agents), 1)}


def wolf_sheep(gain: float, sheep_births: float, wolf_births: float, wolves: int, seed: int) -> Outputs:
    simulator = ABMSimulator()
    model = WolfSheep(
        width=4, height=4, initial_sheep=12, initial_wolves=wolves, sheep_reproduce=sheep_births,
        wolf_reproduce=wolf_births, wolf_gain_from_food=gain, grass_regrowth_time=3, seed=seed, simulator=simulator,
    )  # fmt: skip
    simulator.run_for(8)
    return {"sheep": len(model.agents_by_type[Sheep]), "wolves": len(model.agents_by_type[Wolf])}


def wealth(agents: int, side: int, steps: int, seed: int) -> Outputs:
    model = BoltzmannWealth(n=agents, width=side, height=side, seed=seed)
    for _ in range(steps):
        model.step()
    return {"gini": model.compute_gini()}


def _whole(name: str, low: int, high: int) -> Factor:
    return Factor(name, low, high, integer=True)


MODELS = {
    "contamination": RealModel(
        contamination, [Factor("growth", 2, 20), Factor("restoring", 0.2, 3), _whole("prevented", 0, 5)], 200
    ),
    "amusement-park": RealModel(amusement_park, [_whole("queue", 1, 12), Factor("ride", 0.03, 0.3)], 100),
    "chess": RealModel(chess, [Factor("difference", 10, 300), Factor("spread", 100, 500)], 100),
    "network": RealModel(
        message_network, [Factor("rate", 0.3, 2), Factor("first", 0.2, 10), Factor("second", 0.2, 10)], 120
    ),
    "newsvendor": RealModel(
        newsvendor,
        [_whole("low", 0, 4), _whole("middle", 0, 6), _whole("high", 0, 10), _whole("customers", 10, 40),
         Factor("mu", 0.5, 4)],
        150,
    ),
    "hotel": RealModel(
        hotel_bookings, [_whole("rooms", 1, 12), Factor("discounted", 0.05, 1), _whole("rate", 50, 180)], 120
    ),
    "restaurant": RealModel(
        restaurant, [_whole("two", 1, 8), _whole("four", 1, 6), _whole("six", 1, 5), _whole("eight", 1, 4)], 150
    ),
    "reneging": RealModel(
        reneging, [_whole("servers", 1, 8), Factor("rate", 1, 5), Factor("patience", 0.5, 10)], 120
    ),
    "priorities": RealModel(priorities, [Factor("load", 0.1, 1.1)], 100),
    "baulking": RealModel(baulking, [Factor("rate", 0.5, 3), _whole("tolerated", 3, 15)], 100),
    "segregation": RealModel(segregation, [Factor("density", 0.3, 0.8), Factor("homophily", 0, 0.9)], 100),
    "wolf-sheep": RealModel(
        wolf_sheep,
        [Factor("gain", 2, 15), Factor("sheep births", 0.02, 0.2), Factor("wolf births", 0.01, 0.15),
         _whole("wolves", 1, 6)],
        150,
    ),
    "wealth": RealModel(wealth, [_whole("agents", 4, 20), _whole("side", 2, 6), _whole("steps", 1, 8)], 120),
}  # fmt: skip
SET_ASIDE = list(MODELS)[2::3]
