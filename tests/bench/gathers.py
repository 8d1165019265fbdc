"""Offset-vector tiles beside a stack, modelling, and AVO: their time and memory; and AVO's accuracy."""

import warnings
from pathlib import Path

import cross_spreads
from shell import Shell
from timing import measure, shell

from seisdmo import read_cube

SURVEY = "seisdmo synth survey=land tfile=h.rsf nx=64 ny=64 dx=25 stations=5 lines=12 nt=500 t0=0.6,1,1.5 noise=0.3"
PSTM = "seisdmo pstm vel=2000 aperture=800"
GRID = "dx=25 dy=25 nx=40 ny=40 ox=300 oy=300 < in.rsf"
TIMES = (0.4, 0.7, 1.0, 1.4, 2.0)


def gathers(_):
    shell(f"{SURVEY} > in.rsf; {PSTM} {GRID} ovt=auto > tiles.rsf; {PSTM} {GRID} > stack.rsf")
    print("| Job | Seconds | Of the stack's | Peak MB |\n" + "|---" * 4 + "|")
    stack = None
    for name, line in {
        "stack": f"{PSTM} {GRID}",
        "ovt=auto": f"{PSTM} {GRID} ovt=auto",
        "ovt=auto memsize=50": f"{PSTM} {GRID} ovt=auto memsize=50",
        "nh=6 naz=6": f"{PSTM} {GRID} nh=6 naz=6",
        "adj=n": f"{PSTM} adj=n head=h.rsf < stack.rsf",
        "avo": "seisdmo avo vel=2000 gradient=b.rsf < tiles.rsf",
        "avo flatten=0.02": "seisdmo avo vel=2000 gradient=b.rsf flatten=0.02 < tiles.rsf",
    }.items():
        run = measure(f"{line} threads=2 > out.rsf", 2)
        stack = stack or run
        print(f"| {name} | {run.seconds:.2f} | {run.seconds / stack.seconds:.2f} | {run.megabytes:.0f} |")


def avo(_):
    """Flat beds of intercept 1 and gradient -1 in a gradient, over one period of the survey."""
    warnings.simplefilter("ignore")
    sh, earth, time = Shell(Path.cwd()), cross_spreads.GRADIENT, cross_spreads.Axis(650, 0, 0.004)
    print("| Lines apart | Classes | " + " | ".join(f"{tau} s" for tau in TIMES) + " |\n" + "|---" * 7 + "|")
    for gap in (150, 250, 400):
        source, receiver = cross_spreads.stations(gap, longest={150: 1500, 250: 1500, 400: 1600}[gap], half_width=900)
        cross_spreads.put(
            sh,
            source,
            receiver,
            cross_spreads.record(source, receiver, [(tau, 1, -1) for tau in TIMES], time, earth=earth),
        )
        grid, velocity = dict(nx=8, ny=8, dx=gap / 8, dy=gap / 8, ox=-gap / 2, oy=-gap / 2), earth.rms(time.values)
        for name, classes in (("tiles", dict(ovt="auto")), ("`nh=8`", dict(nh=8))):
            fit = read_cube("in.rsf").pstm(velocity, rays="curved", **grid, **classes).avo(velocity)
            cells = []
            for tau in TIMES:
                a, b = (each.samples[..., round(tau / time.step)] for each in (fit.intercept, fit.gradient))
                cells.append(
                    f"{a.mean():.2f} ± {a.std():.2f}, " + (f"{b.mean():.2f} ± {b.std():.2f}" if b.any() else "none")
                )
            print(f"| {gap} m | {name} | " + " | ".join(cells) + " |")
