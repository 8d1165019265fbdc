"""Kernels through numba's own dispatch: slow to start, but free of our compiler and loader."""

import contextlib
import importlib
from collections.abc import Callable, Iterator
from typing import Any

import numba

from .arguments import Arguments, widened

_FULL_OPTIMISATION = 3


@contextlib.contextmanager
def configured(setting: str, value: int) -> Iterator[None]:
    """One of numba's settings, changed for a while. The user's own functions must not feel it."""
    before = getattr(numba.config, setting)
    setattr(numba.config, setting, type(before)(value))
    try:
        yield
    finally:
        setattr(numba.config, setting, before)


@contextlib.contextmanager
def imported_kernel(module: str, name: str) -> Iterator[Any]:
    """The kernel, ready to compile. Its vectors have no Python form, so NUMBA_DISABLE_JIT is lifted meanwhile."""
    numba.config.reload_config()  # or numba would notice a changed environment in mid-compilation, and undo this
    with configured("DISABLE_JIT", 0):
        yield getattr(importlib.import_module(module), name)


def dispatcher(module: str, name: str, arguments: Arguments) -> Callable[[Arguments], None]:
    """The kernel, compiled for arguments like these. It releases the GIL."""
    with imported_kernel(module, name) as original:
        from .simd import for_python

        fresh = for_python(original.py_func)  # a failed build leaves unoptimised code in the original
        # Commands turn numba's optimiser off, expecting to throw its machine code away.
        with contextlib.nullcontext() if numba.config.BOUNDSCHECK else configured("OPT", _FULL_OPTIMISATION):
            fresh.compile(tuple(map(numba.typeof, widened(arguments))))
    return lambda given: fresh(*widened(given))
