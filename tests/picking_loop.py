"""The loop of scan, pick, curved scan and pick, on noisy lines with a steep plane and a multiple."""

import numpy as np
from earths import Gradient

from seisdmo import Cube, read_cube, write_cube

LINE = "seisdmo synth nt=700 nx=240 dx=18.75 nh=24 dh=45"
SCAN = "mvasemb v0=1400 dv=25 nv=64 ntau=150"


def worst_errors(run, gradient, flat, plane, multiple):
    """Of the first picks and of the second, between the first and last flat events. `run` runs a shell line.

    `flat` is those events' times, `plane` a time and a dip, and `multiple` a time and a velocity.
    """
    times = ",".join(map(str, (plane[0], *flat)))
    run(f"{LINE} vel=1600 gradient={gradient} t0={times} dip={plane[1]},0 noise=0.5 > primaries.rsf")
    run(f"{LINE} vel={multiple[1]} t0={multiple[0]} amp=0.7 > multiple.rsf")
    primaries = read_cube("primaries.rsf")
    write_cube("in.rsf", Cube(primaries.samples + read_cube("multiple.rsf").samples, primaries.axes, {}))
    scan = f"{SCAN} nx=5 ox=900 dx=300 < in.rsf"
    run(f"{scan} | seisdmo pick > first.rsf; {scan} vel=first.rsf rays=curved | seisdmo pick > second.rsf")
    errors = []
    for picks in map(read_cube, ("first.rsf", "second.rsf")):
        tau = picks.axes[0].values
        misses = np.abs(picks.samples / Gradient(1600, gradient).rms(tau) - 1)
        errors.append(misses[:, (tau >= flat[0]) & (tau <= flat[-1])].max())
    return errors
