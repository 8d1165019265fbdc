"""Revision 2's trace header extension 1, the first of a trace's extra headers. A word that is not zero overrides."""

import numpy as np

NAMES = tuple("SEG00001".encode(code) for code in ("ascii", "cp037"))
_COORDINATES = {"sx": 97, "sy": 105, "gx": 113, "gy": 121, "cdpx": 161, "cdpy": 169}
_WORDS = {
    **{key: (byte, "f8") for key, byte in _COORDINATES.items()},
    "offset": (129, "f8"),
    "ns": (137, "u4"),
    "dt": (145, "f8"),
    "extra_headers": (157, "u2"),
    "name": (233, "S8"),
}


def extension_type(order: str) -> np.dtype:
    return np.dtype(
        {
            "names": list(_WORDS),
            "formats": [order + kind for _, kind in _WORDS.values()],
            "offsets": [byte - 1 for byte, _ in _WORDS.values()],
        }
    )
