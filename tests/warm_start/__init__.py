"""Starts the tests' commands by forking a Python that has already imported them.

The suite runs thousands of commands, and most of them would spend longer on imports than on their work. Each still is a
process of its own, with its own streams, folder and exit status, and runs the installed entry point.

The installed script runs instead if a test sets a variable or a limit, since those may act at start-up. So it does
under mpiexec, in `Shell.cold`, and everywhere with `pytest --cold`.
"""

import functools
import subprocess
import sys
import tempfile
from importlib.metadata import distribution
from pathlib import Path

HERE = Path(__file__).parent
VARIABLES = {}  # of the environment, before any test changes them
# Flows put the folder of their Python first on PATH.
_SCONS = """
import sys
from SCons.Script.Main import main
sys.executable = __file__
main()
"""
_running = []


def commands():
    return {script.name: script for script in distribution("seisdmo").entry_points.select(group="console_scripts")}


@functools.cache
def folder():
    """It stands first on PATH, and has a stand-in for each command."""
    made = tempfile.TemporaryDirectory()
    scripts = dict.fromkeys(commands(), f"#!{sys.executable} -IS\n{(HERE / 'client.py').read_text()}")
    for name, text in (scripts | {"scons": f"#!{sys.executable}{_SCONS}"}).items():
        path = Path(made.name, name)
        path.write_text(text)
        path.chmod(0o755)
    line = [sys.executable, "-m", "warm_start.server", f"{made.name}/socket"]
    server = subprocess.Popen(line, cwd=HERE.parent, env=VARIABLES, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    assert server.stdout.readline() == b"ready\n"
    _running.append((made, server))
    return made.name


def stop():
    for made, server in _running:
        server.communicate()
        made.cleanup()
