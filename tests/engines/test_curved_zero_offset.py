"""kirchfast and tslicemig with curved rays, and with velocity that changes sideways."""

import numpy as np
import pytest
from closed_forms import direction, dot_test, mesh, misfit, noise, peaks, ricker
from earths import EARTHS, GRADIENTS, UNDER_WATER
from shell import need_mpi

from seisdmo import Axis, Kirchhoff, TimeSliceMigration, read_cube

TIME = Axis(640, 0, 0.004)


def faded(n, width):
    return np.sin(np.pi / 2 * np.clip(np.minimum(np.arange(n) + 1, n - np.arange(n)) / width, 0, 1)) ** 2


@pytest.mark.parametrize("earth", EARTHS)
@pytest.mark.parametrize(("dip", "tau"), [(0, 1.5), (30, 1.5), (45, 1.1), (60, 1.5), (70, 1.1), (70, 1.55)])
def test_plane_waves_migrate_to_their_place_at_full_amplitude(earth, dip, tau):
    time, x, p = Axis(1300, 0, 0.004), Axis(900, -800, 8), earth.slope(dip, tau)
    section = ricker(time.values - earth.vertical_time(p, tau) - p * x.values[:, None]) * faded(x.n, 40)[:, None]
    image = Kirchhoff(time, x, velocity=earth.rms(time.values), rays="curved").adjoint(section)
    amplitude, error = peaks(image[100], time, tau)
    assert 0.97 < amplitude[0] < 1.03 and abs(error[0]) < 1


@pytest.mark.slow
@pytest.mark.parametrize("earth", [GRADIENTS[1], UNDER_WATER])
@pytest.mark.parametrize(("dip", "azimuth"), [(45, 20), (70, 45)])
def test_plane_waves_in_a_cube(earth, dip, azimuth):
    time, x, tau = Axis(500, 0, 0.008), Axis(200, -1000, 20), Axis(40, 0.96, 0.008)
    p = earth.slope(dip, 1.12)
    arrivals = earth.vertical_time(p, 1.12) + mesh(x, x) @ (p * direction(azimuth))
    cube = ricker(time.values - arrivals[..., None], 15) * np.outer(faded(x.n, 15), faded(x.n, 15))[..., None]
    image = TimeSliceMigration(time, x, x, velocity=earth.rms(time.values), tau=tau, rays="curved").adjoint(cube)
    amplitude, error = peaks(image[50, 50], tau, 1.12)
    assert 0.97 < amplitude[0] < 1.03 and abs(error[0]) < 1


@pytest.mark.parametrize("sideways", [0, 1e-5])
def test_the_dip_limit_is_on_the_true_dip(sideways):
    earth, x = GRADIENTS[2], Axis(400, -800, 10)
    p = earth.slope(55, 1.2)  # which straight rays take for 40 degrees
    section = ricker(TIME.values - earth.vertical_time(p, 1.2) - p * x.values[:, None]) * faded(x.n, 30)[:, None]
    velocity = earth.rms(TIME.values) * (1 + sideways * np.linspace(-1, 1, x.n))[:, None]
    cut, kept = (
        peaks(Kirchhoff(TIME, x, velocity=velocity, rays="curved", angle=angle).adjoint(section)[80], TIME, 1.2)[0][0]
        for angle in (45, 88)
    )
    assert cut < 0.2 and kept > 0.95


@pytest.mark.parametrize("limits", [{}, dict(angle=50, aperture=300)])
def test_with_one_velocity_both_kinds_of_ray_agree(limits):
    time, x = Axis(200, 0, 0.004), Axis(60, 0, 12.5)
    section = noise((x.n, time.n))
    straight, curved = (Kirchhoff(time, x, velocity=2000, rays=rays, **limits) for rays in ("straight", "curved"))
    assert misfit(curved.adjoint(section), straight.adjoint(section)) < 3e-3


def diffraction(earth, scale, points, place, tau):
    """In the earth whose velocities are all `scale` times this one's."""
    arrivals = 2 * earth.leg(np.linalg.norm(points - place, axis=-1) / scale, earth.depth(tau))
    return ricker(TIME.values - arrivals[..., None], 20) * ((tau / arrivals) ** 1.5)[..., None]


@pytest.mark.slow
@pytest.mark.parametrize("rays", ["straight", "curved"])
@pytest.mark.parametrize(("x", "y"), [(Axis(330, 0, 12.5), Axis(1)), (Axis(50, 0, 25), Axis(37, 0, -30))])
@pytest.mark.parametrize("limits", [{}, dict(angle=50, aperture=500)])
def test_each_sample_is_migrated_with_its_own_velocity(rays, x, y, limits):
    earth, points = GRADIENTS[1], mesh(x, y)
    scales = 1 + 0.15 * np.sin(2.5 * (points[..., 0] + points[..., 1]) / x.last - 1)
    spots = [(y.n // 2, x.n // 7, 0.6), (y.n // 3, x.n // 2 + 5, 1.0), (2 * y.n // 3, x.n - 9, 1.4)]
    data = sum(diffraction(earth, scales[iy, ix], points, points[iy, ix], tau) for iy, ix, tau in spots)
    rms = earth.rms(TIME.values)
    image = TimeSliceMigration(TIME, x, y, velocity=scales[..., None] * rms, rays=rays, **limits).adjoint(data)
    for iy, ix, _ in spots:
        own = TimeSliceMigration(TIME, x, y, velocity=scales[iy, ix] * rms, rays=rays, **limits).adjoint(data)
        assert misfit(image[iy, ix], own[iy, ix]) < 0.03


@pytest.mark.parametrize("rays", ["straight", "curved"])
def test_a_flat_event_shows_no_seams(rays):
    x = Axis(400, 0, 12.5)
    velocity = GRADIENTS[1].rms(TIME.values) * np.linspace(0.85, 1.15, x.n)[:, None]
    image = Kirchhoff(TIME, x, velocity=velocity, rays=rays).adjoint(
        ricker(TIME.values - 1.0) * faded(x.n, 30)[:, None]
    )
    amplitude, error = peaks(image[90:-90], TIME, 1.0)
    assert np.abs(amplitude - 1).max() < 0.01 and np.abs(error).max() < 0.2
    assert np.abs(np.diff(image[90:-90], axis=0)).max() < 0.003


@pytest.mark.parametrize("seed", range(8))
def test_dot_products_of_curved_and_lateral_sums(seed):
    random = np.random.default_rng(seed)
    time = Axis(int(random.integers(2, 90)), random.choice([0, 0.13, -0.02]), 0.004)
    x, y = (Axis(int(n), 50, random.choice([12.5, -20])) for n in [(37, 1), (1, 19), (18, 7), (33, 2)][seed % 4])
    shape = (y.n, x.n, time.n) if seed else (time.n,)
    limits = dict(angle=60, aperture=150) if seed % 3 == 0 else {}
    velocity = random.uniform(1800, 2400, shape) + 900 * time.values
    operator = TimeSliceMigration(time, x, y, velocity=velocity, rays=("curved", "straight")[seed % 5 % 2], **limits)
    assert dot_test(operator) < 1e-5


def test_an_aperture_grows_with_a_lateral_velocity():
    time, x = Axis(100, 0, 0.004), Axis(40, 0, 12.5)
    velocity, section = np.linspace(1800, 2200, x.n)[:, None], noise((x.n, time.n))
    growing = TimeSliceMigration(time, x, velocity=velocity).grow(section)
    growing.widen(100)
    assert (
        misfit(growing.widen(250), TimeSliceMigration(time, x, velocity=velocity, aperture=250).adjoint(section)) < 0.01
    )


@pytest.mark.parametrize("fault", ["noise", "inversion"])
def test_bad_picks_focus_no_worse_than_with_straight_rays(fault):
    earth, x, picked = GRADIENTS[1], Axis(400, -2500, 12.5), np.arange(0, 2.6, 0.2)
    data = diffraction(earth, 1, mesh(x, Axis(1))[0], np.zeros(2), 1.2)
    focus = {"straight": 0, "curved": 0}
    for seed in range(6):
        error = 0.02 * np.random.default_rng(seed).standard_normal(picked.size)
        error = error if fault == "noise" else -0.12 * (np.arange(picked.size) == (2, 3, 4, 5, 7, 8)[seed])
        rms = np.interp(TIME.values, picked, earth.rms(picked) * (1 + error))
        for rays in focus:
            image = Kirchhoff(TIME, x, velocity=rms, rays=rays).adjoint(data)
            assert np.isfinite(image).all()
            focus[rays] += np.abs(image[195:206, 290:311]).max()
    assert focus["curved"] >= focus["straight"] > 0


FIELD = "0 1700 0 0\n0.5 2100 0 0\n0 2000 400 300\n0.5 2600 400 300\n0 1800 400 0\n0 1900 0 300\n"


@pytest.mark.slow
@pytest.mark.parametrize("adj", ["y", "n"])
@pytest.mark.parametrize("program", ["kirchfast", "tslicemig", "tslicemig apertures=100,300"])
def test_memory_parts_and_ranks_give_the_whole(sh, program, adj):
    (sh.folder / "v.txt").write_text(FIELD)
    images = (2,) if "apertures" in program and adj == "n" else ()
    sh.put("in.rsf", noise((*images, 3 if program == "kirchfast" else 14, 35, 110)), "d2=12.5 d3=25 rotate=10")
    line = f"{program} vel=v.txt rays=curved adj={adj}"
    whole = sh.samples(f"{line} < in.rsf")
    assert misfit(sh.samples(f"cat in.rsf | {line} memsize=0.3 threads=1"), whole) < 1e-5
    sh(f"for i in 0 1 2 3; do {line} part=$i/4 < in.rsf > $i.part; done")
    assert misfit(sh.samples("seisdmo merge ?.part"), whole) < 1e-5
    need_mpi()
    sh(f"mpiexec -n 2 {line} mpi=y input=in.rsf output=ranks.rsf")
    assert misfit(read_cube("ranks.rsf").samples, whole) < 1e-5


def test_a_command_finds_each_trace_of_a_turned_cube_in_the_velocity(sh):
    time, x, y = Axis(100, 0, 0.004), Axis(20, 0, 12.5), Axis(6, 0, 25)
    cube, velocity = noise((y.n, x.n, time.n)), 1800 + 0.8 * mesh(x, y) @ [1, 2]
    place = "d2=12.5 d3=25 o2=5000 o3=7000 rotate=30"
    sh.put("in.rsf", cube, place)
    sh.put("v.rsf", np.repeat(velocity[..., None], 2, axis=2), place)
    expected = TimeSliceMigration(time, x, y, velocity=velocity[..., None]).adjoint(cube)
    assert misfit(sh.samples("tslicemig vel=v.rsf < in.rsf"), expected) < 1e-4
    sh.put("swapped.rsf", cube.swapaxes(0, 1), "d2=25 d3=12.5 o2=7000 o3=5000 rotate=30 layout=yx")
    swapped = TimeSliceMigration(time, y, x, velocity=velocity.T[..., None]).adjoint(cube.swapaxes(0, 1))
    assert misfit(sh.samples("tslicemig vel=v.rsf < swapped.rsf"), swapped) < 1e-4
    row = Kirchhoff(time, x, velocity=velocity[4, :, None]).adjoint(cube[4])
    assert misfit(sh.samples("kirchfast vel=v.rsf < in.rsf")[4], row) < 0.03  # their paddings differ
    sh.refuses("kirchfast vel=v.rsf scheme=paper < in.rsf", "changes from place to place")
    sh.refuses("kirchfast vel=2000 rays=curved scheme=paper < in.rsf", "rays=straight")


def test_interval_velocity_makes_curved_rays_the_default(sh):
    sh.put("in.rsf", noise((30, 150)), "d2=12.5")
    (sh.folder / "v.txt").write_text("time vint\n0 1500\n0.6 3000\n")
    default, curved, straight = (
        sh.samples(f"kirchfast vel=v.txt {key} < in.rsf") for key in ("", "rays=curved", "rays=straight")
    )
    assert (default == curved).all() and misfit(curved, straight) > 0.02
