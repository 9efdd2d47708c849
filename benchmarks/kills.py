"""200 kills at random moments: does every run resume to the undisturbed result?

python -m benchmarks.kills
"""

import tempfile
from collections import Counter
from pathlib import Path

from tests.faults import kill_the_command, kill_the_server

# Scenario, strategy, runs, and kills in each run.
PLAN = [
    (kill_the_command, "bootstrap", 6, 10),
    (kill_the_command, "adaptive", 5, 10),
    (kill_the_server, "bootstrap", 6, 9),
    (kill_the_server, "adaptive", 4, 9),
]


def main() -> None:
    print("| killed | strategy | runs | identical to the undisturbed run | replicates repeated |")
    print("| --- | --- | ---: | ---: | ---: |")
    for scenario, strategy, runs, kills in PLAN:
        outcomes = []
        for seed in range(runs):
            with tempfile.TemporaryDirectory() as folder:
                outcomes.append(scenario(Path(folder), seed, strategy, kills))
        victims = sum((outcome.kills for outcome in outcomes), Counter())
        killed = ", ".join(f"{victim} {count} times" for victim, count in victims.items())
        identical, repeated = sum(o.identical for o in outcomes), sum(o.repeated for o in outcomes)
        print(f"| {killed} | {strategy} | {runs} | {identical} | {repeated} |", flush=True)


if __name__ == "__main__":
    main()
