"""Nothing is left of a user's program, however its run ends."""

import os
import shlex
import signal
import sys

import pytest

from csdweb.core.base.interruption import Interrupted, interruptible
from csdweb.running import programs, shell_words
from csdweb.running.programs import run_program
from csdweb.running.shell_words import join_words, split_words
from tests.families import family_in, family_words, running_a_family
from tests.servers import alive, kill, wait_until

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux finds a detached child")


def test_a_failed_run_leaves_nothing(tmp_path):
    with pytest.raises(RuntimeError, match="status 1"):
        run_program(family_words(tmp_path, "fail"), 60)
    assert family_in(tmp_path) == {}


def test_the_time_limit_leaves_nothing(tmp_path):
    limit = 0.25
    while not (tmp_path / "family").exists():  # on a slow machine it needs longer to start its children
        limit *= 2
        with pytest.raises(TimeoutError, match=f"time limit of {limit:g} s"):
            run_program(family_words(tmp_path, "hang"), limit)
    assert family_in(tmp_path) == {}


def test_an_interrupted_run_leaves_nothing(tmp_path):
    with pytest.raises(Interrupted), interruptible((tmp_path / "family").exists):
        run_program(family_words(tmp_path, "hang"), 600)
    assert family_in(tmp_path) == {}


def test_a_success_leaves_only_a_service_that_detached_itself(tmp_path):
    assert run_program(family_words(tmp_path, "succeed"), 60) == "1"
    family = family_in(tmp_path)
    try:
        assert wait_until(lambda: alive(family.values()) == [family["daemon"]])
    finally:
        kill(list(family.values()))


@pytest.mark.parametrize("send", [os.kill, os.killpg])
def test_a_sigkill_of_csdweb_leaves_nothing(tmp_path, send):
    with running_a_family(tmp_path) as (process, family):
        send(process.pid, signal.SIGKILL)
        assert wait_until(lambda: not alive(family))


def test_output_takes_neither_disk_nor_memory():
    code = """
import os, stat
for _ in range(2000):
    os.write(1, b"x" * 50_000), os.write(2, b"x" * 50_000)
assert stat.S_ISFIFO(os.fstat(1).st_mode) and stat.S_ISFIFO(os.fstat(2).st_mode)
[peak] = [line.split()[1] for line in open(f"/proc/{os.getppid()}/status") if line.startswith("VmHWM")]
print("\\n" + peak)
"""
    kilobytes = int(run_program([sys.executable, "-S", "-c", code], 600))
    assert kilobytes < 50_000  # a quarter of what was printed


def test_a_program_that_cannot_start_says_why(tmp_path):
    (tmp_path / "text").write_text("no program")
    (tmp_path / "text").chmod(0o700)
    with pytest.raises(OSError, match=r"could not be started: .*format"):
        run_program([str(tmp_path / "text")], 60)


def test_on_windows_a_backslash_is_kept_and_cmd_gets_no_operators(monkeypatch):
    monkeypatch.setattr(programs, "WINDOWS", True)
    monkeypatch.setattr(shell_words, "WINDOWS", True)
    line = r"""'C:\My Models\a.exe' "\\host\b c" d\e #1"""
    assert split_words(line) == [r"C:\My Models\a.exe", r"\\host\b c", r"d\e", "#1"]
    monkeypatch.setattr(programs.shutil, "which", lambda name: rf"C:\tools\{name}.BAT")
    with pytest.raises(ValueError, match="'R&D' as a command"):
        run_program(["model", "R&D"], 60)


def test_a_shown_command_suits_cmd_and_a_posix_shell():
    assert join_words(["--factor", "mean wait=0:1", "a<b", "O'Neil", ""]) == (
        '--factor "mean wait=0:1" "a<b" "O\'Neil" ""'
    )
    awkward = ["$(date)", "`date`", 'a"b', "a\\", "a!b", "λ", "*"]
    assert shlex.split(join_words(awkward)) == awkward
    assert join_words(awkward[:2]) == "'$(date)' '`date`'"
