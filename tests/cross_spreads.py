"""Cross-spreads with stations off their pegs, and planes with AVO recorded on them. Independent of the package."""

import numpy as np
from closed_forms import direction, ricker
from earths import Gradient
from surveys import put_traces

from seisdmo import Axis

VELOCITY, GRADIENT = 2000.0, Gradient(1600, 0.7)
TIME = Axis(400, 0, 0.004)


def stations(gap=250.0, across=None, longest=1500, half_width=650, jitter=4.0, turn=0.0, seed=0):
    """Sources and receivers 50 m apart, for bins of 25 m. Source lines run along y, and are `gap` apart."""
    random, reach = np.random.default_rng(seed), half_width + longest / 2
    pegs = 50 * (np.arange(-(reach // 50) - 1, reach // 50 + 1) + 0.5)
    source_lines, receiver_lines = (
        each * np.arange(-(reach // each), reach // each + 1) for each in (gap, across or gap)
    )
    sources, receivers = (
        np.stack(np.meshgrid(*axes), -1).reshape(-1, 2) for axes in ((source_lines, pegs), (pegs, receiver_lines))
    )
    apart, middle = receivers - sources[:, None], (sources[:, None] + receivers) / 2
    shot, channel = np.nonzero((np.abs(apart).max(axis=2) < longest) & (np.abs(middle).max(axis=2) < half_width))
    rotation = np.array([direction(turn), direction(turn + 90)])
    sources, receivers = ((each + random.normal(0, jitter, each.shape)) @ rotation for each in (sources, receivers))
    return sources[shot].round(1), receivers[channel].round(1)


def flat_bed(tau, half_offsets, earth=None, fast=0.0, difference=0.0):
    """Times, and sin^2 of the incidence. The velocity is higher by `difference` toward `fast` than across it."""
    h = np.hypot(*half_offsets.T)
    if difference:
        along, across = (half_offsets @ direction(fast + turn) for turn in (0, 90))
        h = np.hypot(along / (1 + difference / 2), across / (1 - difference / 2))
    if not earth:
        times = np.hypot(tau, 2 * h / VELOCITY)
        return times, 1 - (tau / times) ** 2
    z = earth.depth(tau)
    return 2 * earth.leg(h, z), (earth.interval(tau) * (earth.leg(h + 0.5, z) - earth.leg(h - 0.5, z))) ** 2


def record(source, receiver, beds, time=TIME, **earth):
    """`beds` holds the time, intercept and gradient of each."""
    traces = np.zeros((len(source), time.n), np.float32)
    for tau, intercept, gradient in beds:
        times, sines2 = flat_bed(tau, (receiver - source) / 2, **earth)
        traces += np.float32(intercept + gradient * sines2)[:, None] * ricker(np.float32(time.values - times[:, None]))
    return traces


def put(sh, source, receiver, traces, name="in", **fields):
    ends = dict(sx=source[:, 0], sy=source[:, 1], gx=receiver[:, 0], gy=receiver[:, 1])
    put_traces(sh, traces, name, scalco=-10, **{word: 10 * values for word, values in ends.items()}, **fields)


def put_gradient(sh, scale=1.0):
    sh.put("v.rsf", scale * GRADIENT.rms(0.004 * np.arange(600)), "vtype=rms rays=curved content=velocity")
