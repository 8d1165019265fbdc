"""datum= and vrep=: legs that start at their own stations, on hills and on the sea floor."""

import functools

import numpy as np
import pytest
from closed_forms import misfit, peaks, rms
from rocks import Layer, Rocks, hills, put_stations

from seisdmo import Axis, read_cube, read_segy

TIME, TAU, SUMMIT = Axis(600, 0, 0.004), 1.0, 450.0
LAND = Rocks((Layer(0, 1900), Layer(150, 1900, 0.7)))
SHALY_LAND = Rocks((Layer(0, 1900), Layer(150, 2000, 0.5, 0.15)))
ROCK = Rocks((Layer(0, 1900),))
SEA = Rocks((Layer(0, 1500), Layer(200, 1900, 0.6, 0.08)))
H = np.arange(7) * 160.0
GATHER = "seisdmo pstm angle=85 smute=4 nh=7 oh=0 dh=160 dx=12.5"


@functools.cache
def line(earth, dip, tau=TAU, midpoints=(-1000, 3200)):
    """Arrivals, sources, receivers and their depths."""
    x, h = (each.ravel() for each in np.meshgrid(np.arange(*midpoints, 12.5), H, indexing="ij"))
    depths = (np.full(x.size, 6.0), np.full(x.size, 200.0)) if earth is SEA else (hills(x - h), hills(x + h))
    source, receiver = (np.column_stack([x + side * h, 0 * x]) for side in (-1, 1))
    return earth.reflection(tau, dip, x - h, x + h, depths), source, receiver, np.array(depths)


def put_line(sh, earth, dip, lowered=0.0, **more):
    """With the datum this far below the highest ground. Returns its keys, and how much earlier the image then lies."""
    arrivals, source, receiver, depths = line(earth, dip, **more)
    summit, vrep = 0.0 if earth is SEA else SUMMIT, earth.layers[0].velocity
    put_stations(sh, arrivals, TIME, source, receiver, summit - depths)
    first, *others = earth.layers
    moved = [layer._replace(top=layer.top - lowered) for layer in others]
    Rocks((first, *moved) if lowered < 150 else (first,)).put_model(sh, TIME)
    return f"datum={summit - lowered} vrep={vrep}", 2 * lowered / vrep


CASES = [(LAND, 0), (LAND, 75), (LAND, -200), (SHALY_LAND, 0), (SHALY_LAND, 140), (ROCK, 220), (SEA, 0)]


def model(earth):
    return "vel=v.rsf" if earth is ROCK else "vel=v.rsf eta=eta.rsf rays=curved"


@pytest.mark.parametrize(("earth", "lowered"), CASES)
def test_a_flat_bed_keeps_its_place_and_its_amplitude(sh, earth, lowered):
    datum, earlier = put_line(sh, earth, 0, lowered)
    keys = f"{model(earth)} {datum} nx=17 ox=300 dx=100 < in.rsf"
    amplitude, error = peaks(sh.samples(f"{GATHER} {keys}"), TIME, TAU - earlier)
    stack = peaks(sh.samples(f"seisdmo pstm smute=1.3 {keys}"), TIME, TAU - earlier)[0]
    assert np.abs(error).max() < 2 and rms(amplitude - 1) < 0.02 and rms(stack - 1) < 0.02


@pytest.mark.parametrize(("earth", "lowered"), [(LAND, 75), (SHALY_LAND, -200), (ROCK, 0), (SEA, 0)])
def test_a_dipping_bed_is_flat_and_in_place(sh, earth, lowered):
    datum, earlier = put_line(sh, earth, 40, lowered, midpoints=(-300, 2800))
    amplitude, error = peaks(sh.samples(f"{GATHER} {model(earth)} {datum} nx=1 ox=0 < in.rsf"), TIME, TAU - earlier)
    assert np.abs(error).max() < 2 and amplitude.min() > 0.6


def test_elevation_statics_alone_would_not_do(sh):
    datum, _ = put_line(sh, ROCK, 40, midpoints=(-300, 2800))
    gather = sh.samples(f"seisdmo statics {datum} < in.rsf | {GATHER} vel=1900 nx=1 ox=0")
    assert np.abs(peaks(gather, TIME, TAU, reach=0.08)[1]).max() > 10


@pytest.mark.slow
@pytest.mark.parametrize("earth", [LAND, SEA])
def test_on_an_area(sh, earth):
    x, y, h = (each.ravel() for each in np.meshgrid(*[np.arange(-560, 561, 16.0)] * 2, [100.0, 400, 700]))
    half = h[:, None] * [0.8, 0.6]
    source, receiver = np.column_stack([x, y]) - half, np.column_stack([x, y]) + half
    depths = np.array([0 * x + 6, 0 * x + 200] if earth is SEA else [hills(*source.T), hills(*receiver.T)])
    time, summit = Axis(330, 0, 0.004), 0.0 if earth is SEA else SUMMIT
    put_stations(sh, earth.across(2 * h, earth.depth(0.8), *depths), time, source, receiver, summit - depths)
    earth.put_model(sh, time)
    keys = f"datum={summit} vrep={earth.layers[0].velocity} nx=5 ox=-160 dx=80 ny=5 oy=-160 dy=80 nh=3 oh=100 dh=300"
    amplitude, error = peaks(sh.samples(f"seisdmo pstm {model(earth)} {keys} < in.rsf"), time, 0.8)
    assert np.abs(error).max() < 2 and rms(amplitude - 1) < 0.03


@pytest.mark.parametrize(("earth", "lowered"), CASES)
def test_nmo_flattens_it_and_later_steps_stack_from_the_datum(sh, earth, lowered):
    datum, earlier = put_line(sh, earth, 0, lowered)
    sh(f"seisdmo nmo {model(earth)} {datum} smute=2 < in.rsf > flat.rsf")
    flat = read_cube(sh.folder / "flat.rsf")
    amplitude, error = peaks(flat.samples, TIME, TAU - earlier)
    assert np.abs(error).max() < 1 and np.abs(amplitude - 1).max() < 0.02
    for stacker in ("seisdmo bin dx=12.5", "dmo3d vel=v.rsf dx=12.5"):
        stack = sh.cube(f"{stacker} nx=40 ox=600 < flat.rsf")
        amplitude, error = peaks(stack.samples, TIME, TAU - earlier)
        assert np.abs(error).max() < 1 and np.abs(amplitude - 1).max() < 0.03
        assert f"datum={float(stack.header['datum'])}" in datum
    back = sh.cube(f"seisdmo nmo {model(earth)} smute=2 inv=y < flat.rsf")
    assert misfit(back.samples, read_cube(sh.folder / "in.rsf").samples) < 0.01 and not back.header.get("datum")


@pytest.mark.parametrize("shifted", ["", "| seisdmo statics datum=400 vrep=2500"])
@pytest.mark.parametrize("keys", ["smute=1.4", "smute=5 amute=35"])
def test_later_steps_know_what_nmo_has_muted(sh, shifted, keys):
    datum, _ = put_line(sh, LAND, 0, 40)
    sh.put("ones.rsf", np.ones_like(read_cube(sh.folder / "in.rsf").samples), "head=in_h.rsf label2=Trace")
    flat = f"seisdmo mute v=2500 t0=0.1 taper=0 < ones.rsf {shifted} | seisdmo nmo {model(LAND)} {datum} {keys}"
    stack = sh.samples(f"{flat} | seisdmo bin dx=12.5")[..., :540]
    assert np.percentile(np.abs(stack[stack != 0] - 1), 99) < 0.03


@pytest.mark.parametrize(("earth", "dip"), [(LAND, 0), (LAND, 40), (ROCK, 40), (SEA, 0), (SEA, 40)])
def test_a_scan_peaks_at_the_velocity_from_the_datum(sh, earth, dip):
    datum, _ = put_line(sh, earth, dip, **({"midpoints": (-300, 2800)} if dip else {}))
    true, guide = float(earth.rms(TAU)), "" if earth is ROCK else model(earth)
    scan = f"mvasemb {guide} {datum} v0={0.9 * true} dv={0.005 * true} nv=41 tau0={TAU - 0.032} dtau=0.008 ntau=9"
    for kind in ("offset", "nmo") if not dip else ("offset",):
        panel = sh.samples(f"{scan} type={kind} angle=85 smute=3 nx=1 ox=0 dx=12.5 < in.rsf").reshape(41, 9)
        assert abs(panel[:, 4].argmax() - 20) <= 1 and panel.max() > 0.8


@pytest.mark.parametrize("step", [f"{GATHER} nx=4 ox=500", "seisdmo nmo", "mvasemb v0=1900 dv=40 nv=12 nx=1 ox=500"])
def test_elevation_statics_are_undone_and_residual_ones_stay(sh, step):
    datum, _ = put_line(sh, LAND, 0)
    arrivals, source, receiver, depths = line(LAND, 0)
    delays = np.random.default_rng(0).integers(-12, 13, arrivals.size)
    put_stations(sh, arrivals + delays / 1000, TIME, source, receiver, SUMMIT - depths, "late", gstat=delays)
    step = f"{step} {model(LAND)} {datum}"
    wanted = sh.samples(f"{step} < in.rsf")
    for statics in ("", "datum=380 vrep=2400", f"{datum} | seisdmo segywrite | seisdmo segyread tfile=t.rsf"):
        assert misfit(sh.samples(f"seisdmo statics < late.rsf {statics} | {step}"), wanted) < 0.01


def test_pstm_takes_the_datum_of_an_nmo_and_undoes_it(sh):
    datum, _ = put_line(sh, LAND, 0)
    step = f"{GATHER} {model(LAND)} nx=4 ox=500"
    wanted = sh.samples(f"{step} {datum} < in.rsf")
    for before, keys in ((f"seisdmo nmo {datum}", ""), (f"seisdmo statics {datum} | seisdmo nmo", datum)):
        assert misfit(sh.samples(f"cat in.rsf | {before} {model(LAND)} smute=4 | {step} {keys}"), wanted) < 0.02


@pytest.mark.parametrize("step", ["seisdmo nmo", "seisdmo pstm dx=12.5", "mvasemb v0=1900 dv=40 nv=3 nx=2 dx=25"])
@pytest.mark.parametrize("rays", ["straight", "curved"])
def test_nothing_lands_above_either_station(sh, step, rays):
    x, time = np.arange(0, 200, 12.5), Axis(300, 0, 0.004)
    stations = np.column_stack([x, 0 * x])
    put_stations(sh, 0 * x, time, stations, stations + np.array([20, 0]), np.array([0 * x - 6, 0 * x - 450]))
    sh.put("noise.rsf", np.random.default_rng(0).standard_normal((x.size, time.n)), "head=in_h.rsf label2=Trace")
    keys = "type=trace smooth=0 dtau=0.004" * ("mvasemb" in step)
    image = sh.samples(f"{step} {keys} vel=1500 rays={rays} datum=0 vrep=1500 smute=9 < noise.rsf")
    assert not image[..., :150].any() and image[..., 155:170].any()


@pytest.mark.parametrize("step", ["seisdmo nmo", "seisdmo pstm dx=12.5", "mvasemb v0=1900 dv=40 nv=5 nx=2 dx=25"])
def test_flat_ground_at_the_datum_changes_nothing(sh, step):
    sh("seisdmo synth nx=40 nh=6 nt=200 t0=0.5 dip=20 vel=1800 gradient=0.5 datum=320 tfile=t.rsf vfile=v.rsf > in.rsf")
    plain = sh.samples(f"{step} vel=v.rsf < in.rsf")
    assert np.array_equal(sh.samples(f"{step} vel=v.rsf datum=320 vrep=1800 < in.rsf"), plain)
    assert misfit(sh.samples(f"{step} vel=v.rsf datum=320.001 vrep=1800 < in.rsf"), plain) < 0.004


def test_python_does_the_same(sh):
    sh("seisdmo synth nx=40 nh=6 nt=200 t0=0.5 eta=0.1 relief=60 datum=320 tfile=t.rsf vfile=v.rsf > in.rsf")
    wanted = sh.samples("seisdmo pstm vel=2000 eta=0.1 datum=320 vrep=2000 amute=30 dx=12.5 < in.rsf")
    sh("seisdmo segywrite < in.rsf > in.sgy")
    image = read_segy(sh.folder / "in.sgy").pstm(2000, eta=np.full(200, 0.1), datum=320, vrep=2000, amute=30, dx=12.5)
    assert misfit(image.samples.reshape(wanted.shape), wanted) < 1e-4


@pytest.mark.parametrize("step", ["seisdmo nmo vel=2000", "seisdmo pstm vel=2000 dx=12.5", "mvasemb v0=2000 nv=1 nx=1"])
def test_missing_elevations_and_wrong_datums_are_refused(sh, step):
    small = "seisdmo synth nx=16 nh=4 nt=200"
    sh(f"{small} > cube.rsf; {small} tfile=bare_h.rsf > bare.rsf; {small} tfile=t.rsf relief=40 datum=300 > in.rsf")
    sh.refuses(f"{step} datum=300 vrep=2000 < cube.rsf", "elevations", "head=")
    sh.refuses(f"{step} datum=300 vrep=2000 < bare.rsf", "all zero", "seisdmo header")
    sh("seisdmo header gelev=0 < in.rsf > half.rsf")
    sh.refuses(f"{step} datum=300 vrep=2000 < half.rsf", "gelev is empty")
    sh.refuses(f"{step} datum=300 < in.rsf", "both datum= and vrep=")
    sh.refuses(f"{step} datum=3000 vrep=2000 < in.rsf", "longer than the record")
    sh.refuses(f"{step} datum=300 vrep=2 < in.rsf", "vrep=2")
    sh("printf '# datum=250\\n# vrep=2000\\n0 2000\\n' > v.txt")
    sh.refuses(f"{step} vel=v.txt rays=curved datum=300 vrep=2000 < in.rsf", "datum 300", "v.txt has 250")
    holed = sh(f"seisdmo header 'gelev=gelev*(tracl!=7)' < in.rsf | {step} datum=300 vrep=2000 > /dev/null")
    assert sum("trace 7" in message and "interpolated" in message for message in holed.messages) == 1
    assert "datum=250 vrep=2000" in "".join(sh(f"{step} vel=v.txt rays=curved < in.rsf > /dev/null").messages)


def test_statics_do_not_move_again_what_nmo_has_taken_to_the_datum(sh):
    sh("seisdmo synth nx=16 nh=4 nt=200 tfile=t.rsf relief=40 datum=300 > in.rsf")
    sh.refuses("seisdmo nmo vel=2000 datum=300 vrep=2000 < in.rsf | seisdmo statics datum=300 vrep=2000", "already")


@pytest.mark.slow
def test_east_texas_agrees_with_its_image_after_elevation_statics(sh, data):
    sh(
        f"seisdmo segyread tfile=h.rsf < {data}/east_texas.sgy | seisdmo header scalco=1 | seisdmo gain tpow=2 "
        "| seisdmo bandpass flo=15 fhi=60 | seisdmo gain agc=0.5 > shots.rsf"
    )
    (sh.folder / "v.txt").write_text("0 6000\n0.95 6850\n1.3 7750\n3 10000\n")
    datum, image = "datum=170 vrep=6000", "seisdmo pstm vel=v.txt rays=curved dx=55"
    runs = f"{image} {datum} < shots.rsf", f"seisdmo statics {datum} < shots.rsf | {image}", f"{image} < shots.rsf"
    # From 0.5 s down, where rays leave the ground steeply enough for statics to be right.
    from_stations, after_statics, uncorrected = (sh.samples(run)[:, 250:1250] for run in runs)
    assert misfit(from_stations, after_statics) < 0.12 and misfit(from_stations, uncorrected) > 1
