"""The server's processor time for one touch of each figure on /learn and /play, with its reply as JSON.

python -m benchmarks.learn
"""

import statistics
import time

from plotly.io.json import to_json_plotly

from csdweb.web.pages.learn import bootstrap, choice, kriging, race, randomness
from csdweb.web.pages.play import page as play

TOUCHES = 10
CLICKS = [[j / TOUCHES, (0.3 * j) % 1] for j in range(TOUCHES)]
FIGURES = {
    "a random run": lambda j: randomness.draw(9 + j, 0.9, 0),
    "Kriging": lambda j: kriging.draw(kriging.FIRST_POINTS, "gaussian", j / 4, 0.6),
    "the bootstrap": lambda j: bootstrap.draw(10 * j + 10),
    "the choice": lambda j: choice.draw(5 + j % 5, 0),
    "a new race": lambda j: race.draw(j),
    "a race that was worked out ahead": lambda j: race.draw(j),
    "play, two inputs": lambda j: play.draw({"model": "inventory"}, CLICKS[: j + 1]),
}


def main() -> None:
    print("| figure | median, ms | slowest, ms |\n| --- | ---: | ---: |")
    for name, draw in FIGURES.items():
        times = []
        for touch in range(TOUCHES):
            began = time.process_time()
            to_json_plotly(draw(touch))
            times.append(1000 * (time.process_time() - began))
        print(f"| {name} | {statistics.median(times):.0f} | {max(times):.0f} |")


if __name__ == "__main__":
    main()
