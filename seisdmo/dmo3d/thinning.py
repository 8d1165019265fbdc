"""How a mute thins the fold at early times.

The division by fold comes last, at the output time. But an operator's tails rise from deep, well-covered times into
shallow, thinly covered ones, where that division would boost them. So each input sample is first divided by f^2,
where f is the part of the traces that are live at its own time, and each output sample is multiplied by f^2 at its
time. Flat events do not notice. One power of f trades the fold at the output time for that at the input time. The
other allows for the far offsets that a dipping event brings up from below the mute: exactly so on an area, where f
and the ellipse's shift both grow as the offset squared.
"""

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.geometry import Acquisition
from seisdmo.core.offset_classes import OffsetClasses
from seisdmo.core.offset_histogram import offset_histogram

_LEAST = 0.02  # of f^2, which keeps the interpolator's errors small beside the result
_SMOOTHING = 8  # samples on each side, since a wavelet must not straddle a step


def live_parts(time: Axis, geometry: Acquisition, offsets: Axis | None) -> Array | None:
    """(class, time): f^2, counting a trace once its top mute has ended; or None if there are no such mutes."""
    starts = np.zeros((offsets.n if offsets else 1, time.n + 1))
    kinds, counts = offset_histogram(geometry)
    classes = OffsetClasses.regular(offsets).of(kinds)
    kept = classes >= 0
    np.add.at(starts, (classes[kept], kinds.live_samples(time).first[kept]), counts[kept])
    if not starts[:, 1:-1].any():
        return None
    begun = np.cumsum(starts[:, :-1], axis=1)
    squares = np.pad((begun / np.maximum(begun[:, -1:], 1)) ** 2, [(0, 0), (_SMOOTHING, _SMOOTHING)], "edge")
    window = np.bartlett(2 * _SMOOTHING + 1)
    smoothed = np.array([np.convolve(each, window / window.sum(), "valid") for each in squares])
    return np.maximum(smoothed, _LEAST).astype(np.float32)
