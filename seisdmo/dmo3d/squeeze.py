"""DMO for curved rays: the ellipse of a shorter offset, h sqrt(gamma) (Hale and Artley, 1993).

In log time, an ellipse delays a plane wave of slope k = p / t0 by

    Phi(z) = the greatest, over xi, of z xi + ln(1 - xi^2) / 2,     z = k h sqrt(gamma).

That is all that a 2-D line needs. Each pair of rays in the plane of the offset says what Phi should be, and has a gamma
of its own. A band takes their least-squares mean.
"""

import math
from collections.abc import Callable

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.earth import Earth
from seisdmo.engines.log_stretch import ellipse_shift, ellipse_tangent
from seisdmo.engines.traveltime.ray_pairs import Moves, ray_pairs

_GAMMAS = (0.3, 1.3)  # the least and the greatest that are used
_USUAL = 0.8  # gamma, for weighing the errors in it
_LONGEST_MOVE = 0.2  # seconds for a unit of gamma; the steepest, farthest events must not outvote all others
_STEEP, _STEEP_WEIGHT = 62.0, 0.3  # degrees
_Z = np.geomspace(1e-4, 30, 600)
_XI = ellipse_tangent(_Z)
_PHI = _Z * _XI - ellipse_shift(_XI)


class Squeeze:
    def __init__(self, moves: Moves, second: float = 1.0) -> None:
        k = moves.slope / moves.t0
        wanted = k * moves.x - np.log(moves.tn / moves.t0)
        z = np.exp(np.interp(np.log(np.abs(wanted) + 1e-30), np.log(_PHI), np.log(_Z)))
        self._times, self._gammas = moves.tn, np.sign(wanted) * (z / (k * moves.half_offset)) ** 2
        usual = k * moves.half_offset * math.sqrt(_USUAL)
        seconds = moves.t0 * usual * np.interp(usual, _Z, _XI) / (2 * _USUAL)  # dt / dgamma
        self._weights = (
            np.minimum(seconds / second, _LONGEST_MOVE) * np.where(moves.dip > _STEEP, _STEEP_WEIGHT, 1)
        ) ** 2

    def over(self, times: Array, window: Array) -> float:
        """sqrt(gamma) for the samples in a window."""
        weights = self._weights * np.interp(self._times, times, window, left=0, right=0)
        if not weights.any():
            return 1.0
        return math.sqrt(np.clip(weights @ self._gammas / weights.sum(), *_GAMMAS))


def fit_squeeze(earth: Earth, last: float, longest: float) -> Callable[[Array, Array], float] | None:
    """`Squeeze.over`, for one v(t). None where the plain ellipse is exact."""
    pairs = ray_pairs(earth, last, longest)
    return Squeeze(pairs.along_the_dip(), earth.second).over if pairs else None
