"""The paper's design against a Latin hypercube, and where its points go, over consecutive seeds.

python -m benchmarks.designs [SEEDS]
"""

import sys

import numpy as np

import csdweb


def main(seeds: int) -> None:
    def studies(model: str, **settings: object) -> list[csdweb.Study]:
        return [csdweb.run(model, seed=seed, progress=False, **settings) for seed in range(seeds)]

    print("| model | points | median EIMSE, bootstrap | LHS | bootstrap wins | its work ÷ LHS's |")
    print("| --- " + "| ---: " * 5 + "|")
    for model, points in (("mm1", 10), ("mm1-run", 10), ("inventory", 16)):
        both = [studies(model, strategy=strategy, points=points) for strategy in ("bootstrap", "lhs")]
        ours, lhs = np.array([[study.eimse for study in side] for side in both])
        work = np.median([a.cost / b.cost for a, b in zip(*both, strict=True)])
        medians = f"{np.median(ours):.3g} | {np.median(lhs):.3g}"
        print(f"| `{model}` | {points} | {medians} | {np.mean(ours < lhs):.0%} | {work:.1f} |")

    print(
        "\n| model, 15 points | added points in the low third | middle | high |\n| --- | ---: | ---: | ---: |"
    )
    for model in ("rising-signal", "rising-noise", "flat", "falling-noise"):
        added = [point["x"][0] for study in studies(model, points=15) for point in study.design[5:]]
        shares = np.histogram(added, np.linspace(0.1, 0.9, 4))[0] / len(added)
        print(f"| `{model}` |", " | ".join(f"{share:.0%}" for share in shares), "|")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100)
