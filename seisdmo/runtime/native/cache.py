"""Compiled kernels on disk: safe for many processes at once, and optional."""

import contextlib
import functools
import hashlib
import os
import re

_HERE = os.path.dirname(__file__)
_SITE = os.path.normpath(os.path.join(_HERE, "../../.."))
_IMPORT = re.compile(rb"\nfrom ((?:seisdmo)?(?:\.\w+)+) import")
_DIGEST_BYTES = hashlib.sha256().digest_size


def entry_name(module: str, function: str, details: str) -> str:
    """A file name that changes with the argument types, the processor and the sources."""
    digest = hashlib.sha256(details.encode() + _sources(module)).hexdigest()
    return f"{module}.{function}.{digest[:24]}.kernel"


@functools.cache
def _sources(module: str) -> bytes:
    """A digest of the module, of our compiler, and of all that they import from this package, however indirectly."""
    digest, waiting = hashlib.sha256(), [module, f"{__package__}.build", f"{__package__}.machine"]
    for name in waiting:
        with open(os.path.join(_SITE, *name.split(".")) + ".py", "rb") as file:
            source = file.read()
        digest.update(source)
        for imported in map(bytes.decode, _IMPORT.findall(source)):
            imported = name.rpartition(".")[0] + imported if imported.startswith(".") else imported
            if imported not in waiting:
                waiting.append(imported)
    return digest.digest()


def _folders() -> list[str]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [os.path.join(chosen, "seisdmo")]
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return [os.path.join(_HERE, "__pycache__"), os.path.join(home, "seisdmo")]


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
        draft = os.path.join(folder, f"{name}.{os.urandom(6).hex()}")
        try:
            os.makedirs(folder, exist_ok=True)
            with open(draft, "wb") as file:
                file.write(hashlib.sha256(code).digest() + code)
            os.replace(draft, os.path.join(folder, name))
            return
        except OSError:
            continue
        finally:
            with contextlib.suppress(OSError):
                os.unlink(draft)
