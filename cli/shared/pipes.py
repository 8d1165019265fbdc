"""Runs pipes of our own commands."""

import os
import shutil
import subprocess
import sys
import sysconfig

from seisdmo.core.errors import require


class Pipes:
    """They run in a folder, and leave their binaries there."""

    def __init__(self) -> None:
        shell = shutil.which("bash") or shutil.which("bash", path=os.defpath)
        require(shell, "this command runs its pipes in bash, which was not found; install it")
        self._shell = str(shell)
        # These very programs, even if their environment has not been activated.
        path = os.path.dirname(os.path.abspath(sys.argv[0])), sysconfig.get_path("scripts"), os.environ.get("PATH", "")
        self.environment = os.environ | {"PATH": os.pathsep.join(path), "DATAPATH": "./"}

    def run(self, line: str, folder: str, quietly: bool = False) -> subprocess.CompletedProcess[str]:
        """If `quietly`, its messages are in the result."""
        return subprocess.run(
            [self._shell, "-o", "pipefail", "-c", line],
            cwd=folder,
            env=self.environment,
            stdin=subprocess.DEVNULL,
            stderr=subprocess.PIPE if quietly else None,
            text=True,
            errors="replace",
        )
