"""Runs numba kernels without importing numba.

Importing numba and reading its own cache costs more than most of our jobs. So a kernel is
compiled once by numba, kept as machine code, and from then on loaded by llvmlite alone and
called through ctypes, which also releases the GIL. Kernels allocate nothing and return nothing.
"""

import ctypes
import importlib
import os
import struct
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

_lock = threading.Lock()
_engines: list[Any] = []  # machine code lives only as long as its engine
on_compile: list[Callable[[], None]] = []


class Kernel:
    """The function `name` of the kernel module `module`, compiled when first called.

    Arguments are C-contiguous arrays, of numbers or of records, and ints, floats, bools and named tuples of those.
    """

    def __init__(self, module: str, name: str) -> None:
        self._module, self._name = module, name
        self._entries: dict[tuple[Any, ...], Callable[[Any], None]] = {}

    def __call__(self, *arguments: Any) -> None:
        if os.environ.get("NUMBA_BOUNDSCHECK", "0") != "0":
            # Only numba's own dispatch can raise IndexError.
            getattr(importlib.import_module(self._module), self._name)(*arguments)
            return
        words: list[int] = []
        signature = _flatten(arguments, words)
        if signature not in self._entries:
            with _lock:
                if signature not in self._entries:
                    self._entries[signature] = self._load(signature, arguments)
        self._entries[signature]((ctypes.c_int64 * len(words))(*words))

    def _load(self, signature: tuple[Any, ...], arguments: tuple[Any, ...]) -> Callable[[Any], None]:
        from . import cache, machine

        name = cache.entry_name(self._module, self._name, repr(signature) + machine.description())
        code = cache.read(name)
        if code is None:
            for announce in on_compile:
                announce()
            from .build import compile_kernel

            code = compile_kernel(getattr(importlib.import_module(self._module), self._name), arguments)
            cache.write(name, code)
        engine, address = machine.load(code)
        _engines.append(engine)
        return ctypes.CFUNCTYPE(None, ctypes.c_void_p)(address)


def _flatten(values: tuple[Any, ...], words: list[int]) -> tuple[Any, ...]:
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
            kinds.append(_flatten(value, words))
        elif isinstance(value, float | np.floating):
            words.append(struct.unpack("q", struct.pack("d", value))[0])
            kinds.append("float")
        else:
            words.append(int(value))
            kinds.append("int")
    return tuple(kinds)
