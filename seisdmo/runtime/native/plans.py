"""Tables and work arrays for the transforms of `fft`, made without numba."""

from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import Array, divide_up


class SparseRows(NamedTuple):
    """A matrix whose row i is weights[start[i] : start[i + 1]], from column first[i] on."""

    first: Array
    start: Array
    weights: Array


def fast_length(minimum: int) -> int:
    """The smallest even length from `minimum` up with no prime factor above 5."""
    best = 2 ** max(1, (minimum - 1).bit_length())
    fives = 2
    while fives < best:
        threes = fives
        while threes < best:
            best = min(best, threes * 2 ** (divide_up(minimum, threes) - 1).bit_length())
            threes *= 3
        fives *= 5
    return best


def pairs(values: Array) -> Array:
    """Complex values as float32 rows of (real, imaginary)."""
    return np.stack([values.real, values.imag], axis=-1).astype(np.float32, order="C")


def roots_of_unity(n: int) -> Array:
    return pairs(np.exp(-2j * np.pi * np.arange(n) / n))
