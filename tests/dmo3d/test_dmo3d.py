import numpy as np
import pytest
from closed_forms import after_nmo, direction, dot_test, mesh, misfit, noise, peaks, ricker, rms, slope
from hypothesis import given, settings
from hypothesis import strategies as st

from seisdmo import Axis, DipMoveout, Geometry, Grid
from seisdmo.core.earth import Earth
from seisdmo.core.survey import Survey
from seisdmo.dmo3d.operator import Stacking
from seisdmo.dmo3d.plan import DmoOptions, make_plan
from seisdmo.runtime.operator import collect, reader_of
from seisdmo.runtime.resources import Resources

TIME = Axis(200, 0.85, 0.004)
SMALL = Grid(Axis(3, -12.5, 12.5), Axis(3, -12.5, 12.5))


def plane_traces(h, azimuth, dip, dip_azimuth, velocity=2000, shift=0.0):
    """A common-offset plane's geometry and traces, and its true times on nine bins."""
    half, p = h * direction(azimuth), slope(dip, dip_azimuth, velocity)
    reach = (np.abs(half) * 0.8 / 12.5 + 14).astype(int)
    midpoints = mesh(*(Axis(2 * n + 1, shift - 12.5 * n, 12.5) for n in reach)).reshape(-1, 2)
    traces = after_nmo(TIME.values, np.maximum(1.3 + midpoints @ p, abs(half @ p)), p, half, velocity)
    return Geometry(midpoints - half, midpoints + half), traces.astype("f"), 1.3 + mesh(SMALL.x, SMALL.y) @ p


def plane(h, azimuth, dip, dip_azimuth, velocity=2000, shift=0.0, **options):
    """Its stack, its true times, and one input trace."""
    geometry, traces, t0 = plane_traces(h, azimuth, dip, dip_azimuth, velocity, shift)
    return DipMoveout(TIME, geometry, SMALL, velocity=velocity, **options).forward(traces), t0, traces[0]


@pytest.mark.parametrize("h", [40, 150, 750])
@pytest.mark.parametrize(
    "options", [{}, {"weight": "gardner"}, {"weight": "beasley", "divergence": True}, {"method": "slice"}]
)
def test_flat_events_are_unchanged(h, options):
    stack, _, trace = plane(h, 37, 0, 0, shift=4.0, **options)
    assert misfit(stack, np.broadcast_to(trace, stack.shape)) < 0.002


@pytest.mark.parametrize("h", [40, 80, 150, 400, 750])
@pytest.mark.parametrize(
    ("azimuth", "dip", "dip_azimuth", "velocity"),
    [
        (0, 45, 0, 2000),
        (30, 45, 0, 2000),
        (45, 45, 225, 2000),
        (90, 45, 0, 2000),
        (115, 30, 80, 2500),
        (200, 15, 10, 2250),
    ],
)
def test_dipping_events_are_true(h, azimuth, dip, dip_azimuth, velocity):
    stack, t0, _ = plane(h, azimuth, dip, dip_azimuth, velocity)
    amplitude, error = peaks(stack, TIME, t0)
    assert np.abs(amplitude - 1).max() < 0.05 and np.abs(error).max() < 1


@pytest.mark.parametrize(("h", "dip", "least"), [(40, 30, 0.95), (150, 45, 0.95), (750, 45, 0.95), (40, 45, 0.9)])
def test_midpoints_on_bin_edges(h, dip, least):
    """At 45 degrees this wavelet is a little aliased, and a short operator must interpolate it."""
    stack, t0, _ = plane(h, 0, dip, 0, shift=6.25)
    amplitude, error = peaks(stack, TIME, t0)
    assert least < amplitude.min() and amplitude.max() < 1.05 and np.abs(error).max() < 1


@pytest.mark.parametrize(
    ("h", "azimuth", "dip_azimuth"), [(40, 0, 0), (300, 30, 100), (750, 45, 135), (750, 0, 90), (750, 20, 20)]
)
def test_slices_agree_with_traces(h, azimuth, dip_azimuth):
    runs = (plane(h, azimuth, 30, dip_azimuth, method=method) for method in ("trace", "slice"))
    by_trace, by_slice = (peaks(stack, TIME, t0) for stack, t0, _ in runs)
    assert np.abs(by_slice[0] / by_trace[0] - 1).max() < 0.15 and np.abs(by_slice[1] - by_trace[1]).max() < 2


def test_whole_pyramids_dim_cross_line_dips():
    geometry, traces, t0 = plane_traces(750, 45, 30, 135)

    def amplitude(width):
        plan = make_plan(
            TIME, Survey(geometry), SMALL, None, Earth.constant(2000), DmoOptions(method="slice", pyramid=width)
        )
        return peaks(collect(Stacking(plan).stream(reader_of(traces), Resources()), (9, TIME.n)), TIME, t0)[0].mean()

    assert amplitude(100) < 0.9 < 0.95 < amplitude(1)


@pytest.mark.parametrize(("dip", "dip_azimuth"), [(0, 0), (30, 25), (30, 70)])
@pytest.mark.slow
def test_a_shuffled_rotated_cross_spread_survey(sh, dip, dip_azimuth):
    survey = "survey=land tfile=h.rsf nx=80 ny=80 lines=8 stations=8 shuffle=y rotate=25 ox=500000 oy=6000000"
    turn = np.array([direction(25), direction(115)])
    ox, oy = np.array([500000, 6000000]) + np.array([300, 300]) @ turn
    stack = sh.cube(
        f"seisdmo synth {survey} ot=1 nt=200 t0=1.4 dip={dip} dipaz={dip_azimuth} | seisdmo nmo vel=2000"
        f" | dmo3d vel=2000 nx=32 ny=32 dx=12.5 dy=12.5 ox={ox} oy={oy} rotate=25"
    )
    along = Axis(32, 300 - 39.5 * 12.5, 12.5)
    amplitude, error = peaks(
        stack.samples, stack.axes[0], 1.4 + mesh(along, along) @ turn @ slope(dip, dip_azimuth, 2000)
    )
    assert rms(amplitude - 1) < 0.1 and rms(error) < 1


def test_avo_comes_through_the_gathers(sh):
    gathers = sh.cube(
        "seisdmo synth nh=8 oh=50 dh=100 nx=150 t0=1.3 avo=-2 | seisdmo nmo vel=2000 | dmo3d vel=2000 nh=8 oh=50 dh=100"
    )
    h = gathers.axes[1].values
    assert peaks(gathers.samples[75], gathers.axes[0], 1.3)[0] == pytest.approx(
        1 - 2 * h**2 / (h**2 + 1300**2), rel=0.03
    )


def line(copies, h=300.0):
    midpoints = np.repeat(mesh(Axis(120, 0, 12.5), Axis(1)).reshape(-1, 2), copies, axis=0)
    return midpoints - [h, 0], midpoints + np.array([h, 0]), Grid(Axis(120, 0, 12.5))


def test_dead_and_muted_traces_are_not_fold():
    source, receiver, grid = line(3)
    kind = np.arange(360) % 3
    geometry = Geometry(source, receiver, live=kind > 0, mute=np.where(kind == 1, 1.3, 0))
    operator = DipMoveout(TIME, geometry, grid, velocity=2000)
    trace = ricker(TIME.values - 1.1) + ricker(TIME.values - 1.5)
    assert misfit(operator.forward(np.where(kind[:, None] == 0, 99.0, trace))[0, 60], trace) < 0.01
    assert operator.fold()[0, 60, [60, 160]] == pytest.approx([1, 2], abs=1e-3)


def test_uneven_fold_keeps_amplitudes():
    source, receiver, grid = line(np.where(np.arange(120) < 60, 1, 9))
    traces = np.tile(ricker(TIME.values - 1.3), (len(source), 1))
    stack = DipMoveout(TIME, Geometry(source, receiver), grid, velocity=2000).forward(traces)
    assert np.abs(peaks(stack[0, [20, 40, 75, 100]], TIME, 1.3)[0] - 1).max() < 0.02


def test_zero_offset_passes_unchanged():
    source, receiver, grid = line(1, h=0)
    traces = noise((120, 100))
    assert np.array_equal(
        DipMoveout(Axis(100, 0, 0.004), Geometry(source, receiver), grid, velocity=2000).forward(traces)[0], traces
    )


def impulse(grid, half, **options):
    geometry = Geometry([-half], [half])
    return DipMoveout(TIME, geometry, grid, **{"velocity": 1500, "norm": "none", **options}).forward(
        ricker(TIME.values - 1.3)
    )


def test_the_ellipse_its_dip_limit_and_off_grid_midpoints():
    x = Axis(121, -750, 12.5)
    whole = impulse(Grid(x), np.array([700.0, 0]))[0]
    for ix in (60, 72, 84):
        expected = 1.3 * np.sqrt(1 - (x.values[ix] / 700) ** 2)
        assert abs(np.average(TIME.values, weights=whole[ix] ** 2) - expected) < 0.004
    assert misfit(impulse(Grid(Axis(30, 125, 12.5)), np.array([700.0, 0]))[0], whole[70:100]) < 1e-5
    limited = impulse(Grid(x), np.array([700.0, 0]), velocity=6000)[0]
    assert rms(limited[90:]) < 1e-3 * rms(whole[90:])


def test_antialiasing_takes_high_frequencies_from_the_flanks():
    flanks = (
        impulse(Grid(Axis(41, -1000, 50.0)), np.array([700.0, 0]), antialias=flag)[0, 26] for flag in (True, False)
    )
    smooth, aliased = (np.abs(np.fft.rfft(flank))[24:].sum() for flank in flanks)
    assert smooth < 0.3 * aliased


def test_nearest_is_the_papers_rule():
    x, half = Axis(41, -253, 12.5), 240 * direction(33)
    reached = np.abs(impulse(Grid(x, x), half, spread="nearest", velocity=200)).max(axis=-1) > 0
    along = mesh(x, x) @ half / 240**2
    near = np.linalg.norm(mesh(x, x) - np.clip(along, -1, 1)[..., None] * half, axis=-1) <= 6.25
    assert not (reached & ~near).any() and reached[near & (np.abs(along) < 0.9)].all()


OPTIONS = [
    {},
    {"method": "slice"},
    {"spread": "nearest"},
    {"antialias": False},
    {"offsets": Axis(3, 20, 50)},
    {"norm": "none"},
]


@settings(max_examples=40)
@given(
    nt=st.sampled_from([1, 2, 30, 130]),
    t0=st.sampled_from([0, -0.02, 0.5]),
    nx=st.integers(1, 12),
    ny=st.integers(0, 9),
    options=st.sampled_from(OPTIONS),
    seed=st.integers(0, 99),
    quantum=st.sampled_from([1e-6, 20]),
)
def test_dot_products(nt, t0, nx, ny, options, seed, quantum):
    rng = np.random.default_rng(seed)
    source, receiver = np.round(rng.uniform(-50, 250, (2, 30, 2)) / quantum) * quantum
    receiver[:3] = source[:3]
    # Long offsets can move everything above a very short record, which would leave only rounding to compare.
    source[3], receiver[3] = (-5, 0), (5, 0)
    geometry = Geometry(source, receiver, live=np.arange(30) != 7, mute=rng.uniform(0, 0.2, 30))
    grid = Grid(Axis(nx, 0, 20.0), Axis(max(ny, 1), 0, -20.0 if ny else 0.0), 90 * (seed % 2) * 0.3)
    assert dot_test(DipMoveout(Axis(nt, t0, 0.004), geometry, grid, velocity=2000, **options)) < 1e-5


@pytest.mark.parametrize("grid", ["", "dx=25 dy=25 nh=2"])
def test_the_adjoint_through_a_pipe(sh, grid):
    sh(
        "seisdmo synth survey=land tfile=h.rsf nx=16 ny=8 lines=2 stations=4 nt=100 noise=1 "
        "| seisdmo nmo vel=2000 > in.rsf"
    )
    forward = f"dmo3d vel=2000 {grid or 'dx=25 dy=25'} < in.rsf"
    stack, back = (sh.samples(forward).astype(float), sh.samples(f"{forward} | dmo3d vel=2000 adj=y head=h.rsf {grid}"))
    assert np.vdot(back.astype(float), sh.samples("cat in.rsf")) == pytest.approx(np.vdot(stack, stack), rel=1e-5)


def test_rows_that_coincide_are_one_line(sh):
    line = "seisdmo synth nx=60 nh=3 nt=200 t0=0.5 dip=30 ny={} dy=1e-6 | seisdmo nmo vel=2000 | dmo3d vel=2000 ny=1"
    assert misfit(sh.samples(line.format(4)), sh.samples(line.format(1))) < 1e-4
