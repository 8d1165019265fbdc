"""SEG-Y's sample formats and text."""

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.errors import SeisdmoError

IBM, IEEE = 1, 5
FORMATS = {1: "u4", 5: "f4", 6: "f8", 8: "i1", 3: "i2", 2: "i4", 9: "i8", 16: "u1", 11: "u2", 10: "u4", 12: "u8"}
TEXT_BYTES, FILE_HEADER_BYTES = 3200, 3600
_BYTE = np.arange(256)
_IBM_SCALE = np.where(_BYTE < 128, 1.0, -1.0) * 16.0 ** ((_BYTE & 127) - 64) / 2**24


def ibm_values(words: Array) -> Array:
    """By the formula, which holds for unnormalised floats too."""
    return (words & 0xFFFFFF) * _IBM_SCALE[words >> 24]


def to_float(samples: Array, code: int) -> Array:
    if code == IBM:
        samples = ibm_values(samples.astype(np.uint32))
    with np.errstate(over="ignore", invalid="ignore"):
        return samples.astype(np.float32)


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


def printable_share(text: str) -> float:
    return sum(" " <= c <= "~" or c in "\r\n" for c in text) / max(len(text), 1)


def decode_text(raw: bytes) -> str:
    """As EBCDIC or ASCII, whichever reads better. EBCDIC's blank is ASCII's @."""
    readings = raw.decode("cp037"), raw.decode("latin-1")
    return max(readings, key=lambda text: printable_share(text) + text.count(" ") / max(len(text), 1))
