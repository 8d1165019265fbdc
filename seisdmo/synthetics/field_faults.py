"""What spoils field data: statics, noisy receivers, ringing, and the multiples of a water layer."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.geometry import Positions

from .events import Event

_FAINTEST = 0.01  # of an echo, to its primary
_STEP = 0.05  # of the sea floor's depth: the half-offset at which moveout velocities are measured
_CELLS = 61.8034  # in a bin, each of which holds one station; no round coordinate then lies on a boundary


def _uniform(points: Array, seed: int, stream: int) -> Array:
    """A number between 0 and 1 for each station, from its place alone, by the mixing steps of SplitMix64."""
    state = np.full(len(points), (seed * 1000003 + stream) % 2**64, np.uint64)
    for word in np.rint(points * _CELLS).astype(np.int64).view(np.uint64).T:
        state = state + word + np.uint64(0x9E3779B97F4A7C15)
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
            state = (state ^ (state >> np.uint64(shift))) * np.uint64(factor)
    return ((state >> np.uint64(12)) + 0.5) / 2**52


@dataclass(frozen=True)
class NearSurface:
    """Stations are told apart by their places, in bins of the size `dx`."""

    statics: float
    noisy: float
    seed: int
    dx: float

    def delays(self, positions: Positions) -> Array:
        """The source's plus the receiver's. Each is Gaussian, by Box and Muller's formula."""
        total = np.zeros(len(positions.live))
        for side, points in enumerate(positions.stations):
            size, turn = (_uniform(points / self.dx, self.seed, 2 * side + each) for each in (0, 1))
            total += self.statics * np.sqrt(-2 * np.log(size)) * np.cos(2 * np.pi * turn)
        return total

    def is_noisy(self, positions: Positions) -> Array:
        return _uniform(positions.stations[1] / self.dx, self.seed, 4) < self.noisy


@dataclass(frozen=True)
class Delayed:
    event: Event
    near_surface: NearSurface

    def arrivals(self, positions: Positions) -> tuple[Array, Array]:
        times, amplitudes = self.event.arrivals(positions)
        return times + self.near_surface.delays(positions), amplitudes


@dataclass(frozen=True)
class Echo:
    event: Event
    delay: float
    factor: float

    def arrivals(self, positions: Positions) -> tuple[Array, Array]:
        times, amplitudes = self.event.arrivals(positions)
        return times + self.delay, self.factor * amplitudes


def _bounces(coefficient: float) -> range:
    return range(1, int(np.log(_FAINTEST) / np.log(abs(coefficient))) + 1) if coefficient else range(0)


def with_ringing(events: Sequence[Event], coefficient: float, period: float) -> list[Event]:
    """Each wavelet is followed by echoes of (-coefficient)^n, n periods later."""
    echoes = (Echo(event, n * period, (-coefficient) ** n) for event in events for n in _bounces(coefficient))
    return [*events, *echoes]


@dataclass(frozen=True)
class PegLeg:
    """A primary with more bounces in the water, on the hyperbola that Dix's formula gives under each midpoint:

    t0 = t0_primary + n t0_floor,   t0 v^2 = t0_primary v_primary^2 + n t0_floor v_floor^2.
    """

    primary: Event
    floor: Event
    bounces: int
    factor: float
    depth: float  # of the sea floor, roughly

    def arrivals(self, positions: Positions) -> tuple[Array, Array]:
        h = positions.half_length
        step = np.where(h[:, None] > 0, positions.half_offset / np.maximum(h, 1e-30)[:, None], [1.0, 0.0])
        step *= _STEP * self.depth
        t0 = moment = np.zeros(h.size)
        for event, count in ((self.floor, self.bounces), (self.primary, 1)):
            own, amplitudes = event.arrivals(positions._replace(half_offset=0 * step))
            moveout = event.arrivals(positions._replace(half_offset=step))[0] ** 2 - own**2
            velocity2 = (2 * _STEP * self.depth) ** 2 / np.maximum(moveout, 1e-30)
            t0, moment = t0 + count * own, moment + count * own * velocity2
        return np.sqrt(t0**2 + 4 * h**2 * t0 / moment), self.factor * amplitudes


def with_water_multiples(events: Sequence[Event], floor: Event, coefficient: float, depth: float) -> list[Event]:
    """A deeper event has n + 1 paths of n more bounces, since each may be at the source or at the receiver."""
    multiples = (
        PegLeg(event, floor, n, (-coefficient) ** n * (1 if event is floor else n + 1), depth)
        for event in events
        for n in _bounces(coefficient)
    )
    return [*events, *multiples]
