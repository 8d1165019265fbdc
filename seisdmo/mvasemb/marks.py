"""Marks: the trial velocities at which the kernel works out what changes slowly with velocity.

Straight-ray times and the mute are exact at every velocity. Between two marks the weight, the dip taper and the
anti-alias level are straight lines in log velocity, and the delay of curved rays is a parabola.
"""

from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import LANES, Array, aligned_zeros

_WIDEST = 1.17  # of the velocities at neighbouring marks, unless no trial velocity lies between them

# The vectors that the kernel keeps for each mark. The last is from halfway to the next mark.
DIP, WEIGHT, LEVEL, DELAY, MIDDLE_DELAY, MARK_SIZE = range(0, 6 * LANES, LANES)

SPEED = np.dtype(
    [
        ("slowness2", np.float32),
        ("mark", np.int32),  # the one at or before it
        ("line", [("before", np.float32), ("after", np.float32)]),  # the shares of the two marks
        ("parabola", [("before", np.float32), ("middle", np.float32), ("after", np.float32)]),
    ],
    align=True,
)
# The root of a radius, times a root slowness and the tables' scale, is its row of the tables.
MARK = np.dtype([("speed", np.int32), ("slowness2", np.float32), ("root", np.float32), ("middle_root", np.float32)])


class Trials(NamedTuple):
    speeds: Array  # of SPEED, rising
    marks: Array  # of MARK


class Scratch(NamedTuple):
    """One thread's, for one trace, panel and vector of times."""

    marks: Array
    terms: Array  # [speed]: a vector of places in the bank, and one of weights


def make_trials(velocities: Array) -> Trials:
    """From rising velocities."""
    at = [0]
    while len(at) < 2 or at[-1] < velocities.size - 1:
        furthest = int(np.searchsorted(velocities, _WIDEST * velocities[at[-1]], "right")) - 1
        at.append(min(max(furthest, at[-1] + 1), velocities.size - 1))
    speeds, marks, slowness = np.zeros(velocities.size, SPEED), np.zeros(len(at), MARK), 1 / velocities
    speeds["slowness2"] = velocities**-2
    marks["speed"], marks["slowness2"], marks["root"] = at, speeds["slowness2"][at], np.sqrt(slowness[at])
    marks["middle_root"][:-1] = (slowness[at][:-1] * slowness[at][1:]) ** 0.25
    speeds["mark"] = np.searchsorted(at[:-1], np.arange(velocities.size), "right") - 1
    u = np.interp(np.log(velocities), np.log(velocities[at]), np.arange(len(at))) - speeds["mark"]
    line, parabola = speeds["line"], speeds["parabola"]
    line["before"], line["after"] = 1 - u, u
    parabola["before"], parabola["middle"], parabola["after"] = (1 - u) * (1 - 2 * u), 4 * u * (1 - u), u * (2 * u - 1)
    return Trials(speeds, marks)


def make_scratch(trials: Trials) -> Scratch:
    return Scratch(aligned_zeros(trials.marks.size * MARK_SIZE), aligned_zeros(trials.speeds.size * 2 * LANES))
