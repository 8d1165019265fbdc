"""Deconvolution, residual statics and multiples beside Seismic Unix, and their memory on ten times the traces."""

import shutil
from typing import NamedTuple

from timing import measure, shell

FOLD = 48
LAND = "t0=0.6,1,1.5,2,2.6,3.2 statics=0.007 noise=0.4"
MARINE = "vel=1500 top=300 gradient=0.8 t0=0.4,0.9,1.3,1.8,2.3,3 multiples=0.4 oh=50 noise=0.05"
# Seismic Unix tells shots, receivers and bins apart by these numbers, counted from 1.
NUMBERS = "'fldr=round(sx/12.5e4)+101' 'tracf=round(gx/12.5e4)+1' 'cdp=(trace-1)//48+1'"


class Job(NamedTuple):
    step: str
    events: str
    bins: int
    peer: str = ""
    takes_nmo: bool = False  # the peer, whose time does not include it


def suresstat(bins):
    sizes = f"ntraces={FOLD * bins} nshot={bins + 101} nr={bins + 101} nc={bins + 1} sfold=96 rfold=96 cfold={FOLD + 1}"
    return f"suresstat ssol=s.bin rsol=r.bin ntpick=10 {sizes}"


JOBS = [
    Job("decon length=0.2", LAND, 2000, "supef maxlag=0.2"),
    Job("decon gap=0.024 length=0.2", LAND, 2000, "supef minlag=0.024 maxlag=0.2"),
    Job("resstat vel=v.rsf dx=12.5", LAND, 500, suresstat(500), True),
    Job("demultiple vel=v.rsf dx=12.5", MARINE, 200, "suradon choose=1 offref=2450 pmin=-100 pmax=660", True),
    Job("edit", LAND, 2000),
    Job("gain surface=y", LAND, 2000),
]


def make(job, scale):
    shell(f"seisdmo synth tfile=h.rsf nx={scale * job.bins} nh={FOLD} nt=1000 {job.events} vfile=v.rsf > in.rsf")


def cleaning(_):
    print(
        "| Step | Traces | Seconds, 2 / 1 threads | Peer | Its seconds | Ratio | Peak MB | At ten times: seconds, MB |"
    )
    print("|---" * 8 + "|")
    for job in JOBS:
        make(job, 1)
        two, one = (measure(f"seisdmo {job.step} threads={n} < in.rsf > out.rsf", 3) for n in (2, 1))
        name, against = job.peer.partition(" ")[0], "| | "
        if name and shutil.which(name):
            moved = "seisdmo nmo vel=v.rsf" if job.takes_nmo else "cat"
            shell(f"{moved} < in.rsf | seisdmo header {NUMBERS} | seisdmo segywrite su=y > in.su")
            seconds = measure(f"{job.peer} < in.su > peer.out", 1 if job.takes_nmo else 3).seconds
            against = f"`{name}` | {seconds:.2f} | {seconds / two.seconds:.1f} / {seconds / one.seconds:.1f} "
        elif name:
            against = f"`{name}` | not on PATH | "
        make(job, 10)
        large = measure(f"seisdmo {job.step} threads=2 < in.rsf > out.rsf", 1)
        print(
            f"| `{job.step.split(' vel')[0]}` | {FOLD * job.bins:,} | {two.seconds:.2f} / {one.seconds:.2f} | {against}"
            f"| {two.megabytes:.0f} | {large.seconds:.1f}, {large.megabytes:.0f} |"
        )
