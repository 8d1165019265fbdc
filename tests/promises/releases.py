"""The releases, and the files that each one wrote.

A release's folder holds `keys.json` and `python.json`, with what it added or widened, and `files/`. None of it ever
changes. `unreleased/` lists what today's code offers beyond them.
"""

import json
import os
import shutil
from pathlib import Path

HERE = Path(__file__).parent
UNRELEASED = "unreleased"
_DATE = 1_700_000_000  # parts and summaries tell inputs apart by their dates, which git does not keep

GRID = "dx=50 dy=50 rotate=20"
SCAN = "mvasemb v0=1500 dv=250 nv=5 nh=3"
DMO = f"dmo3d vel=1800 {GRID}"
BEND = "seisdmo header 'sy=sx**2/8e6' 'gy=gx**2/8e6'"
_LAND = "seisdmo synth survey=land nx=8 ny=8 dx=25 lines=2 stations=2 nt=60 t0=0.15 dip=20 noise=0.2 rotate=20"
_FEW_BINS = "dx=100 dy=100 rotate=20"


def _with_tfile(name, line):
    """NAME.rsf and its tfile, NAME-headers.rsf."""
    return {
        f"{name}-headers.rsf": f"{line} tfile=made.rsf > /dev/null; seisdmo put < made.rsf",
        f"{name}.rsf": f"{line} tfile=made.rsf | seisdmo put head={name}-headers.rsf",
    }


def _parts(runs, suffix=""):
    parts = {f"{name}-{i}.part{suffix}": f"{line} part={i}/2" for name, line in runs.items() for i in (0, 1)}
    return parts | {f"{name}.whole{suffix}": line for name, line in runs.items()}


# The files NAME-0.part, NAME-1.part and NAME.whole of these are older than 993ebc3, whose format they have.
FIRST_PARTS = ("dmo3d", "mvasemb", "kirchfast")
# These were written at fa04092, which brought version 2 on the way to 68bc417.
EARLY_SECOND_PARTS = {
    "dmo3d-traces": "dmo3d vel=2000 dx=25 nx=24 split=traces < line.rsf",
    "mvasemb-output": "mvasemb v0=1800 dv=200 nv=3 dx=50 nx=2 split=output < line.rsf",
    "tslicemig-planes": "tslicemig vel=2000 aperture=30 ntau=20 tau0=0.1 < cube.rsf",
}
# Of 68bc417: each program, each way to divide its work, and each form of velocity and of input.
SECOND_PARTS = {
    "dmo3d-sums": f"dmo3d vel=profile.txt {_FEW_BINS} split=traces < moved.rsf",
    "dmo3d-tiles": f"cat moved.rsf | dmo3d vel=1800 {_FEW_BINS} split=output",
    "mvasemb-sums": "mvasemb v0=1800 dv=200 nv=2 nh=2 nx=2 dx=50 split=traces vel=curved-picks.rsf < line.rsf",
    "mvasemb-tiles": f"{SCAN} nx=2 ny=1 {_FEW_BINS} split=output < shifted.rsf",
    "pstm-sums": "seisdmo pstm vel=curved-picks.txt dx=25 nh=2 split=traces < line.rsf",
    "pstm-tiles": f"seisdmo pstm vel=picks.rsf {_FEW_BINS} split=output < shifted.rsf",
    "regularize-rows": f"seisdmo regularize {_FEW_BINS} niter=2 fmax=60 < moved.rsf",
    "amo-wavenumbers": "seisdmo window n2=3 < cube.rsf | amo h2=80 az2=70",
    "amo-cubes": "seisdmo window n2=2 n3=2 < classes.rsf | amo h2=0",
    "kirchfast-sums": "kirchfast vel=profile.txt < section.rsf",
    "kirchfast-panels": "seisdmo window n3=2 < cube.rsf | kirchfast vel=2000",
    "tslicemig-wavenumbers": "tslicemig vel=profile.txt aperture=30 tau0=0.1 ntau=12 < cube.rsf",
    "tslicemig-lateral": "tslicemig vel=picks.txt tau0=0.1 ntau=12 < cube.rsf",
}
# The runs that leave each tfile's summary. A part leaves its weights there too.
SUMMARISED = {
    "shifted": [
        f"seisdmo bin {GRID} nh=2",
        f"{DMO} part=0/2",
        f"seisdmo pstm vel=2000 {GRID} nh=2 part=1/2",
        f"{SCAN} nx=2 ny=1 {_FEW_BINS} part=0/2",
    ],
    "crooked": ["seisdmo bin dx=12.5", "seisdmo pstm vel=2000 dx=25 part=0/2"],
}


def summary_of(name):
    return f"{name}-headers.rsf.seisdmo-summary"


def _summary(name):
    runs = "".join(f"{run} < {name}.rsf > /dev/null; " for run in SUMMARISED[name])
    return f"{runs}cat {summary_of(name)}"


# Each file is what its line printed in that release. Those before it, of any release, are its inputs.
RELEASES = {
    "993ebc3": {
        "line.rsf": "seisdmo synth nx=10 nh=4 dh=30 nt=60 t0=0.16 dip=15 noise=0.2",
        "section.rsf": "seisdmo synth nh=1 oh=100 nx=20 nt=60 ptau=0.12 noise=0.2",
        "cube.rsf": "seisdmo synth nh=1 oh=60 azimuth=30 nx=7 ny=5 dy=20 nt=60 ptau=0.12 noise=0.2",
        "headers.rsf": f"{_LAND} tfile=made.rsf > /dev/null; seisdmo put < made.rsf",
        "land.rsf": f"{_LAND} tfile=made.rsf | seisdmo put head=headers.rsf",
        "moved.rsf": "seisdmo nmo vel=2000 < land.rsf",
        "stack.rsf": f"{DMO} < moved.rsf",
        "classes.rsf": f"seisdmo bin {GRID} nh=2 naz=2 < moved.rsf",
        "slices.rsf": "tslicemig vel=2000 tau0=0.1 ntau=8 < cube.rsf",
        "scan.rsf": f"{SCAN} nx=2 ny=2 {_FEW_BINS} < land.rsf",
        "picks.rsf": "seisdmo pick < scan.rsf",
        "picks.txt": "seisdmo pick table=made.txt < scan.rsf > /dev/null; cat made.txt",
        "profile.txt": "seisdmo window n3=1 n4=1 < scan.rsf | seisdmo pick table=made.txt > /dev/null; cat made.txt",
        "shots.sgy": "seisdmo window n2=12 < land.rsf | seisdmo segywrite",
        "shots.su": "seisdmo window n2=12 < land.rsf | seisdmo segywrite su=y",
        "cube.sgy": "seisdmo segywrite format=1 < stack.rsf",
        **{f"pstm-{i}.part": f"seisdmo pstm vel=2000 {GRID} part={i}/2 < land.rsf" for i in (0, 1)},
        **{f"amo-{i}.part": f"amo h2=0 part={i}/2 < classes.rsf" for i in (0, 1)},
        **{f"tslicemig-{i}.part": f"tslicemig vel=2000 part={i}/2 < cube.rsf" for i in (0, 1)},
    },
    "68bc417": {
        **_with_tfile(
            "shifted",
            "seisdmo window j2=2 < land.rsf | seisdmo header sstat=trace//8 gelev=30 'kill=trace==5' "
            "| seisdmo mute v=2500 t0=0.04 taper=0.01 | seisdmo statics datum=20 vrep=1800",
        ),
        **_with_tfile("crooked", f"seisdmo synth tfile=t.rsf nx=24 nh=1 oh=10 nt=40 t0=0.1 dip=20 | {BEND}"),
        **_with_tfile(
            "gapped",
            "seisdmo window n2=12 < land.rsf | seisdmo header muts=80 mute=120 | seisdmo segywrite "
            "| seisdmo segyread mutes=interval",
        ),
        "crooked-stack.rsf": "seisdmo bin dx=12.5 < crooked.rsf",
        "numbered.rsf": "seisdmo segyread tfile=t.rsf < cube.sgy "
        "| seisdmo header iline=100+2*iline xline=500-xline | seisdmo bin | seisdmo window n1=40",
        "muted-line.rsf": "seisdmo mute offsets=50,250 times=0.05,0.15 taper=0.01 < line.rsf",
        "curved-scan.rsf": "mvasemb v0=1500 dv=250 nv=5 nh=3 nx=2 dx=50 vel=picks.txt rays=curved < line.rsf",
        "curved-picks.rsf": "seisdmo pick < curved-scan.rsf",
        "curved-picks.txt": "seisdmo pick table=made.txt < curved-scan.rsf > /dev/null; cat made.txt",
        "curved-nmo.rsf": "seisdmo nmo vel=curved-picks.rsf smute=1.3 < muted-line.rsf",
        "steep.txt": r"printf 'time vint\n0 700\n0.24 4000\n'",
        "steep-nmo.rsf": "seisdmo window n3=2 < line.rsf | seisdmo nmo vel=steep.txt",
        "intervals.rsf": "seisdmo velocity vel=profile.txt to=interval nt=60 dt=0.004",
        **_parts(EARLY_SECOND_PARTS | SECOND_PARTS, "2"),
        **{f"{name}.summary": _summary(name) for name in SUMMARISED},
    },
}


def folder_of(release):
    return HERE / release / "files"


def recorded(release, name):
    return json.loads((HERE / release / name).read_text())


def copy_files(folder):
    """The files of every release, dated as they were when the later ones were made from them."""
    for release in RELEASES:
        for path in folder_of(release).iterdir():
            os.utime(shutil.copyfile(path, Path(folder, path.name)), (_DATE, _DATE))
