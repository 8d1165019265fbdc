import subprocess
import sys
from typing import NamedTuple

# A small process of its own starts each command, since a child's peak memory begins at its parent's.
LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp("bash", ["bash", "-o", "pipefail", "-ec", sys.argv[1]], os.environ), 0)
print(time.perf_counter() - start, usage.ru_maxrss / 1024)
sys.exit(status != 0)
"""


class Run(NamedTuple):
    seconds: float
    megabytes: float


def shell(command):
    done = subprocess.run(
        [sys.executable, "-S", "-c", LAUNCHER, command], stdin=subprocess.DEVNULL, capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(f"{command}\n{done.stderr[-2000:]}")
    return done


def measure(command, repeats):
    """The quickest of several runs. One that had to compile does not count."""
    runs = []
    while len(runs) < repeats:
        shell("rm -f out.rsf out.rsf@ peer.out peer.out@ t.rsf t.rsf@")
        done = shell(command)
        if "compiling" not in done.stderr:
            runs.append(Run(*map(float, done.stdout.split()[-2:])))
    return min(runs)
