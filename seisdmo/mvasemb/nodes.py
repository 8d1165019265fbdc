"""Interpolation nodes: the trial velocities at which the kernel works out what changes slowly with velocity.

Straight-ray times from the datum, and the mute, are exact at every velocity. Between two nodes the weight, the dip
taper and the anti-alias cutoff index are straight lines in log velocity. The correction to the time, for the law and
for topography, is a parabola.
"""

from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import LANES, Array, aligned_zeros

_WIDEST = 1.17  # of the velocities at neighbouring nodes, unless no trial velocity lies between them

REAL, IMAGINARY, ENERGY, WEIGHT_SUM = range(4)  # the fields of a panel's sums; type=offset keeps the first two
# The vectors that the kernel keeps for each node. The last is from halfway to the next node.
DIP, WEIGHT, CUTOFF, CORRECTION, MIDDLE_CORRECTION, NODE_SIZE = range(0, 6 * LANES, LANES)

TRIAL = np.dtype(
    [
        ("slowness2", np.float32),
        ("node", np.int32),  # the one at or before it
        ("line", [("before", np.float32), ("after", np.float32)]),  # the weights of the two nodes
        ("parabola", [("before", np.float32), ("middle", np.float32), ("after", np.float32)]),
    ],
    align=True,
)
# The root of a radius, times that of a slowness, gives its row of the traveltime table.
NODE = np.dtype(
    [("trial", np.int32), *((name, np.float32) for name in ("slowness2", "root", "middle_slowness2", "middle_root"))]
)


class Trials(NamedTuple):
    velocities: Array  # of TRIAL, rising
    nodes: Array  # of NODE


class Scratch(NamedTuple):
    """One thread's, for one trace, panel and vector of times."""

    nodes: Array
    terms: Array  # [trial]: a vector of places in the bank, and one of weights


def make_trials(velocities: Array) -> Trials:
    """From rising velocities."""
    at = [0]
    while len(at) < 2 or at[-1] < velocities.size - 1:
        furthest = int(np.searchsorted(velocities, _WIDEST * velocities[at[-1]], "right")) - 1
        at.append(min(max(furthest, at[-1] + 1), velocities.size - 1))
    trials, nodes, slowness = np.zeros(velocities.size, TRIAL), np.zeros(len(at), NODE), 1 / velocities
    trials["slowness2"] = velocities**-2
    nodes["trial"], nodes["slowness2"], nodes["root"] = at, trials["slowness2"][at], np.sqrt(slowness[at])
    middles = slowness[at][:-1] * slowness[at][1:]
    nodes["middle_slowness2"][:-1], nodes["middle_root"][:-1] = middles, middles**0.25
    trials["node"] = np.searchsorted(at[:-1], np.arange(velocities.size), "right") - 1
    u = np.interp(np.log(velocities), np.log(velocities[at]), np.arange(len(at))) - trials["node"]
    line, parabola = trials["line"], trials["parabola"]
    line["before"], line["after"] = 1 - u, u
    parabola["before"], parabola["middle"], parabola["after"] = (1 - u) * (1 - 2 * u), 4 * u * (1 - u), u * (2 * u - 1)
    return Trials(trials, nodes)


def make_scratch(trials: Trials) -> Scratch:
    return Scratch(aligned_zeros(trials.nodes.size * NODE_SIZE), aligned_zeros(trials.velocities.size * 2 * LANES))
