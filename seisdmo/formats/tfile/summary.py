"""The file beside a tfile that keeps what passes over its headers have found. See docs/formats.md."""

import contextlib
import fcntl
import itertools
import json
import os
import zlib
from collections.abc import Callable, Iterator
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.header_cache import Block, HeaderCache, Run, Work
from seisdmo.core.version import __version__
from seisdmo.formats.rsf.input import RsfInput
from seisdmo.formats.text import encode
from seisdmo.runtime.resources import MB, Resources
from seisdmo.runtime.store import write_whole

SUFFIX = ".seisdmo-summary"
_REVISION = 3  # rises whenever an entry comes to be worked out differently
_READ_IN_TURN, _ROOMY = 8, 1024 * MB  # blocks of a pass; and memory that has room for several more
_BULKY = MB // 4  # such entries are worth keeping only for the parts of a run...
_MOST_BYTES = 128 * MB  # ...and make way for later ones


class _Packed(NamedTuple):
    forms: list[tuple[str, list[int]]]  # each array's type and shape
    raw: bytes

    @classmethod
    def of(cls, arrays: list[Array]) -> "_Packed":
        return cls([(each.dtype.str, list(each.shape)) for each in arrays], b"".join(each.tobytes() for each in arrays))

    def arrays(self) -> list[Array]:
        arrays, offset = [], 0
        for kind, shape in self.forms:
            arrays.append(np.ndarray(shape, kind, self.raw, offset))
            offset += arrays[-1].nbytes
        return arrays


def places_of_summary(tfile: str, datapath: str) -> list[str]:
    """The second is for a tfile whose folder cannot be written."""
    path = os.path.realpath(tfile)
    return [path + SUFFIX, f"{datapath}{os.path.basename(path)}-{zlib.crc32(encode(path)):08x}{SUFFIX}"]


class Summary(HeaderCache):
    """With `is_shared`, other processes want the same entries: one works each out and saves it, while the rest wait."""

    def __init__(
        self, tfile: RsfInput, datapath: str, is_shared: bool = False, resources: Resources | None = None
    ) -> None:
        self._resources = resources
        self._places, self._is_shared = places_of_summary(tfile.name, datapath), is_shared
        # No program can write a file and leave its ctime as it was.
        identity = [zlib.crc32(encode(tfile.header.text)), tfile.files[-1].st_ctime_ns, tfile.identity()]
        self._stamp = [__version__, _REVISION, *identity]
        self._known: dict[str, list[Array]] = {}
        self._unsaved: list[str] = []
        self._has_turn = False

    def recall(self, name: str, work: Work) -> list[Array]:
        if not self._find(name):
            with self._turn():
                if not self._find(name):
                    self._known[name] = super().recall(name, work)
                    if self._is_shared or sum(each.nbytes for each in self._known[name]) < _BULKY:
                        self._unsaved.append(name)
        return self._known[name]

    def in_order(self, read: Callable[[Run], Block], runs: Iterator[Run]) -> Iterator[Block]:
        """The first blocks work out whatever all need to know, and are all that a small survey has."""
        yield from map(read, itertools.islice(runs, _READ_IN_TURN))
        resources = self._resources
        yield from resources.in_order(read, runs) if resources and resources.memory >= _ROOMY else map(read, runs)

    def _find(self, name: str) -> bool:
        for place in self._places:
            if name not in self._known and (found := self._stored(place, name)):
                self._known[name] = found[name].arrays()
        return name in self._known

    @contextlib.contextmanager
    def _turn(self) -> Iterator[None]:
        """Where files cannot be locked, each process works for itself."""
        if self._has_turn or not self._is_shared:
            yield
            return
        with contextlib.ExitStack() as locks:
            for place in self._places:
                with contextlib.suppress(OSError):
                    _lock(place, locks)
                    break
            self._has_turn = True
            try:
                yield
            finally:
                self._has_turn = False
            self.keep()

    def _stored(self, place: str, only: str | None = None) -> dict[str, _Packed]:
        """The entries there that are whole, and are of this very tfile."""
        found = {}
        with contextlib.suppress(OSError), open(place, "rb") as file:
            for name, (size, checksum, forms) in self._contents(file).items():
                if only not in (None, name):
                    file.seek(size, os.SEEK_CUR)
                elif zlib.crc32(raw := file.read(size)) == checksum:
                    found[name] = _Packed(forms, raw)
        return found

    def _contents(self, file: BinaryIO) -> dict[str, Any]:
        checksum, _, line = file.readline(MB).partition(b" ")
        if not line or checksum != b"%08x" % zlib.crc32(line):
            return {}
        contents = json.loads(line)
        return contents["facts"] if contents.get("of") == self._stamp else {}

    def keep(self) -> None:
        """Save what is new. If that cannot be done, the next run only works it out again."""
        fresh, self._unsaved = {name: _Packed.of(self._known[name]) for name in self._unsaved}, []
        for place in self._places if fresh else ():
            with contextlib.suppress(OSError):
                self._write(place, _within_bounds(self._stored(place) | fresh))
                return

    def _write(self, place: str, entries: dict[str, _Packed]) -> None:
        listed = {name: [len(raw), zlib.crc32(raw), forms] for name, (forms, raw) in entries.items()}
        line = json.dumps({"of": self._stamp, "facts": listed}).encode() + b"\n"
        write_whole(place, b"%08x " % zlib.crc32(line), line, *(entry.raw for entry in entries.values()))

    def discard(self) -> None:
        for place in self._places:
            with contextlib.suppress(OSError):
                os.unlink(place)


def _lock(place: str, locks: contextlib.ExitStack) -> None:
    """Whoever had the lock has put a new file there, which is then the one to lock."""
    while True:
        with contextlib.ExitStack() as attempt:
            file = attempt.enter_context(open(place, "ab"))
            fcntl.flock(file, fcntl.LOCK_EX)
            if os.path.samestat(os.fstat(file.fileno()), os.stat(place)):
                locks.push(attempt.pop_all())
                return


def _within_bounds(entries: dict[str, _Packed]) -> dict[str, _Packed]:
    """Without the oldest bulky entries, if there are too many."""
    bulky = [name for name, entry in entries.items() if len(entry.raw) >= _BULKY]
    while len(bulky) > 1 and sum(len(entries[name].raw) for name in bulky) > _MOST_BYTES:
        del entries[bulky.pop(0)]
    return entries
