"""On tables of real results, whose fit best predicts the points that it has not seen?

python -m benchmarks.real_tables [--exports FOLDER] [--set tuned|aside|all] [--cache FOLDER]

The tables are public result files, if their folder is given, and tables that the real models give: single
runs on a Latin hypercube, and replicated points. Each is cross-validated by point. The error is the mean
squared error of the left-out points' averages, so it includes their noise, which no method can predict.
"""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from diskcache import Cache
from scipy.stats import gmean, qmc
from threadpoolctl import threadpool_limits

import csdweb
from benchmarks.hetgp_peer import fit_hetgp
from benchmarks.real_models import MODELS, SET_ASIDE
from benchmarks.sklearn_peer import fit_sklearn
from csdweb.core.base.arrays import Array
from csdweb.core.base.streams import derive_seed
from csdweb.core.space.region import Region

FOLDS = 5
FITTED_POINTS = 80  # at most; the other points are all left out
FITTED_REPLICATES = 10  # at most, since scikit-learn's time grows with the cube of the rows

EPIDEMIC = ["nb_infected_init", "infection_rate", "infection_distance", "recovery_time"]
BIOFUEL = [
    "Cellulosic cost", "Total biomass", "Feedstock distribution", "Cellulosic yield", "Oil elasticity",
    "Demand elasticity", "Electricity coproduction", "oil supply shift", "Biomass backstop price",
]  # fmt: skip
INVENTORY = [
    "avg_backorder_costs", "avg_order_costs", "avg_holding_costs", "on_time_rate", "order_rate",
    "stockout_rate", "avg_stockout", "avg_order",
]  # fmt: skip
# Each file's inputs and outputs. docs/background/measurements.md says where the files come from.
EXPORTS = {
    "gama_sir_lhs.csv": ([f"self.{name}" for name in EPIDEMIC], ["self.nb_recovered", "self.cycle"]),
    "ema_biofuel.csv": (BIOFUEL, ["Expen change", "Incremental cost", "Less than 10%", "Greater than 90%"]),
    "netlogo_segregation_table.csv": (["density", "%-similar-wanted"], ["percent-unhappy"]),
    "ato_sequential_long.csv": ([f"b{j}" for j in range(1, 9)], ["y"]),
    "netlogo_butterfly_table.csv": (["q"], ["corridor-width"]),
    "omnetpp_factorial.xlsx": ([f"${j}" for j in range(5)], ["Value"]),
    "bfs_exp.csv": (["theta"], ["bf"]),
    "simopt_mm1.csv": (["lambda"], ["avg_sojourn_time", "avg_waiting_time", "frac_cust_wait"]),
    "simopt_sscont.csv": (["demand_mean"], INVENTORY),
}


@dataclass(frozen=True)
class Table:
    """One row a run."""

    name: str
    X: Array
    y: Array
    aside: bool

    def folds(self) -> Iterator[tuple[Array, Array]]:
        """The rows to fit and the rows left out."""
        point = np.unique(self.X, axis=0, return_inverse=True)[1].ravel()
        rank = np.random.default_rng(derive_seed(0, self.name)).permutation(point.max() + 1)[point]
        repeat = np.array([np.sum(point[:row] == point[row]) for row in range(len(point))])
        for fold in range(FOLDS):
            left_out = rank % FOLDS == fold
            others = np.roll(np.unique(rank[~left_out]), fold * FITTED_POINTS)[:FITTED_POINTS]
            yield np.isin(rank, others) & (repeat < FITTED_REPLICATES), left_out

    def error(self, predicted: Array) -> float:
        point = np.unique(self.X, axis=0, return_inverse=True)[1].ravel()
        return float(np.mean((np.bincount(point, predicted - self.y) / np.bincount(point)) ** 2))


def exported_tables(folder: Path) -> list[Table]:
    """Every third is set aside."""
    tables: list[Table] = []
    for file, (inputs, outputs) in EXPORTS.items():
        for output in outputs:
            results = csdweb.read_results(folder / file, inputs, output, drop_copies=True)
            tables.append(Table(f"{Path(file).stem}: {output}", results.X, results.y, len(tables) % 3 == 2))
    return tables


def model_tables(name: str) -> list[Table]:
    model, rng = MODELS[name], np.random.default_rng(derive_seed(0, f"tables of {name}"))
    region, tables = Region(model.factors), []
    for points, replicates in ((75, 1), (25, 8)):
        X = region.from_unit(qmc.LatinHypercube(region.k, seed=rng).random(points)).repeat(replicates, axis=0)
        runs = [model.outputs(x, rng) for x in X]
        for output in runs[0]:
            y = np.array([run[output] for run in runs])
            tables.append(Table(f"{name}, {points} x {replicates}: {output}", X, y, name in SET_ASIDE))
    return tables


def auto(table: Table) -> tuple[float, float]:
    """The error, and the share of the left-out runs within the 90% interval for a run."""
    predicted, lower, upper = np.zeros((3, len(table.y)))
    for fitted, left_out in table.folds():
        fit = csdweb.fit(table.X[fitted], table.y[fitted], factors=Region.spanning(table.X).factors)
        predicted[left_out] = fit.predict(table.X[left_out])
        lower[left_out], upper[left_out] = fit.run_interval(table.X[left_out])
    rounding = 1e-9 * table.y.std()
    return table.error(predicted), np.mean((lower - rounding <= table.y) & (table.y <= upper + rounding))


def peers(table: Table) -> tuple[float, float]:
    """The errors of scikit-learn and of hetGPy."""
    U, predicted = Region.spanning(table.X).to_unit(table.X), np.zeros((2, len(table.y)))
    for fitted, left_out in table.folds():
        problem = U[fitted], table.y[fitted], U[left_out]
        predicted[:, left_out] = fit_sklearn(*problem)[0], fit_hetgp(*problem)
    return table.error(predicted[0]), table.error(predicted[1])


def report(title: str, tables: list[Table], cache: Cache) -> None:
    rows = []
    for table in tables:
        if table.name not in cache:
            cache[table.name] = peers(table)
        (plain, hetero), (error, coverage) = cache[table.name], auto(table)
        rows.append([plain / error, hetero / error, coverage])
        print(f"| {table.name} | {plain / error:.2f} | {hetero / error:.2f} | {coverage:.2f} |", flush=True)
    # A table on which hetGPy breaks down is left out of its mean.
    ratios, least = gmean(np.array(rows)[:, :2], nan_policy="omit"), np.nanmin(rows, axis=0)
    print(
        f"| **{title}, {len(rows)}** | **{ratios[0]:.2f}** | **{ratios[1]:.2f}** | **{np.mean(rows, 0)[2]:.2f}** |"
    )
    print(f"| the worst of them | {least[0]:.2f} | {least[1]:.2f} | {least[2]:.2f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--exports", type=Path)
    parser.add_argument("--set", choices=("tuned", "aside", "all"), default="all")
    parser.add_argument("--cache", type=Path)
    options = parser.parse_args()
    sources = {"result files": exported_tables(options.exports)} if options.exports else {}
    sources["the models' tables"] = [table for name in MODELS for table in model_tables(name)]
    print("| table | scikit-learn | hetGPy | runs covered |\n" + "| --- " * 4 + "|")
    for source, tables in sources.items():
        for group in ("tuned", "aside") if options.set == "all" else [options.set]:
            chosen = [table for table in tables if table.aside == (group == "aside")]
            report(f"{source}, {group}", chosen, Cache(options.cache))


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
