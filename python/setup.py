"""Builds the Go command into the package. The other metadata is in pyproject.toml."""

import os
import shutil
import subprocess
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.build_py import build_py
from setuptools.command.sdist import sdist
from setuptools.errors import ExecError

try:
    from setuptools.command.bdist_wheel import bdist_wheel
except ImportError:  # before setuptools 70.1
    from wheel.bdist_wheel import bdist_wheel

RELEASE = "0.3.0"
COMMAND = "./cmd/bundlekit"
COMMIT_VARIABLE = "github.com/bundlekit/bundlekit/solvers/compare/cli.commit"

HERE = Path(__file__).resolve().parent
MODULE = HERE / "go" if (HERE / "go" / "go.mod").exists() else HERE.parent  # in a source distribution, or in a clone

# Where a Go module keeps its licence, and those of the code and fonts that it includes.
NOTICES = ("LICENSE*", "NOTICE*", "COPYING*", "PATENTS", "licenses/*", "THIRD_PARTY_LICENSES/*", "font/gofont/ttfs/README")


def output(*command: str) -> str:
    """Runs a tool in the Go module. Without cgo the command is static, and needs no C library."""
    if not (MODULE / "go.mod").exists():
        raise ExecError("bundlekit builds from a clone, a git URL or its source distribution, with pip 21.3 or later")
    if shutil.which(command[0]) is None:
        raise ExecError(f"building bundlekit needs {command[0]!r} on PATH")
    environment = {**os.environ, "CGO_ENABLED": "0", "GOWORK": "off"}
    done = subprocess.run(command, cwd=MODULE, env=environment, stdout=subprocess.PIPE, encoding="utf-8")
    if done.returncode != 0:
        raise ExecError(f"'{' '.join(command[:2])}' failed; its messages are above")
    return done.stdout.strip()


def commit() -> str:
    """Returns the commit, with +dirty if tracked files differ from it, or "" if there is no telling."""
    if (MODULE / "COMMIT").exists():
        return (MODULE / "COMMIT").read_text(encoding="ascii")
    if not (MODULE / ".git").exists():
        return ""
    try:
        return output("git", "describe", "--always", "--dirty=+dirty", "--abbrev=40", "--exclude=*")
    except ExecError:
        return ""


COMMIT = commit()
VERSION = f"{RELEASE}+g{COMMIT.replace('+', '.')}" if COMMIT else RELEASE


def notices() -> str:
    """Returns the licences of all that is linked into the command."""
    listed = output("go", "list", "-deps", "-f", "{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}", COMMAND)
    modules = dict(line.split(" ", 1) for line in listed.splitlines() if line)
    parts = [
        "The bundlekit command includes the following. Portions are copyright The FreeType Project (www.freetype.org),\n"
        "and are used under the FreeType License. Go and its standard library have the licence of golang.org/x/sys.\n"
    ]
    for module, folder in sorted(modules.items()):
        files = sorted(file for pattern in NOTICES for file in Path(folder).glob(pattern) if file.is_file())
        if not files:
            raise ExecError(f"found no licence of {module} in {folder}")
        for file in files:
            parts.append(f"==== {module}/{file.relative_to(folder).as_posix()}\n\n{file.read_text('utf-8', 'replace')}")
    return "\n".join(parts)


class BuildWithGo(build_py):
    def run(self) -> None:
        super().run()
        root = HERE if getattr(self, "editable_mode", False) else Path(self.build_lib).resolve()
        target = root / "bundlekit" / "bin" / ("bundlekit.exe" if os.name == "nt" else "bundlekit")
        # With no paths and no state of the clone in it, one commit and one Go give one executable.
        flags = ["-trimpath", "-buildvcs=false", f"-ldflags=-s -w -X {COMMIT_VARIABLE}={COMMIT}"]
        output("go", "build", *flags, "-o", str(target), COMMAND)
        target.with_name("VERSION").write_text(VERSION, encoding="ascii")
        target.with_name("NOTICES.txt").write_text(notices(), encoding="utf-8")


class SourcesWithGo(sdist):
    """Adds the module's packages that the command imports, with their files for every platform."""

    def make_release_tree(self, base_dir: str, files: list[str]) -> None:
        super().make_release_tree(base_dir, files)
        kinds = ("GoFiles", "IgnoredGoFiles", "SFiles", "HFiles", "IgnoredOtherFiles", "EmbedFiles")
        template = "".join("{{range ." + kind + "}}{{$.Dir}}/{{.}}\n{{end}}" for kind in kinds)
        listed = output("go", "list", "-deps", "-f", "{{if and .Module .Module.Main}}" + template + "{{end}}", COMMAND)
        sources = [Path(line).resolve() for line in listed.splitlines() if line and not line.endswith("_test.go")]
        for source in (MODULE / "go.mod", MODULE / "go.sum", *sources):
            target = Path(base_dir, "go", source.relative_to(MODULE))
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, target)
        Path(base_dir, "go", "COMMIT").write_text(COMMIT, encoding="ascii")


class WheelForAnyPython(bdist_wheel):
    def get_tag(self) -> tuple[str, str, str]:
        system, _, machine = (platform := super().get_tag()[2]).partition("_")
        if system == "linux" and machine in ("x86_64", "aarch64"):
            platform = f"manylinux_2_17_{machine}.musllinux_1_1_{machine}"
        return "py3", "none", platform


class PlatformDistribution(Distribution):
    """Marks the wheel as one for this platform alone."""

    def has_ext_modules(self) -> bool:
        return True


setup(
    version=VERSION, distclass=PlatformDistribution,
    cmdclass={"build_py": BuildWithGo, "sdist": SourcesWithGo, "bdist_wheel": WheelForAnyPython},
)
