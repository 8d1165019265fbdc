"""seisdmo pick."""

import numpy as np
import pytest
from closed_forms import noise, peaks, ricker
from earths import Gradient
from hypothesis import given
from hypothesis import strategies as st
from picking_loop import LINE, SCAN, worst_errors

from seisdmo import Axis, Cube, pick_velocities, read_cube, write_cube


def test_from_raw_traces_to_picks_to_an_image(sh):
    (sh.folder / "true.txt").write_text("0 1600\n2 2600\n")
    times = np.array([0.6, 1.0, 1.4, 1.8])
    sh("seisdmo synth vel=true.txt nt=560 t0=0.6,1.0,1.4,1.8 nx=160 nh=24 dh=35 noise=0.3 > in.rsf")
    picks = sh.cube(
        "mvasemb v0=1400 dv=30 nv=48 nx=3 ox=800 dx=200 stack=stack.rsf < in.rsf | seisdmo pick table=picks.txt"
    )
    for profile in picks.samples:
        assert np.interp(times, picks.axes[0].values, profile) == pytest.approx(1600 + 500 * times, rel=0.02)
    sh("cp result.rsf picks.rsf; seisdmo put out=stdout < picks.rsf > kept.rsf")
    migrate = "seisdmo pstm nx=1 ox=1000 < in.rsf"
    image, gathers = sh.cube(f"{migrate} vel=kept.rsf"), sh.cube(f"{migrate} vel=picks.txt nh=4 oh=80 dh=140")
    amplitude, error = peaks(np.tile(image.samples, (4, 1)), image.axes[0], times)
    assert np.abs(error).max() < 4 and np.abs(amplitude - 1).max() < 0.15
    for at in times[1:]:
        assert np.abs(peaks(gathers.samples, gathers.axes[0], at)[1]).max() < 4
    assert read_cube("stack.rsf").samples.shape == (3, 48, picks.axes[0].n)


def interval_velocities(picks):
    times = picks.axes[0].values
    return np.sqrt(np.diff(times * picks.samples.astype(float) ** 2) / np.diff(times))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("gradient", "flat", "plane", "multiple"),
    [
        (0.7, (0.5, 0.9, 1.9, 2.2), (1.55, 47), (1.0, 1750)),
        (0.5, (0.7, 1.6, 2.1), (1.9, 50), (1.4, 1750)),
        (0.3, (0.59, 1.11, 1.63, 2.15), (1.5, 50), (1.18, 1673)),
    ],
)
def test_the_loop_is_within_two_per_cent_despite_a_steep_plane_and_a_multiple(sh, gradient, flat, plane, multiple):
    _, second = worst_errors(sh, gradient, flat, plane, multiple)
    assert second < 0.02


@pytest.mark.slow
def test_a_true_sideways_change_is_followed(sh):
    noisy = sh.cube(f"{LINE} amp=0 noise=0.5")
    time, h, x = noisy.axes[0].values, noisy.axes[1].values[:, None], noisy.axes[2].values[:, None, None]

    def true(tau, x):
        return Gradient(1600, 0.6).rms(tau) * (1.075 + 0.075 * np.tanh((x - 2200) / 600))

    events = sum(ricker(time - np.hypot(t0, 2 * h / true(t0, x))) for t0 in (0.5, 0.9, 1.3, 1.7, 2.1))
    write_cube("in.rsf", Cube(noisy.samples + events, noisy.axes, {}))
    picks = sh.cube(f"{SCAN} nx=9 ox=600 dx=400 < in.rsf | seisdmo pick")
    errors = picks.samples / true(picks.axes[0].values, picks.axes[1].values[:, None]) - 1
    assert np.abs(errors[:, 31:132]).max() < 0.02


@pytest.mark.slow
def test_east_texas_gets_a_field_that_rocks_could_have(sh, data):
    sh(
        f"seisdmo segyread tfile=h.rsf < {data}/east_texas.sgy | seisdmo header scalco=1 | seisdmo gain tpow=2 "
        "| seisdmo bandpass flo=15 fhi=60 | seisdmo gain agc=0.5 | mvasemb v0=5000 dv=100 nv=101 dx=880 > scan.rsf"
    )
    picks = sh.cube("seisdmo pick < scan.rsf")
    assert np.abs(np.diff(np.log(picks.samples), axis=0)).max() < np.log(1.08)
    assert interval_velocities(picks).min() > 4000 and interval_velocities(picks).max() < 22000
    assert picks.samples[5, [59, 83]] == pytest.approx([6850, 7750], rel=0.05)  # the two clearest peaks
    assert read_cube("scan.rsf").samples[..., -3:].max() < 0.1  # the last 50 ms


def test_finer_sampling_does_not_shorten_the_fade(sh):
    made, scan = "seisdmo synth nx=60 t0=1.0,1.93", "mvasemb v0=1500 dv=50 nv=24 nx=1 ox=375 ntau=125 dtau=0.016"
    coarse, fine = (sh.samples(f"{made} {time} | {scan}") for time in ("nt=500", "nt=1997 dt=0.001"))
    assert coarse[:, -8:].max() > 0.1 and np.abs(fine - coarse)[:, -8:].max() < 0.05


@pytest.mark.parametrize("keys", ["", "type=nmo", "norm=slice"])
def test_the_end_of_the_record_is_not_coherent(sh, keys):
    made = "seisdmo synth nt=500 nx=60 t0=1.0,1.97 noise=0.1"
    panel = sh.samples(f"{made} | mvasemb v0=1500 dv=50 nv=24 nx=1 ox=375 {keys}")
    most = 0.12 if keys == "norm=slice" else 0.1  # which raises every slice to 1 before the fade
    assert panel[:, -3:].max() < most and panel[:, 62].max() > 0.8


TAU, VELOCITIES = Axis(170, 0, 0.016), Axis(60, 1400, 30.0, "Velocity", "m/s")
EVENTS = np.array([0.4, 0.8, 1.3, 1.8, 2.3])


def rising(time):
    return 1600 + 400 * np.asarray(time)


def blobs(times, velocities, height=0.7, width=0.03):
    shapes = np.log(VELOCITIES.values[:, None, None] / velocities) / width, (TAU.values[:, None] - times) / 0.03
    return height * np.exp(-(shapes[0] ** 2) - shapes[1] ** 2).sum(axis=-1)


def scan_of(panels, dx=400, rotate=0):
    panels = np.array(panels, np.float32, ndmin=4)
    axes = [TAU, VELOCITIES, Axis(panels.shape[1], 5e5, dx, "x", "m"), Axis(len(panels), 6e6, dx, "y", "m")]
    return Cube(panels, axes, {"content": "semblance", "rotate": str(rotate)})


def at_events(picks, times=EVENTS):
    return np.array([np.interp(times, TAU.values, each) for each in picks.samples.reshape(-1, TAU.n)])


PRIMARIES = blobs(EVENTS, rising(EVENTS))


@pytest.mark.parametrize(
    "stray", [(1.55, 1550), (1.6, 1920), (1.2, 1860), (2.6, 2120), (1.05, 2600), (2.55, 1800), (0.6, 1500)]
)
@pytest.mark.parametrize("count", [1, 5])
def test_multiples_and_stray_peaks_stronger_than_the_primaries_are_passed_by(stray, count):
    picks = pick_velocities(scan_of([PRIMARIES + blobs(*stray, 0.9)] * count))
    assert np.abs(picks.samples / rising(TAU.values) - 1)[..., 25:145].max() < 0.01
    assert at_events(picks, stray[0]) == pytest.approx(rising(stray[0]), rel=0.03)


@pytest.mark.parametrize(
    "velocities",
    [(2000,) * 5, (1490, 1600, 1800, 2050, 2250), (1700, 1800, 2400, 2550, 2600), (1900, 2200, 2120, 2100, 2300)],
    ids=["constant", "under water", "a fast layer", "an inversion"],
)
def test_real_layers_are_honoured(velocities):
    assert at_events(pick_velocities(scan_of(blobs(EVENTS, velocities))))[0] == pytest.approx(velocities, rel=0.012)


@pytest.mark.parametrize(("dx", "most"), [(25, 0.02), (400, 0.02), (3000, 0.04)])  # far neighbours have less say
@pytest.mark.parametrize(
    "bad", [0 * PRIMARIES, 0.2 * np.abs(noise(PRIMARIES.shape)), blobs(EVENTS, 1.2 * rising(EVENTS), width=0.3)]
)
def test_neighbours_decide_where_a_panel_says_nothing(dx, most, bad):
    panels = np.tile(PRIMARIES, (3, 4, 1, 1))
    panels[1, 2] = bad
    assert np.abs(at_events(pick_velocities(scan_of(panels, dx))) / rising(EVENTS) - 1).max() < most


def test_broad_peaks_are_followed_where_no_noise_can_have_moved_them():
    """Short offsets give such peaks."""
    velocities = np.linspace(1750, 2250, 8)
    picks = pick_velocities(scan_of([blobs(0.8, velocity, 0.99, width=0.3) for velocity in velocities], dx=250))
    assert at_events(picks, 0.8) == pytest.approx(velocities, rel=0.025)


def test_an_area_keeps_its_change_and_its_table_is_its_field(sh):
    factors = 1 + 0.02 * np.arange(5) + 0.025 * np.arange(4)[:, None]
    write_cube("scan.rsf", scan_of([[blobs(EVENTS, f * rising(EVENTS)) for f in row] for row in factors], rotate=25))
    picks = sh.cube("seisdmo pick table=picks.txt < scan.rsf")
    assert np.abs(at_events(picks) / (factors.reshape(-1, 1) * rising(EVENTS)) - 1).max() < 0.01
    assert len(np.loadtxt("picks.txt")) <= 10 * factors.size
    grid = "nx=5 ny=4 dx=400 dy=400 ox=5e5 oy=6e6 rotate=25"
    assert sh.samples(f"seisdmo velocity vel=picks.txt nt=170 dt=0.016 {grid}") == pytest.approx(
        picks.samples, rel=1e-5
    )


@given(st.integers(0, 999), st.floats(1000, 1900), st.floats(2000, 4000), st.floats(-0.1, 1), st.integers(2, 170))
@pytest.mark.filterwarnings("ignore:picks sit")
def test_interval_velocities_keep_their_limits_whatever_the_semblance(seed, vintmin, vintmax, start, count):
    random = np.random.default_rng(seed)
    scan = scan_of([blobs(random.uniform(0, 2.7, 8), random.uniform(1400, 3200, 8)) for _ in range(2)])
    scan = Cube(scan.samples[..., :count], [Axis(count, start, 0.016), *scan.axes[1:]], {})
    velocities = interval_velocities(pick_velocities(scan, vintmin=vintmin, vintmax=vintmax, stiffness=0.03))
    later = velocities[..., scan.axes[0].values[:-1] >= 0]
    assert ((later > 0.999 * vintmin) & (later < 1.001 * vintmax)).all()


def test_a_guide_chooses_between_two_trends_and_limits_the_picks(sh):
    write_cube("scan.rsf", scan_of(0.7 * PRIMARIES + blobs(EVENTS + 0.1, 1.25 * rising(EVENTS))))
    (sh.folder / "guide.txt").write_text(f"0 {1.05 * rising(0)}\n3 {1.05 * rising(3)}\n")
    assert at_events(sh.cube("seisdmo pick < scan.rsf")).min() > 1.2 * rising(0.4)
    assert at_events(sh.cube("seisdmo pick vel=guide.txt < scan.rsf"))[0] == pytest.approx(rising(EVENTS), rel=0.01)
    narrow = sh.samples("seisdmo pick vel=guide.txt corridor=0.02 < scan.rsf")
    assert np.abs(narrow / (1.05 * rising(TAU.values)) - 1).max() <= 0.02


@pytest.mark.parametrize(("window", "words"), [("", []), ("max2=2400", ["highest"]), ("min2=1790", ["lowest"])])
def test_picks_on_the_edge_are_reported(sh, window, words):
    write_cube("scan.rsf", scan_of(blobs(EVENTS, rising(EVENTS), width=0.08)))
    said = sh(f"seisdmo window {window} < scan.rsf | seisdmo pick > picks.rsf").messages
    assert len(said) == len(words) and all(word in line for word, line in zip(words, said, strict=True))


@pytest.mark.parametrize("cut", ["n1=1 f1=50", "n2=1 f2=20", "n1=2 n2=2", "n1=5"])
def test_the_smallest_scans_are_picked(sh, cut):
    write_cube("scan.rsf", scan_of([PRIMARIES] * 2))
    velocities = sh.samples(f"seisdmo window {cut} < scan.rsf | seisdmo pick page=p.html")
    assert "<canvas" in (sh.folder / "p.html").read_text()
    assert velocities.min() >= 1400 and velocities.max() <= VELOCITIES.last


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("vintmax=3.5", ["vintmax=3.5", "unit"]),
        ("vintmin=3000 vintmax=2000", ["lower first"]),
        ("vel=8000", ["outside the scan"]),
        ("vel=2000 corridor=10", ["0.1 for 10%"]),
        ("stack=scan.rsf", ["page="]),
        ("page=p.html stack=scan.rsf", ["not the stack"]),
        ("page=p.html gathers=scan.rsf", ["does not record", "pstm nh="]),
    ],
)
def test_bad_keys_are_refused(sh, keys, words):
    write_cube("scan.rsf", scan_of(PRIMARIES))
    sh.refuses(f"seisdmo pick table=t.txt {keys} < scan.rsf", *words)
