"""The process that stands between csdweb and one run of a user's program.

It reads an order from standard input and prints a report, each a line of JSON. It ends the program, with all
that the program started, at the time limit or when standard input closes. The system closes that however
csdweb ends, by SIGKILL too. It runs as a script, and imports only the standard library so as to start quickly.
"""

import ctypes
import json
import os
import queue
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from io import BufferedReader

KEPT_BYTES = 65_536  # of each stream's end; the rest is read and dropped
_FLUSH_SECONDS = 0.5  # for a child, such as tee, that still passes on the output of a program that has ended
_PR_SET_PDEATHSIG, _PR_SET_CHILD_SUBREAPER = 1, 36  # from prctl(2)


class Tail(threading.Thread):
    """Reads a stream to its end, and keeps only the last of it."""

    def __init__(self, stream: BufferedReader) -> None:
        super().__init__(daemon=True)
        self._descriptor, self._kept = os.dup(stream.fileno()), b""
        self.start()

    def run(self) -> None:
        while chunk := os.read(self._descriptor, KEPT_BYTES):
            self._kept = (self._kept + chunk)[-KEPT_BYTES:]

    def last_line(self) -> str:
        lines = self._kept.decode("utf-8-sig", "replace").strip().splitlines()
        return lines[-1].strip() if lines else ""


def main() -> None:
    line = sys.stdin.buffer.readline()
    if not line.endswith(b"\n"):  # csdweb has ended already
        return
    order = json.loads(line)
    if sys.platform == "win32":
        # Every process started from here on joins the job, and ends with it.
        kernel = ctypes.windll.kernel32
        kernel.CreateJobObjectW.restype = kernel.GetCurrentProcess.restype = ctypes.c_void_p
        job = ctypes.c_void_p(kernel.CreateJobObjectW(None, None))
        kernel.AssignProcessToJobObject(job, ctypes.c_void_p(kernel.GetCurrentProcess()))
    report = _keep(order["arguments"], order["timeout"])
    with suppress(OSError):  # nobody may be left to read it
        print(json.dumps(report), flush=True)
    if sys.platform == "win32" and report.get("status") != 0:
        kernel.TerminateJobObject(job, 0)
    os._exit(0)  # threads may still be reading


def _keep(arguments: list[str], timeout: float) -> dict[str, object]:
    """The report: `status` and the last lines of a program that ended by itself, or else what happened."""
    endings: queue.SimpleQueue[str] = queue.SimpleQueue()
    signal.signal(signal.SIGTERM, lambda *unused: endings.put("abandoned"))
    try:
        program = _start(arguments)
    except (OSError, ValueError) as error:
        return {"ending": "unstarted", "message": str(error)}
    output, errors = Tail(program.stdout), Tail(program.stderr)  # type: ignore[arg-type]

    def await_program() -> None:
        program.wait()
        endings.put("exited")

    def await_caller() -> None:
        os.read(sys.stdin.fileno(), 1)
        endings.put("abandoned")

    for waiter in (await_program, await_caller):
        threading.Thread(target=waiter, daemon=True).start()
    try:
        ending = endings.get(timeout=min(timeout, threading.TIMEOUT_MAX / 2))
    except queue.Empty:
        ending = "overdue"
    if ending != "exited":
        _end_family(program, detached_too=True)
        return {"ending": ending}

    flushed = time.monotonic() + _FLUSH_SECONDS
    for tail in (output, errors):
        tail.join(max(flushed - time.monotonic(), 0))
    # After a success, a service that detached itself on purpose stays: other runs may be sharing it.
    _end_family(program, detached_too=program.returncode != 0)
    for tail in (output, errors):
        tail.join(_FLUSH_SECONDS)
    status, line, message = program.returncode, output.last_line(), errors.last_line()
    return {"ending": ending, "status": status, "line": line, "message": message}


def _start(arguments: list[str]) -> "subprocess.Popen[bytes]":
    before_exec = None
    if sys.platform == "linux":
        prctl = ctypes.CDLL(None).prctl
        # Orphans become this process's children, wherever they hide.
        prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)

        def before_exec() -> None:
            prctl(_PR_SET_PDEATHSIG, signal.SIGKILL, 0, 0, 0)  # should the keeper itself be killed

    return subprocess.Popen(
        arguments,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        process_group=None if sys.platform == "win32" else 0,
        preexec_fn=before_exec,
    )


def _end_family(program: "subprocess.Popen[bytes]", *, detached_too: bool) -> None:
    if sys.platform == "win32":
        program.kill()  # the rest end with the job
        return
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(program.pid, signal.SIGKILL)
    if sys.platform == "linux" and detached_too:
        # The children of each one that is killed become ours in turn.
        while killed := [child for child in _children() if _kill(child)]:
            for child in killed:
                with suppress(ChildProcessError):
                    os.waitpid(child, 0)


def _kill(pid: int) -> bool:
    try:
        os.kill(pid, signal.SIGKILL)
    except (ProcessLookupError, PermissionError):
        return False
    return True


def _children() -> list[int]:
    children = []
    for pid in filter(str.isdigit, os.listdir("/proc")):
        with suppress(OSError, IndexError), open(f"/proc/{pid}/stat", "rb") as stat:
            parent = stat.read().rpartition(b")")[2].split()[1]  # the line is: pid (name) state parent ...
            if int(parent) == os.getpid():
                children.append(int(pid))
    return children


if __name__ == "__main__":
    main()
