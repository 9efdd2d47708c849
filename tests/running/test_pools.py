"""Workers, local or on a cluster, change how long a run takes and nothing else."""

import importlib
import io
import json
import os
import signal
import subprocess
import sys
import threading

import pytest

import csdweb
from csdweb import Factor
from csdweb.cli import main
from csdweb.server.settings import Settings
from tests.client import Client
from tests.clusters import Cluster
from tests.families import running_a_family
from tests.servers import ROOT, Server, alive, free_port, wait_until

LINE = [Factor("x", 0, 1)]

USERS_FILE = """
import helper_of_mine

def simulate(x, rng):
    return helper_of_mine.shape(x[0]) + rng.normal()
"""


def suicidal(marker, victim_x=0.5):
    """Kills the process that it runs in, the first time that it meets one point."""

    def simulate(x, rng):
        if x[0] == victim_x and not os.path.exists(marker):
            open(marker, "w").close()
            os.kill(os.getpid(), signal.SIGKILL)
        return x[0] + rng.normal()

    return simulate


def command(*words):
    return subprocess.run(
        [sys.executable, "-m", "csdweb", *map(str, words)], capture_output=True, text=True, cwd=ROOT
    )


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("cluster"), 3) as running:
        yield running


@pytest.fixture
def users_file(tmp_path):
    (tmp_path / "helper_of_mine.py").write_text("def shape(x): return 9 * x * x")
    (tmp_path / "model_of_mine.py").write_text(USERS_FILE)
    return tmp_path / "model_of_mine.py"


@pytest.fixture(params=["workers", "scheduler"])
def parallel(request):
    return (
        {"workers": 2}
        if request.param == "workers"
        else {"scheduler": request.getfixturevalue("cluster").address}
    )


@pytest.mark.slow
def test_a_worker_killed_mid_run_loses_nothing(parallel, tmp_path):
    simulate = suicidal(str(tmp_path / "died"))
    study = csdweb.run(simulate, LINE, "bootstrap", 70, **parallel)
    assert (tmp_path / "died").exists()
    assert study.design == csdweb.run(simulate, LINE, "bootstrap", 70).design


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Failed replicates")
def test_a_goal_with_categories_limits_and_failures_is_the_same_in_parallel(parallel):
    def shop(*, speed, kind, rng):
        if speed > 0.85:
            raise OverflowError("too fast")
        return {"cost": speed + (kind == "new"), "wait": rng.normal(3 - 2 * speed - (kind == "new"), 0.2)}

    factors = [csdweb.Factor("speed", 0, 1), csdweb.Factor("kind", levels=["old", "new"])]
    settings = {"minimize": "cost", "subject_to": ["wait <= 2", "speed >= 0.1"], "on_failure": "avoid"}
    settings |= {"budget": 32, "batch": 16, "confirm": 4}
    serial, spread = csdweb.run(shop, factors, **settings), csdweb.run(shop, factors, **settings, **parallel)
    assert serial.ledger.failures
    assert spread.design == serial.design
    assert spread.best.confirmation == serial.best.confirmation


@pytest.mark.slow
def test_a_simulator_that_cannot_travel_is_told_so(parallel):
    lock = threading.Lock()
    with pytest.raises(ValueError, match="cannot be sent"):
        csdweb.run(lambda x, rng: float(lock.locked()), LINE, budget=20, **parallel)


@pytest.mark.slow
def test_a_failure_on_one_worker_keeps_the_others_results(parallel):
    with pytest.raises(csdweb.SimulationError, match="ZeroDivisionError") as caught:
        csdweb.run(lambda x, rng: 1 / (1 - float(x[0])), LINE, "grid", 50, **parallel)
    assert caught.value.study.replicates == 40


def test_a_simulator_that_always_crashes_its_worker_ends_the_run():
    with pytest.raises(ValueError, match="died 3 times"):
        csdweb.run(lambda x, rng: os._exit(1), LINE, budget=20, workers=2)


@pytest.mark.slow
def test_the_cluster_needs_none_of_the_users_files(cluster, users_file, monkeypatch):
    monkeypatch.syspath_prepend(users_file.parent)
    simulate = importlib.import_module("model_of_mine").simulate
    serial = csdweb.run(simulate, LINE, budget=30, batch=6).design
    assert csdweb.run(simulate, LINE, budget=30, batch=6, scheduler=cluster.address).design == serial
    flags = ("--factor", "x=0:1", "--budget", 30, "--batch", 6, "--json", "--scheduler", cluster.address)
    assert json.loads(command("run", f"{users_file}:simulate", *flags).stdout)["design"] == serial


@pytest.mark.slow
def test_a_built_in_model_is_the_same_on_a_cluster(cluster):
    assert csdweb.run("mm1", points=7, scheduler=cluster.address).design == csdweb.run("mm1", points=7).design


@pytest.mark.parametrize(
    "words",
    [
        "compare flat --strategies bootstrap lhs --repeats 3 --points 6",
        "lesson jackknife-design --quick --points 8",
    ],
)
@pytest.mark.slow
def test_macroreplications_are_the_same_on_a_cluster(cluster, capfd, words):
    printed = []
    for flags in (["--workers", "1"], ["--scheduler", cluster.address]):
        assert main([*words.split(), *flags, "--json"]) == 0
        printed.append(json.loads(capfd.readouterr().out))
    assert printed[0] == printed[1]


@pytest.mark.slow
def test_the_server_sends_the_operators_simulator_to_the_cluster(cluster, tmp_path):
    (tmp_path / "where.py").write_text("import os\ndef pid(x, rng): return os.getpid()")
    flags = ("--simulator", f"{tmp_path}/where.py:pid", "--factor", "x=0:1", "--scheduler", cluster.address)
    with Server(tmp_path, *flags) as server:
        client = Client(server.port).open()
        run = client.start(model="pid", strategy="grid", points=4, replicates=1)
        assert client.wait(run)["state"] == "Finished"
    design = csdweb.load(server.data / "runs" / run / "journal.jsonl").design
    assert {point["mean"] for point in design} <= {worker.pid for worker in cluster.workers}


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.slow
def test_the_workers_end_the_programs_of_a_command_that_is_gone(cluster, tmp_path, number):
    with running_a_family(tmp_path, "--scheduler", cluster.address) as (process, family):
        process.send_signal(number)
        assert wait_until(lambda: not alive(family))
    assert (
        csdweb.run("flat", points=5, scheduler=cluster.address).design == csdweb.run("flat", points=5).design
    )


def test_cores_respects_a_containers_quota(monkeypatch):
    quota, exists, plain_open = "/sys/fs/cgroup/cpu.max", os.path.exists, open
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: set(range(64)), raising=False)
    monkeypatch.setattr(os.path, "exists", lambda path: path == quota or exists(path))
    monkeypatch.setattr(
        "builtins.open",
        lambda path, *a, **k: io.StringIO("300000 100000") if path == quota else plain_open(path, *a, **k),
    )
    monkeypatch.delenv("LOKY_MAX_CPU_COUNT", raising=False)
    assert Settings().jobs == 3


@pytest.mark.slow
def test_an_unreachable_scheduler_gets_one_line(tmp_path):
    result = command(
        "run", "mm1", "--scheduler", f"tcp://127.0.0.1:{free_port()}", "--journal", tmp_path / "j"
    )
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert "No Dask scheduler answers" in result.stderr


@pytest.mark.slow
def test_a_lost_scheduler_leaves_a_journal_that_resumes(tmp_path):
    with Cluster(tmp_path, 1) as cluster:
        victim, marker = cluster.scheduler.pid, str(tmp_path / "died")

        def simulate(x, rng):
            if x[0] == 0.5 and not os.path.exists(marker):
                open(marker, "w").close()
                os.kill(victim, signal.SIGKILL)
            return x[0] + rng.normal()

        with pytest.raises(ValueError, match="is gone"):
            csdweb.run(simulate, LINE, "grid", 50, scheduler=cluster.address, journal=tmp_path / "j")
    assert csdweb.load(tmp_path / "j").replicates >= 19
    assert (
        csdweb.run(simulate, LINE, journal=tmp_path / "j").design
        == csdweb.run(simulate, LINE, "grid", 50).design
    )
