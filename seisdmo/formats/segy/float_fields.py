"""Trace-header fields that hold floats, where the standard has integers."""

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.errors import require

from .samples import ibm_values
from .trace_keys import COORDINATES, INDEX, LARGEST_FIELD, coordinate_scalars, scaled

FLOAT_KINDS = ("ieee", "ibm")
# The bits of the IEEE floats 1/64 and 2**30. IBM's floats from 0.00002 to far beyond any coordinate lie between them.
_LOWEST_BITS, _HIGHEST_BITS = 0x3C800000, 0x4E800000


def looks_like_floats(values: Array) -> bool:
    """Whether these raw 4-byte fields are the bits of IEEE or IBM floats. Zeros say nothing.

    Integers from 1.02e9 to 1.32e9, and from -1.13e9 to -0.83e9, look the same, but are rare in a header.
    """
    bits = np.asarray(values).astype(np.int64) & LARGEST_FIELD  # without the sign
    bits = bits[bits != 0]
    return bits.size > 0 and bool(np.mean((bits >= _LOWEST_BITS) & (bits <= _HIGHEST_BITS)) >= 0.9)


def as_floats(stored: Array, kind: str) -> Array:
    bits = stored.astype(np.int32).view(np.uint32)
    if kind == "ibm":
        return ibm_values(bits)
    with np.errstate(invalid="ignore"):
        return bits.view(np.float32).astype(np.float64)


def store_coordinates(rows: Array, coordinates: Array, name: str) -> None:
    """Put true coordinates in the rows, each row with the finest scalco that holds its own."""
    scalars = coordinate_scalars(np.abs(coordinates).max(axis=1), f"check xyformat= for {name}")
    rows[:, INDEX["scalco"]] = scalars
    rows[:, COORDINATES] = np.rint(scaled(coordinates, -scalars[:, None]))


def store_rounded(rows: Array, key: str, values: Array, name: str) -> None:
    largest = np.abs(values).max(initial=0)
    require(largest < LARGEST_FIELD, f"{name} holds {key}={largest:g}, which fits no header field; check xyformat=")
    rows[:, INDEX[key]] = np.rint(values)
