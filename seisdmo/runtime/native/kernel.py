"""Runs numba kernels without importing numba.

Importing numba and reading its own cache costs more than most of our jobs. So a kernel is
compiled once by numba, kept as machine code, and from then on loaded by llvmlite alone and
called through ctypes, which also releases the GIL. Kernels allocate nothing and return nothing.

That leans on numba's private interfaces. If any of it fails, numba's own dispatch runs the kernel.
"""

import contextlib
import ctypes
import os
import threading
import time
from collections.abc import Callable
from typing import Any

from seisdmo.core.errors import SeisdmoError, warn

from .arguments import Arguments, Signature, flatten

_Entry = Callable[[Arguments, list[int]], None]  # takes the arguments, and the same as words
_TESTED_RELEASE = "numba==0.68.*"
_LONGEST_REASON = 160  # characters; numba's errors run to pages

_lock = threading.Lock()
_engines: list[Any] = []  # machine code lives only as long as its engine
_fell_back = threading.Event()
_compiling: list[float] = []
on_compile: list[Callable[[], None]] = []


def seconds_compiling() -> float:
    """So far, in this process."""
    return sum(_compiling)


class Kernel:
    """The function `name` of the kernel module `module`, compiled when first called.

    Arguments are C-contiguous arrays, of numbers or of records, and ints, floats, bools and named tuples of those.
    """

    def __init__(self, module: str, name: str) -> None:
        self._module, self._name = module, name
        self._entries: dict[tuple[Signature, bool], _Entry] = {}

    def __call__(self, *arguments: Any) -> None:
        words: list[int] = []
        signature = flatten(arguments, words)
        checked = os.environ.get("NUMBA_BOUNDSCHECK", "0") != "0"
        key = signature, checked
        if key not in self._entries:
            with _lock:
                if key not in self._entries:
                    # Only numba's own dispatch can raise IndexError.
                    self._entries[key] = self._dispatch(arguments) if checked else self._load(signature, arguments)
        self._entries[key](arguments, words)

    def _load(self, signature: Signature, arguments: Arguments) -> _Entry:
        try:
            return self._machine_code(signature, arguments)
        except Exception as failure:
            reason = _brief(failure)
        try:
            entry = self._dispatch(arguments)
        except MemoryError:
            raise
        except Exception as failure:
            raise SeisdmoError(
                f"numba cannot compile {self._module}.{self._name} ({_brief(failure)}); "
                f"install a release that can: pip install '{_TESTED_RELEASE}'"
            ) from failure
        if not _fell_back.is_set():
            _fell_back.set()
            warn(
                f"falling back to numba's own dispatch, since a kernel could not be built or loaded ({reason}); "
                f"results are the same, but each run compiles anew; to mend it, pip install '{_TESTED_RELEASE}'"
            )
        return entry

    def _machine_code(self, signature: Signature, arguments: Arguments) -> _Entry:
        from . import cache, machine

        name = cache.entry_name(self._module, self._name, repr(signature) + machine.description())
        code = cache.read(name)
        if code is None:
            start, code = time.perf_counter(), self._build(name, arguments)
            _compiling.append(time.perf_counter() - start)
            cache.write(name, code)
        engine, address = machine.load(code)
        _engines.append(engine)
        function = ctypes.CFUNCTYPE(None, ctypes.c_void_p)(address)
        return lambda _, words: function((ctypes.c_int64 * len(words))(*words))

    def _build(self, name: str, arguments: Arguments) -> bytes:
        from . import cache

        # We optimise the kernel as a whole, which is quicker than numba's pass over each helper, so that is turned off,
        # here and by `on_compile`. But it slows a fallback several times over; after one failure, it is left on.
        failed = f"{name}.failed"
        is_hopeful = cache.read(failed) is None
        for announce in on_compile if is_hopeful else ():
            announce()
        try:
            from .build import compile_kernel
            from .dispatch import configured, imported_kernel

            unoptimised = configured("OPT", 0) if is_hopeful else contextlib.nullcontext()
            with imported_kernel(self._module, self._name) as kernel, unoptimised:
                return compile_kernel(kernel, arguments)
        except Exception:
            cache.write(failed, b"")
            raise

    def _dispatch(self, arguments: Arguments) -> _Entry:
        from .dispatch import dispatcher

        function = dispatcher(self._module, self._name, arguments)
        return lambda given, _: function(given)


def _brief(failure: Exception) -> str:
    return " ".join(f"{type(failure).__name__}: {failure}".split())[:_LONGEST_REASON]
