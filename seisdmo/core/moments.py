"""The centre, size and direction of a cloud of points."""

import math
from typing import NamedTuple

import numpy as np

from .arrays import Array


class Rectangle(NamedTuple):
    centre: Array
    length: float
    width: float
    azimuth: float


class Moments:
    """Count, mean and covariance."""

    def __init__(self) -> None:
        self.count = 0
        self._sums = np.zeros(5)  # of x, y, xx, xy and yy
        self._origin = np.zeros(2)  # keeps the squares of UTM coordinates accurate

    def add(self, points: Array) -> None:
        if len(points) and not self.count:
            self._origin = points[0]
        x, y = points[:, 0] - self._origin[0], points[:, 1] - self._origin[1]
        self._sums += [terms.sum() for terms in (x, y, x * x, x * y, y * y)]
        self.count += len(points)

    def shape(self) -> Rectangle:
        """The evenly covered rectangle with these moments: a side is sqrt(12 variance)."""
        x, y, xx, xy, yy = self._sums / max(self.count, 1)
        xx, xy, yy = xx - x * x, xy - x * y, yy - y * y
        middle, split = (xx + yy) / 2, math.hypot((xx - yy) / 2, xy)
        length, width = (math.sqrt(12 * max(middle + sign * split, 0)) for sign in (1, -1))
        azimuth = math.degrees(math.atan2(2 * xy, xx - yy)) / 2
        return Rectangle(np.array([x, y]) + self._origin, length, width, azimuth)
