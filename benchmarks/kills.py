"""1,000 kills at random moments: does every run resume to the undisturbed result?

python -m benchmarks.kills
"""

import tempfile
from collections import Counter
from pathlib import Path

from tests.faults import STUDIES, kill_a_script, kill_the_command, kill_the_server

# Scenario, study, runs, and kills in each run. A script starts far sooner than the command or a server.
PLAN = [
    *((kill_a_script, study, 8, 15) for study in STUDIES if study != "bootstrap"),
    (kill_a_script, "bootstrap", 15, 20),
    (kill_the_command, "bootstrap", 2, 10),
    (kill_the_command, "added results and an optimum", 2, 10),
    (kill_the_server, "bootstrap", 2, 15),
    (kill_the_server, "an optimum under a limit", 2, 15),
]


def main() -> None:
    print("| killed | study | runs | identical to the undisturbed run | replicates repeated |")
    print("| --- | --- | ---: | ---: | ---: |")
    for scenario, study, runs, kills in PLAN:
        outcomes = []
        for seed in range(runs):
            with tempfile.TemporaryDirectory() as folder:
                outcomes.append(scenario(Path(folder), seed, study, kills))
        victims = sum((outcome.kills for outcome in outcomes), Counter())
        killed = ", ".join(f"{victim} {count} times" for victim, count in victims.items())
        identical, repeated = sum(o.identical for o in outcomes), sum(o.repeated for o in outcomes)
        print(f"| {killed} | {study} | {runs} | {identical} | {repeated} |", flush=True)


if __name__ == "__main__":
    main()
