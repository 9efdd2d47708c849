"""Free against capped refits: the band where the queue is calm, and the design's error.

python -m benchmarks.refits
"""

import numpy as np

import csdweb

SEEDS = range(100, 200)  # the cap was chosen on seeds below 30
CALM = np.linspace(0.1, 0.5, 41)[:, None]


def widest_band(study: csdweb.Study) -> float:
    limits = np.quantile(study.metamodel.bootstrap(CALM), [0.05, 0.95], axis=0)
    return float(np.ptp(limits, axis=0).max())


def main() -> None:
    print("| model, points | `refit_theta` | median EIMSE | mean | median band | widest |")
    print("| --- | --- | ---: | ---: | ---: | ---: |")
    for model, points in (("mm1", 10), ("mm1", 15), ("inventory", 16)):
        for setting in ("free", "capped"):
            studies = [csdweb.run(model, points=points, seed=seed, refit_theta=setting) for seed in SEEDS]
            errors = [study.eimse for study in studies]
            cells = [f"{np.median(errors):.3g}", f"{np.mean(errors):.3g}", "", ""]
            if model == "mm1":
                bands = [widest_band(study) for study in studies]
                cells[2:] = f"{np.median(bands):.2f}", f"{max(bands):.2f}"
            print(f"| `{model}`, {points} | `{setting}` | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
