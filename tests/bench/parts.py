"""What a part costs beside its share of the work. The surveys are in shot order."""

import os
from pathlib import Path

from timing import measure, shell

SURVEYS = {
    "tiny": "nx=8 ny=8 lines=5 stations=4",
    "small": "nx=64 ny=64 lines=5 stations=4",
    "large": "nx=256 ny=256 lines=5 stations=4",
    "swath": "nx=2048 ny=32 lines=9 stations=2",  # for dmo3d, whose operator is as wide as a part of the large one
}
PARTS = {"small": "1/4", "large": "27/64"}  # each has as many traces, and the large survey's has neighbours all round
TOTAL = 64
SHOOTING = "dx=20 nt=500 t0=0.7,1.4 dip=0,1 noise=0.01"
PROGRAMS = {
    "dmo3d": "dmo3d vel=2000 dx=20 dy=20 input={}-nmo.rsf",
    "mvasemb": "mvasemb v0=1500 dv=50 nv=24 dx=160 dy=160 aperture=400 input={}.rsf",
    "pstm": "seisdmo pstm vel=2000 dx=20 dy=20 aperture=400 method=direct input={}.rsf",
}


def shoot(name):
    shell(f"seisdmo synth survey=land tfile={name}-h.rsf {SURVEYS[name]} {SHOOTING} > {name}.rsf")
    shell(f"seisdmo nmo vel=2000 < {name}.rsf > {name}-nmo.rsf")


def megabytes(*headers):
    return sum(os.path.getsize(name) + os.path.getsize(f"{name}@") for name in headers) / 1e6


def one_part(programs):
    print("| Job | Seconds: small survey / large | Ratio | MB written | Ratio | First use of the large |")
    print("|---" * 6 + "|")
    for name, command in programs.items():
        seconds, sizes = [], []
        for survey, part in PARTS.items():
            line = f"{command.format(survey)} part={part} threads=2 > out.rsf"
            first = measure(line, 1).seconds
            seconds.append(measure(line, 3).seconds)
            sizes.append(megabytes("out.rsf"))
        print(
            f"| {name} | {seconds[0]:.2f} / {seconds[1]:.2f} | {seconds[1] / seconds[0]:.2f} "
            f"| {sizes[0]:.1f} / {sizes[1]:.1f} | {sizes[1] / sizes[0]:.2f} | {first:.2f} s |"
        )


def all_parts(programs):
    """Start-up is the time of a part of a survey of a few traces."""
    print(f"\n| Job | Whole | {TOTAL} parts | A start-up | Merge | Ratio, start-up aside | MB merged | Its peak MB |")
    print("|---" * 8 + "|")
    runs = [(name, "large") for name in programs] + [("dmo3d", "swath")] * ("dmo3d" in programs)
    for name, survey in runs:
        command = programs[name]
        start_up = measure(f"{command.format('tiny')} part=0/2 threads=2 > out.rsf", 5).seconds
        line, files = f"{command.format(survey)} threads=2", [f"part{i}.rsf" for i in range(TOTAL)]
        whole = measure(f"{line} > out.rsf", 1).seconds
        parts = sum(measure(f"{line} part={i}/{TOTAL} > {file}", 1).seconds for i, file in enumerate(files))
        merge = measure(f"seisdmo merge {' '.join(files)} > out.rsf", 3)
        ratio = (parts - TOTAL * start_up + merge.seconds) / (whole - start_up)
        print(
            f"| {name}, {survey} | {whole:.1f} s | {parts:.1f} s | {start_up:.2f} s | {merge.seconds:.2f} s "
            f"| {ratio:.2f} | {megabytes(*files):.0f} | {merge.megabytes:.0f} |"
        )
        for file in Path().glob("part*.rsf*"):
            file.unlink()
        os.sync()


def parts(jobs):
    programs = {name: line for name, line in PROGRAMS.items() if any(job.name == name for job in jobs)}
    for name in SURVEYS:
        shoot(name)
    os.sync()
    one_part(programs)
    all_parts(programs)
