"""Runs that are killed at random moments. The tests do a few kills of each sort, the benchmark many."""

import multiprocessing
import random
import subprocess
import sys
import time
from collections import Counter
from dataclasses import dataclass
from functools import partial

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
        print("%24.16e %24.16e" % (x[0], draw), file=calls)
    while os.path.exists({brake!r}) and os.path.getsize({calls!r}) > int(open({brake!r}).read() or 0):
        time.sleep(0.002)
    return dict(y=x[0] ** 3 + (0.1 + x[0]) * draw, wait=1 - x[0] + 0.1 * rng.normal())
"""
BYTES_A_CALL = 50  # in the file of calls
MOST_CALLS = 8  # between two kills
LINE = [csdweb.Factor("x", 0, 1)]
STUDIES = {
    "bootstrap": {"strategy": "bootstrap", "output": "y"},
    "adaptive": {"strategy": "adaptive", "output": "y"},
    "an optimum under a limit": {"minimize": "y", "subject_to": "wait <= 0.5"},
    "a threshold": {"output": "y", "threshold": 0.4},
    "added results": {"output": "y", "data": "results.csv"},
    "added results and an optimum": {"minimize": "y", "data": "results.csv"},
}


@dataclass
class Outcome:
    kills: Counter
    identical: bool
    repeated: int


class Experiment:
    """A brake keeps the run from finishing before the last kill, however slow or fast the machine."""

    def __init__(self, folder, seed, study, kills):
        self.random, self.kills = random.Random(seed), Counter()
        self.calls, self.brake, self.file = folder / "calls", folder / "brake", folder / "model.py"
        self.file.write_text(SIMULATOR.format(calls=str(self.calls), brake=str(self.brake)))
        self.settings = {**STUDIES[study], "budget": 50 + (MOST_CALLS + 1) * kills, "seed": seed}
        if "data" in self.settings:
            table = self.settings["data"] = folder / self.settings["data"]
            rows = (f"{x},{x**3 + self.random.gauss(0, 0.3)}\n" for x in (0.1, 0.3, 0.6, 0.8) * 3)
            table.write_text("x,y\n" + "".join(rows))
        self.simulate = load_function(f"{self.file}:simulate")
        self.expected = csdweb.run(self.simulate, LINE, progress=False, **self.settings).design
        self.calls.write_text("")
        self.brake.write_text("0")

    def let_it_run_a_little(self):
        """Returns at a random moment while it simulates, writes or fits, or is held in a replicate."""
        size = self.calls.stat().st_size
        allowed = size + self.random.randint(1, MOST_CALLS) * BYTES_A_CALL
        self.brake.write_text(str(size + MOST_CALLS * BYTES_A_CALL))
        wait_until(lambda: self.calls.stat().st_size >= allowed, what="the next replicates", pause=0.001)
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


def kill_a_script(folder, seed, study, kills):
    """Forked, so that a start costs no imports and a benchmark can afford many."""
    experiment, journal = Experiment(folder, seed, study, kills), folder / "journal.jsonl"
    script = partial(
        csdweb.run, experiment.simulate, LINE, journal=journal, progress=False, **experiment.settings
    )
    for _ in range(kills):
        process = multiprocessing.get_context("fork").Process(target=script)
        process.start()
        try:
            experiment.let_it_run_a_little()
        finally:
            process.kill()
            process.join()
        experiment.maybe_tear(journal)
        experiment.kills["a script"] += 1
    experiment.brake.write_text(str(10**12))
    script()
    return experiment.outcome(journal)


def kill_the_command(folder, seed, study, kills):
    experiment, journal = Experiment(folder, seed, study, kills), folder / "journal.jsonl"
    command = [sys.executable, "-m", "csdweb", "run", f"{experiment.file}:simulate", "--factor", "x=0:1"]
    command += [
        f"--{name.replace('_', '-')}={value}"
        for name, value in {**experiment.settings, "journal": journal}.items()
    ]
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


def kill_the_server(folder, seed, study, kills):
    experiment = Experiment(folder, seed, study, kills)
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
