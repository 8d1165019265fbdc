import os
import tempfile

from seisdmo.core.errors import SeisdmoError, require
from seisdmo.core.options import Options
from seisdmo.runtime.native import cache

from .shared.command import command
from .shared.pipes import Pipes
from .shared.session import Session

_INPUTS = (
    "seisdmo synth nx=8 nh=2 nt=60 t0=0.15 > line.rsf"
    " && seisdmo synth nx=64 dx=4 nh=2 nt=200 t0=0.5 > long.rsf"
    " && seisdmo synth nh=1 nx=6 ny=5 nt=60 t0=0.15 > cube.rsf"
    " && seisdmo synth nx=8 nh=2 nt=60 t0=0.15 relief=9 datum=99 tfile=stations.rsf > hills.rsf"
    " && printf 'x t v\\n0 0 1500\\n0 0.3 1900\\n99 0 1600\\n99 0.3 2000\\n' > v.txt"
)
_ON_HILLS = "datum=99 vrep=2000 dx=12.5 < hills.rsf"
# Kernels take their types from their callers, so each is compiled by a tiny job. Jobs that share kernels share a chain.
_CHAINS = {
    "kirchfast and tslicemig": (
        "kirchfast vel=2000 < cube.rsf",
        "kirchfast vel=2000 adj=n < cube.rsf",
        "tslicemig vel=2000 < cube.rsf",
        "tslicemig vel=2000 adj=n < cube.rsf",
        "kirchfast vel=v.txt rays=curved < cube.rsf",
        "kirchfast vel=v.txt adj=n < cube.rsf",
        "tslicemig vel=v.txt rays=curved < cube.rsf",
        "tslicemig vel=v.txt adj=n < cube.rsf",
    ),
    "amo and seisdmo regularize": (
        "amo h2=0 < cube.rsf",
        "amo h2=0 vel=v.txt < cube.rsf",
        "seisdmo regularize niter=1 vel=v.txt < line.rsf",
    ),
    "seisdmo pstm": ("seisdmo pstm vel=2000 method=fast < long.rsf", f"seisdmo pstm vel=2000 {_ON_HILLS}"),
    "seisdmo pstm adj=n, and avo": (
        "seisdmo pstm vel=2000 adj=n head=stations.rsf < cube.rsf",
        "seisdmo avo vel=2000 flatten=0.01 < line.rsf",
    ),
    # Only at a high fdom= are these short offsets worth the saddle's filter.
    "dmo3d": ("dmo3d vel=2000 < line.rsf", "dmo3d vel=v.txt rays=curved fdom=999 < cube.rsf"),
    "mvasemb": ("mvasemb v0=2000 nv=1 < line.rsf", f"mvasemb v0=2000 nv=1 {_ON_HILLS}"),
    "the smaller commands": (
        "kirchfast vel=2000 scheme=paper < cube.rsf",
        "seisdmo nmo vel=v.txt rays=curved < line.rsf",
        "seisdmo gain agc=0.1 < line.rsf",
        "seisdmo mute offsets=0 times=0.1 < line.rsf",
        "seisdmo bandpass fhi=50 < line.rsf",
        "seisdmo header sstat=3 < line.rsf | seisdmo statics",
        "seisdmo decon < line.rsf",
    ),
    "seisdmo resstat and demultiple": (
        "seisdmo resstat vel=2000 verb=n < line.rsf",
        "seisdmo edit < line.rsf",
        "seisdmo synth nx=1 nh=8 nt=60 t0=0.15 | seisdmo demultiple vel=2000",
    ),
}


@command("seisdmo compile", reads=False)
def program(session: Session, options: Options) -> None:
    """Compile every kernel for this processor now, so that no later run has to.

    Run it once on each kind of node, before a batch job starts many tasks there. It takes about a minute of one core.

    \b
    Example:
      seisdmo compile
    """
    pipes, kept_in = Pipes(), cache.writable_folder()
    require(kept_in, "there is nowhere to keep compiled kernels; set NUMBA_CACHE_DIR to a folder that you may write to")
    for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):  # the pipes run in another folder
        if pipes.environment.get(name):
            pipes.environment[name] = os.path.abspath(pipes.environment[name])

    def run(line: str) -> None:
        done = pipes.run(line, folder, quietly=True)
        problems = [said for said in done.stderr.splitlines() if "compiling kernels" not in said]
        if done.returncode or any("falling back" in said for said in problems):
            raise SeisdmoError(f"not every kernel could be compiled: {' '.join(problems)}")

    def run_chain(name: str) -> None:
        for line in _CHAINS[name]:
            run(f"{line} threads=1 > /dev/null")
        os.write(2, f"ready: {name}\n".encode())

    with tempfile.TemporaryDirectory() as folder:
        run(_INPUTS)
        session.resources.each(run_chain, _CHAINS)
    os.write(2, os.fsencode(f"The kernels are in {kept_in}\n"))
