"""seisdmo edit and seisdmo gain surface=, which judge the stations by their traces."""

import numpy as np
import pytest
from closed_forms import misfit, noise, rms
from field_lines import EVENTS, SURVEYS, by_station, made, midpoints, offsets, station_numbers
from shell import warned

from seisdmo import read_segy

pytestmark = pytest.mark.filterwarnings("ignore::seisdmo.core.errors.SeisdmoWarning")


@pytest.mark.parametrize("survey", SURVEYS)
@pytest.mark.parametrize(("scatter", "background", "added"), [(0.0, 0.4, 1.5), (0.4, 0.1, 2.0), (0.1, 0.0, 1.0)])
def test_edit_kills_noisy_receivers_and_little_else(sh, survey, scatter, background, added):
    clean = made(sh, f"{SURVEYS[survey][0]} {EVENTS} dip=0,20,0,-10 ptau=1.5 spreading=y")
    receivers = station_numbers(clean)[1]
    is_noisy = np.isin(receivers, np.random.default_rng(1).choice(receivers, 6))
    gains = np.exp(by_station(clean, scatter)) / (1 + offsets(clean) / 300)
    samples = gains[:, None] * (clean.samples + background * noise(clean.samples.shape))
    traces = clean.with_samples(
        samples + (is_noisy * added / (1 + offsets(clean) / 300))[:, None] * noise(samples.shape, 1)
    )
    result, said = warned(traces.edit)
    is_killed = result["trid"] == 2
    assert is_killed[is_noisy].mean() > 0.95 and is_killed[~is_noisy].mean() < 0.005
    assert np.array_equal(result.samples, traces.samples) and "the noise is that of the receivers at" in said
    x, y = clean.geometry.receiver[is_noisy][0]
    assert f"receiver,{x:.10g},{y:.10g}," in result.table


def test_edit_takes_a_spike_and_a_noisy_shot_but_not_a_strong_one(sh):
    traces = made(sh, f"nx=64 nh=24 {EVENTS} noise=0.1")
    shots, samples = station_numbers(traces)[0], traces.samples.copy()
    samples[100, 300] = 60
    samples[shots == 50] *= 4
    samples[shots == 60] += 2 * noise(samples[shots == 60].shape)
    result, said = warned(traces.with_samples(samples).edit)
    assert np.flatnonzero(result["trid"] == 2).tolist() == sorted([100, *np.flatnonzero(shots == 60)])
    assert "the source at (150, 0)" in said and "none is marked" in warned(traces.edit)[1]


def test_edit_in_a_pipe_on_a_cube(sh):
    make = f"seisdmo synth nx=64 {EVENTS} noise=0.1"
    clean, noisy = sh.samples(make), sh.samples(f"{make} noisy=0.04")
    done = sh(f"{make} noisy=0.04 | seisdmo edit memsize=1 | seisdmo segywrite > out.sgy")
    is_noisy = (clean != noisy).any(axis=-1).ravel()
    assert is_noisy.any() and np.array_equal(read_segy("out.sgy")["trid"] == 2, is_noisy) and len(done.messages) == 1


def test_edit_on_field_data(data):
    texas = read_segy(data / "east_texas.sgy").header(scalco=1).edit()
    killed = texas["trid"] == 2
    assert {385, 526} <= set(texas["tracl"][killed]) and killed.sum() < 18
    assert np.mean(texas["gx"][killed] == 2200) > 0.4  # which rings
    assert (read_segy(data / "viking_small.segy").edit()["trid"] != 2).all()


@pytest.mark.parametrize("survey", SURVEYS)
def test_surface_gain_evens_the_stations_and_keeps_offset_and_geology(sh, survey):
    clean = made(sh, f"{SURVEYS[survey][0]} {EVENTS} avo=-0.8 noise=0.05")
    x, places = offsets(clean), midpoints(clean)
    bright = 1 + 0.8 * np.exp(-(((places - places.mean(axis=0)) / 80) ** 2).sum(axis=1))
    true = clean.samples * (bright / (1 + x / 800))[:, None]
    given = clean.with_samples(true * np.exp(by_station(clean, 0.4 / np.sqrt(2)))[:, None])
    left = np.log(np.linalg.norm(given.gain(surface=True).samples, axis=1) / np.linalg.norm(true, axis=1))
    by_offset = [left[np.digitize(x, np.quantile(x, [0.2, 0.4, 0.6, 0.8])) == each].mean() for each in range(5)]
    assert left.std() < 0.05 and np.ptp(by_offset) < 0.05 and abs(left.mean()) < 0.05
    assert misfit(clean.with_samples(true).gain(surface=True).samples, true) < 0.02


def test_surface_gain_in_a_pipe_counts_live_samples_only(sh):
    make = f"seisdmo synth tfile=h.rsf nx=48 nh=12 {EVENTS} noise=0.3 | seisdmo header kill=gx==3e6"
    muted = "seisdmo mute v=900 t0=0.2 | seisdmo gain tpow=1"
    assert misfit(sh.samples(f"{make} | {muted} surface=y memsize=1"), sh.samples(f"{make} | {muted}")) < 0.03
    sh("seisdmo synth nx=9 nh=1 > one.rsf")
    sh.refuses("seisdmo gain surface=y < one.rsf", "stations that recur", "balance=y")
    sh(f"{make} | seisdmo header cdp=cdpx//125000 sx=0 gx=0 cdpx=0 > unplaced.rsf")
    sh.refuses("seisdmo gain surface=y < unplaced.rsf", "sx, sy, gx and gy")


def test_odd_sizes_stay_in_bounds(sh):
    traces = made(sh, "nx=7 nh=3 nt=9 t0=0.02 noise=0.1").mute(t0=0.01, taper=0)
    assert rms(traces.edit().gain(surface=True).samples) == pytest.approx(rms(traces.samples), rel=0.2)
