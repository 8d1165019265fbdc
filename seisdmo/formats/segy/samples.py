"""SEG-Y's encodings of samples and text. The format code often names the wrong kind of float, so that is judged too."""

import numpy as np
from segyio import SegySampleFormat

from seisdmo.core.arrays import Array, spans
from seisdmo.core.errors import SeisdmoError

IBM, IEEE = SegySampleFormat.IBM_FLOAT_4_BYTE, SegySampleFormat.IEEE_FLOAT_4_BYTE
FORMATS = {1: "u4", 5: "f4", 6: "f8", 8: "i1", 3: "i2", 2: "i4", 9: "i8", 16: "u1", 11: "u2", 10: "u4", 12: "u8"}
TEXT_BYTES, FILE_HEADER_BYTES = 3200, 3600
_IN_CACHE = 2**16  # samples
_BYTE = np.arange(256)
_IBM_SCALE = np.where(_BYTE < 128, 1.0, -1.0) * 16.0 ** ((_BYTE & 127) - 64) / 2**24
_FRACTION, _FIRST_DIGIT, _FIRST_BIT = 0xFFFFFF, 0xF00000, 0x800000
_FEWEST_UNNORMALISED, _MOST_UNNORMALISED = 0.01, 0.3  # the fractions that IEEE samples give
_AS_ROUGH = 1.1  # white noise is as rough in either reading, give or take this
FLOAT_KINDS = ("ieee", "ibm")
# The bits of the IEEE floats 1/64 and 2**30. IBM's floats from 0.00002 to far beyond any coordinate lie between them.
_LOWEST_BITS, _HIGHEST_BITS = 0x3C800000, 0x4E800000
_FEWEST_WORDS = 100  # with these, IEEE samples are all normalised by a chance of one in a million


def ibm_values(words: Array) -> Array:
    """By the formula, which holds for unnormalised floats too."""
    return (words & 0xFFFFFF) * _IBM_SCALE[words >> 24]


def _from_ibm(stored: Array, result: Array) -> None:
    """The same in 32 bits. The scale 16^(e - 64) / 2^24 may not fit them, so its root is applied twice."""
    words = stored.astype(np.uint32).view(np.int32)
    result[...] = words & 0xFFFFFF
    root = words & 0x7F000000
    root -= 13 << 23  # 2^(2 e - 140) has the exponent field 2 e - 13
    np.maximum(root, 0, out=root)
    result *= root.view(np.float32)
    words &= -(2**31)
    root |= words
    result *= root.view(np.float32)


def is_integer(code: int) -> bool:
    return code != IBM and FORMATS[code][0] != "f"


def to_float(samples: Array, code: int) -> Array:
    with np.errstate(over="ignore", under="ignore", invalid="ignore"):
        if code != IBM:
            return samples.astype(np.float32)
        result = np.empty(samples.shape, np.float32)
        for run in spans(0, len(samples), max(1, _IN_CACHE // max(samples[:1].size, 1))):
            _from_ibm(samples[slice(*run)], result[slice(*run)])
        return result


def from_float(samples: Array, code: int, first_trace: int) -> Array:
    if code == IBM:
        fraction, exponent = np.frexp(np.abs(samples).astype(np.float64))
        power = (exponent + 3) // 4  # of 16, rounded up
        digits = np.rint(np.ldexp(fraction, 24 + exponent - 4 * power)).astype(np.uint32)
        words = (samples < 0).astype(np.uint32) << 31 | (power + 64).astype(np.uint32) << 24 | digits
        return np.where(digits > 0, words, 0)
    if FORMATS[code][0] == "f":
        return samples
    whole, limits = np.rint(samples.astype(np.float64)), np.iinfo(FORMATS[code])
    outside = ((whole < limits.min) | (whole >= limits.max + 1.0)).any(axis=1)
    if outside.any():
        raise SeisdmoError(
            f"trace {first_trace + int(outside.argmax()) + 1} does not fit sample format {code} "
            f"({limits.min} to {limits.max}); scale the data, or use format=5"
        )
    return whole


def printable_fraction(text: str) -> float:
    return sum(" " <= c <= "~" or c in "\r\n" for c in text) / max(len(text), 1)


def decode_text(raw: bytes) -> str:
    """As EBCDIC or ASCII, whichever reads better. EBCDIC's blank is ASCII's @."""
    readings = raw.decode("cp037"), raw.decode("latin-1")
    return max(readings, key=lambda text: printable_fraction(text) + text.count(" ") / max(len(text), 1))


def likelier_format(samples: Array, code: int) -> int:
    """IBM or IEEE, where these stored traces look like the one and `code` names the other; otherwise `code`.

    An IBM float is normalised: the first hexadecimal digit of its fraction is not zero. In an IEEE float those four
    bits are the exponent's last and the fraction's first three, and are all zero in about one sample of twelve.
    """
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


def looks_like_floats(values: Array) -> bool:
    """Whether these raw 4-byte fields are the bits of IEEE or IBM floats. Zeros say nothing.

    Integers from 1.02e9 to 1.32e9, and from -1.13e9 to -0.83e9, look the same, but are rare in a header.
    """
    bits = np.asarray(values).astype(np.int64) & 0x7FFFFFFF  # without the sign
    bits = bits[bits != 0]
    return bits.size > 0 and bool(np.mean((bits >= _LOWEST_BITS) & (bits <= _HIGHEST_BITS)) >= 0.9)


def as_floats(stored: Array, kind: str) -> Array:
    bits = stored.astype(np.int32).view(np.uint32)
    if kind == "ibm":
        return ibm_values(bits)
    with np.errstate(invalid="ignore"):
        return bits.view(np.float32).astype(np.float64)
