"""Between interval and rms velocity, by t Vrms(t)^2 = integral of v^2 from 0 to t (Dix, 1955).

Times are two-way seconds, and are the last axis of every array. Interval velocity is linear between its
nodes and constant beyond them; a time that is given twice makes a step.
"""

from typing import NamedTuple

import numpy as np

from .arrays import Array
from .errors import warn

# Of a layer to the rms velocity at its base. Basalt under deep water comes to 4, and mud under basalt to a third.
SLOWEST_LAYER, FASTEST_LAYER = 0.25, 5.0
_LARGEST_RISE = 0.01  # in log velocity, between the nodes that stand for a gradient in depth


class Nodes(NamedTuple):
    """Velocities (..., node) at times that never fall."""

    times: Array
    velocities: Array

    def at(self, wanted: Array) -> Array:
        """At a step, the velocity below it."""
        before = self._node_before(wanted)
        after = np.minimum(before + 1, self.times.size - 1)
        gap = self.times[after] - self.times[before]
        share = np.divide(wanted - self.times[before], gap, out=np.zeros(gap.shape), where=gap > 0).clip(0, 1)
        return self.velocities[..., before] * (1 - share) + self.velocities[..., after] * share

    def rms(self, wanted: Array) -> Array:
        """The exact rms velocity, if these are interval velocities."""
        ends = np.r_[0.0, wanted]
        velocities, reached = self.velocities.astype(np.float64, copy=False), self.at(ends)
        to_nodes = np.zeros(velocities.shape)
        to_nodes[..., 1:] = np.cumsum(
            np.diff(self.times) * _mean_square(velocities[..., :-1], velocities[..., 1:]), axis=-1
        )
        before = self._node_before(ends)
        to_ends = to_nodes[..., before] + (ends - self.times[before]) * _mean_square(velocities[..., before], reached)
        squares = reached[..., 1:] ** 2  # the limit at time zero
        np.divide(to_ends[..., 1:] - to_ends[..., :1], wanted, out=squares, where=np.abs(wanted) > 1e-9)
        return np.sqrt(squares)

    def _node_before(self, wanted: Array) -> Array:
        return np.maximum(np.searchsorted(self.times, wanted, side="right") - 1, 0)


def _mean_square(top: Array, base: Array) -> Array:
    """Of a velocity that runs linearly from one to the other."""
    return (top**2 + top * base + base**2) / 3


def layers_above(bases: Array, velocities: Array) -> Nodes:
    """Constant layers, each ending at its time. The last goes on."""
    return Nodes(np.repeat(bases, 2)[:-1], np.repeat(velocities, 2, axis=-1)[..., 1:])


def layers_below(tops: Array, velocities: Array) -> Nodes:
    """Constant layers, each starting at its time."""
    return Nodes(np.repeat(tops, 2)[1:], np.repeat(velocities, 2, axis=-1)[..., :-1])


def interval_from_rms(times: Array, rms: Array) -> Array:
    """The velocity of the constant layer that ends at each of these rising times; the first starts at time zero.

    A layer that no rock could have is held to SLOWEST_LAYER or FASTEST_LAYER times the rms velocity, with a
    warning. The layers under it make up the difference, so that deeper picks are honoured again.
    """
    rms = np.asarray(rms, np.float64)
    elapsed = np.maximum(times, 0.0)
    thickness, wanted = np.diff(elapsed, prepend=0.0), elapsed * rms**2
    squares = np.divide(np.diff(wanted, prepend=0.0), thickness, out=rms**2, where=thickness > 0)
    least, most = (SLOWEST_LAYER * rms) ** 2, (FASTEST_LAYER * rms) ** 2
    impossible = ((squares < least) | (squares > most)).reshape(-1, len(times)).any(axis=0)
    if not impossible.any():
        return np.sqrt(squares)
    warn(
        f"the rms velocities change too fast for any real layer; such layers are held between {SLOWEST_LAYER:g} and "
        f"{FASTEST_LAYER:g} times the rms velocity, first at {times[impossible.argmax()]:g} s; smooth the picks"
    )
    reached = np.zeros(rms.shape[:-1])
    for layer in np.flatnonzero(thickness > 0):
        needed = (wanted[..., layer] - reached) / thickness[layer]
        squares[..., layer] = np.clip(needed, least[..., layer], most[..., layer])
        reached = reached + squares[..., layer] * thickness[layer]
    return np.sqrt(squares)


def interval_at_samples(times: Array, rms: Array) -> Array:
    """Interval velocity at evenly spaced times, not between them: the mean square of the layers on either side."""
    above = interval_from_rms(times, rms) ** 2
    below = np.concatenate([above[..., 1:], above[..., -1:]], axis=-1)
    centred = (above + below) / 2
    centred[..., 0] = above[..., 0]  # it also stands for everything before the first sample
    return np.sqrt(centred)


def two_way_times(depths: Array, velocities: Array) -> Array:
    """To each depth, through interval velocity that is linear in depth, and constant above the first."""
    velocities = np.asarray(velocities, np.float64)
    top = np.concatenate([velocities[..., :1], velocities[..., :-1]], axis=-1)
    rise = velocities / top - 1
    slowing = np.divide(np.log1p(rise), rise, out=np.ones(rise.shape), where=rise != 0)
    return 2 * np.cumsum(np.diff(depths, prepend=0.0) / top * slowing, axis=-1)


def depth_to_time(depths: Array, velocities: Array) -> Nodes:
    """One function. A gradient in depth is an exponential in time, which added nodes follow."""
    times, logs = two_way_times(depths, velocities), np.log(velocities)
    pieces = np.where(np.diff(depths) > 0, np.ceil(np.abs(np.diff(logs)) / _LARGEST_RISE), 1).clip(1).astype(int)
    rows = np.arange(len(depths))
    between = np.concatenate([*(row + np.arange(count) / count for row, count in enumerate(pieces)), rows[-1:]])
    return Nodes(np.interp(between, rows, times), np.exp(np.interp(between, rows, logs)))
