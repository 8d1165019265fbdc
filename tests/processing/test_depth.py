"""The stretch from time to depth, and its export."""

import numpy as np
import pytest
import segyio
from earths import EARTHS, Gradient

from seisdmo import Cube, read_cube, write_cube
from seisdmo.core.axes import Axis
from seisdmo.core.earth import Earth
from seisdmo.core.errors import SeisdmoWarning
from seisdmo.core.field import Field
from seisdmo.core.geometry import RegularCube
from seisdmo.formats.segy.trace_keys import INDEX
from seisdmo.runtime.resources import Resources
from seisdmo.steps.depth import DepthStretch, times_of_depths
from seisdmo.synthetics.events import ricker

TIME, TAUS, HERE = Axis(626, 0.0, 0.004), np.arange(0.3, 2.5, 0.05), np.zeros((1, 2))


def depth_errors(earth, times, rms):
    depths = np.arange(0.0, 6000.0)
    found = times_of_depths(Earth(Field.everywhere(times, rms)).depths_under(HERE, TIME.last), depths)[0]
    return np.interp(TAUS, found, depths) / earth.depth(TAUS) - 1


def stretched(traces, field, time=TIME, dz=None):
    line = RegularCube("x", (Axis(len(traces), 0.0, 10.0),))
    stretch, traces = DepthStretch(time, line, field, None, 0.0, dz), traces.astype(np.float32)
    return stretch.depth, np.concatenate(list(stretch.stream(lambda start, stop: traces[start:stop], Resources())))


@pytest.mark.parametrize("earth", EARTHS)
def test_depths_are_exact_and_survive_rough_picks(earth):
    assert np.abs(depth_errors(earth, TIME.values, earth.rms(TIME.values))).max() < 5e-4
    times = np.arange(0, 2.51, 0.1)
    noises = 1 + 0.02 * np.random.default_rng(0).standard_normal((10, times.size))
    errors = np.array([depth_errors(earth, times, earth.rms(times) * noise) for noise in noises])
    assert np.sqrt(np.mean(errors**2)) < 0.018


def test_each_trace_takes_its_own_velocity_and_keeps_its_wavelet():
    earth, late = Gradient(1600, 0.7), Axis(400, 0.4, 0.004)
    velocities = np.outer([0.85, 1.15], earth.rms(TIME.values))[None]
    field = Earth(Field(TIME.values, velocities, np.array([0.0, 100.0])))
    depth, image = stretched(np.tile(ricker(late.values - 1.5, 25), (11, 1)), field, late)
    taus = 2 / earth.k * np.log1p(earth.k * depth.values / np.linspace(0.85, 1.15, 11)[:, None] / earth.v0)
    assert np.abs(image - ricker(taus - 1.5, 25)).max() < 3e-3
    assert 0 <= 1.15 * earth.depth(late.last) - depth.last < depth.step


def test_rough_picks_beside_smooth_ones_leave_no_tear():
    earth, times = EARTHS[-1], np.arange(0, 2.51, 0.1)
    velocities = np.array([earth.rms(times), earth.rms(times) * (1 + 0.03 * (-1) ** np.arange(times.size))])
    picked = Earth(Field(times, velocities[None], np.array([0.0, 200.0])))
    depths = picked.depths_under(np.outer(np.arange(201), [1.0, 0.0]), TIME.last)
    found = times_of_depths(depths, np.array([500.0, 1500.0, 2500.0]))
    assert np.abs(np.diff(found, axis=0)).max() < 5e-4


PICKED = np.arange(0, 2.51, 0.1)
ROUGH = EARTHS[1].rms(PICKED) * (1 + 0.03 * np.random.default_rng(2).standard_normal(PICKED.size))
TABLES = {
    "sparse": "0 1500\n0.4 1550\n0.8 2000\n1.2 2150\n1.6 2600\n2.2 2800",
    "an inversion": "0 1800\n0.6 2400\n1.0 2250\n1.5 2500\n2.2 2900",
    "two inversions": "0.2 2000\n0.5 2600\n0.9 2350\n1.3 2800\n1.7 2650\n2.3 3000",
    "a sharp inversion": "0 1500\n1.01 2500\n1.25 2320\n2 2600",
    "impossible": "0 1500\n1 2500\n1.1 2200\n2 2600",
    "rough": "\n".join(f"{time:g} {rms:.0f}" for time, rms in zip(PICKED, ROUGH, strict=True)),
    "lateral": "time vrms x\n0 1800 0\n0.6 2400 0\n1 2250 0\n2.2 2900 0\n0 1500 200\n1.4 2300 200\n2.2 3200 200",
}


@pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)
def test_a_table_and_its_own_intervals_give_one_depth(sh, table):
    (sh.folder / "picks.txt").write_text(table)
    # Each sample holds its own time, so the result says which time came to each depth.
    write_cube(sh.folder / "t.rsf", Cube(np.tile(TIME.values, (3, 1)), [TIME, Axis(3, 0.0, 100.0)]))
    sh("seisdmo velocity vel=picks.txt to=interval dx=50 dt=0.002 > fine.rsf")
    sh("seisdmo velocity vel=picks.txt to=interval > vint.rsf; seisdmo velocity to=interval table=vint.txt < picks.txt")

    def depths(velocity):
        stretched = sh.cube(f"seisdmo depth vel={velocity} dz=2 < t.rsf")
        ends = stretched.samples.argmax(axis=1)
        z = stretched.axes[0].values
        return np.array(
            [np.interp(TAUS[:-3], t[:end], z[:end]) for t, end in zip(stretched.samples, ends, strict=True)]
        )

    expected = depths("picks.txt")
    for intervals in ("vint.rsf", "vint.txt", "fine.rsf"):
        assert depths(intervals) == pytest.approx(expected, rel=1e-3), intervals


def test_rough_picks_are_smoothed_with_a_warning_and_a_well_log_is_not():
    with pytest.warns(SeisdmoWarning, match="too rough"):
        interval = Earth(Field.everywhere(PICKED, ROUGH)).interval_at(HERE, TIME)[0]
    assert np.abs(interval / EARTHS[1].interval(TIME.values) - 1)[50:-100].max() < 0.2
    beds = EARTHS[1].interval(TIME.values) * np.repeat(np.random.default_rng(0).uniform(0.7, 1.3, 313), 2)
    logged = Earth(Field.everywhere(TIME.values + TIME.step, np.sqrt(np.cumsum(beds**2) / np.arange(1, TIME.n + 1))))
    assert logged.layers_under(HERE, TIME.last).velocities[0] == pytest.approx(beds[:-1])


def test_a_coarse_step_keeps_low_frequencies_and_does_not_alias():
    waves = np.cos(2 * np.pi * np.outer([10, 40], TIME.values))  # steps of 20 m hold 25 Hz
    depth, (low, high) = stretched(waves, Earth.constant(2000), dz=20)
    assert np.abs(low - np.cos(2 * np.pi * 10 * depth.values / 1000))[10:-10].max() < 3e-3
    assert np.abs(high[10:-10]).max() < 3e-3


def test_turned_gathers_and_shuffled_traces_agree(sh):
    (sh.folder / "v.txt").write_text("time vrms x y\n0 1500 0 0\n0 3000 0 300\n")
    synth = "seisdmo synth nx=4 dx=100 rotate=90 nh=2 oh=0 dh=1 nt=100 t0=0.2"
    gathers = sh.cube(f"{synth} | seisdmo depth vel=v.txt dz=2 memsize=1")
    assert (gathers.axes[0].label, gathers.axes[0].unit, gathers.header["layout"]) == ("Depth", "m", "hxy")
    peaks = 2 * gathers.samples.argmax(axis=-1).ravel()
    assert peaks.tolist() == np.repeat([150, 200, 250, 300], 2).tolist()
    listed = sh.samples(f"{synth} tfile=h.rsf shuffle=y | seisdmo depth vel=v.txt dz=2")
    words = read_cube(sh.folder / "h.rsf").samples
    order = np.argsort(words[:, INDEX["sy"]] + words[:, INDEX["gy"]])
    assert (2 * listed.argmax(axis=-1))[order].tolist() == peaks.tolist()
    sh.refuses("seisdmo depth vel=2000 < result.rsf", "in depth already")
    sh(f"{synth} tfile=h.rsf > t.rsf")
    sh.refuses("seisdmo depth vel=2000 dz=5000 < t.rsf", "dz=5000")
    sh.refuses("seisdmo depth vel=v.txt head= < t.rsf", "head=FILE")
    sh.refuses("seisdmo depth vel=2 < t.rsf", "vel=2")


@pytest.mark.parametrize("headers", ["", "tfile=h.rsf"])
def test_kilometres_are_exported_as_metres(sh, headers):
    sh(f"seisdmo synth unit=km vel=2 nx=3 dx=0.025 nh=1 oh=0 nt=100 t0=0.2 {headers} > t.rsf")
    sh("seisdmo depth vel=2 oz=0.1 < t.rsf | seisdmo segywrite > z.sgy")
    with segyio.open(sh.folder / "z.sgy", ignore_geometry=True) as file:
        assert file.bin[segyio.BinField.Interval] == 4000
        assert file.samples[file.trace[0].argmax()] == 200
        assert b"DEPTH DOMAIN: 75 SAMPLES A TRACE, FROM 100 M, EVERY 4 M" in file.text[0]
    sh("seisdmo depth vel=2 dz=0.1 < t.rsf > z.rsf")
    sh.refuses("seisdmo segywrite < z.rsf", "dz=")


def test_depth_beside_time_has_its_own_scale(sh):
    sh("seisdmo synth nx=4 nh=1 nt=50 > t.rsf; seisdmo depth vel=2000 < t.rsf > z.rsf")
    picture = sh("seisdmo plot beside=z.rsf format=svg < t.rsf").stdout
    assert b"Time (s)" in picture and b"Depth (m)" in picture


def test_a_stack_without_coordinates_keeps_its_headers_and_text(sh, data):
    sh(f"seisdmo segyread tfile=h.rsf < {data}/31_81_PR.sgy | seisdmo depth vel=2000 dz=10 | seisdmo segywrite > z.sgy")
    with (
        segyio.open(sh.folder / "z.sgy", ignore_geometry=True) as file,
        segyio.open(data / "31_81_PR.sgy", ignore_geometry=True) as original,
    ):
        assert file.header[9][segyio.su.cdp] == original.header[9][segyio.su.cdp]
        assert file.header[9][segyio.su.dt] == 10000
        assert b"DEPTH DOMAIN" in file.text[0] and original.text[0][4:60] in file.text[0]


def test_smoothing_takes_out_a_wobble_and_keeps_a_trend(sh):
    x = np.arange(0, 8001, 200)
    true, wobble = 2000 + 0.02 * x, 80 * np.cos(2 * np.pi * x / 800)
    rows = "".join(
        f"{place} {time} {velocity}\n" for place, velocity in zip(x, true + wobble, strict=True) for time in (0, 2)
    )
    (sh.folder / "v.txt").write_text(f"x t v\n{rows}")
    sh("seisdmo synth nx=81 dx=100 nh=1 oh=0 t0=1 > image.rsf")
    for vtype in ("rms", "interval"):
        keys = f"vel=v.txt vtype={vtype} smooth=1600"
        assert sh.samples(f"seisdmo velocity {keys}")[8:-8, 100] == pytest.approx(true[8:-8], rel=0.002)
        sh(f"seisdmo velocity {keys} table=smooth.txt")
        for line in (keys, "vel=smooth.txt"):
            depths = sh.samples(f"seisdmo depth {line} dz=2 < image.rsf").reshape(81, -1).argmax(axis=1) * 2
            assert np.abs(depths[::2] - true / 2)[8:-8].max() < 4
    assert np.ptp(sh.samples("seisdmo velocity vel=v.txt smooth=1e7")[:, 100]) < 0.5
    assert sh.samples("seisdmo velocity vel=v.txt smooth=1")[:, 100] == pytest.approx(true + wobble, rel=0.003)


@pytest.mark.parametrize("is_scattered", [False, True])
def test_smoothing_on_a_turned_area(sh, is_scattered):
    rng, (u, v) = np.random.default_rng(0), np.mgrid[0:4001:250, 0:4001:250].reshape(2, -1)
    u, v = (each + rng.uniform(-60, 60, u.size) * is_scattered for each in (u, v))
    x, y = 5e5 + 0.8 * u - 0.6 * v, 6e6 + 0.6 * u + 0.8 * v
    velocities = 2000 + 0.05 * (x - 5e5) + 60 * rng.standard_normal(u.size)
    (sh.folder / "v.txt").write_text(
        "x y t v\n" + "".join(f"{a} {b} 1 {c}\n" for a, b, c in zip(x, y, velocities, strict=True))
    )
    middle = "nx=5 ny=5 dx=200 dy=200 ox=500000 oy=6002400 rotate=0 nt=1"
    rough, smooth = (
        sh.samples(f"seisdmo velocity vel=v.txt {middle} {keys}")[..., 0] - (2000 + 10 * np.arange(5))
        for keys in ("", "smooth=1200")
    )
    assert rough.std() > 25 and np.abs(smooth).max() < 15
