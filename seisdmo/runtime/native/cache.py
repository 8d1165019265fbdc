"""Compiled kernels on disk: safe for many processes at once, and optional.

An entry's name covers the source that goes into its kernel. That is found without importing or parsing: both are slow.
"""

import contextlib
import functools
import hashlib
import importlib.util
import os
import re
from collections.abc import Iterator

from seisdmo.runtime.store import write_whole

_HERE = os.path.dirname(__file__)
_DIGEST_BYTES = hashlib.sha256().digest_size

_OURS = __name__.partition(".")[0]
_COMPILER = tuple(f"{__package__}.{name}" for name in ("build", "arguments"))
# Starting at a newline, and not at ^, lets the search skip from line to line.
_IMPORT = re.compile(r"\n[ \t]*(?:from +([\w.]+) +)?import +(\([^)]*\)|.*)")
_COMMENT = re.compile(r"#.*")


def entry_name(module: str, function: str, details: str) -> str:
    """A file name that changes with the details (argument types, processor, llvmlite), numba and the sources."""
    digest = hashlib.sha256(details.encode() + _origin(module)).hexdigest()
    return f"{module}.{function}.{digest[:24]}.kernel"


@functools.cache
def _origin(module: str) -> bytes:
    texts = [numba_release(), *compiled_in(module).values()]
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


def compiled_in(module: str) -> dict[str, str]:
    """The text of the module, of our compiler, and of all that they import from its package or ours."""
    packages = {_OURS, module.partition(".")[0]}
    if _path_of(module) is None:
        raise FileNotFoundError(f"the source of {module} is missing")
    found: dict[str, str] = {}
    waiting = [module, *_COMPILER]
    while waiting:
        name = waiting.pop()
        if name not in found and name.partition(".")[0] in packages and _path_of(name):
            found[name], imported = _read(name)
            waiting += imported
    return found


def numba_release() -> str:
    """Text that differs between releases of numba."""
    if _path_of("numba._version"):
        return _read("numba._version")[0]
    from importlib.metadata import version  # slow to import

    return version("numba")


@functools.cache
def _path_of(module: str) -> str | None:
    parent, _, last = module.rpartition(".")
    if not parent:
        spec = importlib.util.find_spec(module)
        return spec.origin if spec else None
    package = _path_of(parent)
    if not (package and _is_package(package)):
        return None
    stem = os.path.join(os.path.dirname(package), last)
    return next(filter(os.path.isfile, (f"{stem}.py", os.path.join(stem, "__init__.py"))), None)


def _is_package(path: str) -> bool:
    return os.path.basename(path) == "__init__.py"


@functools.cache
def _read(module: str) -> tuple[str, list[str]]:
    """A module's text, and the names of what it imports."""
    path = str(_path_of(module))
    with open(path, encoding="utf-8") as file:
        text = file.read()
    package = module if _is_package(path) else module.rpartition(".")[0]
    return text, list(_imports(text, package))


def _imports(text: str, package: str) -> Iterator[str]:
    """Every name that may be a module: in `from a import b`, both a and a.b."""
    for origin, listed in _IMPORT.findall("\n" + _COMMENT.sub("", text).replace("\\\n", " ")):
        names = [words[0] for item in listed.strip("()").split(",") if (words := item.split())]
        if origin:
            origin = importlib.util.resolve_name(origin, package)
            names = [origin, *(f"{origin}.{name}" for name in names)]
        yield from names
