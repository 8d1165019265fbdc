"""Parts, MPI and memsize=, with eta and topography."""

import numpy as np
import pytest
from closed_forms import misfit
from shell import need_mpi

DATA = (
    "seisdmo synth survey=land tfile=t.rsf nx=20 ny=16 lines=3 stations=3 nt=150 t0=0.3,0.45 dip=0,20 relief=40 "
    "datum=300 eta=0.1 noise=0.1"
)
EARTH = "vel=v.txt datum=290 vrep=2000 amute=50"
PROGRAMS = {
    "pstm": f"seisdmo pstm {EARTH} dx=25 dy=25 nh=2",
    "mvasemb": f"mvasemb {EARTH} v0=1800 dv=100 nv=5 deta=0.1 neta=3 dx=80 dy=80",
    "dmo3d": "dmo3d vel=v.txt dx=25 dy=25",
}


def put_input(sh, name):
    sh("printf 'x t v eta\\n0 0 2000 0\\n0 0.6 2200 0.1\\n250 0 2000 0\\n250 0.6 2300 0.13\\n' > v.txt")
    moved = f"| seisdmo nmo {EARTH}" * (name == "dmo3d")
    sh(f"{DATA} | seisdmo statics datum=280 vrep=2200 {moved} > in.rsf")
    return sh.samples(f"{PROGRAMS[name]} < in.rsf")


@pytest.mark.parametrize("name", PROGRAMS)
def test_parts_and_little_memory_give_the_whole(sh, name):
    whole, program = put_input(sh, name), PROGRAMS[name]
    for split in ("traces", "output"):
        sh(
            "; ".join(
                f"{program} part={part}/3 split={split} input=in.rsf output={split}{part}.part" for part in range(3)
            )
        )
        assert misfit(sh.samples(f"seisdmo merge {split}?.part"), whole) < 1e-4
    assert misfit(sh.samples(f"cat in.rsf | {program} memsize=1 threads=1"), whole) < 1e-4


@pytest.mark.slow
@pytest.mark.parametrize("name", ["pstm", "mvasemb"])
def test_ranks_give_the_whole(sh, name):
    need_mpi()
    whole = put_input(sh, name)
    sh(f"mpiexec -n 2 {PROGRAMS[name]} mpi=y threads=1 input=in.rsf output=out.rsf")
    assert np.allclose(sh.samples("seisdmo put < out.rsf"), whole, atol=1e-4 * np.abs(whole).max())


def test_parts_of_another_eta_do_not_merge(sh):
    put_input(sh, "pstm")
    for part in (0, 1):
        sh(f"echo 0 0.{part + 1} > eta.txt; {PROGRAMS['pstm']} eta=eta.txt part={part}/2 < in.rsf > {part}.part")
    sh.refuses("seisdmo merge 0.part 1.part", "different parameters")
