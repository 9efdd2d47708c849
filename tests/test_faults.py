import json
import os
import resource
import signal
import subprocess
import sys

import psutil
import pytest

import csdweb
from csdweb.server.queue import Queue
from csdweb.server.store import Store
from tests.client import Client
from tests.faults import kill_the_command, kill_the_server
from tests.servers import PATIENCE, ROOT, Server, alive, wait_until

pytestmark = pytest.mark.slow

SLEEPER = "import sys, tempfile, time; tempfile.mkstemp('.on', dir=sys.argv[1]); time.sleep(600)"


@pytest.mark.parametrize(
    ("scenario", "study", "kills"),
    [
        (kill_the_command, "bootstrap", 5),
        (kill_the_command, "added results and an optimum", 3),
        (kill_the_server, "bootstrap", 3),
    ],
)
def test_a_killed_run_resumes_to_the_undisturbed_result(tmp_path, scenario, study, kills):
    outcome = scenario(tmp_path, 1, study, kills)
    assert outcome.identical
    assert outcome.repeated <= kills  # one replicate is in flight at a time


def test_a_full_disk_gets_one_line_and_the_journal_resumes(tmp_path):
    journal = tmp_path / "run.jsonl"
    command = [sys.executable, "-B", "-m", "csdweb", "run", "mm1", "--journal", journal, "--json"]

    def fill_the_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (150_000, 150_000))

    full = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, preexec_fn=fill_the_disk)
    assert (full.returncode, full.stderr.count("\n")) == (2, 1)
    assert "Free some space" in full.stderr
    assert journal.read_bytes().endswith(b"}\n")
    assert csdweb.load(journal).replicates > 1000
    assert json.loads(subprocess.check_output(command, cwd=ROOT))["design"] == csdweb.run("mm1").design


def sleeper_flags(folder):
    return ["--command", f'{sys.executable} -c "{SLEEPER}" {folder} {{x}}', "--factor", "x=0:1"]


def wait_for_sleepers(folder, count):
    wait_until(lambda: len(list(folder.glob("*.on"))) >= count, what="the programs' start")


def interrupt(pid, number):
    """Ctrl-C reaches every process of the terminal's group; SIGTERM only the one."""
    (os.killpg if number == signal.SIGINT else os.kill)(pid, number)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("workers", [1, 2])
def test_an_interrupted_command_leaves_nothing_behind(tmp_path, number, workers):
    command = [sys.executable, "-m", "csdweb", "run", *sleeper_flags(tmp_path), "--budget", "20"]
    if workers > 1:
        command += ["--workers", str(workers)]
    with subprocess.Popen(
        [*command, "--journal", tmp_path / "j"],
        cwd=ROOT,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        wait_for_sleepers(tmp_path, workers)  # a worker that is still starting would print its own interrupt
        family = psutil.Process(process.pid).children(recursive=True)
        interrupt(process.pid, number)
        message = process.communicate(timeout=PATIENCE)[1]
    assert (process.returncode, message) == (
        128 + number,
        "csdweb: stopped. The same command resumes from the journal.\n",
    )
    assert wait_until(lambda: not alive(family))
    assert csdweb.load(tmp_path / "j").ledger.failures == 0


def test_an_interrupted_server_leaves_nothing_behind_and_resumes_unwatched(tmp_path):
    def interrupt_the_server(number):
        family = server.processes()
        interrupt(server.process.pid, number)
        assert server.process.wait(PATIENCE) == 0
        assert wait_until(lambda: not alive(family))
        assert "Traceback" not in server.log.read_text()
        store = Store(server.data)
        assert Queue(store, slots=1).status(store.get(run)).active

    with Server(tmp_path, *sleeper_flags(tmp_path)) as server:
        run = Client(server.port).open().start(model=os.path.basename(sys.executable), budget=20)
        wait_for_sleepers(tmp_path, 1)
        interrupt_the_server(signal.SIGINT)
        started = len(list(tmp_path.glob("*.on")))
        server.start()
        wait_for_sleepers(tmp_path, started + 1)
        interrupt_the_server(signal.SIGTERM)


def test_a_simulator_that_kills_its_job_fails_the_run_instead_of_looping(tmp_path):
    (tmp_path / "crash.py").write_text("import os\ndef simulate(x, rng): os._exit(1)")
    with Server(tmp_path, "--simulator", f"{tmp_path}/crash.py:simulate", "--factor", "x=0:1") as server:
        client = Client(server.port).open()
        status = client.wait(client.start(model="simulate", budget=20))
        assert status["state"] == "Failed"
        assert "died 5 times" in status["message"]
        assert client.wait(client.start(points=5))["state"] == "Finished"
