"""checkpoint=: a job that is stopped goes on, and equals the whole."""

import json
import os
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from closed_forms import misfit
from hypothesis import given
from hypothesis import strategies as st
from shell import need_mpi

from seisdmo import read_cube
from seisdmo.runtime.tasks import Pending

LAND = "seisdmo synth survey=land tfile=h.rsf nx=24 ny=24 dx=20 lines=3 stations=4 nt=200 t0=0.5 dip=20 noise=0.3"
GRID = "nx=20 ox=40 dx=20 ny=18 oy=60 dy=20"
JOBS = {
    "pstm": f"seisdmo pstm vel=2000 {GRID} input=raw.rsf",
    "pstm, gathers": f"seisdmo pstm vel=2000 {GRID} nh=3 input=raw.rsf",
    "pstm, fast": "seisdmo pstm vel=3000 nx=40 ox=40 dx=8 ny=30 oy=60 dy=8 aperture=300 method=fast input=raw.rsf",
    "mvasemb": "mvasemb v0=1800 dv=20 nv=25 nh=3 nx=5 ox=80 dx=70 ny=4 oy=80 dy=70 input=raw.rsf",
    "dmo3d": f"dmo3d vel=2000 {GRID} nh=2 input=nmo.rsf",
    "dmo3d, the saddle": f"dmo3d vel=v.txt rays=curved fdom=200 {GRID} input=nmo.rsf",
}
# Run at the start of a command: it is killed, or sent SIGTERM, at its nth rename of a list or file of sums.
SABOTEUR = """
import os, signal
count, replace, stop = 0, os.replace, int(os.environ["STOP_AT"])
def counted(source, target):
    global count
    count += target.endswith(".json")
    if count == stop and target.endswith(".json"):
        os.kill(os.getpid(), getattr(signal, os.environ["SIGNAL"]))
    replace(source, target)
os.replace = counted
"""


@pytest.fixture
def shots(sh):
    Path("v.txt").write_text("t v\n0 1700\n1 2400\n")
    sh(f"{LAND} > raw.rsf; seisdmo nmo vel=2000 < raw.rsf > nmo.rsf; mkdir saboteur")
    Path("saboteur/sitecustomize.py").write_text(SABOTEUR)
    return sh


def stopped(sh, line, at, how="SIGKILL"):
    keys = "checkpoint=kept interval=1e-6"
    done = sh.attempt(f"{line} {keys} > out.rsf", PYTHONPATH="saboteur", STOP_AT=str(at), SIGNAL=how)
    assert done.returncode in (128 + getattr(signal, how), -getattr(signal, how)), done.messages
    return done


def traces_left():
    tasks = json.loads(next(Path("kept").glob("*.json")).read_text())["tasks"]
    return [(task[2], len(task[3])) for task in tasks]


@pytest.mark.slow
@pytest.mark.parametrize("job", JOBS)
def test_a_job_killed_while_it_writes_goes_on_with_other_threads_and_memory(shots, job):
    line, whole = JOBS[job], shots.samples(JOBS[job])
    stopped(shots, f"{line} memsize=2 threads=2", 2)
    first = traces_left()
    stopped(shots, f"{line} memsize=1 threads=1", 2)
    assert first and traces_left() != first
    assert misfit(shots.samples(f"{line} checkpoint=kept threads=3"), whole) < 1e-5
    assert not os.listdir("kept")


def test_what_was_done_is_not_done_again(shots):
    """The input is changed behind its back, and only the traces that were left show it."""
    line, whole = JOBS["pstm"], shots.samples(JOBS["pstm"])
    stopped(shots, f"{line} memsize=8 threads=1", 3)
    binary = "raw.rsf@"
    before, samples = os.stat(binary), np.memmap(binary, np.float32).reshape(-1, 200)
    samples[1:20] *= 2
    samples.flush()
    os.utime(binary, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert misfit(shots.samples(f"{line} checkpoint=kept"), whole) < 1e-5 < misfit(shots.samples(line), whole)


@pytest.mark.slow
@pytest.mark.parametrize("job", ["pstm, fast", "mvasemb", "dmo3d"])
def test_sigterm_writes_a_checkpoint_long_before_one_is_due(shots, job):
    line = f"{JOBS[job]} checkpoint=kept memsize=1 threads=2"
    with subprocess.Popen(f"exec {line} output=out.rsf", shell=True, stderr=subprocess.PIPE) as process:
        while not list(Path("kept").glob("*.sums")):  # the first tile's
            assert process.poll() is None
            time.sleep(0.002)
        process.terminate()
        assert process.wait() == 128 + signal.SIGTERM and b"run the same command to go on" in process.stderr.read()
    assert traces_left() and not Path("out.rsf").exists()
    assert misfit(shots.samples(line), shots.samples(JOBS[job])) < 1e-5


@pytest.mark.slow
@pytest.mark.parametrize(("job", "split"), [("pstm", "traces"), ("dmo3d", "traces"), ("mvasemb", "output")])
def test_parts_share_a_folder(shots, job, split):
    line = f"{JOBS[job]} split={split}"
    for part in (0, 1):
        stopped(shots, f"{line} part={part}/2 memsize=1", 2)
    shots.refuses(f"{line} part=0/3 checkpoint=kept", "number of parts")
    shots(f"for i in 0 1; do {line} part=$i/2 checkpoint=kept > $i.rsf; done")
    assert misfit(shots.samples("seisdmo merge 0.rsf 1.rsf"), shots.samples(JOBS[job])) < 1e-5


def test_ranks_keep_checkpoints(shots):
    need_mpi()
    shots(f"mpiexec -n 2 {JOBS['dmo3d']} mpi=y checkpoint=kept interval=1e-6 memsize=1 output=out.rsf")
    assert misfit(read_cube("out.rsf").samples, shots.samples(JOBS["dmo3d"])) < 1e-5 and not os.listdir("kept")


def test_a_pipe_goes_on_too(shots):
    line = f"seisdmo nmo vel=2000 < raw.rsf | dmo3d vel=2000 {GRID}"
    stopped(shots, f"{line} memsize=1", 2)
    shots.refuses(f"{line.replace('nmo vel=2000', 'nmo vel=2010')} checkpoint=kept", "another job")
    assert misfit(shots.samples(f"{line} checkpoint=kept"), shots.samples(line)) < 1e-5


def test_another_job_another_input_and_damage_are_refused_and_nothing_is_lost(shots):
    line = f"{JOBS['pstm']} checkpoint=kept"
    stopped(shots, f"{JOBS['pstm']} memsize=8", 2)
    kept = {path: path.read_bytes() for path in Path("kept").iterdir()}
    shots.refuses(f"{line} angle=40", "another job", "angle")
    shots.refuses(f"{line} vel=2100", "another job", "vel")
    shots.refuses(f"{JOBS['mvasemb']} checkpoint=kept", "another job", "program")
    shots("seisdmo gain tpow=1 < raw.rsf > other.rsf")
    shots.refuses(f"{line} input=other.rsf", "another job", "input")
    assert kept == {path: path.read_bytes() for path in Path("kept").iterdir()}
    state = Path("kept/part-0-of-1.json")
    sums = Path("kept", json.loads(kept[state])["files"][0][0])
    for path, content in ((sums, kept[sums][:-4]), (sums, kept[sums][::-1]), (state, kept[state][:-9]), (state, b"[]")):
        path.write_bytes(content)
        shots.refuses(line, "damaged", "start anew")
        path.write_bytes(kept[path])
    sums.unlink()
    shots.refuses(line, "missing", "start anew")


def test_what_cannot_be_kept(shots):
    shots.refuses(f"{JOBS['pstm']} interval=5", "checkpoint=")
    shots.refuses(f"{JOBS['pstm']} checkpoint=v.txt", "name a folder")
    shots(f"{JOBS['pstm']} > image.rsf")
    shots.refuses("seisdmo pstm vel=2000 adj=n head=h.rsf checkpoint=kept < image.rsf", "part=")


@given(st.lists(st.tuples(st.booleans(), st.integers(0, 30)), max_size=12))
def test_pending_traces_are_those_neither_taken_nor_passed(steps):
    pending, left = Pending(0, 31), set(range(31))
    for is_taken, number in steps:
        if number >= pending.first:
            pending.take(np.array([number])) if is_taken else pending.go_on_from(number)
            left -= {number} if is_taken else set(range(number))
    numbers = np.arange(*pending.copy().bounds)
    assert set(numbers[pending.copy().holds(numbers)]) == left
