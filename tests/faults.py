"""Runs that are killed at random moments. The tests do a few kills of each sort, the benchmark many."""

import random
import subprocess
import sys
import time
from collections import Counter
from dataclasses import dataclass

import csdweb
from csdweb.journal.lines import encode
from csdweb.running.own_simulators import load_function
from tests.client import Client
from tests.servers import ROOT, Server, alive, kill, wait_until

# Each call notes which replicate it is, so that repeats can be counted.
SIMULATOR = """
import os, time

def simulate(x, rng):
    draw = rng.normal()
    with open({calls!r}, "a") as calls:
        print(x[0], draw, file=calls)
    while os.path.exists({brake!r}) and os.path.getsize({calls!r}) > int(open({brake!r}).read() or 0):
        time.sleep(0.002)
    return x[0] ** 3 + (0.1 + x[0]) * draw
"""
BYTES_A_CALL = 40  # at most, in the file of calls


@dataclass
class Outcome:
    kills: Counter
    identical: bool
    repeated: int


class Experiment:
    """A brake keeps the run from finishing before the last kill, however slow or fast the machine."""

    def __init__(self, folder, seed, strategy, kills):
        self.random, self.count, self.kills = random.Random(seed), kills, Counter()
        self.calls, self.brake, self.file = folder / "calls", folder / "brake", folder / "model.py"
        self.file.write_text(SIMULATOR.format(calls=str(self.calls), brake=str(self.brake)))
        self.settings = {"strategy": strategy, "budget": 50 + 30 * kills, "seed": seed}
        simulate = load_function(f"{self.file}:simulate")
        self.expected = csdweb.run(simulate, [csdweb.Factor("x", 0, 1)], **self.settings).design
        self.calls.write_text("")
        self.brake.write_text("0")

    def let_it_run_a_little(self):
        """Returns at a random moment while it simulates, writes or fits, or is held in a replicate."""
        size = self.calls.stat().st_size
        self.brake.write_text(str(size + 12 * BYTES_A_CALL))
        wait_until(lambda: self.calls.stat().st_size > size, what="the next replicate", pause=0.001)
        time.sleep(self.random.expovariate(1 / 0.01))

    def maybe_tear(self, journal):
        """A kill seldom lands inside a write by itself, so half of them are given the remains of one."""
        line = encode({"type": "result", "point": 0, "start": 0, "outputs": {"y": [0.5]}})
        if self.random.random() < 0.5 and journal.read_bytes().endswith(b"\n"):
            with journal.open("ab") as file:
                file.write(line[: self.random.randrange(1, len(line) - 2)])

    def outcome(self, journal):
        calls = self.calls.read_text().splitlines()
        return Outcome(self.kills, csdweb.load(journal).design == self.expected, len(calls) - len(set(calls)))


def kill_the_command(folder, seed, strategy, kills):
    experiment, journal = Experiment(folder, seed, strategy, kills), folder / "journal.jsonl"
    command = [sys.executable, "-m", "csdweb", "run", f"{experiment.file}:simulate", "--factor", "x=0:1"]
    command += [f"--{name}={value}" for name, value in {**experiment.settings, "journal": journal}.items()]
    for _ in range(kills):
        with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.DEVNULL) as process:
            try:
                experiment.let_it_run_a_little()
            finally:
                process.kill()
        experiment.maybe_tear(journal)
        experiment.kills["the command"] += 1
    experiment.brake.write_text(str(10**12))
    subprocess.run(command, cwd=ROOT, stdout=subprocess.DEVNULL, check=True)
    return experiment.outcome(journal)


def kill_the_server(folder, seed, strategy, kills):
    experiment = Experiment(folder, seed, strategy, kills)
    with Server(folder, "--simulator", f"{experiment.file}:simulate", "--factor", "x=0:1") as server:
        client = Client(server.port).open()
        run = client.start(model="simulate", **experiment.settings)
        journal = server.data / "runs" / run / "journal.jsonl"
        for turn in range(kills):
            experiment.let_it_run_a_little()
            victim = ("the job", "a server worker", "everything")[turn % 3]
            jobs = server.jobs()
            if victim == "everything":
                server.kill()
                experiment.maybe_tear(journal)
                server.start()
            else:
                kill(jobs if victim == "the job" else server.processes()[0].children())
                wait_until(lambda jobs=jobs: not alive(jobs), what="the orphaned job's end")
            experiment.kills[victim] += 1
        experiment.brake.write_text(str(10**12))
        assert client.wait(run)["state"] == "Finished"
    return experiment.outcome(journal)
