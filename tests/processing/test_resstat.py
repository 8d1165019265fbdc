"""seisdmo resstat."""

import io

import numpy as np
import pytest
from closed_forms import misfit, noise, peaks, ricker, rms
from field_lines import EVENTS, SURVEYS, by_station, delayed, made, midpoints
from scipy.spatial import KDTree
from shell import warned

from seisdmo import SeisdmoError, read_cube, read_segy, write_segy

pytestmark = pytest.mark.filterwarnings("ignore::seisdmo.core.errors.SeisdmoWarning")
SMALL = "nx=64 nh=12 nt=250 t0=0.4,0.6,0.8"


def in_the_table(result):
    """Each trace's static, in seconds."""
    rows = np.genfromtxt(io.StringIO(result.table), delimiter=",", skip_header=1, dtype=None, encoding="utf8")
    kinds, x, y, statics, _ = map(np.array, zip(*rows.tolist(), strict=True))
    total = 0
    for kind, own in (("source", result.geometry.source), ("receiver", result.geometry.receiver)):
        distances, nearest = KDTree(np.column_stack([x, y])[kinds == kind]).query(own)
        total = total + np.where(distances < 0.01, statics[kinds == kind][nearest], np.nan)
    return total / 1000


def stack_and_structure(errors, traces, dx):
    """Of a 25 Hz wavelet with these errors: its stack, and the rms of the bins' mean errors in ms."""
    cells = np.floor((midpoints(traces) - midpoints(traces).min(axis=0)) / dx + 0.25)
    bins = np.unique(cells, axis=0, return_inverse=True)[1].ravel()
    fold = np.bincount(bins)
    means = np.bincount(bins, errors) / fold
    return ricker(errors - means[bins]).mean(), 1000 * means[2 * fold >= fold.max()].std()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("survey", "earth", "error"),
    [
        ("line", "", 1.0),
        ("line", "gradient=0.6 vel=1700", 1.03),
        ("line", "dip=5,12,-8,15", 0.97),
        ("area", "", 1.0),
        ("area", "gradient=0.6 vel=1700 dip=10 dipaz=30 rotate=25", 1.03),
    ],
)
def test_statics_of_10_ms_are_found_in_noise_and_none_are_made_up(sh, survey, earth, error):
    keys, grid = SURVEYS[survey]
    clean, grid = made(sh, f"{keys} {EVENTS} {earth} vfile=v.rsf"), grid | {"rotate": 25 * ("rotate" in earth)}
    velocity, statics = error * read_cube("v.rsf").samples, by_station(clean, 0.01 / np.sqrt(2))
    spoiled = clean.with_samples(delayed(clean.samples, statics) + 0.4 * noise(clean.samples.shape))
    result = spoiled.resstat(velocity, **grid)
    stack, structure = stack_and_structure(statics - in_the_table(result), clean, grid["dx"])
    assert stack_and_structure(statics, clean, grid["dx"])[0] < 0.6 and stack > 0.98 and structure < 1.5
    assert misfit(result.samples[:, 20:-20], delayed(spoiled.samples, -in_the_table(result))[:, 20:-20]) < 0.25
    assert np.abs(result["tstat"] - 1000 * in_the_table(result)).max() <= 1.001
    assert result.gains[-1] > 1.15 and (result["tstat"] == result["sstat"] + result["gstat"]).all()
    unspoiled = clean.with_samples(clean.samples + 0.4 * noise(clean.samples.shape)).resstat(velocity, **grid)
    assert rms(in_the_table(unspoiled)) < 0.0002


def test_a_pipe_stacks_to_the_true_amplitude_and_time(sh):
    sh(f"seisdmo synth nx=128 nh=24 {EVENTS} statics=0.01 noise=0.4 > in.rsf")
    (said,) = sh("cat in.rsf | seisdmo resstat vel=2000 table=s.csv > out.rsf").messages
    gains = [float(word) for word in said.partition("in rms:")[2].split()]
    stacks = [sh.cube(f"seisdmo nmo vel=2000 < {name}.rsf | seisdmo bin dx=12.5") for name in ("in", "out")]
    before, after = (peaks(each.samples, each.axes[0], 1.3, 0.015) for each in stacks)
    assert before[0].mean() < 0.5 and after[0].mean() > 0.95 and after[1].std() < 1.5
    sums = (f"seisdmo nmo vel=2000 < {name}.rsf | seisdmo stack | seisdmo bandpass fhi=80" for name in ("in", "out"))
    in_band = [rms(sh.samples(line)) for line in sums]
    assert len(gains) > 4 and gains[-1] == pytest.approx(in_band[1] / in_band[0], rel=0.1)
    assert (sh.folder / "s.csv").read_text().startswith("station,x,y,static(ms),traces\nsource,-600,0,")


def test_an_anticline_and_a_fault_stay(sh):
    clean = made(sh, f"nx=200 nh=24 {EVENTS}")
    x, statics = midpoints(clean)[:, 0], by_station(clean, 0.007)
    structure = -0.03 * np.exp(-(((x - 800) / 250) ** 2)) + 0.012 * (x > 1800)
    spoiled = clean.with_samples(delayed(clean.samples, statics + structure) + 0.4 * noise(clean.samples.shape))
    stack, false = stack_and_structure(statics - in_the_table(spoiled.resstat(2000, dx=12.5)), clean, 12.5)
    assert stack > 0.97 and false < 1.5


def test_order_threads_and_memory_do_not_matter(sh):
    make, step = f"seisdmo synth tfile=h.rsf {SMALL} statics=0.005", "seisdmo resstat vel=2000 dx=12.5"
    plain = sh.samples(f"{make} | {step} threads=1")
    other = sh.samples(f"{make} shuffle=y | {step} memsize=1 threads=3 | seisdmo select sort=cdpx,offset")
    assert misfit(other, plain) < 0.01


def test_they_stay_apart_from_the_datum_through_segy(sh):
    """Sent to another datum after a round trip, the traces are as if they had gone straight there."""
    hills = "seisdmo header 'selev=100+sx/4e5' 'gelev=100+gx/4e5' sdel=55 gdel=55"
    sh(f"seisdmo synth tfile=h.rsf {SMALL} statics=0.004 | {hills} > in.rsf")
    trip = "seisdmo segywrite {} | seisdmo segyread tfile=t.rsf"
    sh("echo Ours > text.txt")
    for first, text in (("cat", ""), ("seisdmo statics datum=110 vrep=2000", "hfile=text.txt")):
        sh(f"{first} < in.rsf | seisdmo resstat vel=2000 dx=12.5 > fixed.rsf")
        for step in ("seisdmo statics datum=90 vrep=2000", "seisdmo nmo vel=2000 datum=90 vrep=2000"):
            direct = sh.samples(f"{step} < fixed.rsf")
            done = sh(f"cat fixed.rsf | {trip.format(text)} | {step} > back.rsf")
            assert not done.messages and misfit(read_cube("back.rsf").samples, direct) < 1e-5
    moved, fixed = sh.samples("seisdmo statics datum=90 vrep=2000 < fixed.rsf"), read_cube("fixed.rsf").samples
    assert misfit(moved, delayed(fixed, np.full(len(fixed), -0.02))) < 0.01


def test_from_the_stations_only_the_residual_is_found(sh):
    clean = made(sh, f"nx=128 nh=16 {EVENTS} relief=40 datum=100 hills=500")
    statics = by_station(clean, 0.005)
    result = clean.with_samples(delayed(clean.samples, statics)).resstat(2000, dx=12.5, datum=100, vrep=2000)
    assert rms(statics - in_the_table(result)) < 0.001
    write_segy("out.sgy", result)
    assert "datum" not in read_segy("out.sgy").stack().header


def test_mutes_move_and_dead_traces_stay(sh):
    traces = made(sh, f"{SMALL} statics=0.005 noise=0.1").header(kill="trace%50==7").mute(v=2500, t0=0.1)
    result = traces.resstat(2000, dx=12.5)
    is_dead, first = traces["trid"] == 2, (result.samples != 0).argmax(axis=1)
    assert not result["tstat"][is_dead].any() and misfit(result.samples[is_dead], traces.samples[is_dead]) < 1e-6
    assert np.abs(result["mute"] + result["tstat"] - traces["mute"]).max() <= 5
    assert (4 * first >= result["mute"] - 1).all()


def test_what_the_user_should_know(sh):
    traces = made(sh, f"{SMALL} statics=0.01")
    assert "maxshift=0.004; raise it" in warned(traces.resstat, 2000, dx=12.5, maxshift=0.004)[1]
    assert "off the grid" in warned(traces.resstat, 2000, dx=12.5, nx=40)[1]
    drifting = traces.header(gy="trace*37%4001")
    result, said = warned(drifting.resstat, 2000, dx=12.5, rotate=0)
    assert "receivers seldom stand twice" in said and result["sstat"].any() and not result["gstat"].any()
    with pytest.raises(SeisdmoError, match="run seisdmo statics first"):
        traces.header(sstat=4).resstat(2000, dx=12.5)
    result, said = warned(traces.with_samples(0 * traces.samples).resstat, 2000, dx=12.5)
    assert not result["tstat"].any() and "silent in the design window" in said


@pytest.mark.parametrize(
    ("before", "keys", "words"),
    [
        ("seisdmo nmo vel=2000", "vel=2000", ["has had NMO", "inv=y"]),
        ("seisdmo window n2=1", "vel=2000", ["only one offset"]),
        ("cat", "vel=2000 maxshift=20", ["maxshift=20", "seconds"]),
        ("cat", "vel=2000 min1=300 max1=900", ["design window", "seconds"]),
        ("cat", "vel=2000 fmax=0.08", ["fmax=0.08", "Hz"]),
        ("cat", "vel=2", ["vel=2", "length unit"]),
        ("cat", "vel=2000 ox=9e5 nx=9", ["no trace touches"]),
    ],
)
def test_refusals(sh, before, keys, words):
    sh(f"seisdmo synth {SMALL} | {before} > in.rsf")
    sh.refuses(f"seisdmo resstat {keys} < in.rsf", *words)


def test_odd_sizes_stay_in_bounds(sh):
    for keys, grid in (("nx=9 nh=3", {}), ("survey=land nx=5 ny=3 lines=2 stations=2", {"dy": 12.5})):
        traces = made(sh, f"{keys} nt=67 t0=0.15 statics=0.002")
        assert traces.resstat(2000, dx=12.5, maxshift=0.07, fmax=120, **grid).gains[-1] > 1
