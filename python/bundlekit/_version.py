"""The version, which the build writes beside the command."""

from ._link import EXECUTABLE

try:
    __version__ = EXECUTABLE.with_name("VERSION").read_text(encoding="ascii")
except FileNotFoundError:  # a source tree that has not been built
    __version__ = "unknown"
