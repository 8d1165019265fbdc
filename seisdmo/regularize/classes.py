"""Classes of offset vector, within each of which AMO is one operator.

A dip p moves an event by about (p.h)^2 / 2t. So rings are even in h^2, and a ring's sectors narrow as 1 / h^2,
which leaves every class the same error.
"""

from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import Array

_RINGS_ON_AN_AREA, _RINGS_ON_A_LINE = 7, 32  # within the usual half-offset
_SECTORS_A_RING = 3.2


def vector_classes(half_offsets: Array, usual: float, is_row: bool) -> Array:
    """A number for each half-offset vector (trace, 2). Opposite vectors are one."""
    rings = ((half_offsets**2).sum(axis=1) / usual**2 * (_RINGS_ON_A_LINE if is_row else _RINGS_ON_AN_AREA)).astype(
        np.int64
    )
    sectors = np.ceil(_SECTORS_A_RING * (rings + 1))
    # Sectors are centred on the grid's x axis, along which streamers lie.
    sector = np.rint(np.arctan2(half_offsets[:, 1], half_offsets[:, 0]) / np.pi * sectors) % sectors
    return rings * 2**20 + sector.astype(np.int64)


class Moments(NamedTuple):
    """Of (hx^2, 2 hx hy, hy^2) over a class, in bins. (k.h)^2 is linear in these."""

    mean: Array
    covariance: Array

    @classmethod
    def of(cls, half_offsets: Array) -> "Moments":
        hx, hy = half_offsets.T
        terms = np.stack([hx * hx, 2 * hx * hy, hy * hy])
        return cls(terms.mean(axis=1), np.cov(terms, bias=True))
