"""Free against capped refits on the queue: the band where it is calm, and the design's error.

python -m benchmarks.refits
"""

import numpy as np

import csdweb

SEEDS, POINTS = range(20), 15
CALM = np.linspace(0.1, 0.5, 41)[:, None]


def widest_band(study: csdweb.Study) -> float:
    limits = np.quantile(study.metamodel.bootstrap(CALM), [0.05, 0.95], axis=0)
    return float(np.ptp(limits, axis=0).max())


def main() -> None:
    print("| `refit_theta` | median band | widest | median EIMSE | mean |")
    print("| --- | ---: | ---: | ---: | ---: |")
    for setting in ("free", "capped"):
        studies = [csdweb.run("mm1", points=POINTS, seed=seed, refit_theta=setting) for seed in SEEDS]
        bands, errors = [widest_band(study) for study in studies], [study.eimse for study in studies]
        figures = (
            f"{np.median(bands):.2f} | {max(bands):.2f} | {np.median(errors):.3f} | {np.mean(errors):.3f}"
        )
        print(f"| `{setting}` | {figures} |")


if __name__ == "__main__":
    main()
