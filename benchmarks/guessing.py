"""How often the inputs of a table are guessed right, over many kinds of design with the columns in any order.

Run it from the project's root: python -m benchmarks.guessing [FIRST_SEED]
"""

import itertools
import sys
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.stats import qmc

from csdweb.core.base.arrays import Array
from csdweb.files.exports import csv_bytes
from csdweb.files.interpret.guessing import guess_columns
from csdweb.files.read.reader import read_table

TABLES_EACH = 40
Generator = np.random.Generator


def grid(rng: Generator) -> Array:
    k = rng.integers(1, 5)
    levels = [np.linspace(0, 1, rng.integers(3, 13) if k == 1 else rng.integers(2, 8 - k)) for _ in range(k)]
    return np.array(list(itertools.product(*levels)))


def sweep(rng: Generator) -> Array:
    return np.linspace(0, 1, rng.integers(6, 40))[:, None]


def fractional(rng: Generator) -> Array:
    base = np.array(list(itertools.product([-1, 1], repeat=rng.integers(3, 5))))
    return (np.column_stack([base, base.prod(axis=1), base[:, 0] * base[:, 1]]) + 1) / 2


def composite(rng: Generator) -> Array:
    k = rng.integers(2, 4)
    corners = np.array(list(itertools.product([-0.7, 0.7], repeat=k)))
    return (np.vstack([corners, np.eye(k), -np.eye(k), np.zeros((3, k))]) + 1) / 2


def one_at_a_time(rng: Generator) -> Array:
    k = rng.integers(2, 5)
    moves = [step * axis for axis in np.eye(k) for step in (-0.5, -0.25, 0.25, 0.5)]
    return 0.5 + np.array([np.zeros(k), *moves])


def latin(rng: Generator) -> Array:
    k = rng.integers(2, 8)
    return qmc.LatinHypercube(k, rng=rng).random(rng.integers(6, 25) * k)


def sobol(rng: Generator) -> Array:
    return qmc.Sobol(rng.integers(2, 7), rng=rng).random_base2(rng.integers(5, 8))


def uniform(rng: Generator) -> Array:
    k = rng.integers(1, 6)
    return rng.random((rng.integers(15, 50) * k, k))


def sequential(rng: Generator) -> Array:
    """A pilot, then points that crowd in one place."""
    k = rng.integers(1, 5)
    later = np.clip(rng.normal(rng.random(k), 0.2, (8 * k, k)), 0, 1)
    return np.vstack([qmc.LatinHypercube(k, rng=rng).random(10 * k), later])


DESIGNS: list[Callable[[Generator], Array]] = [
    grid, sweep, fractional, composite, one_at_a_time, latin, sobol, uniform, sequential,
]  # fmt: skip


def setting(u: Array, rng: Generator) -> Array:
    """An input in some units: round ends, whole numbers, decades, or every digit."""
    levels = len(np.unique(u))
    kind = rng.choice(["decimal", "whole", "decades", "exact"], p=[0.45, 0.3, 0.1, 0.15])
    if kind == "whole":
        step = rng.choice([1, 1, 2, 5, 10])
        return np.round(rng.integers(1, 6) + u * (levels - 1 if levels < 15 else rng.integers(8, 60))) * step
    if kind == "decades":
        return np.array([float(f"{value:.4g}") for value in 10 ** (3 * u - 2)])
    values = rng.choice([0, 0.1, 1, 5]) + u * rng.choice([0.8, 2, 10, 100])
    return values if kind == "exact" else values.round(rng.integers(2, 5))


def result(U: Array, rng: Generator, noise: float) -> Array:
    """A smooth response to some of the inputs, as a measure, a time, a count, a share or a capped value."""
    k = U.shape[1]
    weights = rng.normal(size=k) * np.maximum(rng.random(k) < 0.7, np.arange(k) == rng.integers(k))
    signal = (
        U @ weights + rng.normal() * (U[:, rng.integers(k)] - 0.4) ** 2 + rng.normal() * U[:, 0] * U[:, -1]
    )
    z = (signal - signal.mean()) / signal.std() + rng.normal(0, noise, len(U))
    kind = rng.choice(["measure", "time", "count", "share", "capped"], p=[0.35, 0.25, 0.2, 0.1, 0.1])
    if kind == "count":
        return np.round(rng.choice([5, 40, 300]) * np.exp(0.4 * z))
    if kind == "share":
        return np.round(50 / (1 + np.exp(-z))) / 50
    if kind == "capped":
        return np.minimum(100, np.round(95 + 15 * z, 1))
    values = 50 + 8 * z if kind == "measure" else 3 * np.exp(0.8 * z)
    return values.round(rng.choice([2, 4, 12]))


@dataclass(frozen=True)
class Case:
    content: bytes
    inputs: set[str]


def case(design: Callable[[Generator], Array], seed: int, shuffled: bool = True) -> Case:
    """The columns' names say nothing. Some tables have a category, a counter, a constant or missing runs."""
    rng = np.random.default_rng([seed, DESIGNS.index(design)])
    U = design(rng)
    replicates = rng.choice([1, 1, 2, 3, 5, 10]) if len(U) > 7 else rng.integers(3, 11)
    counts = (
        rng.integers(1, 2 * replicates + 1, len(U)) if design is sequential else np.full(len(U), replicates)
    )
    columns: list[Array] = [np.repeat(setting(u, rng), counts) for u in U.T]
    U = np.repeat(U, counts, axis=0)
    if rng.random() < 0.15:
        level = np.repeat([0, 1], len(U))
        columns = [*(np.tile(column, 2) for column in columns), np.array(["first", "last"])[level]]
        U = np.column_stack([np.tile(U, (2, 1)), level])
    k, noise = len(columns), rng.choice([0, 0.1, 0.3, 0.8], p=[0.1, 0.35, 0.35, 0.2])
    columns += [result(U, rng, noise) for _ in range(rng.integers(1, 5))]
    rows = rng.permutation(len(U)) if rng.random() < 0.3 else np.arange(len(U))
    if len(rows) > 30 and rng.random() < 0.2:
        rows = rows[rng.random(len(rows)) > 0.05]
    columns = [column[rows] for column in columns]
    if rng.random() < 0.3:
        columns.append(np.arange(len(rows)) + rng.integers(2))
    if rng.random() < 0.3:
        columns.append(np.full(len(rows), 1000))
    names = ["".join(letters) for letters in rng.choice(list("bcdfghklmnpqvwz"), (len(columns), 6))]
    order = rng.permutation(len(columns)) if shuffled else range(len(columns))
    content = csv_bytes([names[j] for j in order], zip(*(columns[j] for j in order), strict=True))
    return Case(content, set(names[:k]))


def outcome(table: Case) -> tuple[bool, bool]:
    """Whether the inputs are right, and whether the guess is called doubtful."""
    guess = guess_columns(read_table(table.content))
    return {column.name for column in guess.inputs} == table.inputs, bool(guess.doubtful)


def main(first: int) -> None:
    print("| design | columns | right | right but doubted | wrong and doubted | wrong and sure |")
    print("| --- | --- |" + " ---: |" * 4)
    for shuffled, order in ((True, "any order"), (False, "inputs first")):
        found = {
            design.__name__: [outcome(case(design, first + j, shuffled)) for j in range(TABLES_EACH)]
            for design in DESIGNS
        }
        every = {"all": list(itertools.chain(*found.values()))}
        for name, outcomes in (found | every if shuffled else every).items():
            right, doubted = np.array(outcomes).T
            counts = (right, right & doubted, ~right & doubted, ~right & ~doubted)
            print(
                f"| {name.replace('_', ' ')} | {order} | "
                + " | ".join(str(one.sum()) for one in counts)
                + " |"
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 30_000)
