"""Starts the tests' commands by forking a Python that has already imported them.

The suite runs thousands of commands, and most of them would spend longer on imports than on their work. Each still is a
process of its own, with its own streams, folder and exit status, and runs the installed entry point.

The installed script runs instead if a test sets a variable or a limit, since those may act at start-up. So it does
under mpiexec, in SCons flows, in `Shell.cold`, and everywhere with `pytest --cold`.
"""

import functools
import os
import subprocess
import sys
import tempfile
from importlib.metadata import distribution
from pathlib import Path

HERE = Path(__file__).parent
_VARIABLES = dict(os.environ)  # before any test changes them
_running = []


def commands():
    return {script.name: script for script in distribution("seisdmo").entry_points.select(group="console_scripts")}


@functools.cache
def folder():
    """It stands first on PATH, and has a stand-in for each command."""
    made = tempfile.TemporaryDirectory()
    for name in commands():
        path = Path(made.name, name)
        path.write_text(f"#!{sys.executable} -IS\n{(HERE / 'client.py').read_text()}")
        path.chmod(0o755)
    line = [sys.executable, "-m", "warm_start.server", f"{made.name}/socket"]
    server = subprocess.Popen(line, cwd=HERE.parent, env=_VARIABLES, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    assert server.stdout.readline() == b"ready\n"
    _running.append((made, server))
    return made.name


def stop():
    for made, server in _running:
        server.communicate()
        made.cleanup()
