"""Pilot traces: each bin's stack, with those of its neighbours moved onto it along the local dip."""

import numpy as np
from scipy.ndimage import uniform_filter

from seisdmo.core.arrays import Array, aligned_zeros, spans
from seisdmo.core.geometry import Grid, Window
from seisdmo.runtime.native.kernel import Kernel
from seisdmo.runtime.resources import Resources
from seisdmo.runtime.store import Store

from .tables import Bands

_cross_neighbours = Kernel("seisdmo.processing.surface.kernels", "cross_neighbours")
_mix = Kernel("seisdmo.processing.surface.kernels", "mix")
# In bins, on a line and on an area: a tile's side, its halo, and the side of the patch that gives a dip.
_TILES = {1: (512, 48, 41), 2: (40, 10, 11)}
_STEEPEST = 0.4  # periods from one bin to the next
_LAGS = 65


def peak_lags(cross: Array, frequencies: Array, lags: Array, preference: Array | float = 1.0) -> Array:
    """How late each row of cross-spectra (..., real or imaginary, band) is, at the highest of these even lags.

    `preference` multiplies the correlations. A row of zeros is not late.
    """
    phases = 2 * np.pi * frequencies[:, None] * lags
    waves = np.vstack([np.cos(phases), -np.sin(phases)]).astype(cross.dtype)
    correlations = cross.reshape(-1, 2 * frequencies.size) @ waves
    best, each = (correlations * preference).argmax(axis=1).clip(1, lags.size - 2), np.arange(len(correlations))
    early, middle, late = (correlations[each, best + side] for side in (-1, 0, 1))
    between = ((late - early) / np.maximum(2 * (2 * middle - early - late), 1e-30)).clip(-1, 1)
    return np.where(middle > 0, lags[best] + between * (lags[1] - lags[0]), 0.0).reshape(cross.shape[:-2])


def make_pilots(
    stacks: Store, grid: Grid, bands: Bands, weights: Array, keep: float, pilots: Store, resources: Resources
) -> None:
    """A neighbour m bins away counts keep^m. `weights` are those of the bands, which find the dips."""
    side, halo, patch = _TILES[grid.dimensions]
    lags = np.linspace(-1, 1, _LAGS) * _STEEPEST / np.average(bands.centres, weights=weights)

    def of_tile(tile: Window) -> None:
        left, bottom = np.maximum(tile.first - halo, 0)
        right, top = np.minimum(tile.last + 1 + halo, [grid.x.n, grid.y.n])
        shape = top - bottom, right - left
        own = np.vstack([stacks.fetch(row * grid.x.n + left, row * grid.x.n + right) for row in range(bottom, top)])
        mixed = aligned_zeros(*own.shape)
        for stride, length in ((1, shape[1]), (shape[1], shape[0])):
            if length > 1:
                cross = np.zeros((*shape, 2, bands.n), np.float32)
                _cross_neighbours(own, stride, bands, cross)
                cross[:, -1] *= stride > 1 or shape[1] == 1  # the end of a row has no next bin
                cross = uniform_filter(
                    cross * weights, [patch if count > 1 else 1 for count in shape] + [1, 1], mode="constant"
                )
                _mix(own, stride, length, peak_lags(cross, bands.centres, lags).ravel(), keep, bands, mixed)
                own, mixed = mixed, own
        rows = own.reshape(*shape, -1)[tile.bottom - bottom : tile.top - bottom, tile.left - left : tile.right - left]
        for number, row in enumerate(rows, tile.bottom):
            pilots.commit(row, number * grid.x.n + tile.left)

    resources.each(of_tile, (Window(*x, *y) for y in spans(0, grid.y.n, side) for x in spans(0, grid.x.n, side)))
