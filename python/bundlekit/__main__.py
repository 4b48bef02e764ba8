"""The bundlekit command, which the package carries."""

import os
import subprocess
import sys

from ._link import EXECUTABLE


def main() -> None:
    command = [str(EXECUTABLE), *sys.argv[1:]]
    if os.name == "nt":  # where exec would return to the shell at once
        sys.exit(subprocess.call(command))
    os.execv(command[0], command)


if __name__ == "__main__":
    main()
