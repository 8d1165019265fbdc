"""Gain, band-pass, mutes and statics against closed forms, and what they leave in the headers."""

import numpy as np
import pytest
from closed_forms import misfit, noise, peaks
from hypothesis import given
from hypothesis import strategies as st
from segy_files import ricker, segy
from surveys import NT, Shots, put_traces, words_of

from seisdmo import read_cube, read_segy

TIMES = 0.004 * np.arange(NT)
OFFSET = Shots.receiver - Shots.source
NOISE = noise((288, NT))
STACK = "seisdmo nmo vel=2000 | seisdmo bin dx=12.5"


def agc(traces, half, live):
    def summed(values):
        return np.array([np.convolve(row, np.ones(2 * half + 1))[half:-half] for row in values * live])

    return traces * live / np.sqrt(np.maximum(summed(traces**2.0), 1e-30) / np.maximum(summed(1.0), 1))


def butterworth(traces, flo, fhi, poles=6):
    f = np.maximum(np.fft.rfftfreq(16384, 0.004), 1e-6)
    response = 1 / ((1 + (flo / f) ** (2 * poles)) * (1 + (f / fhi) ** (2 * poles)))
    return np.fft.irfft(np.fft.rfft(traces, 16384) * response)[..., : traces.shape[-1]]


def test_gains_come_in_order_and_count_only_live_samples(sh):
    live = np.arange(NT) >= 5 * Shots.channel[:, None]
    Shots.put(sh, NOISE, mute=20 * Shots.channel)
    expected = agc(NOISE * TIMES**2, 12, live)
    assert misfit(sh.samples("seisdmo gain tpow=2 < in.rsf"), NOISE * live * TIMES**2) < 1e-6
    assert misfit(sh.samples("seisdmo gain agc=0.096 tpow=2 memsize=1 < in.rsf"), expected) < 1e-5
    balanced = expected / np.sqrt((expected**2).sum(1) / live.sum(1))[:, None]
    assert misfit(sh.samples("seisdmo gain balance=y agc=0.096 tpow=2 < in.rsf"), balanced) < 1e-5


def test_gain_follows_the_time_axis_of_a_cube_at_any_scale(sh):
    sh.put("in.rsf", NOISE.reshape(12, 24, NT), "o1=100 d1=2 unit1=ms")
    assert (
        misfit(sh.samples("seisdmo gain tpow=-1.5 < in.rsf").reshape(-1, NT), NOISE * (0.1 + TIMES / 2) ** -1.5) < 1e-6
    )
    sh.put("in.rsf", NOISE[:3] * np.array([[1e-25], [1e30], [0]]))
    expected = agc(NOISE[:3], 25, np.arange(3)[:, None] < np.full(NT, 2))
    assert misfit(sh.samples("seisdmo gain agc=0.2 < in.rsf"), expected) < 1e-5


@pytest.mark.parametrize(("flo", "fhi", "poles"), [(15, 60, 6), (0, 40, 6), (4, 0, 2), (30, 35, 12)])
def test_bandpass_is_a_zero_phase_butterworth_without_wrap_round(sh, flo, fhi, poles):
    sh.put("in.rsf", NOISE[:45])
    keys = " ".join(f"{key}={value}" for key, value in dict(flo=flo, fhi=fhi, poles=poles).items() if value)
    expected = butterworth(NOISE[:45], flo, fhi or np.inf, poles)
    assert misfit(sh.samples(f"cat in.rsf | seisdmo bandpass {keys}"), expected) < 1e-4


@pytest.mark.parametrize(
    ("keys", "start"),
    [
        ("v=1500 t0=0.03", 0.03 + OFFSET / 1500),
        ("offsets=100,250 times=0.101,0.402", np.interp(OFFSET, [100, 250], [0.101, 0.402])),
    ],
)
def test_a_mute_has_its_taper_and_survives_later_steps(sh, keys, start):
    Shots.put(sh, NOISE)
    taper = np.sin(np.pi / 2 * np.clip((TIMES - start[:, None]) / 0.04, 0, 1)) ** 2
    assert misfit(sh.samples(f"seisdmo mute {keys} taper=0.04 < in.rsf"), NOISE * taper) < 1e-6
    later = sh.samples(f"seisdmo mute {keys} < in.rsf | seisdmo bandpass flo=10 fhi=50 | seisdmo gain agc=0.1")
    assert not later[start[:, None] - 0.001 > TIMES].any() and later[start[:, None] + 0.001 < TIMES].all()


@pytest.mark.parametrize(("stack", "most"), [("seisdmo bin dx=12.5", 1e-4), ("dmo3d vel=2000 dx=12.5", 0.048)])
@pytest.mark.parametrize("order", ["{mute} | {nmo}", "{nmo} | {mute}", "{mute} | {nmo} | {out}"])
def test_mutes_reach_the_fold(sh, order, stack, most):
    """Three short offsets are left in each bin, other ones in odd bins than in even, so DMO's amplitude alternates."""
    Shots.put(sh)
    steps = dict(mute="seisdmo mute offsets=175,200 times=0.1,0.7", nmo="seisdmo nmo vel=2000")
    steps["out"] = "seisdmo segywrite | seisdmo segyread tfile=again.rsf"
    amplitude = sh.samples(f"cat in.rsf | {order.format(**steps)} | {stack}")[16:42, 125]
    near = sh.samples(f"seisdmo select 'where=offset<190' < in.rsf | {steps['nmo']} | {stack}")
    assert amplitude == pytest.approx(1, abs=most) and amplitude == pytest.approx(near[16:42, 125], abs=1e-4)
    assert amplitude.reshape(-1, 2).mean(axis=1) == pytest.approx(1, abs=0.02)


def test_the_mute_of_a_regular_cube_reaches_the_fold(sh):
    made = "seisdmo synth nx=6 nh=12 nt=200 t0=0.5 | seisdmo mute offsets=300,350 times=0.1,0.75"
    assert sh.samples(f"{made} | {STACK}")[:, 125] == pytest.approx(1, abs=0.01)


def test_the_nmo_mute_is_exported(sh):
    Shots.put(sh, np.ones((288, NT)))
    moved = "seisdmo nmo vel=2000 smute=1.2 < in.rsf"
    back = sh.cube(f"{moved} | seisdmo segywrite | seisdmo segyread tfile=h.rsf")
    words = words_of(back)
    assert np.maximum(words["muts"], words["mute"]).max() >= 1000 * OFFSET.max() / 2000 / np.sqrt(1.2**2 - 1) - 4
    again = sh.samples(f"{moved} | seisdmo segywrite | seisdmo segyread tfile=h.rsf | seisdmo bin dx=12.5")
    assert misfit(again[:, :150], sh.samples(f"{moved} | seisdmo bin dx=12.5")[:, :150]) < 1e-6


def test_the_zeros_of_a_stack_stay_zero(sh):
    sh.put("in.rsf", NOISE * (TIMES > 0.2))
    result = sh.samples("seisdmo bandpass flo=10 fhi=50 < in.rsf | seisdmo gain agc=0.1")
    assert not result[:, TIMES <= 0.2].any() and result[:, TIMES > 0.2].all()


STATICS = np.random.default_rng(1).integers(-20, 21, 60)
SSTAT, GSTAT = STATICS[Shots.shot], STATICS[24 + Shots.shot + Shots.channel]


def late_by(seconds):
    return ricker(np.hypot(0.5, OFFSET / 2000) + seconds)


def test_header_statics_are_taken_off_once(sh):
    Shots.put(sh, late_by((SSTAT + GSTAT) / 1000), sstat=SSTAT, gstat=GSTAT)
    assert b"seisdmo statics" in sh("seisdmo info < in.rsf").stdout
    once = sh.cube("seisdmo statics < in.rsf | seisdmo segywrite | tee once.sgy | seisdmo segyread tfile=h.rsf")
    assert misfit(once.samples, Shots.flat()) < 0.003 and np.array_equal(words_of(once)["tstat"], SSTAT + GSTAT)
    for done in ("seisdmo statics < in.rsf", "seisdmo segyread tfile=h.rsf < once.sgy"):
        assert "do not get them again" in sh(f"{done} | seisdmo statics > twice.rsf").messages[0]
        assert np.array_equal(read_cube("twice.rsf").samples, once.samples)
        assert b"seisdmo statics" not in sh(f"{done} | seisdmo info").stdout


@pytest.mark.parametrize("earlier", ["cat", "seisdmo statics datum=80 vrep=1800", "seisdmo statics datum=130 vrep=900"])
def test_elevation_statics_lead_to_the_last_datum_named(sh, earlier):
    selev, gelev = 110 + SSTAT / 2, 110 + GSTAT / 2
    heights = dict(scalel=-10, selev=10 * selev, gelev=10 * gelev, sdepth=65)
    Shots.put(sh, late_by((selev - 6.5 - 80 + gelev - 80) / 1800), **heights)
    cube = sh.cube(f"{earlier} < in.rsf | seisdmo statics datum=80 vrep=1800")
    amplitude, error = peaks(cube.samples, cube.axes[0], np.hypot(0.5, OFFSET / 2000))
    assert amplitude == pytest.approx(1, abs=0.006) and np.abs(error).max() < 0.1
    assert np.all(words_of(cube)["sdel"] == 800)


def test_statics_move_the_mutes_and_align_delays(sh):
    delays = 8 * Shots.channel
    Shots.put(sh, (1 + late_by(0.02 - delays / 1000)) * (TIMES + delays[:, None] / 1000 > 0.199), sstat=20, mute=200)
    cube = sh.cube("seisdmo header 'delrt=(trace-1)%12*8' < in.rsf | seisdmo statics")
    assert misfit(cube.samples[:, 60:180] - 1, Shots.flat()[:, 60:180]) < 1e-5
    assert not cube.samples[:, :45].any() and cube.samples[:, 45].all()
    sh("cp result.rsf moved.rsf")
    assert sh.samples("seisdmo bin dx=12.5 < moved.rsf out=stack.bin")[:, 45:100] == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("gain", ["tpow="]),
        ("gain agc=500", ["seconds"]),
        ("bandpass flo=60 fhi=15", ["swap"]),
        ("bandpass flo=200", ["Nyquist"]),
        ("mute offsets=1,2,3 times=0.1,0.2 v=3", ["either"]),
        ("mute offsets=100,200 times=100,200", ["seconds"]),
        ("statics datum=100", ["vrep="]),
        ("statics datum=100 vrep=2", ["longer than the record"]),
    ],
)
def test_refusals(sh, line, words):
    Shots.put(sh)
    sh.refuses(f"seisdmo {line} < in.rsf", *words)


def test_info_names_strong_traces_and_the_words_in_use(sh):
    put_traces(sh, NOISE * np.where(np.arange(288) == 99, 300, 1)[:, None], fldr=101 + Shots.shot, offset=OFFSET)
    lines = sh("seisdmo info < in.rsf").stdout.decode().splitlines()
    assert any("trace 100" in line and "strong" in line for line in lines)
    assert any("fldr" in line and "101 to 124" in line for line in lines) and not any("selev" in line for line in lines)


@given(st.integers(1, 40), st.integers(2, 90), st.integers(1, 60), st.integers(-200, 500), st.integers(0, 99))
def test_any_shape_stays_in_bounds(tmp_path_factory, count, nt, half, mute, seed):
    samples, path = noise((count, nt), seed), tmp_path_factory.getbasetemp() / "bounds.sgy"
    path.write_bytes(segy(samples=samples.astype(">f4"), trace=[(99, "h", 4), (113, "h", mute)]))
    traces, half = read_segy(path, mutes="top"), min(half, nt)
    live = np.broadcast_to(4 * np.arange(nt) >= mute, samples.shape)
    assert traces.gain(agc=0.008 * half).samples == pytest.approx(agc(samples, half, live), abs=1e-4)
    expected = butterworth(samples * live, 0, 90, 2) * live
    assert traces.bandpass(fhi=90, poles=2).samples == pytest.approx(expected, abs=0.02)
    assert np.array_equal(traces.mute(t0=0.003, taper=0.001).samples, samples * live * (np.arange(nt) > 0))
    assert traces.statics().samples[:, :-1] == pytest.approx((samples * live)[:, 1:], abs=1e-6)
