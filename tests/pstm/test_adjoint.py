"""seisdmo pstm adj=n, and PrestackKirchhoff."""

from dataclasses import replace

import numpy as np
import pytest
from closed_forms import dot_test, misfit, noise, ricker
from scipy.signal import hilbert
from shell import need_mpi

from seisdmo import Axis, Geometry, Grid, PrestackKirchhoff, SeisdmoError, read_cube, read_geometry, write_cube

TIME = Axis(230, 0, 0.004)
RISING = np.linspace(1500, 2400, TIME.n)
KINKED = RISING + 250 * (TIME.values > 0.5)
LATERAL = RISING * np.linspace(0.9, 1.1, 6).reshape(2, 3, 1)
CASES = {
    "stack": dict(velocity=2000),
    "offsets, curved": dict(velocity=KINKED, rays="curved", offsets=Axis(3, 40, 80.0)),
    "tiles, eta, lateral": dict(velocity=LATERAL, eta=0.12, ovt=(300, 400), aperture=250, amute=40),
    "sectors, topography": dict(velocity=RISING, rays="curved", naz=3, datum=60, vrep=1700),
    "stack, topography, eta": dict(velocity=LATERAL, eta=0.1, datum=20, vrep=1700, norm="none"),
    "resampled": dict(velocity=RISING, fmax=35, tau=Axis(300, 0.05, 0.003), angle=90, smute=5),
    "coarse, not anti-aliased": dict(velocity=KINKED, tau=Axis(70, -0.02, 0.012), antialias=False),
}


def scattered(seed, count=37):
    random = np.random.default_rng(seed)
    mutes = dict(live=random.random(count) > 0.1, mute=random.uniform(0, 0.2, count), end=random.uniform(0.7, 1, count))
    return Geometry(*random.uniform(0, 400, (2, count, 2)), elevations=random.uniform(0, 50, (count, 2)), **mutes)


@pytest.mark.parametrize("case", CASES)
def test_dot_products(case):
    grid = Grid(Axis(3, 150, 40.0), Axis(2, 120, 60.0), 15.0)
    assert dot_test(PrestackKirchhoff(TIME, scattered(list(CASES).index(case)), grid, **CASES[case])) < 1e-5


@pytest.mark.parametrize("time", [Axis(2, 0.1, 0.004), Axis(40, -0.05, 0.004), Axis(801, 0, 0.004)])
def test_dot_products_on_short_and_long_records(time):
    geometry = Geometry(*np.random.default_rng(0).uniform(0, 60, (2, 17, 2)))
    assert dot_test(PrestackKirchhoff(time, geometry, Grid(Axis(2, 30, 9.0)), velocity=1500)) < 1e-5


def test_a_point_is_modelled_at_the_double_square_root_time():
    source, receiver = (np.outer(x, [1, 0]) for x in (np.arange(0, 400, 20), np.arange(0, 400, 20) + 300))
    operator = PrestackKirchhoff(
        TIME,
        Geometry(source, receiver),
        Grid(Axis(1, 340, 20.0)),
        velocity=2000,
        antialias=False,
        obliquity=False,
        divergence=False,
    )
    traces = operator.forward(ricker(TIME.values - 0.6))
    times = sum(np.hypot(0.3, (each[:, 0] - 340) / 2000) for each in (source, receiver))
    power = np.abs(hilbert(traces)) ** 2  # the half derivative turns the phase, and leaves the envelope's centre
    assert power @ TIME.values / power.sum(axis=1) == pytest.approx(times, abs=5e-4)


def test_a_datum_needs_elevations():
    with pytest.raises(SeisdmoError, match="elevations"):
        PrestackKirchhoff(TIME, Geometry([[0, 0]], [[9, 0]]), Grid(Axis(1)), velocity=2000, datum=5, vrep=2000)


LAND = (
    "seisdmo synth survey=land tfile=h.rsf nx=12 ny=8 dx=25 lines=2 stations=3 nt=90 t0=0.2 noise=1 relief=20 datum=50"
)
GRID = "dx=25 dy=25 nx=5 ny=4 ox=60 oy=40"


@pytest.mark.parametrize(
    ("before", "keys", "classes"),
    [
        ("cat", "", ""),
        ("seisdmo mute v=2500 t0=0.02", "eta=0.1 datum=50 vrep=2000", "ovt=auto reciprocal=y"),
        ("seisdmo statics datum=40 vrep=2000", "datum=50 vrep=2000", "nh=2 naz=2 oaz=20"),
        ("cat", "amute=35", "nh=3 dh=30"),
    ],
)
def test_the_commands_are_adjoint_and_the_image_says_how_it_was_made(sh, before, keys, classes):
    sh(f"{LAND} | {before} > in.rsf")
    data = read_cube("in.rsf")
    samples = noise(data.samples.shape)
    write_cube("in.rsf", replace(data, samples=samples))
    sh(f"seisdmo pstm vel=2000 {keys} {GRID} {classes} < in.rsf > image.rsf")
    image = read_cube("image.rsf").samples.astype(float)
    back = sh.cube(f"seisdmo pstm vel=2000 {keys} adj=n head={data.header['head']} < image.rsf")
    assert back.samples.shape == samples.shape and back.header["product"] == "gathers"
    assert np.vdot(back.samples.astype(float), samples) == pytest.approx(np.vdot(image, image), rel=1e-5)
    assert (
        sh.samples(
            f"seisdmo put < result.rsf > back.rsf; seisdmo pstm vel=2000 {keys} {GRID} {classes} < back.rsf"
        ).shape
        == image.shape
    )


def test_the_operator_the_method_and_the_command_agree(sh):
    keys, grid = dict(datum=50, vrep=2000), Grid(Axis(5, 60, 25.0), Axis(4, 40, 25.0))
    sh(f"{LAND} > in.rsf; seisdmo pstm vel=2000 datum=50 vrep=2000 {GRID} ovt=200 dtau=0.008 < in.rsf > image.rsf")
    data, image = read_cube("in.rsf"), read_cube("image.rsf")
    traces = sh.samples("seisdmo pstm vel=2000 datum=50 vrep=2000 adj=n head=h.rsf dt=0.004 nt=90 < image.rsf")
    operator = PrestackKirchhoff(
        data.axes[0], read_geometry("h.rsf"), grid, velocity=2000, ovt=200, tau=image.axes[0], **keys
    )
    assert misfit(operator.adjoint(data.samples), image.samples) < 1e-4
    assert misfit(operator.forward(image.samples), traces) < 1e-4
    assert misfit(image.pstm(2000, adj=False, head="h.rsf", dt=0.004, nt=90, **keys).samples, traces) < 1e-6


@pytest.mark.slow
@pytest.mark.parametrize(
    "line",
    [f"seisdmo pstm vel=2000 {GRID} ovt=auto input=in.rsf", "seisdmo pstm vel=2000 adj=n head=h.rsf input=image.rsf"],
)
def test_parts_ranks_and_little_memory_equal_the_whole(sh, line):
    sh(f"{LAND} > in.rsf; seisdmo pstm vel=2000 {GRID} ovt=auto < in.rsf > image.rsf")
    whole = sh.cube(line)
    for memory in (0.05, 0.005):  # some of the classes at a time, and then some of the bins too
        assert misfit(sh.samples(f"{line} memsize={memory}"), whole.samples) < 1e-5
    for split in ("traces", "output"):
        merged = sh.cube(f"for i in 0 1 2; do {line} split={split} part=$i/3 > $i.part; done; seisdmo merge ?.part")
        assert merged.axes == whole.axes and misfit(merged.samples, whole.samples) < 1e-5
        assert all(
            merged.header.get(key) == whole.header.get(key) for key in ("class_h", "class_az", "coverage", "head")
        )
    need_mpi()
    sh(f"mpiexec -n 3 {line} mpi=y output=ranks.rsf")
    assert misfit(read_cube("ranks.rsf").samples, whole.samples) < 1e-5


def test_what_modelling_refuses(sh):
    sh(f"{LAND} > in.rsf; seisdmo pstm vel=2000 {GRID} ovt=auto < in.rsf > image.rsf")
    model = "seisdmo pstm vel=2000 adj=n"
    sh.refuses(f"{model} < image.rsf", "head=")
    sh.refuses(f"{model} head=h.rsf ovt=100 < image.rsf", "classes that made it")
    sh.refuses(f"{model} head=h.rsf dtau=0.008 < image.rsf", "dt=")
    sh.refuses(f"{model} head=h.rsf fold=f.rsf < image.rsf", "fold=")
    sh.refuses(f"seisdmo pstm vel=2000 {GRID} nt=50 < in.rsf", "ntau=")
