"""seisdmo avo, against closed forms."""

import re

import cross_spreads
import numpy as np
import pytest
from closed_forms import direction, misfit, noise, ricker, slope
from cross_spreads import GRADIENT, TIME, VELOCITY
from earths import UNDER_WATER
from land_surveys import Delivered
from shell import warned

from seisdmo import Axis, Cube, read_cube, write_cube
from seisdmo.core.class_coverage import ClassCoverage, LiveClasses
from seisdmo.formats.rsf.class_keys import coverage_parameters, read_coverage
from seisdmo.formats.rsf.header import Header

pytestmark = pytest.mark.filterwarnings("ignore::seisdmo.core.errors.SeisdmoWarning")
BINS = dict(dx=50, dy=50, nx=5, ny=5, ox=-110, oy=-110, tau0=0.84, ntau=80)
AT = 40  # the sample of 1 s there
EARTHS = {"constant": None, "gradient": GRADIENT}


def velocity_of(earth, time=TIME):
    return earth.rms(time.values) if earth else np.full(time.n, VELOCITY)


def migrated(sh, earth, gradient, scale=1.0, classes=None, survey=None, **azimuthal):
    """Gathers of cross-spreads, and their velocity."""
    source, receiver = cross_spreads.stations(**{"longest": 1000, "half_width": 550} | (survey or {}))
    cross_spreads.put(
        sh, source, receiver, cross_spreads.record(source, receiver, [(1, 1, gradient)], earth=earth, **azimuthal)
    )
    velocity = Cube(scale * velocity_of(earth), [TIME])
    return read_cube("in.rsf").pstm(velocity, rays="curved", **BINS, **classes or {"ovt": "auto"}), velocity


def terms(fit, at=AT):
    return fit.intercept.samples[..., at], fit.gradient.samples[..., at]


def check_terms(fit, gradient, within=0.1):
    a, b = terms(fit)
    assert abs(a.mean() - 1) < 0.03 and a.std() < 0.04
    assert abs(b.mean() - gradient) < within and b.std() < 0.2


@pytest.mark.parametrize("earth", EARTHS)
@pytest.mark.parametrize("gradient", [0, -1])
def test_tiles_of_cross_spreads(sh, earth, gradient):
    gathers, velocity = migrated(sh, EARTHS[earth], gradient)
    check_terms(gathers.avo(velocity), gradient)


@pytest.mark.parametrize(
    ("survey", "classes"),
    [
        (dict(longest=1100), None),  # whose outer tiles hold only strips
        (dict(longest=1100, across=200, turn=30), dict(ovt="auto", reciprocal=True, rotate=30)),
        (dict(longest=1250), dict(nh=8)),
    ],
)
def test_classes_with_holes_do_not_spoil_the_fit(sh, survey, classes):
    gathers, velocity = migrated(sh, GRADIENT, -1, classes=classes, survey=survey | {"half_width": 600})
    check_terms(gathers.avo(velocity), -1)


@pytest.mark.parametrize(
    ("earth", "scale", "gradient"),
    [("constant", 0.98, 0), ("constant", 1.02, -1), ("gradient", 1.02, 0), ("gradient", 0.98, -1)],
)
def test_flatten_mends_a_velocity_that_is_two_percent_off(sh, earth, scale, gradient):
    gathers, velocity = migrated(sh, EARTHS[earth], gradient, scale, survey=dict(longest=1500 if scale < 1 else 1000))
    assert abs(terms(gathers.avo(velocity))[1].mean() - gradient) > 0.5
    assert abs(terms(gathers.avo(velocity, flatten=0.025))[1].mean() - gradient) < 0.15


@pytest.mark.parametrize(
    ("earth", "fast", "turn", "classes"),
    [("constant", 35, 0, dict(ovt="auto")), ("gradient", 120, 20, dict(nh=4, naz=6))],
)
def test_the_ellipse_gives_the_fast_direction_and_the_difference(sh, earth, fast, turn, classes):
    survey = dict(longest=1250, turn=turn)
    gathers, velocity = migrated(
        sh, EARTHS[earth], -1, 1.0, classes | {"rotate": turn}, survey, fast=fast, difference=0.03
    )
    fit = gathers.avo(velocity)
    assert np.abs(fit.fast.samples[..., AT] - fast).max() < 10
    assert np.abs(fit.anisotropy.samples[..., AT] - 0.03).max() < 0.005
    assert abs(terms(gathers.avo(velocity, flatten=0.02))[1].mean() + 1) < 0.15


def at_the_peak(fit):
    a, b = (
        np.fft.irfft(np.fft.rfft(each.samples), 8 * fit.axes[0].n).reshape(-1, 8 * fit.axes[0].n) * 8
        for each in (fit.intercept, fit.gradient)
    )
    return (np.take_along_axis(each, a.argmax(axis=1)[:, None], 1) for each in (a, b))


LINE = "seisdmo synth nx=260 nh=16 oh=25 dh=55 nt=450 t0=1"
GATHERS = "seisdmo pstm vel=v.rsf nx=7 nh=8 tau0=0.7 ntau=120"


@pytest.mark.parametrize("earth", ["", "vel=1600 gradient=0.7"])
@pytest.mark.parametrize(("dip", "within"), [(0, 0.03), (20, 0.1), (-20, 0.1)])
def test_a_regular_line(sh, earth, dip, within):
    gathers = sh.cube(f"{LINE} {earth} dip={dip} avo=-1 vfile=v.rsf > in.rsf; {GATHERS} ox={1580 - 17 * dip} < in.rsf")
    a, b = at_the_peak(gathers.avo("v.rsf"))
    assert np.abs(a - 1).max() < 0.03 and np.abs(b + 1).max() < within
    if dip:
        assert list(at_the_peak(gathers.avo("v.rsf", dip=False)))[1].min() > -0.9


@pytest.mark.parametrize(("keys", "dip"), [("amute=30", 0), ("smute=1.25", 0), ("amute=30", 20), ("smute=1.5", 20)])
def test_the_migrations_mutes_carry_no_weight(sh, keys, dip):
    gathers = sh.cube(
        f"{LINE} dip={dip} avo=-1 vfile=v.rsf > in.rsf; {GATHERS} nh=16 {keys} ox={1580 - 17 * dip} < in.rsf"
    )
    a, b = at_the_peak(gathers.avo(2000))
    assert np.abs(a - 1).max() < 0.03 and np.abs(b + 1).max() < 0.1


@pytest.mark.parametrize(
    "pipe",
    [
        f"seisdmo mute v=1080 | {GATHERS} ox=1580",
        f"seisdmo mute inner=y v=400 | {GATHERS} ox=1580",
        f"{GATHERS} ox=1580 | seisdmo mute v=1250",
        f"{GATHERS} ox=1580 nh=12 dh=110",  # the last four are empty
        f"{GATHERS} ox=1580 | seisdmo window f2=1 j2=2",
        "seisdmo nmo vel=2000 smute=1.2",
        "seisdmo nmo vel=2000 smute=1.2 | seisdmo bin nh=20 oh=25 dh=55",
        "seisdmo nmo vel=2000 smute=1.2 | dmo3d vel=2000 nh=16 oh=25 dh=55 nx=7 ox=1580",
    ],
)
def test_gathers_of_any_kind_with_muted_and_empty_classes(sh, pipe):
    fit = sh.cube(f"{LINE} avo=-1 vfile=v.rsf > in.rsf; cat in.rsf | {pipe}").avo(2000)
    a, b = terms(fit, round((1 - fit.axes[0].origin) / 0.004))
    assert np.abs(a - 1).max() < 0.03 and np.abs(b + 1).max() < 0.06


def test_unmigrated_gathers_of_a_dipping_bed(sh):
    a, b = at_the_peak(
        sh.cube(f"{LINE} dip=25 avo=-1 | seisdmo nmo vel=2000 | dmo3d vel=2000 nh=16 oh=25 dh=55 nx=7 ox=1580").avo(
            2000
        )
    )
    flat = list(at_the_peak(read_cube("result.rsf").avo(2000, dip=False)))[1]
    assert np.abs(a - 1).max() < 0.05 and np.abs(b + 1).max() < np.abs(flat + 1).min()


def test_angles_follow_anisotropic_rays_and_start_on_the_ground(sh):
    rocks = "vel=1800 gradient=0.4 eta=0.15 relief=20 seafloor=150 datum=100 hills=900 tfile=h.rsf"
    gathers = sh.cube(
        f"{LINE} {rocks} avo=-1 vfile=v.rsf > in.rsf; {GATHERS} dx=12.5 ox=1580 datum=100 vrep=1800 < in.rsf"
    )
    a, b = at_the_peak(gathers.avo("v.rsf"))
    assert np.abs(a - 1).max() < 0.03 and np.abs(b + 1).max() < 0.1


def ideal(sines2, times, gradient, vectors="", rotate=0):
    """Gathers (y, x, class, time) that are flat unless `times` says otherwise."""
    samples = (1 + gradient * sines2)[..., None] * ricker(TIME.values - times[..., None])
    ny, nx, count = samples.shape[:3]
    bins = [Axis(nx, 0, 20.0, "x", "m"), Axis(ny, 0, 20.0, "y", "m")]
    if isinstance(vectors, Axis):
        return Cube(samples, [TIME, vectors, *bins], {"layout": "hxy"})
    lists = {key: ",".join(map(str, values)) for key, values in zip(("class_h", "class_az"), vectors, strict=True)}
    return Cube(samples, [TIME, Axis(count, label="Class"), *bins], {"layout": "-xy", "rotate": str(rotate), **lists})


OFFSETS = Axis(16, 30, 60.0, "Half-offset", "m")
FLAT = OFFSETS.values**2 / (OFFSETS.values**2 + 1000**2) * np.ones((1, 3, 1))


@pytest.mark.parametrize("seed", range(4))
def test_angles_on_a_bed_that_dips_at_any_azimuth(seed):
    random = np.random.default_rng(seed)
    dip, toward, h, azimuths = (
        random.uniform(15, 35),
        random.uniform(0, 360),
        random.uniform(50, 900, 20),
        random.uniform(0, 360, 20),
    )
    # A ray pair is mirrored in the bed's normal. Scaling it to the depth of 1000 m gives its offset.
    normal, opening = np.r_[np.sin(np.radians(dip)) * direction(toward), np.cos(np.radians(dip))], np.arctan(h / 1200)
    sideways = np.cross(normal, np.column_stack([direction(azimuths).T, 0 * h]))
    sideways *= (np.sin(opening) / np.linalg.norm(sideways, axis=1))[:, None]
    source, receiver = (
        1000 * each[:, :2] / each[:, 2:]
        for each in (np.outer(np.cos(opening), normal) + sign * sideways for sign in (-1, 1))
    )
    half = (receiver - source) / 2
    places = np.stack(np.meshgrid(*[20.0 * np.arange(-2, 3)] * 2), -1)
    times = 1 + places @ slope(dip, toward, VELOCITY) / np.cos(np.radians(dip))
    gathers = ideal(
        np.sin(opening) ** 2 + 0 * times[..., None],
        times[..., None],
        -1,
        (np.hypot(*half.T), np.degrees(np.arctan2(*half.T[::-1]))),
    )
    assert [each[2, 2] for each in terms(gathers.avo(VELOCITY), 250)] == pytest.approx([1, -1], abs=0.02)


def test_angles_at_an_interface_are_those_above_it():
    z, h = UNDER_WATER.depth(1.25), OFFSETS.values
    sines2 = (2400 * (UNDER_WATER.leg(h + 0.5, z) - UNDER_WATER.leg(h - 0.5, z))) ** 2
    gathers = ideal(sines2 * np.ones((1, 3, 1)), np.array([1.248]), -1, OFFSETS)
    fit = gathers.avo(Cube(UNDER_WATER.interval(TIME.values), [TIME]), vtype="interval")
    assert [each.mean() for each in terms(fit, 312)] == pytest.approx([1, -1], abs=0.05)


def test_angles_follow_a_velocity_that_changes_sideways():
    velocities = np.linspace(1700, 2400, 30)[None, :, None]
    sines2 = OFFSETS.values**2 / (OFFSETS.values**2 + (velocities / 2) ** 2)
    a, b = terms(ideal(sines2, np.array([1.0]), -1, OFFSETS).avo(velocities), 250)
    assert np.abs(a - 1).max() < 0.005 and np.abs(b + 1).max() < 0.01


@pytest.mark.parametrize("gradient", [-3, -5, -8])
@pytest.mark.parametrize("shift", [0, 0.012, -0.018])
def test_a_polarity_reversal_is_not_flattened_away(gradient, shift):
    gathers = ideal(FLAT, 1 + shift * (OFFSETS.values / OFFSETS.last) ** 2, gradient, OFFSETS)
    gathers.samples[...] += 0.02 * noise(gathers.samples.shape)
    a, b = terms(gathers.avo(VELOCITY, flatten=0.03), 250)
    assert np.abs(a - 1).max() < 0.05 and np.abs(b - gradient).max() < 0.15


def test_angle_stacks_are_the_means_between_their_bounds(sh):
    write_cube("in.rsf", ideal(FLAT, np.array([1.0]), -1, OFFSETS))
    stacks = sh.cube("cat in.rsf | seisdmo avo vel=2000 angles=5,15,40,50,70 gradient=b.rsf intercept=a.rsf")
    angles = np.degrees(np.arcsin(np.sqrt(FLAT[0, 0])))
    means = [1 - FLAT[0, 0, (low < angles) & (angles < high)].mean() for low, high in ((5, 15), (15, 40), (40, 50))]
    assert stacks.samples[1, :, 250] == pytest.approx([*means, 0], abs=1e-3)
    assert [read_cube(name).samples[1, 250] for name in ("a.rsf", "b.rsf")] == pytest.approx([1, -1], abs=1e-3)
    assert [each.get_title() for each in stacks.plot().axes] == ["5° to 15°", "15° to 40°", "40° to 50°", "50° to 70°"]
    assert stacks.plot(picks=2000).axes[1].images[1].get_array().mean() == pytest.approx(2000)
    sh("seisdmo window f2=1 < result.rsf | seisdmo segywrite > angles.sgy; seisdmo segywrite < b.rsf > b.sgy")
    assert (
        "ANGLE STACKS OF 15-40, 40-50, 50-70" in Delivered("angles.sgy").text
        and "AVO GRADIENT" in Delivered("b.sgy").text
    )
    assert sh.cube("seisdmo segyread < b.sgy").header["content"] == "gradient"
    frame = read_cube("a.rsf").plot(view="crossplot", beside="b.rsf").axes[0]
    across, up = frame.collections[0].get_offsets()[-1]
    assert (frame.get_xlabel(), frame.get_ylabel()) == ("Intercept", "Gradient") and (across, up) == pytest.approx(
        (1, -1), abs=1e-3
    )


def test_narrow_angles_give_no_gradient_and_a_message_says_where():
    samples = 1 + 0.1 * noise((1, 12, 8, TIME.n))
    samples[:, 9:, 2:] = 0
    gathers = Cube(samples, [TIME, Axis(8, 25, 25.0, "Half-offset"), Axis(12, 500, 20.0, "x"), Axis(1, label="y")])
    fit, said = warned(gathers.avo, VELOCITY, dip=False)
    spans = np.degrees(np.arctan2(200, 1000 * TIME.values) - np.arctan2(25, 1000 * TIME.values))
    first = np.flatnonzero(spans >= 10)[-1] + 1
    assert fit.gradient.samples[0, :9, 60:first].all() and not fit.gradient.samples[0, :, first:].any()
    assert not fit.gradient.samples[0, 9:, 60:].any()
    assert misfit(fit.intercept.samples[0, :9, first:], samples[0, :9, :, first:].mean(axis=1)) < 1e-5
    assert re.search(rf"less than 10 degrees.*{TIME.values[first]:g} to 1.596 s.*3 of 12 bins, at x=680 to 720", said)


def test_the_order_of_the_axes_and_the_memory_change_nothing(sh):
    azimuths, h = np.arange(12) * 45.0, np.repeat([300, 500, 700], 4)
    times = 1 + 2e-4 * 20 * np.arange(4)[:, None] + 0.008 * (h / 700) ** 2 * np.cos(2 * np.radians(azimuths - 20))
    gathers = ideal(np.broadcast_to(h**2 / (h**2 + 1e6), (3, 4, 12)), times, -1, (h, azimuths), rotate=15)
    write_cube("in.rsf", gathers)
    write_cube(
        "last.rsf",
        Cube(
            np.moveaxis(gathers.samples, 2, 0),
            [gathers.axes[n] for n in (0, 2, 3, 1)],
            gathers.header | {"layout": "xy"},
        ),
    )
    line = "seisdmo avo vel=2000 flatten=0.02 fast=fast.rsf"
    whole, fast = sh.samples(f"{line} < in.rsf"), read_cube("fast.rsf").samples
    assert np.abs(fast[:, 0, 250] - 125).max() < 1
    for other in (f"cat last.rsf | {line}", f"{line} memsize=0.02 threads=1 < in.rsf"):
        assert (
            misfit(sh.samples(other), whole) < 1e-5
            and misfit(read_cube("fast.rsf").samples[..., 245:260], fast[..., 245:260]) < 1e-4
        )


@pytest.mark.parametrize(
    "time", [Axis(1, 0.5, 0.004), Axis(33, -0.05, 0.004), Axis(81, 0.3, 0.001), Axis(45, 0, 0.016)]
)
def test_bounds_on_any_time_axis(time):
    header = {"layout": "-xy", "class_h": "0,90,90,90,9000", "class_az": "0,0,60,120,30"}
    gathers = Cube(
        noise((2, 3, 5, time.n)), [time, Axis(5, label="Class"), Axis(3, 0, -30.0, "x"), Axis(2, 0, 4.0, "y")], header
    )
    fit = gathers.avo(np.linspace(1500, 2500, time.n), flatten=0.03, angles=[0, 90])
    assert fit.samples.any() and all(np.isfinite(each.samples).all() for each in (fit, fit.gradient, fit.fast))


def test_a_field_line(sh, data):
    """The stack of all angles is the mean of the gathers, where no class is muted."""
    sh(f"seisdmo segyread tfile=h.rsf < {data}/east_texas.sgy | seisdmo header scalco=1 > in.rsf")
    gathers = sh.cube("seisdmo gain agc=0.5 < in.rsf | seisdmo pstm vel=8500 dx=110 nh=5 tau0=1.8 ntau=200 angle=30")
    fit = gathers.avo(8500, angles=[0, 60], flatten=0.008)
    middle = np.s_[22:42]
    assert np.corrcoef(fit.samples[0][middle].ravel(), gathers.samples[middle].mean(axis=1).ravel())[0, 1] > 0.8
    assert np.isfinite(fit.gradient.samples).all()


@pytest.mark.parametrize("seed", range(5))
def test_coverage_comes_back_from_its_keys(seed):
    random = np.random.default_rng(seed)
    shape = 7, *random.integers(1, 30, 2)
    digits = np.repeat(random.integers(0, 10, np.prod(shape)), random.integers(1, 9, np.prod(shape)))
    weights = np.moveaxis(digits[: np.prod(shape)].reshape(shape) / 9, 0, -1) ** 2
    classes = LiveClasses(*random.uniform(0, 1, (6, 7)))
    keys = coverage_parameters(ClassCoverage(classes, weights, 3, None, 1.76, 2.5), Axis(7, 25, 50.0))
    cut = read_coverage(Header.of({key: str(value) for key, value in keys.items()}), Axis(3, 75, 100.0))
    assert np.allclose(cut.weights, weights[..., 1::2]) and np.allclose(
        cut.classes, np.array(classes)[:, 1::2], atol=1e-5
    )
    assert cut.at(np.array([3.0 * (weights.shape[1] - 1)]), np.zeros(1))[0] == pytest.approx(weights[0, -1, 1::2])


def test_what_avo_refuses(sh):
    sh("seisdmo synth nx=4 nh=4 nt=80 | seisdmo nmo vel=2000 > in.rsf")
    sh("seisdmo synth tfile=h.rsf nx=4 nh=4 nt=80 > list.rsf")
    sh.refuses("seisdmo avo vel=2000 < list.rsf", "list of traces", "seisdmo pstm")
    sh.refuses("seisdmo stack < in.rsf | seisdmo avo vel=2000", "one offset")
    sh.refuses("seisdmo avo vel=2000 angles=30,10 < in.rsf", "rising")
    sh.refuses("seisdmo avo vel=2000 flatten=20 < in.rsf", "seconds")
    sh.refuses("seisdmo avo vel=2 < in.rsf", "vel=2")
    sh.refuses("seisdmo avo vel=2000 fast=f.rsf < in.rsf", "ovt= or naz=")
    sh.refuses(
        "seisdmo pstm vel=2000 nh=4 < in.rsf | seisdmo put coverage=9x | seisdmo avo vel=2000",
        "the coverage_ keys",
        'coverage=""',
    )
    sh.refuses("seisdmo plot view=crossplot < in.rsf", "beside=")
    assert b"no NMO" in sh("seisdmo synth nx=4 nh=4 nt=80 | seisdmo bin nh=4 | seisdmo avo vel=2000 > out.rsf").stderr
