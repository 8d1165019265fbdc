import itertools
import os
import shutil
import subprocess
import sys
import sysconfig

from seisdmo.errors import SeisdmoError, require

from .shared.command import command
from .shared.session import Session

_GRID = "nx=96 ox=0 dx=12.5 ny=48 oy=0 dy=12.5"
_SURVEY = (
    "seisdmo synth survey=land tfile=h.rsf nx=96 ny=64 oy=-100 lines=8 stations=6 nt=400 vel=2000"
    " t0=0.7,1.1 dip=0,35 ptau=0.9 freq=20 noise=0.1 > shots.rsf"
)
# Each chain needs only the survey, so they can run side by side.
_CHAINS = (
    (
        "seisdmo nmo vel=2000 < shots.rsf > nmo.rsf",
        f"seisdmo bin {_GRID} < nmo.rsf > stack.rsf",
        f"dmo3d vel=2000 {_GRID} < nmo.rsf > dmo.rsf",
        "seisdmo plot view=cube clip=1 frame1=275 beside=dmo.rsf titles='NMO stack loses the dipping event:dmo3d keeps it'"
        " < stack.rsf > dmo3d.png",
        "seisdmo bin nx=48 ox=6.25 dx=25 ny=24 oy=6.25 dy=25 nh=4 naz=4 < nmo.rsf > classes.rsf",
        "seisdmo stack axis=4 < classes.rsf > binned.rsf",
        "amo h2=150 az2=0 < classes.rsf | seisdmo stack axis=4 > common.rsf",
        "seisdmo plot view=cube frame1=275 beside=common.rsf titles='All azimuths, binned:amo to one azimuth first'"
        " < binned.rsf > amo.png",
    ),
    (
        "mvasemb v0=1500 dv=25 nv=48 nx=1 ox=700 oy=300 type=nmo dx=50 ny=1 dy=50 < shots.rsf > nmoscan.rsf",
        "mvasemb v0=1500 dv=25 nv=48 nx=1 ox=500 oy=300 < shots.rsf > scan.rsf",
        "seisdmo pick < scan.rsf > picks.rsf",
        "seisdmo plot beside=scan.rsf picks=picks.rsf titles='Stacking velocity:mvasemb, with its picks'"
        " < nmoscan.rsf > mvasemb.png",
        "seisdmo plot title='A cross-spread land survey' < h.rsf > survey.png",
        "seisdmo synth model=sigmoid nx=256 nt=400 | kirchfast vel=2000 adj=n > section.rsf",
        "kirchfast vel=2000 < section.rsf > image.rsf",
        "seisdmo plot beside=image.rsf titles='Modelled by kirchfast:Migrated back' < section.rsf > kirchfast.png",
    ),
)
_LAST = (
    "tslicemig vel=2000 < dmo.rsf > migrated.rsf",
    "seisdmo plot view=cube frame1=225 shared=n beside=migrated.rsf titles='DMO stack:tslicemig focuses the diffractor'"
    " < dmo.rsf > tslicemig.png",
)


@command("seisdmo demo", reads=False)
def program(session: Session) -> None:
    """Run all five filters on a small synthetic land survey, and leave pictures in a new folder.

    \b
    Example:
      seisdmo demo
    """
    shell = shutil.which("bash") or shutil.which("bash", path=os.defpath)
    require(shell, "the demo runs its pipes in bash, which was not found; install it")
    names = (f"seisdmo-demo{f'-{number}' if number > 1 else ''}" for number in itertools.count(1))
    folder = next(name for name in names if not os.path.lexists(name))
    os.mkdir(folder)
    # These very programs, even if their environment has not been activated.
    path = [os.path.dirname(os.path.abspath(sys.argv[0])), sysconfig.get_path("scripts"), os.environ.get("PATH", "")]
    environment = os.environ | {"PATH": os.pathsep.join(path), "DATAPATH": "./"}

    def run(lines: tuple[str, ...]) -> None:
        for line in lines:
            os.write(2, f"$ {line}\n".encode())
            if subprocess.run([str(shell), "-o", "pipefail", "-c", line], cwd=folder, env=environment, stdin=subprocess.DEVNULL).returncode:
                raise SeisdmoError(f"the demo stopped at: {line}")

    run((_SURVEY,))
    session.resources.each(run, _CHAINS)
    run(_LAST)
    pictures = sorted(name for name in os.listdir(folder) if name.endswith(".png"))
    os.write(2, f"The pictures are in {folder}/: {', '.join(pictures)}\n".encode())
