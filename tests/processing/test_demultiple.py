"""seisdmo demultiple."""

import numpy as np
import pytest
from closed_forms import misfit, noise, peaks
from field_lines import Sea, filtered, ghost, made, offsets
from shell import warned

from seisdmo import Axis, Cube, read_cube

STREAMER = 100 + 50 * np.arange(48.0)


def gather(samples, x=STREAMER, dt=0.004, start=0.0):
    return Cube(
        samples, [Axis(samples.shape[1], start, dt), Axis(x.size, x[0] / 2, (x[1] - x[0]) / 2, "Half-offset", "m")]
    )


def decibels(result, primaries, multiples):
    """By which the multiples have fallen, with any damage to the primaries."""
    return -20 * np.log10(misfit(result - primaries + multiples, multiples))


@pytest.mark.parametrize(
    ("sea", "x", "error", "wavelet", "least"),
    [
        (Sea(), STREAMER, 1.0, None, 20),
        (Sea(), STREAMER, 1.03, None, 18),
        (Sea(), STREAMER, 0.97, None, 18),
        (Sea(), STREAMER, 1.0, ghost, 17),
        (Sea(), STREAMER[:30] - 50, 1.0, None, 18),
        (Sea(0.2), STREAMER, 1.0, None, 18),
        (Sea(0.7, 0.4, (1.1, 1.55, 2, 2.5)), 262 + 50 * np.arange(60.0), 1.0, None, 20),
        (Sea(beds=np.random.default_rng(0).uniform(0.5, 2.9, 40), coefficient=0.4), STREAMER, 1.0, None, 15),
    ],
)
def test_multiples_and_peg_legs_fall(sea, x, error, wavelet, least):
    primaries, multiples = (
        filtered(each, wavelet) if wavelet else each for each in (sea.primaries(x), sea.multiples(x))
    )
    result = gather(primaries + multiples, x).demultiple(error * sea.rms)
    assert decibels(result.samples, primaries, multiples) > least
    assert misfit(result.samples + result.multiples.samples, primaries + multiples) < 1e-5


def test_noise_is_not_taken_for_multiples():
    sea, added = Sea(), 0.05 * noise((48, 750))
    primaries, multiples = sea.primaries(STREAMER) + added, sea.multiples(STREAMER)
    assert decibels(gather(primaries + multiples).demultiple(sea.rms).samples, primaries, multiples) > 17
    assert misfit(gather(primaries).demultiple(sea.rms).samples, primaries) < 0.03


@pytest.mark.parametrize("avo", [1.0, -2.5])  # the second reverses the polarity
def test_primaries_keep_their_amplitudes_with_offset(avo):
    sea = Sea(avo=avo, coefficient=0.4)
    result = gather(sea.primaries(STREAMER) + sea.multiples(STREAMER)).demultiple(sea.rms)
    for t0, velocity, amplitude in list(zip(sea.times, sea.velocities, sea.amplitudes, strict=True))[1:]:
        arrivals = np.hypot(t0, STREAMER / velocity)
        found = [np.interp(t, sea.time, trace) for t, trace in zip(arrivals, result.samples, strict=True)]
        true = [np.interp(t, sea.time, trace) for t, trace in zip(arrivals, sea.primaries(STREAMER), strict=True)]
        line = np.polyfit(1 - (t0 / arrivals) ** 2, np.subtract(found, true) / amplitude, 1)
        assert abs(line[1]) < 0.05 and abs(line[0]) < 0.15


def test_fine_sampling_and_a_late_start_do_as_well():
    sea = Sea()
    sea.time = 0.5 + 0.001 * np.arange(2400)
    primaries, multiples = sea.primaries(STREAMER), sea.multiples(STREAMER)
    velocity = Cube(sea.rms, [Axis(750, 0, 0.004)])
    result = gather(primaries + multiples, dt=0.001, start=0.5).demultiple(velocity)
    assert decibels(result.samples, primaries, multiples) > 18


@pytest.mark.slow
def test_the_few_uneven_offsets_of_3d_bins_in_any_order(sh):
    traces, sea = made(sh, "survey=land nx=40 ny=40 dx=50 lines=8 stations=4 nt=750 shuffle=y"), Sea()
    traces = traces.select("abs(cdpx-975e4)<60e4 and abs(cdpy-975e4)<110e4")
    x = offsets(traces)
    primaries, multiples = sea.primaries(x), sea.multiples(x)
    result = traces.with_samples(primaries + multiples).demultiple(sea.rms, dx=50, dy=50)
    assert len(traces) == 16 * 8 and decibels(result.samples, primaries, multiples) > 15
    assert np.array_equal(result.multiples["sx"], traces["sx"])
    assert misfit(traces.with_samples(primaries).demultiple(sea.rms, dx=50, dy=50).samples, primaries) < 0.05


def test_a_pipe_along_curved_rays_with_mutes_dead_traces_and_little_memory(sh):
    make = "seisdmo synth tfile=h.rsf vel=1500 top=300 gradient=0.9 eta=0.08 t0=0.4,0.95,1.4 nx=3 nh=40 shuffle=y"
    spoil = "seisdmo header kill=trace==9 | seisdmo mute v=1700 t0=0.1"
    primaries = sh.samples(f"{make} vfile=v.rsf | {spoil}")
    given = sh.samples(f"{make} multiples=0.45 | {spoil}")
    result = sh.samples(
        f"{make} multiples=0.45 | {spoil} | seisdmo demultiple vel=v.rsf dx=12.5 memsize=1 multiples=m.rsf"
    )
    live = np.arange(len(given)) != 8
    assert decibels(result[live], primaries[live], (given - primaries)[live]) > 18
    assert np.array_equal(result[8], given[8]) and misfit(result + read_cube("m.rsf").samples, given) < 1e-5
    sh("seisdmo put < result.rsf > kept.rsf")
    stack = sh.cube("seisdmo nmo vel=v.rsf < kept.rsf | seisdmo bin dx=12.5")
    assert not result[:, :20].any() and np.abs(peaks(stack.samples, stack.axes[0], 1.4)[0] - 1).max() < 0.05


def test_what_cannot_be_separated_is_left_alone():
    sea = Sea()
    for x, words in ((STREAMER[::12], "too few offsets"), (STREAMER / 12, "too short to separate")):
        samples = (sea.primaries(x) + sea.multiples(x)).astype(np.float32)
        result, said = warned(gather(samples, x).demultiple, sea.rms)
        assert words in said and misfit(result.samples[:, 250:], samples[:, 250:]) < 0.04


def test_the_viking_shots_lose_their_slow_events(sh, data):
    """Four shots have enough offsets only as one gather."""
    (sh.folder / "v.txt").write_text("0 1480\n0.5 1480\n0.83 1660\n1.41 1790\n2.4 2050\n")
    sh(f"seisdmo segyread tfile=h.rsf < {data}/viking_small.segy | seisdmo gain tpow=2 > in.rsf")
    sh("seisdmo demultiple vel=v.txt nx=1 dx=4000 < in.rsf > out.rsf")

    def stack_energy(name, velocity, early, late):
        stack = sh.cube(f"seisdmo nmo vel={velocity} < {name}.rsf | seisdmo bin nx=1 dx=4000")
        return np.sum(stack.window(min1=early, max1=late).samples.astype(float) ** 2)

    assert stack_energy("out", 1470, 0.95, 1.7) < 0.15 * stack_energy("in", 1470, 0.95, 1.7)
    assert stack_energy("out", "v.txt", 0.7, 0.92) == pytest.approx(stack_energy("in", "v.txt", 0.7, 0.92), rel=0.2)


@pytest.mark.parametrize(
    ("keys", "words"),
    [("slower=5", ["0.05 for 5%"]), ("vmin=1.5", ["vmin=1.5", "unit"]), ("vmin=2500", ["vmin=2500", "water"])],
)
def test_refusals(sh, keys, words):
    sh("seisdmo synth nx=2 nh=8 nt=100 > in.rsf")
    sh.refuses(f"seisdmo demultiple vel=2000 multiples=m.rsf {keys} < in.rsf", *words)


@pytest.mark.filterwarnings("ignore::seisdmo.core.errors.SeisdmoWarning")
def test_odd_sizes_stay_in_bounds():
    for nt, start, scale in ((37, 0.0, 1e20), (65, 0.9, 1e-20), (3, -0.1, 1.0)):
        samples = scale * noise((7, nt)) * (np.arange(nt) % 9 == 2)
        result = gather(samples, 400 * np.arange(1.0, 8), start=start).demultiple(2000, vmin=600)
        assert np.abs(result.multiples.samples).max() < 9 * scale
