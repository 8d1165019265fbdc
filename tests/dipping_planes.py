"""Planes in layered earths, recorded at any offset vector. Independent of the package."""

import functools
from dataclasses import dataclass

import numpy as np
from closed_forms import direction, peaks, ricker
from earths import Gradient
from rocks import Layer, Rocks, greatest
from scipy.interpolate import CubicSpline, RectBivariateSpline

from seisdmo import Axis

TIME, HALF_OFFSETS, TIMES = Axis(700, 0, 0.004), 50.0 * np.arange(1, 21), (1.0, 1.5, 2.5)
SHALE = Rocks((Layer(0, 1600, 0.7, 0.12),))
_NODES = (17, 9, 9)


@functools.cache
def leg_of(earth, top, base):
    """The one-way time from (r, z), between two depths. Where it is slow to trace, it comes from a table."""
    if isinstance(earth, Gradient):
        return earth.leg
    r, z = np.linspace(0, 7000, 57), np.linspace(top, base, 25)
    traced = earth.across(r[:, None], z, 0.0) if isinstance(earth, Rocks) else earth.leg(r[:, None], z)
    table = RectBivariateSpline(np.r_[-r[:0:-1], r], z, np.r_[traced[:0:-1], traced] ** 2)
    return lambda r, z: np.sqrt(table.ev(r, z))


@dataclass(frozen=True)
class Plane:
    """It deepens toward `azimuth`, and its zero-offset time at the origin is t0. It keeps to its own layer."""

    earth: object
    dip: float
    t0: float
    azimuth: float = 0.0

    @functools.cached_property
    def _normal_ray(self):
        """The depth at which it reflects, the ends of its layer, and how far updip of the origin that is."""
        slope, earth = np.tan(np.radians(self.dip)), self.earth
        z = earth.depth(np.arange(self.t0, 0.1, -0.01))
        leg = (lambda r, z: earth.across(r, z, 0.0)) if isinstance(earth, Rocks) else earth.leg
        low, high = np.zeros(z.size), np.full(z.size, 7000.0)
        for _ in range(16):
            r = (low + high) / 2
            is_short = leg(r - 0.25, z + 0.25 * slope) > leg(r + 0.25, z - 0.25 * slope)
            low, high = np.where(is_short, r, low), np.where(is_short, high, r)
        best = np.abs(2 * leg(r, z) - self.t0).argmin()
        tau = self.t0 - 0.01 * best
        ends = (1.0, 3 * z[best]) if isinstance(earth, Gradient) else earth.layer_of(tau)
        return z[best], (max(ends[0], 1.0), min(ends[1], 3 * z[best])), r[best]

    def traced(self, downdip, along, across):
        """At midpoints this far downdip, for half-offsets with these components along the dip and across it."""
        (z0, ends, updip), slope = self._normal_ray, np.tan(np.radians(self.dip))
        leg, shape = leg_of(self.earth, *ends), np.broadcast(downdip, along, across).shape

        def by_depth(z):
            x = (z - z0) / slope - updip - downdip
            reach = np.broadcast_to(np.abs(across) + 1.0, shape)
            return greatest(
                lambda y: -leg(np.hypot(x - along, y - across), z) - leg(np.hypot(x + along, y + across), z),
                -reach,
                reach,
                17,
            )

        return -greatest(by_depth, *(np.full(shape, end) for end in ends), 21)

    def times(self, midpoints, half_offsets):
        """For many traces, from a few that are traced."""
        down, aside = direction(self.azimuth), direction(self.azimuth + 90)
        wanted = np.broadcast_arrays(midpoints @ down, np.abs(half_offsets @ down), np.abs(half_offsets @ aside))
        nodes = [
            np.linspace(each.min(), each.max(), n if np.ptp(each) > 1 else 1)
            for each, n in zip(wanted, _NODES, strict=True)
        ]
        squares = self.traced(*np.meshgrid(*nodes, indexing="ij")) ** 2
        weights = [_spline_weights(*pair) for pair in zip(nodes, wanted, strict=True)]
        by_downdip = np.tensordot(weights[0], squares, 1)
        return np.sqrt(np.einsum("...jk,...j,...k->...", by_downdip, *weights[1:]))

    def at_zero_offset(self, midpoints):
        return self.times(midpoints, np.zeros(2))


def _spline_weights(nodes, wanted):
    return CubicSpline(nodes, np.eye(nodes.size))(wanted) if nodes.size > 1 else np.ones((*wanted.shape, 1))


def recorded(planes, midpoints, half_offsets, time, frequency=25.0):
    """Traces [..., time] that hold all the planes, at amplitude 1."""
    lags = (np.float32(time.values) - np.float32(plane.times(midpoints, half_offsets))[..., None] for plane in planes)
    return sum(ricker(lag, np.float32(frequency)) for lag in lags)


def put_earth(sh, earth, time):
    """Returns the keys that name it."""
    sh.put("v.rsf", earth.interval(time.values), "vtype=interval")
    if not isinstance(earth, Rocks):
        return "vel=v.rsf"
    sh.put("eta.rsf", earth.own_eta(time.values))
    return "vel=v.rsf eta=eta.rsf"


def stacked(sh, earth, dip, azimuth, keys="", times=TIMES, measured=True):
    """Amplitudes and time errors of planes that deepen toward x, from offsets to 2 km at this azimuth.

    Nothing changes along y, so two rows will do, if they are too far apart for an operator to join.
    """
    planes, x = [Plane(earth, dip, t0) for t0 in times], Axis(141, -500, 10)
    traces = recorded(planes, x.values[:, None, None] * direction(0), HALF_OFFSETS[:, None] * direction(azimuth), TIME)
    sh.put("in.rsf", [traces] * 2, f"layout=hxy o2=50 d2=50 o3={x.origin} d3={x.step} d4=9000 azimuth={azimuth}")
    velocity = put_earth(sh, earth, TIME)
    stack = sh.samples(f"seisdmo nmo {velocity} < in.rsf | dmo3d {velocity} {keys}")
    expected = [plane.traced(0.0, 0.0, 0.0) for plane in planes]
    return peaks([stack[0, 50]] * len(times), TIME, expected) if measured else (stack[0, 50], expected)
