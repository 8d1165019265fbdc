"""A kernel's arguments, in the two forms that its machine code and numba's dispatch take."""

import ctypes
import struct
from typing import Any

import numpy as np

Arguments = tuple[Any, ...]
Signature = tuple[Any, ...]


def flatten(values: Arguments, words: list[int]) -> Signature:
    """Append each value's 64-bit words, as `build` unpacks them, and return their types."""
    kinds: list[Any] = []
    for value in values:
        if isinstance(value, np.ndarray):
            if not value.flags.c_contiguous:
                raise TypeError("kernels take C-contiguous arrays")
            words.append(value.ctypes.data)
            words.extend(value.shape)
            kinds.append((value.dtype, value.ndim))
        elif isinstance(value, tuple):
            # The order of the fields is compiled in, and the kernel's module need not import their class.
            kinds.append((getattr(value, "_fields", ()), flatten(value, words)))
        elif isinstance(value, float | np.floating):
            words.append(struct.unpack("q", struct.pack("d", value))[0])
            kinds.append("float")
        else:
            words.append(int(value))
            kinds.append("int")
    return tuple(kinds)


def widened(value: Any) -> Any:
    """The value as the machine code sees it, so that numba's dispatch does the same arithmetic."""
    if isinstance(value, np.ndarray):
        if value.flags.writeable:
            return value
        # To numba a read-only array is another type. The caller keeps this memory alive.
        memory = (ctypes.c_char * value.nbytes).from_address(value.ctypes.data)
        return np.frombuffer(memoryview(memory), value.dtype).reshape(value.shape)
    if isinstance(value, tuple):
        members = map(widened, value)
        return type(value)(*members) if hasattr(value, "_fields") else tuple(members)
    return float(value) if isinstance(value, float | np.floating) else int(value)
