"""Compiled kernels on disk: safe for many processes at once, and optional."""

import contextlib
import functools
import hashlib
import os

from seisdmo.runtime.store import write_whole

from . import sources

_HERE = os.path.dirname(__file__)
_DIGEST_BYTES = hashlib.sha256().digest_size


def entry_name(module: str, function: str, details: str) -> str:
    """A file name that changes with the details (argument types, processor, llvmlite), numba and the sources."""
    digest = hashlib.sha256(details.encode() + _origin(module)).hexdigest()
    return f"{module}.{function}.{digest[:24]}.kernel"


@functools.cache
def _origin(module: str) -> bytes:
    texts = [sources.numba_release(), *sources.compiled_in(module).values()]
    return hashlib.sha256("\0".join(texts).encode()).digest()


def _folders() -> list[str]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [os.path.join(chosen, "seisdmo")]
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return [os.path.join(_HERE, "__pycache__"), os.path.join(home, "seisdmo")]


def writable_folder() -> str | None:
    """Where new code will be kept."""
    for folder in _folders():
        with contextlib.suppress(OSError):
            os.makedirs(folder, exist_ok=True)
            if os.access(folder, os.W_OK):
                return os.path.abspath(folder)
    return None


def read(name: str) -> bytes | None:
    """The cached code, unless it is absent or damaged."""
    for folder in _folders():
        with contextlib.suppress(OSError), open(os.path.join(folder, name), "rb") as file:
            digest, code = file.read(_DIGEST_BYTES), file.read()
            if hashlib.sha256(code).digest() == digest:
                return code
    return None


def write(name: str, code: bytes) -> None:
    """Keep the code in the first folder that takes it; with none, the next run compiles again."""
    for folder in _folders():
        with contextlib.suppress(OSError):
            os.makedirs(folder, exist_ok=True)
            write_whole(os.path.join(folder, name), hashlib.sha256(code).digest(), code)
            return
