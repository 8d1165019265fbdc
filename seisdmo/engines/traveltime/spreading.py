"""Geometrical spreading of flat reflections from a point source (Newman, 1973; Ursin, 1990).

A reflection whose legs have the radius r, the slope p = dt/dr and the curvature t'' has fallen as 1 / L, with

    L = (2 cos(a0) / v0) sqrt(r / (p t'')),     sin(a0) = p v0,

where v0 is the velocity at the surface. The gain is L / v0 = t F, which is t where the velocity is constant.
"""

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.earth import Earth
from seisdmo.core.geometry import Positions
from seisdmo.core.survey import Survey

from .moveout import frame_around
from .table import Legs, Table, Traveltimes

_TIMES = 512
_LARGEST_STRETCH = 3.0  # t / tau: what comes earlier at an offset is no reflection worth the name
_LEAST_CURVATURE = 0.05  # of the straight ray's: toward a critical angle L grows without bound


class Spreading:
    """For traces on `time`, as they were recorded or, if `is_flattened`, after NMO."""

    def __init__(self, earth: Earth, time: Axis, survey: Survey, is_flattened: bool) -> None:
        tau = Axis(_TIMES, 0.0, max(time.last, time.step) / (_TIMES - 1))
        self._grid, reach = frame_around(survey, earth), survey.longest or 1.0
        traveltimes = Traveltimes(earth, tau, self._grid, reflections=True)
        self._control, times = traveltimes.control, np.maximum(time.values, 0)
        gains = [
            _gains(traveltimes.legs(point, reach), float(rms[0]), times, is_flattened)
            for point, rms in enumerate(traveltimes.rms)
        ]
        self._table = Table.out_to(reach, np.array(gains, np.float32)[:, :, None])

    def gains(self, positions: Positions) -> Array:
        """(trace, time)."""
        blend, h = self._control.around(self._grid.to_bins(positions.midpoint)), positions.half_length
        corners = (each for each in zip(blend.points.T, blend.weights.T, strict=True) if each[1].any())
        return np.sum([weights[:, None] * self._table.look_up(points, h) for points, weights in corners], axis=0)


def _gains(legs: Legs, surface: float, times: Array, is_flattened: bool) -> Array:
    """(row, time). Above the first reflection that counts, F keeps the value that it has there."""
    departure, t = legs.departure, 2 * legs.time
    cosines = np.sqrt(np.maximum(1 - (departure.slope * surface) ** 2, 0))
    ratios = np.maximum(departure.slope_ratio * departure.curvature_ratio, 1e-30)
    # For a straight leg of time T' and vertical time T, sqrt(r / (p t'')) = V^2 T'^2 / T.
    factors = cosines * (legs.rms / surface) ** 2 * 4 * legs.straight_time**2 / (legs.tau * t * np.sqrt(ratios))
    is_earliest = t <= np.minimum.accumulate(t[:, ::-1], axis=1)[:, ::-1]  # where hyperbolas cross, the deeper counts
    counts = is_earliest & (t <= _LARGEST_STRETCH * legs.tau) & (departure.curvature_ratio > _LEAST_CURVATURE)
    counts &= cosines > 0
    gains = np.empty((len(t), times.size))
    for row, kept in enumerate(counts):
        recorded = np.interp(times, legs.tau, t[row]) if is_flattened else times
        at_zero_offset = (legs.rms[-1] / surface) ** 2
        gains[row] = recorded * (
            np.interp(recorded, t[row, kept], factors[row, kept]) if kept.any() else at_zero_offset
        )
    return gains
