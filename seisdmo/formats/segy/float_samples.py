"""Tells IBM samples from IEEE ones, since the format code often names the wrong kind.

An IBM float is normalised: the first hexadecimal digit of its fraction is not zero. In an IEEE float those four bits
are the exponent's last and the fraction's first three, and are all zero in about one sample of twelve.
"""

import numpy as np

from seisdmo.core.arrays import Array

from .samples import IBM, IEEE, to_float

_FRACTION, _FIRST_DIGIT, _FIRST_BIT = 0xFFFFFF, 0xF00000, 0x800000
_FEWEST_UNNORMALISED, _MOST_UNNORMALISED = 0.01, 0.3  # the shares that IEEE samples give
_AS_ROUGH = 1.1  # white noise is as rough in either reading, give or take this
_FEWEST_WORDS = 100  # with these, IEEE samples are all normalised by a chance of one in a million


def likelier_format(samples: Array, code: int) -> int:
    """IBM or IEEE, where these stored traces look like the one and `code` names the other; otherwise `code`."""
    if code not in (IBM, IEEE):
        return code
    words = np.ascontiguousarray(samples).view(samples.dtype.str[0] + "u4").astype(np.uint32)
    distinct = _distinct(words[(words & _FRACTION) != 0])
    if not distinct.size:
        return code
    if code == IBM:
        return IEEE if _look_like_ieee(words, distinct) else IBM
    return IBM if _look_like_ibm(distinct) else IEEE


def _distinct(words: Array) -> Array:
    """By sorting, which is quicker than the hashing in np.unique."""
    ordered = np.sort(words)
    return ordered[np.diff(ordered, prepend=0) != 0]


def _look_like_ieee(words: Array, distinct: Array) -> bool:
    """Some writers do leave IBM floats unnormalised, so the traces must also be no rougher when read as IEEE."""
    unnormalised = np.mean((distinct & _FIRST_DIGIT) == 0)
    as_ieee, as_ibm = words.view(np.float32), to_float(words, IBM)
    if not (_FEWEST_UNNORMALISED <= unnormalised <= _MOST_UNNORMALISED and np.isfinite(as_ieee).all()):
        return False
    return not np.isfinite(as_ibm).all() or _roughness(as_ieee) <= _AS_ROUGH * _roughness(as_ibm)


def _look_like_ibm(distinct: Array) -> bool:
    """Velocities, or any values of a narrow range, may be all normalised by chance; so both signs must occur."""
    could_be_unnormalised = distinct[(distinct & _FIRST_BIT) == 0]
    signs, exponents = could_be_unnormalised >> 31, (could_be_unnormalised >> 24) & 127
    if could_be_unnormalised.size < _FEWEST_WORDS:
        return False
    return bool(np.ptp(signs) and np.ptp(exponents) and (distinct & _FIRST_DIGIT).all())


def _roughness(traces: Array) -> float:
    """The energy of the steps between samples, over the samples' variance, summed over the traces that vary."""
    traces = traces[(traces != traces[:, :1]).any(axis=1)].astype(np.float64)
    return float(np.sum(np.sum(np.diff(traces) ** 2, axis=1) / traces.var(axis=1)))
