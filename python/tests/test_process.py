"""The solver's process, and the command that the package carries."""

import contextlib
import errno
import importlib.metadata
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import bundlekit
from bundlekit._link import EXECUTABLE, connect

posix = pytest.mark.skipif(os.name != "posix", reason="needs a shell or a fork")
PATIENCE = 50  # seconds, after which a test fails and does not hang


def script(path, text):
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return path


@posix
def test_much_on_standard_error(tmp_path):
    chatter = f"""'{sys.executable}' -c 'print("chatter" * 300_000)' >&2"""
    talker = script(tmp_path / "talker", f"""{chatter}; exec '{EXECUTABLE}' "$@" """)
    code = "import sys, bundlekit; assert bundlekit.minimize(lambda x: x @ x, [1], executable=sys.argv[1]).success"
    subprocess.run([sys.executable, "-c", code, talker], check=True, timeout=PATIENCE)
    with pytest.raises(RuntimeError, match=r"(?s)code 3\..*last words$"):
        bundlekit.minimize(np.sum, [1], executable=script(tmp_path / "dying", f"{chatter}; echo last words >&2; exit 3"))


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_solver_ends_with_python_though_a_fork_lives(tmp_path):
    solver = script(tmp_path / "solver", f"""echo $$ >'{tmp_path}/pid'; exec '{EXECUTABLE}' "$@" """)
    code = """if True:
        import os, sys, time, bundlekit
        def fun(x):
            if os.fork():
                print("forked", flush=True)
            time.sleep(600)
        bundlekit.minimize(fun, [1], executable=sys.argv[1], checkpoint=sys.argv[2])
    """
    command = [sys.executable, "-W", "ignore", "-c", code, solver, tmp_path / "run"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, start_new_session=True) as python:
        try:
            assert python.stdout.readline() == b"forked\n"
            stat = Path("/proc", (tmp_path / "pid").read_text().strip(), "stat")
            python.kill()
            deadline = time.monotonic() + PATIENCE
            with contextlib.suppress(FileNotFoundError, ProcessLookupError):
                while stat.read_text().split()[2] != "Z":
                    assert time.monotonic() < deadline, "the solver lives on"
                    time.sleep(0.01)
            assert bundlekit.minimize(lambda x: x @ x, [1], checkpoint=tmp_path / "run").success
        finally:
            os.killpg(python.pid, signal.SIGKILL)


def test_einval_is_a_broken_pipe():
    def write(_):
        raise OSError(errno.EINVAL, "as on Windows")

    with connect(str(EXECUTABLE), ["--method=none-such"], 1) as link, pytest.raises(bundlekit.SolverError, match="none-such"):
        link._write = write
        link.send(np.zeros(1))


def test_version_and_licences():
    assert bundlekit.__version__ == importlib.metadata.version("bundlekit")
    printed = subprocess.check_output([EXECUTABLE, "--version"], text=True)
    commit = bundlekit.__version__.partition("+g")[2].replace(".", "+")
    assert (commit or "unknown") in printed

    files = {file.name: file for file in importlib.metadata.files("bundlekit")}
    assert "MIT" in files["LICENSE"].read_text() and "gonum.org/v1/gonum/LICENSE" in files["NOTICES.txt"].read_text()
    assert "Tag: py3-none-" in files["WHEEL"].read_text()
    assert b"CGO_ENABLED=0" in EXECUTABLE.read_bytes()
