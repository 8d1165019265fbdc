"""Bytes from a file or a pipe, read by position."""

import contextlib
import os
import stat
import weakref
import zlib
from collections.abc import Callable

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.errors import SeisdmoError, require
from seisdmo.runtime.store import as_bytes, read_at, scratch_file

_CHUNK = 2**20
_CLOSED = -1
EARLIER = "earlier"  # ends the name of a file that a run has set aside


def widen_pipe(descriptor: int) -> None:
    """A larger pipe buffer means fewer switches between the two programs."""
    import fcntl

    with contextlib.suppress(OSError, AttributeError):
        fcntl.fcntl(descriptor, fcntl.F_SETPIPE_SZ, _CHUNK)


def write_all(descriptor: int, data: bytes | memoryview) -> None:
    view = memoryview(data)
    while view:
        view = view[os.write(descriptor, view) :]


def scratch_in(folder: str | None, size: int = 0) -> int:
    """Without a folder, in the system's own."""
    import tempfile

    return scratch_file(folder or tempfile.gettempdir(), size)


def _remedy_for(missing: str) -> str:
    import glob

    if "\0" not in missing and glob.glob(f"{glob.escape(missing)}.*.{EARLIER}"):
        return "a rerun was killed while it was replacing the file, so run that again"
    return "check the name and the folder"


class Source:
    """A pipe can only be read forward, until it is spooled."""

    def __init__(self, descriptor: int, name: str) -> None:
        self.name, self.status = name, os.fstat(descriptor)
        self.seekable = stat.S_ISREG(self.status.st_mode)
        self._descriptor, self._ahead = descriptor, bytearray()
        self._start = os.lseek(descriptor, 0, os.SEEK_CUR) if self.seekable else 0
        self._position = 0  # of the first byte in `_ahead`
        self.size = self.status.st_size - self._start if self.seekable else None
        self.checksum: int | None = None  # of a spooled stream
        self._close: Callable[[], None] | None = None  # of a file that was opened by name
        if stat.S_ISDIR(self.status.st_mode):
            raise SeisdmoError(f"{name} is a folder; name a file")
        widen_pipe(descriptor)

    @classmethod
    def open(cls, path: str) -> "Source":
        try:
            descriptor = os.open(path, os.O_RDONLY)
        except (OSError, ValueError) as failure:
            reason = getattr(failure, "strerror", None) or failure
            raise SeisdmoError(f"cannot read {path}: {reason}; {_remedy_for(path)}") from None
        source = cls(descriptor, path)
        close = weakref.finalize(source, os.close, descriptor)
        source._close = close if source.seekable else None
        return source

    def let_go(self) -> None:
        """Close the file, if `read_into` can open it again each time."""
        if self._close:
            self._close()
            self._descriptor = _CLOSED

    def _reopened(self) -> "Source":
        again = Source.open(self.name)
        require(
            (again.size, again.status.st_mtime_ns) == (self.size, self.status.st_mtime_ns),
            f"{self.name} changed while it was being read; run again once it is finished",
        )
        return again

    def peek(self, position: int, count: int) -> bytes:
        """Up to `count` bytes, which a pipe keeps for a later read."""
        if self.seekable:
            return os.pread(self._descriptor, count, self._start + position)
        end = position - self._position + count
        while len(self._ahead) < end and (chunk := os.read(self._descriptor, min(_CHUNK, end - len(self._ahead)))):
            self._ahead += chunk
        return bytes(self._ahead[position - self._position : end])

    def read_into(self, array: Array, position: int) -> int:
        """Fill the array; returns the position reached, which falls short only at the end of the data."""
        if self._descriptor == _CLOSED:
            return self._reopened().read_into(array, position)
        if self.seekable:
            return position + read_at(self._descriptor, array, self._start + position)
        if position < self._position:
            raise RuntimeError("a pipe was read backward")
        if self.skip_to(position) < position:
            return self._position
        view = as_bytes(array)
        done = min(len(view), len(self._ahead))
        view[:done] = self._ahead[:done]
        del self._ahead[:done]
        while done < len(view) and (count := os.readv(self._descriptor, [view[done:]])):
            done += count
        self._position += done
        return self._position

    def skip_to(self, position: int) -> int:
        while not self.seekable and self._position < position:
            before = self._position
            if self.read_into(np.empty(min(_CHUNK, position - before), np.uint8), before) == before:
                break
        return position if self.seekable else self._position

    def spool(self, folder: str | None, position: int = 0, size: int | None = None) -> None:
        """Copy a pipe from `position` on to a scratch file, so that it can be read in any order."""
        if self.seekable:
            return
        copy, chunk, done, checksum = scratch_in(folder, size or 0), np.empty(_CHUNK, np.uint8), 0, 0
        weakref.finalize(self, os.close, copy)
        while size is None or done < size:
            wanted = chunk if size is None else chunk[: size - done]
            count = self.read_into(wanted, position + done) - position - done
            if count <= 0:
                break
            write_all(copy, as_bytes(chunk[:count]))
            done, checksum = done + count, zlib.crc32(chunk[:count].data, checksum)
        self._descriptor, self._start, self.seekable = copy, -position, True
        self.size, self.checksum = position + done, checksum
