"""A simulator that waits a second a run, on a Dask cluster of one worker and of sixteen.

python -m benchmarks.cluster
"""

import tempfile
import time
from pathlib import Path

import csdweb
from tests.clusters import Cluster

SETTINGS = {"strategy": "adaptive", "budget": 128, "batch": 32, "progress": False}


def simulate(x, rng):
    time.sleep(1)
    return x[0] ** 2 + rng.normal(0, 0.1)


def main() -> None:
    seconds, designs = {}, []
    with tempfile.TemporaryDirectory() as folder, Cluster(Path(folder), 1) as cluster:
        for workers in (1, 16):
            cluster.grow_to(workers)
            # Each new worker imports csdweb once; here sixteen do so on the same few cores.
            for timed in (False, True):
                began = time.perf_counter()
                settings = SETTINGS if timed else {"strategy": "grid", "points": 2, "replicates": workers}
                study = csdweb.run(
                    simulate, [csdweb.Factor("x", 0, 1)], scheduler=cluster.address, **settings
                )
                seconds[workers, timed] = time.perf_counter() - began
            designs.append(study.design)
    print("| workers | time | times faster | same design |\n| ---: | ---: | ---: | --- |")
    for workers, design in zip((1, 16), designs, strict=True):
        ratio = seconds[1, True] / seconds[workers, True]
        print(
            f"| {workers} | {seconds[workers, True]:.1f} s | {ratio:.1f} | {'yes' if design == designs[0] else 'no'} |"
        )
    print(
        f"\nNot counted: {seconds[16, False]:.1f} s for a first run of two replicates on each of the sixteen."
    )


if __name__ == "__main__":
    main()
