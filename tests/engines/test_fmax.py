"""fmax= leaves what lies below it as it was."""

import numpy as np
import pytest
from closed_forms import misfit, noise

from seisdmo import Axis, DipMoveout, Geometry, Grid

LINE = (
    "seisdmo synth dt=0.002 nt=800 nx=140 nh=6 dh=90 vel=1700 gradient=0.5 vfile=v.rsf t0=0.5,1.0 dip=0,35 ptau=0.75 "
    "freq=20 > in.rsf"
)


@pytest.mark.parametrize(
    ("pipe", "bound"),
    [
        ("seisdmo nmo vel=v.rsf < in.rsf | dmo3d vel=v.rsf", 0.02),
        ("seisdmo pstm vel=v.rsf nx=9 ox=300 dx=120 < in.rsf", 0.002),
        ("seisdmo pstm vel=v.rsf nx=3 ox=300 dx=400 nh=3 tau0=0.5 ntau=50 dtau=0.012 fold=fold.rsf < in.rsf", 0.002),
        ("mvasemb v0=1600 dv=30 nv=24 nx=2 ox=500 dx=400 < in.rsf", 0.05),  # it takes the nearest anti-alias cutoff
    ],
)
def test_a_wavelet_below_fmax_is_imaged_alike(sh, pipe, bound):
    sh(LINE)
    whole, limited, unlimited = (sh.samples(f"{pipe} {key}") for key in ("", "fmax=60", "fmax=250"))
    assert 0 < misfit(limited, whole) < bound and np.array_equal(unlimited, whole)


@pytest.mark.parametrize("program", ["dmo3d vel=2000", "seisdmo pstm vel=2000", "mvasemb v0=2000 nv=1"])
def test_fmax_in_the_wrong_unit_is_refused(sh, program):
    done = sh.attempt(f"seisdmo synth nx=4 nh=2 nt=100 > in.rsf; {program} fmax=0.06 < in.rsf > out.rsf")
    assert done.returncode and len(done.messages) == 1 and "give it in Hz" in done.messages[0]


def test_dot_products_of_dmo_with_fmax():
    rng = np.random.default_rng(1)
    geometry = Geometry(*rng.uniform(0, 400, (2, 40, 2)), mute=rng.uniform(0, 0.8, 40))
    dmo = DipMoveout(Axis(500, 0, 0.002), geometry, Grid(Axis(9, 0, 50.0), Axis(9, 0, 50.0)), velocity=1800, fmax=35)
    traces, stack = noise(dmo.dims), noise(dmo.dimsd)
    forward = dmo.forward(traces).astype(float)
    error = np.vdot(forward, stack) - np.vdot(traces, dmo.adjoint(stack).astype(float))
    assert abs(error) < 1e-6 * np.linalg.norm(forward) * np.linalg.norm(stack)
