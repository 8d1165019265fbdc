"""seisdmo pstm of whole volumes: the fast sum beside the direct one, and beside an older release."""

import os
import shlex

import numpy as np
from band_limited import within_band
from closed_forms import misfit, noise
from jobs import strayed
from speed import without_avx512
from timing import measure, shell

from seisdmo import Cube, read_cube, write_cube

EVENTS = "nt=600 vel=2300 t0=0.5,0.9,1.3,1.7 dip=0,20,45,10 dipaz=0,30,100,200 ptau=0.6,1.1,1.9"
LAND = "survey=land nx=80 ny=80 dx=20 lines=8 stations=7"
MARINE = "survey=marine nx=20 dx=50 ny=80 dy=25 cables=4 nh=64 oh=50 dh=6.25"
PSTM = "seisdmo pstm vel=2300 nx=80 ox=0 ny=80 oy=0 threads=2"
SURVEYS = {"land": (LAND, f"{PSTM} dx=20 dy=20"), "marine": (MARINE, f"{PSTM} dx=12.5 dy=25")}


def shoot(survey):
    """Planes and diffractors; noise to 70 Hz, which is as strong as they are; and the two together."""
    shell(f"seisdmo synth {survey} tfile=h.rsf {EVENTS} > in.rsf")
    strayed(1)
    events = read_cube("in.rsf")
    blocks = enumerate(np.array_split(events.samples, 32))
    hiss = np.concatenate([within_band(noise(block.shape, seed), 0.004, 70).astype("f") for seed, block in blocks])
    hiss /= hiss.std()
    for name, samples in (("noise", hiss), ("both", events.samples + hiss)):
        write_cube(f"{name}.rsf", Cube(samples, events.axes, events.header))
    os.sync()
    return len(hiss)


def image(command, name):
    return measure(f"{command} < {name}.rsf > out.rsf", 1), read_cube("out.rsf").samples


def volumes(_, old=None):
    """The sum is linear, so the events' image is the difference of the other two."""
    print(
        "| Survey | Fast | Peak MB | Direct | Differ: events / noise / both | Older release | Ratio | Without AVX-512 |"
    )
    print("|---" * 8 + "|")
    for name, (survey, command) in SURVEYS.items():
        count, release = shoot(survey), f"export PATH={shlex.quote(old or '')}:$PATH; {command}"
        (fast, both), (again, hiss) = (image(command, data) for data in ("both", "noise"))
        (direct, true_both), (_, true_hiss) = (image(f"{command} method=direct", data) for data in ("both", "noise"))
        pairs = (both - hiss, true_both - true_hiss), (hiss, true_hiss), (both, true_both)
        errors, fast = " / ".join(f"{misfit(*pair):.2%}" for pair in pairs), min(fast, again)
        before, narrow = image(release, "both")[0].seconds if old else np.nan, ""
        if old and (prefix := without_avx512()):
            ours, theirs = (image(prefix + line, "both")[0].seconds for line in (command, release))
            narrow = f"{ours:.1f} s beside {theirs:.0f} s, {theirs / ours:.2f}"
        print(
            f"| {name}, {count} traces | {fast.seconds:.1f} s | {fast.megabytes:.0f} | {direct.seconds:.0f} s "
            f"| {errors} | {before:.0f} s | {before / fast.seconds:.2f} | {narrow} |"
        )
