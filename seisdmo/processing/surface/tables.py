"""The arrays that the kernels of this folder share with their callers."""

from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import Array

# One for each trace. The first five are places in a fit's list of unknowns, in which a cell has three in a row.
# Those are multiplied by the next three: h^2, and that times cos and sin of twice the azimuth.
EQUATION = np.dtype(
    [(name, np.int32) for name in ("source", "receiver", "offset", "bin", "cell")]
    + [(name, np.float32) for name in ("square", "cosine", "sine", "value", "weight")]
)


class Bands(NamedTuple):
    """A trace's spectrum, cut into `n` bands of `size` frequencies each, which are `step` Hz apart.

    It is stored as [band // 16, frequency in the band, real or imaginary, band % 16], so that sums over a band are
    sums of vectors. `lowest` is the first frequency of each band.
    """

    n: int
    size: int
    step: float
    lowest: Array

    @property
    def width(self) -> int:
        """In floats."""
        return 2 * self.n * self.size

    @property
    def centres(self) -> Array:
        return self.lowest + self.step * (self.size - 1) / 2
