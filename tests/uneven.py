"""Surveys as they are shot: sources and receivers (trace, 2), in metres."""

import numpy as np
from closed_forms import direction, recorded_time, ricker, slope
from surveys import put_traces

from seisdmo import Axis

TIME, VELOCITY = Axis(425, 0, 0.004), 2000.0
FLAT, DIPPING = 0.7, 1.05  # zero-offset times at the origin, where each survey has its middle


def cross_spreads(gap, station=40.0, jitter=4.0):
    random = np.random.default_rng(0)
    lines, pegs = gap * np.arange(-5, 6), station * (np.arange(-40, 40) + 0.5)
    sources, receivers = (np.stack(np.meshgrid(*axes), -1).reshape(-1, 2) for axes in ((lines, pegs), (pegs, lines)))
    sources, receivers = (points + random.normal(0, jitter, points.shape) for points in (sources, receivers))
    apart, middle = sources[:, None] - receivers, (sources[:, None] + receivers) / 2
    shot, recorded = np.nonzero((np.abs(apart).max(axis=2) < 1100) & (np.abs(middle).max(axis=2) < 800))
    return sources[shot], receivers[recorded]


def feathered():
    """Four streamers that swing with the tide, and two sail lines shot again as infill."""
    sails = np.r_[160.0 * np.arange(-4.5, 5), -40, 130]
    sail, shot, cable, channel = np.indices((sails.size, 62, 4, 32)).reshape(4, -1)
    source = np.stack([40.0 * shot - 800, sails[sail]], axis=1)
    feather, back = np.radians(6) * np.sin(1.7 * sail + shot / 40), 100 + 40.0 * channel
    return source, source + np.stack([-back * np.cos(feather), 80.0 * (cable - 1.5) + back * np.sin(feather)], axis=1)


def gapped_line():
    """Six shots are missing, and eight were fired twice."""
    shots = np.r_[np.delete(np.arange(-70, 50), np.s_[52:58]), np.arange(-4, 4)]
    source, back = np.repeat(25.0 * shots, 48), np.tile(50 + 25.0 * np.arange(48), shots.size)
    return np.stack([source, 0 * source], axis=1), np.stack([source + back, 0 * source], axis=1)


SURVEYS = {
    "lines 300 m apart": lambda: cross_spreads(300),
    "lines 400 m apart": lambda: cross_spreads(400),
    "feathered": feathered,
    "gapped line": gapped_line,
}


def put_survey(sh, name, avo=0.0, noise=0.0):
    """A flat plane and one of 25 degrees, both of amplitude 1 + avo (h / 500 m). Returns the second's slope."""
    source, receiver = SURVEYS[name]()
    order = np.random.default_rng(1).permutation(len(source))
    source, receiver = source[order], receiver[order]
    middle, half, p = (source + receiver) / 2, (receiver - source) / 2, slope(25, 0, VELOCITY)
    p = p if name == "gapped line" else p[0] * direction(30)
    arrivals = recorded_time(FLAT, 0 * p, half, VELOCITY), recorded_time(DIPPING + middle @ p, p, half, VELOCITY)
    data = sum(ricker(np.float32(TIME.values) - np.float32(times)[:, None], 20) for times in arrivals)
    data *= 1 + avo * np.hypot(*half.T)[:, None] / 500
    data += noise * np.random.default_rng(2).standard_normal(data.shape, np.float32) if noise else 0
    ends = dict(sx=source[:, 0], sy=source[:, 1], gx=receiver[:, 0], gy=receiver[:, 1])
    put_traces(sh, data, scalco=-10, **{word: 10 * values for word, values in ends.items()})
    return p
