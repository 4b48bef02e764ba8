"""Builds the Go command into the package. The metadata is in pyproject.toml."""

import os
import shutil
import subprocess
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.build_py import build_py
from setuptools.errors import ExecError

HERE = Path(__file__).resolve().parent


class BuildWithGo(build_py):
    def run(self) -> None:
        super().run()
        if not (HERE.parent / "go.mod").exists():
            raise ExecError("bundlekit builds only inside a clone: run 'pip install ./python' there, with pip 21.3 or later")
        go = shutil.which("go")
        if go is None:
            raise ExecError("building bundlekit needs Go 1.26, and there is no 'go' on PATH")
        root = HERE if getattr(self, "editable_mode", False) else Path(self.build_lib).resolve()
        target = root / "bundlekit" / "bin" / ("bundlekit.exe" if os.name == "nt" else "bundlekit")
        command = [go, "build", "-buildvcs=false", "-ldflags=-s -w", "-o", str(target), "./cmd/bundlekit"]
        if subprocess.run(command, cwd=HERE.parent).returncode != 0:
            raise ExecError("'go build' failed; its messages are above")


class PlatformDistribution(Distribution):
    """Marks the wheel as one for this platform alone."""

    def has_ext_modules(self) -> bool:
        return True


setup(cmdclass={"build_py": BuildWithGo}, distclass=PlatformDistribution)
