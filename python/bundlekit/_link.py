"""The Go process of one run. The Go package pylink describes the messages."""

from __future__ import annotations

import collections
import contextlib
import errno
import json
import os
import subprocess
import sys
import threading
from pathlib import Path
from typing import IO, Iterator, NamedTuple, NoReturn, Sequence

import numpy as np

from ._arrays import Array
from ._result import SolverError

EXECUTABLE = Path(__file__).absolute().parent / "bin" / ("bundlekit.exe" if os.name == "nt" else "bundlekit")

EVALUATE, ITERATED, ENDED = 1, 2, 3
HEAD = 3  # the numbers before the point in a message

_SHORT_BYTES = 1 << 16  # what a pipe holds unless asked for more
_PIPE_BYTES = 1 << 20  # the most that Linux grants by default
_KEPT_BYTES = 1 << 14  # of the end of standard error
_LAST_WORDS_SECONDS = 1  # a process that the solver started may keep standard error open

# The pipes of all runs. A fork that kept one open would keep its solver alive after this process is killed.
_pipes: set[IO[bytes]] = set()


def _close_pipes() -> None:
    while _pipes:
        _pipes.pop().close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_close_pipes)


class Ending(NamedTuple):
    x: Array
    f: float
    subgradient: Array
    violation: float
    lower_bound: float
    multipliers: Array
    status: str
    reason: str
    error: str
    evaluations: int
    iterations: int
    unobserved: bool
    warnings: list[str]


class _Errors(threading.Thread):
    """Reads standard error as it comes, so that the solver never waits to write it, and keeps the end."""

    def __init__(self, pipe: IO[bytes]) -> None:
        super().__init__(name="bundlekit standard error", daemon=True)
        self._pipe = pipe
        self._kept: collections.deque[int] = collections.deque(maxlen=_KEPT_BYTES)
        self.start()

    def run(self) -> None:
        with self._pipe:
            while chunk := self._pipe.read(_SHORT_BYTES):
                self._kept.extend(chunk[-_KEPT_BYTES:])

    def text(self) -> str:
        self.join(_LAST_WORDS_SECONDS)
        return bytes(self._kept).decode(errors="replace").strip()


class Link:
    def __init__(self, process: subprocess.Popen[bytes], n: int) -> None:
        assert process.stdin and process.stdout and process.stderr
        self._process, self._n = process, n
        self._write, self._read_into = process.stdin.write, getattr(process.stdout, "readinto")
        self._errors, process.stderr = _Errors(process.stderr), None  # the thread closes it
        if sys.platform == "linux" and 8 * n > _SHORT_BYTES:
            import fcntl

            for pipe in (process.stdin, process.stdout):
                with contextlib.suppress(OSError, AttributeError):  # it only saves time
                    fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)

    def send(self, *vectors: Array) -> None:
        """Joins short vectors, to wake the reader once. Long ones go without a copy."""
        try:
            for vector in vectors if 8 * self._n > _SHORT_BYTES else (np.concatenate(vectors),):
                rest = np.ascontiguousarray(vector).data.cast("B")
                while rest:
                    rest = rest[self._write(rest):]
        except OSError as error:
            if not isinstance(error, ConnectionError) and error.errno != errno.EINVAL:  # a broken pipe on Windows
                raise
            self._fail()

    def message(self) -> Array:
        return self._numbers(HEAD + self._n)

    def ending(self, message: Array) -> Ending:
        """Reads what follows the last message."""
        more, text = self._numbers(self._n + 2), bytearray(int(message[1]))
        self._fill(memoryview(text))
        summary = json.loads(text)
        return Ending(
            message[HEAD:].copy(), float(message[2]), more[:-2].copy(), float(more[-2]), float(more[-1]),
            self._numbers(summary["Multipliers"]), summary["Status"], summary["Reason"], summary["Error"], summary["Evaluations"],
            summary["Iterations"], summary["Unobserved"], summary.get("Warnings") or [],
        )

    def _numbers(self, count: int) -> Array:
        numbers = np.empty(count)
        if count:
            self._fill(numbers.data.cast("B"))
        return numbers

    def _fill(self, rest: memoryview) -> None:
        while rest:
            count = self._read_into(rest)
            if not count:
                self._fail()
            rest = rest[count:]

    def _fail(self) -> NoReturn:
        code, said = self._process.wait(), self._errors.text()
        if code == 1:  # the command has refused its arguments
            raise SolverError(said.removeprefix("bundlekit: ")) from None
        raise RuntimeError(f"the solver's process ended with code {code}. {said}".strip()) from None


@contextlib.contextmanager
def connect(executable: str, flags: Sequence[str], n: int) -> Iterator[Link]:
    """Starts the process, out of reach of Ctrl-C at the terminal, and kills it on any exit.

    A kill loses nothing: a checkpoint holds each answer before the next question is asked.
    """
    with subprocess.Popen(
        [executable, "python", f"--n={n}", *flags],
        stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE, bufsize=0,
        start_new_session=True, creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    ) as process:
        pipes = [pipe for pipe in (process.stdin, process.stdout) if pipe]
        try:
            _pipes.update(pipes)
            yield Link(process, n)
        finally:
            _pipes.difference_update(pipes)
            process.kill()
            process.wait()
