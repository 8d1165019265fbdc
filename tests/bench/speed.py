"""Our jobs beside their peers and beside an older release. They take turns, so that a slow spell falls on all."""

import math
import os
import shlex
import shutil

import llvmlite.binding as llvm
from earths import Gradient
from timing import measure

from seisdmo import Axis, Cube, write_cube

LONG = 8  # seconds: a peer that takes longer runs once, for both tables


def without_avx512():
    """Variables that switch it off, or None where the processor has none."""
    features = llvm.get_host_cpu_features()
    if not features.get("avx512f"):
        return None
    features.update((name, False) for name in list(features) if name.startswith(("avx512", "avx10", "evex")))
    return f"export NUMBA_CPU_NAME={llvm.get_host_cpu_name()} NUMBA_CPU_FEATURES={features.flatten()}; "


def best_times(job, prefix, old, long_peers):
    """Of each way to run the job, and of each of its peers; and the accuracy."""
    commands = {"two": f"{job.command} threads=2", "one": f"{job.command} threads=1"}
    if job.curved:
        commands["curved"] = f"{job.command} {job.curved} threads=2"
    if old:
        commands |= {f"old {name}": f"export PATH={shlex.quote(old)}:$PATH; {line}" for name, line in commands.items()}
        if job.was_always_straight:
            del commands["old curved"]
    runs, peers, accuracy = {name: [] for name in commands}, dict.fromkeys((p.name for p in job.peers), math.inf), ""
    names = list(commands)
    for turn in range(job.repeats):
        for name in names[turn % len(names) :] + names[: turn % len(names)]:  # so that none always follows a peer
            runs[name].append(measure(f"{prefix}{commands[name]} > out.rsf", 1))
            accuracy = accuracy or job.accuracy()
        for peer in job.peers:
            if shutil.which(peer.needs):
                seconds = long_peers.get((job.name, peer.name)) or peer.seconds()
                peers[peer.name] = min(peers[peer.name], seconds)
                if seconds > LONG:
                    long_peers[job.name, peer.name] = seconds
    return {name: min(each) for name, each in runs.items()}, peers, accuracy


def table(jobs, prefix, old, long_peers):
    print("| Job | Seconds: 2 threads / 1 / curved | Peak MB | Accuracy | Beside | Its seconds | Ratios |")
    print("|---" * 7 + "|")
    for job in jobs:
        job.make(1)
        os.sync()  # or writing the input to disk takes a core from the first runs
        runs, others, accuracy = best_times(job, prefix, old, long_peers)
        ways = [name for name in ("two", "one", "curved") if name in runs]
        ours = [runs[name].seconds for name in ways]
        start = (
            f"| {job.name} | {' / '.join(f'{each:.2f}' for each in ours)} | {runs['two'].megabytes:.0f} | {accuracy} "
        )
        for name, seconds in others.items() or [("", math.inf)]:
            ratios = " / ".join(f"{seconds / each:.2f}" for each in ours)
            print(f"{start}| {name} | " + (f"{seconds:.2f} | {ratios} |" if seconds < math.inf else "not run | |"))
            start = "| | | | "
        if old:
            theirs = [runs[f"old {name}"].seconds for name in ways if f"old {name}" in runs]
            seconds = " / ".join(f"{each:.2f}" for each in theirs)
            ratios = " / ".join(f"{before / now:.2f}" for before, now in zip(theirs, ours, strict=False))
            print(f"{start}| the older release, {runs['old two'].megabytes:.0f} MB | {seconds} | {ratios} |")


def speed(jobs, old=None):
    """`old` is the folder of the commands of an older release, from 68bc417 on."""
    time = Axis(1001, 0, 0.004)
    write_cube("rising.rsf", Cube(Gradient(1600, 0.5).rms(time.values), [time]))
    long_peers = {}
    table(jobs, "", old, long_peers)
    if prefix := without_avx512():
        print("\nWith AVX-512 switched off, for this release and the older one:\n")
        table(jobs, prefix, old, long_peers)
