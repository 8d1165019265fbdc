"""seisdmo decon and seisdmo bandpass phase=."""

import shutil

import numpy as np
import pytest
from closed_forms import misfit, noise, ricker
from field_lines import filtered
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import solve_toeplitz
from scipy.signal import hilbert, lfilter

from seisdmo import Axis, Cube, read_segy


def section(samples):
    return Cube(samples, [Axis(samples.shape[1], 0, 0.004), Axis(len(samples), 0, 12.5)], {"layout": "x"})


def wiener(trace, design, gap, last, pnoise):
    sums = np.correlate(np.r_[design, np.zeros(last)], design.astype(float), "valid")
    weights = solve_toeplitz(np.r_[sums[0] * (1 + pnoise), sums[1 : last + 1 - gap]], sums[gap:])
    return lfilter(np.r_[1, np.zeros(gap - 1), -weights], 1, trace)


@given(
    st.integers(1, 35),
    st.integers(40, 130),
    st.integers(1, 9),
    st.integers(0, 20),
    st.integers(0, 9),
    st.integers(-25, 25),
)
def test_decon_is_wieners_filter_within_bounds(count, nt, gap, more, first, power):
    samples = lfilter([1], [1, -0.9, 0.5], noise((count, nt), nt)) * 10.0**power
    result = section(samples).decon(gap=0.004 * gap, length=0.004 * (gap + more), min1=0.004 * first, pnoise=0.01)
    assert misfit(result.samples, [wiener(each, each[first:], gap, gap + more, 0.01) for each in samples]) < 1e-4


def test_spiking_recovers_the_reflectivity_and_a_gap_removes_ringing(sh):
    reflectivity = noise((5, 3000))
    spiked = section(lfilter([1, 0.5], [1, -1.2, 0.7], reflectivity)).decon(length=0.08, pnoise=0)
    assert misfit(spiked.samples, reflectivity) < 0.12
    make = "seisdmo synth nx=2 nh=2 nt=900 t0=0.5,1.7,2.6"
    clean, ringing = sh.samples(make), sh.samples(f"{make} ringing=0.7")
    short = sh.samples(f"{make} ringing=0.7 | seisdmo decon gap=0.04 length=0.1 pnoise=0.0001")
    assert misfit(ringing, clean) > 0.9 and misfit(short, clean) < 0.2


def test_decon_designs_on_live_samples_and_leaves_mutes_muted(sh):
    """The headers say that the loud top is muted, and it has not been zeroed."""
    samples = lfilter([1], [1, -0.9, 0.5], noise((3, 300))).astype(np.float32)
    loud = np.where(np.arange(300) < 50, 100 * noise((3, 300), 1), samples)
    sh.put("in.rsf", loud, "d2=10 layout=x")
    result = sh.samples("seisdmo header mute=200 < in.rsf | seisdmo decon length=0.04 max1=0.22")
    live = samples * (np.arange(300) >= 50)
    assert not result[:, :50].any() and misfit(result, [wiener(each, each, 1, 10, 0.001) for each in live]) < 1e-4
    assert not section(np.zeros((2, 99))).decon().samples.any()


@pytest.mark.skipif(not shutil.which("supef"), reason="Seismic Unix is not on PATH")
@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("length=0.16", "maxlag=0.16"),
        ("gap=0.024 length=0.2 max1=2 pnoise=0.01", "minlag=0.024 maxlag=0.2 maxcorr=2 pnoise=0.01"),
    ],
)
def test_decon_agrees_with_supef(sh, data, ours, theirs):
    """Its window starts at the first sample whatever mincorr is, so only the end is given."""
    sh(f"seisdmo segyread < {data}/east_texas.sgy | seisdmo gain tpow=2 > in.rsf")
    sh(f"seisdmo segywrite su=y < in.rsf | supef {theirs} > out.su")
    pairs = zip(sh.samples(f"seisdmo decon {ours} < in.rsf"), read_segy("out.su").samples, strict=True)
    assert min(np.corrcoef(*pair)[0, 1] for pair in pairs) > 0.99


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("gap=24 length=200", ["200 s", "in seconds"]),
        ("gap=0.1 length=0.05", ["last lag", "add the gap"]),
        ("length=0.001", ["shorter than a sample"]),
        ("pnoise=1", ["0.01 for 1%"]),
        ("min1=0.3 max1=0.1", ["the earlier first"]),
    ],
)
def test_decon_refusals(sh, keys, words):
    sh.put("in.rsf", noise((3, 100)))
    sh.refuses(f"seisdmo decon {keys} < in.rsf", *words)


@pytest.mark.parametrize("phase", [90, -37.5, 180, 360])
def test_phase_rotates_the_analytic_signal(sh, phase):
    samples = ricker(0.004 * np.arange(300) - np.linspace(0.3, 0.9, 35)[:, None])
    expected = (hilbert(samples) * np.exp(1j * np.radians(phase))).real
    assert misfit(section(samples).bandpass(phase=phase).samples, expected) < 1e-3
    sh.put("in.rsf", samples)
    both = sh.samples(f"seisdmo bandpass fhi=30 phase={phase} < in.rsf")
    assert misfit(both, filtered(expected, lambda f: 1 / (1 + (f / 30) ** 12))) < 1e-3


def test_half_a_turn_reverses_the_stated_polarity():
    normal = section(noise((2, 50))).put(polarity="normal")
    assert [normal.bandpass(phase=phase).header["polarity"] for phase in (180, -180, 20)] == ["reverse"] * 2 + [
        "normal"
    ]
    assert misfit(normal.bandpass(phase=180).samples, -normal.samples) < 1e-5
