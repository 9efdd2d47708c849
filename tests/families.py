"""A program that starts children in every way that hides them, and notes their ids."""

import signal
import subprocess
import sys
from contextlib import contextmanager, suppress

import psutil

from tests.servers import ROOT, kill, wait_until

PROGRAM = """
import os, subprocess, sys, time

def child(**options):
    return subprocess.Popen(["sleep", "300"], **options).pid

folder, ending = sys.argv[1:3]
plain = child()
reading, writing = os.pipe()
if os.fork() == 0:  # a daemon: in a session of its own, and its parent gone
    quiet = dict(stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    os.write(writing, b"%d" % child(start_new_session=True, **quiet))
    os._exit(0)
os.wait()
with open(f"{folder}/{os.getpid()}", "w") as file:
    print(os.getpid(), plain, int(os.read(reading, 20)), file=file)
os.replace(file.name, f"{folder}/family")
if ending == "hang":
    time.sleep(300)
print(1)
sys.exit(ending == "fail")
"""


def family_words(folder, ending):
    (folder / "family.py").write_text(PROGRAM)
    return [sys.executable, "-S", str(folder / "family.py"), str(folder), ending]


def family_in(folder):
    """Those that still exist of the program, its plain child and its daemon."""
    members = {}
    for role, pid in zip(
        ("program", "child", "daemon"), (folder / "family").read_text().split(), strict=True
    ):
        with suppress(psutil.NoSuchProcess):
            members[role] = psutil.Process(int(pid))
    return members


@contextmanager
def running_a_family(folder, *flags):
    """`csdweb run` in the middle of a run of the program."""
    template = " ".join([*family_words(folder, "hang"), "{x}"])
    command = [sys.executable, "-m", "csdweb", "run", "--command", template, "--factor", "x=0:1", *flags]
    family = []
    with subprocess.Popen(
        [*command, "--budget", "20"],
        cwd=ROOT,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            wait_until((folder / "family").exists)
            family += family_in(folder).values()
            assert len(family) == 3
            yield process, family
        finally:
            process.kill()
            kill(family)
