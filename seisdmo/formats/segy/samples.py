"""SEG-Y's sample formats and text."""

import numpy as np

from seisdmo.core.arrays import Array, spans
from seisdmo.core.errors import SeisdmoError

IBM, IEEE = 1, 5
FORMATS = {1: "u4", 5: "f4", 6: "f8", 8: "i1", 3: "i2", 2: "i4", 9: "i8", 16: "u1", 11: "u2", 10: "u4", 12: "u8"}
TEXT_BYTES, FILE_HEADER_BYTES = 3200, 3600
_IN_CACHE = 2**16  # samples
_BYTE = np.arange(256)
_IBM_SCALE = np.where(_BYTE < 128, 1.0, -1.0) * 16.0 ** ((_BYTE & 127) - 64) / 2**24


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


def printable_share(text: str) -> float:
    return sum(" " <= c <= "~" or c in "\r\n" for c in text) / max(len(text), 1)


def decode_text(raw: bytes) -> str:
    """As EBCDIC or ASCII, whichever reads better. EBCDIC's blank is ASCII's @."""
    readings = raw.decode("cp037"), raw.decode("latin-1")
    return max(readings, key=lambda text: printable_share(text) + text.count(" ") / max(len(text), 1))
