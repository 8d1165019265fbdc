"""estimate=y beside the jobs themselves, and what checkpoints cost."""

import os
import re
import subprocess

from closed_forms import misfit
from jobs import Job, zero_offset
from timing import measure, shell
from volumes import SURVEYS, shoot

from seisdmo import read_cube

LAND = Job("pstm, the land volume", lambda _: shoot(SURVEYS["land"][0]), f"{SURVEYS['land'][1]} < both.rsf", str)
LATERAL = Job("tslicemig, lateral", zero_offset(500, 256, 256, 2500), "tslicemig vel=sideways.txt < in.rsf", str)
WITH_PARTS = ("kirchfast", "tslicemig", "amo", "dmo3d", "regularize", "mvasemb", "pstm")
PRESTACK = {"dmo3d land": 3, "mvasemb": 2, "pstm land": 1}  # and how many times their traces, so that they last


def estimates(jobs):
    with open("sideways.txt", "w") as table:
        table.write("x t v\n0 0 1275\n0 2 2125\n3200 0 1725\n3200 2 2875\n")
    print("| Job | Seconds: estimate / run | MB: estimate / run | The estimate takes |\n" + "|---" * 4 + "|")
    for job in [*(job for job in jobs if job.name.startswith(WITH_PARTS)), LATERAL, LAND]:
        job.make(1)
        os.sync()
        run = measure(f"{job.command} threads=2 > out.rsf", 1)
        asking = measure(f"{job.command} threads=2 estimate=y > said.txt", 1)
        with open("said.txt") as said:
            memory, seconds = map(float, re.findall(r"(?:memory|time): ([\d.]+)", said.read()))
        print(
            f"| {job.name} | {seconds:.2f} / {run.seconds:.2f} = {seconds / run.seconds:.2f} "
            f"| {memory:.0f} / {run.megabytes:.0f} = {memory / run.megabytes:.2f} | {asking.seconds:.1f} s |"
        )


def checkpoints(jobs):
    print("| Job | Whole | With checkpoint= | With interval=1 | The rest, after SIGTERM / SIGKILL at 70% | Misfit |")
    print("|---" * 6 + "|")
    for job in (job for job in jobs if job.name in PRESTACK):
        job.make(PRESTACK[job.name])
        os.sync()
        line, keys = f"{job.command} threads=2", ("", "checkpoint=kept", "checkpoint=kept interval=1")
        whole, usual, often = (measure(f"{line} {own} > out.rsf", 2).seconds for own in keys)
        expected, rests, misfits = read_cube("out.rsf").samples, [], []
        for signal, own in (("TERM", keys[1]), ("KILL", keys[2])):
            stop = f"timeout -s {signal} {0.7 * whole} {line} {own} > out.rsf"
            assert subprocess.run(stop, shell=True, stderr=subprocess.DEVNULL).returncode
            rests.append(measure(f"{line} {own} > out.rsf", 1).seconds / whole)
            misfits.append(misfit(read_cube("out.rsf").samples, expected))
        shell("rm -rf kept *.unfinished")
        print(
            f"| {job.name} | {whole:.1f} s | {usual / whole - 1:+.1%} | {often / whole - 1:+.1%} "
            f"| {rests[0]:.0%} / {rests[1]:.0%} | {max(misfits):.0e} |"
        )
